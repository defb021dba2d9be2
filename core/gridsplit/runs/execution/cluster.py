"""Tasks on a Dask cluster.

Each Dask worker runs its tasks in a process pool of its own, so Cancel and a crashing solver
behave as they do locally. If a Dask worker is lost, the scheduler runs its task again elsewhere.
"""

import json
import pickle
import socket
import threading
import time
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import Any

from gridsplit.errors import InputError, SolverError
from gridsplit.runs.execution.pool import Pool, ProcessPool
from gridsplit.runs.execution.work import Forwarder, Solve, Work, relay
from gridsplit.runs.records import new_id
from gridsplit.runs.storage.codec import plain
from gridsplit.runs.storage.values import Json
from gridsplit.solvers.attempt import Listener
from gridsplit.solvers.solve import is_remote
from gridsplit.solvers.task import Credentials

_POLL_SECONDS = 0.1
_CANCEL_PATIENCE = 0.8
_NO_CREDENTIALS = Credentials(use_host_config=False)


class ClusterPool(Pool):
    most_cores_per_run = 1

    def __init__(self, address: str, memory_limit: int | None = None) -> None:
        try:
            from distributed import Client
        except ImportError as error:
            raise InputError(
                "--scheduler needs Dask. Add it with: pip install '.[cluster]'."
            ) from error
        try:
            self._client = Client(address, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask scheduler answers at {address}. Check the address, or leave out "
                "--scheduler to run on this computer."
            ) from error
        self._local = ProcessPool(memory_limit=memory_limit)
        self._memory_limit = memory_limit
        self.cores = 1
        self._following: dict[str, tuple[Work, Listener]] = {}
        self._topic = f"gridsplit-{new_id()}"
        self._client.subscribe_topic(self._topic, self._hear)
        self._closed = threading.Event()
        self._count_cores()
        threading.Thread(target=self._watch_size, daemon=True).start()

    def perform(self, work: Work, listener: Listener) -> Any:
        if isinstance(work, Solve):
            # A token stays on this computer, and a paid problem must never be sent a second time.
            if is_remote(work.task):
                return self._local.perform(work, listener)
            work = replace(work, credentials=_NO_CREDENTIALS)
        key = f"gridsplit-{new_id()}"
        order = pickle.dumps(work), self._memory_limit, self._topic, key
        self._following[key] = work, listener
        listener.status("Waiting for a Dask worker")
        try:
            return self._wait(self._client.submit(_perform_on_worker, *order, key=key), listener)
        except SolverError:
            raise
        except Exception as error:
            raise SolverError(
                f"The Dask cluster could not run this ({type(error).__name__}). Check that its "
                "scheduler is up and that its workers have this version of gridsplit."
            ) from error
        finally:
            del self._following[key]

    def close(self) -> None:
        self._closed.set()
        self._local.close()
        self._client.close()

    def _wait(self, future: Any, listener: Listener) -> Any:
        from distributed import Event

        done = threading.Event()
        future.add_done_callback(lambda _: done.set())
        while not done.wait(_POLL_SECONDS):
            if listener.cancelled():
                Event(future.key, client=self._client).set()
                if not done.wait(_CANCEL_PATIENCE):
                    future.cancel()
                    return None
        return future.result()

    def _hear(self, event: tuple[float, Json]) -> None:
        news = event[1]
        if following := self._following.get(news["key"]):
            relay(news["kind"], json.loads(news["value"]), *following)

    def _count_cores(self) -> None:
        with suppress(Exception):
            self.cores = max(1, sum(self._client.nthreads().values()))

    def _watch_size(self) -> None:
        while not self._closed.wait(2):
            self._count_cores()


class _ToClient(Forwarder):
    def __init__(self, topic: str, key: str) -> None:
        from distributed import Event, get_client, get_worker

        self._topic, self._key = topic, key
        self._worker = get_worker()
        self._cancel = Event(key, client=get_client())
        self._next_check = 0.0
        self._cancelled = False

    def cancelled(self) -> bool:
        if not self._cancelled and time.monotonic() > self._next_check:
            self._next_check = time.monotonic() + _POLL_SECONDS
            self._cancelled = self._cancel.is_set()
        return self._cancelled

    def send(self, kind: str, value: Any = None) -> None:
        value = _placed(value) if kind == "improved" else value
        news = {"key": self._key, "kind": kind, "value": json.dumps(value, default=plain)}
        self._worker.log_event(self._topic, news)


@cache
def _worker_pool(memory_limit: int | None) -> ProcessPool:
    return ProcessPool(memory_limit=memory_limit)


def _perform_on_worker(order: bytes, memory_limit: int | None, topic: str, key: str) -> Any:
    work = pickle.loads(order)
    answer = _worker_pool(memory_limit).perform(work, _ToClient(topic, key))
    return _placed(answer) if answer and isinstance(work, Solve) else answer


def _placed(result: Json) -> Json:
    """Say which machine it was: to the user, "this computer" is the one with the dashboard."""
    runs_on = result["runs_on"].replace("this computer", f"Dask worker {socket.gethostname()}")
    polished = result["polished"] and _placed(result["polished"])
    return result | {"runs_on": runs_on, "polished": polished}
