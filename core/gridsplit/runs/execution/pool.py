"""Where tasks run: in this process, or in worker processes that can be stopped at once."""

import pickle
import queue
import subprocess
import sys
import threading
import time
from abc import ABC, abstractmethod
from contextlib import suppress
from functools import partial
from typing import Any

import psutil

from gridsplit.errors import SolverError
from gridsplit.runs.execution.priority import GIVE_WAY
from gridsplit.runs.execution.work import OUT_OF_MEMORY, Solve, Work, relay
from gridsplit.runs.storage.codec import decode_result
from gridsplit.solvers.attempt import Listener
from gridsplit.solvers.result import Result
from gridsplit.solvers.solve import available_cores
from gridsplit.solvers.task import Credentials, Task

WARM_WORKERS = 2
_POLL_SECONDS = 0.05


class Pool(ABC):
    cores: int
    most_cores_per_run = sys.maxsize

    def run(
        self, task: Task, listener: Listener, credentials: Credentials, threads: int
    ) -> Result | None:
        """As `run_task`; None if the run was cancelled and had to be killed."""
        answer = self.perform(Solve(task, credentials, threads), listener)
        return None if answer is None else decode_result(answer, task.problem)

    @abstractmethod
    def perform(self, work: Work, listener: Listener) -> Any:
        """As `work.perform`; None if it was cancelled and had to be killed."""

    def close(self) -> None:  # noqa: B027
        """End the workers."""


class ThisProcess(Pool):
    """For one solve from the command line, where a worker would only add start-up time."""

    def __init__(self) -> None:
        self.cores = available_cores()

    def perform(self, work: Work, listener: Listener) -> Any:
        return work.perform(listener)


class ProcessPool(Pool):
    """Workers are reused. One that is killed or dies is replaced, and harms no other run.

    A `warm` pool serves pages: it keeps workers ready, and they run at a lower priority.
    """

    def __init__(
        self, cores: int | None = None, memory_limit: int | None = None, warm: bool = False
    ) -> None:
        self.cores = cores or available_cores()
        self._memory_limit = memory_limit
        self._warm = warm
        self._lock = threading.Lock()
        self._closed = False
        self._new_worker = partial(_Worker, gives_way=warm)
        self._idle = [self._new_worker(True) for _ in range(min(self.cores, WARM_WORKERS) * warm)]
        self._busy: set[_Worker] = set()

    def perform(self, work: Work, listener: Listener) -> Any:
        order = pickle.dumps(work, pickle.HIGHEST_PROTOCOL)
        worker = self._take()
        try:
            worker.send("run", order)
            return self._follow(worker, work, listener)
        finally:
            self._give_back(worker)

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for worker in (*self._idle, *self._busy):
                worker.kill()
            self._idle.clear()

    def _take(self) -> "_Worker":
        with self._lock:
            while self._idle and not self._idle[-1].alive:
                self._idle.pop().kill()
            worker = self._idle.pop() if self._idle else self._new_worker(warm=False)
            self._busy.add(worker)
            return worker

    def _give_back(self, worker: "_Worker") -> None:
        with self._lock:
            self._busy.remove(worker)
            if worker.alive and not worker.owes_answer and not self._closed:
                self._idle.append(worker)
                return
            worker.kill()
            if self._warm and not self._closed:
                self._idle.insert(0, self._new_worker(warm=True))

    def _follow(self, worker: "_Worker", work: Work, listener: Listener) -> Any:
        kill_at = None
        while True:
            kind, value = worker.receive()
            if kind == "done":
                return value
            if kind == "failed":
                raise SolverError(value)
            if kind == "died":
                raise SolverError(
                    f"The worker process died (exit code {value}), perhaps for lack of memory. "
                    "Other runs are not affected. Try again, or try a smaller problem."
                )
            relay(kind, value, work, listener)
            if self._memory_limit and worker.memory() > self._memory_limit:
                raise SolverError(f"{OUT_OF_MEMORY} The limit is {self._memory_limit / 1e9:g} GB.")
            if kill_at is None and listener.cancelled():
                worker.send("cancel")
                kill_at = time.monotonic() + work.grace
            if kill_at is not None and time.monotonic() > kill_at:
                return None


class _Worker:
    # A plain subprocess: multiprocessing would run the parent's __main__, which is a page.
    def __init__(self, warm: bool, gives_way: bool) -> None:
        self.owes_answer = False
        self._family: list[psutil.Process] = []
        self._next_census = 0.0
        self._process = subprocess.Popen(
            [
                sys.executable,
                "-P",
                "-m",
                "gridsplit.runs.execution.worker",
                *[GIVE_WAY] * gives_way,
            ],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        self._news: queue.Queue[tuple[str, Any]] = queue.Queue()
        self._orders: queue.Queue[tuple[str, bytes] | None] = queue.Queue()
        for pump in (self._read, self._write):
            threading.Thread(target=pump, daemon=True).start()
        if warm:
            self.send("warm")

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def send(self, kind: str, payload: bytes = b"") -> None:
        self.owes_answer |= kind == "run"
        self._orders.put((kind, payload))

    def receive(self) -> tuple[str, Any]:
        try:
            kind, value = self._news.get(timeout=_POLL_SECONDS)
        except queue.Empty:
            return "nothing", None
        self.owes_answer &= kind not in ("done", "failed")
        return kind, value

    def memory(self) -> int:
        """With its children: in a Windows venv, the process that we start is only a launcher."""
        if time.monotonic() > self._next_census:
            self._family, self._next_census = self._find_family(), time.monotonic() + 1
        total = 0
        for process in self._family:
            with suppress(psutil.Error):
                total += process.memory_info().rss
        return total

    def kill(self) -> None:
        for process in self._find_family()[1:]:
            with suppress(psutil.Error):
                process.kill()
        self._process.kill()
        self._process.wait()
        self._orders.put(None)

    def _find_family(self) -> list[psutil.Process]:
        with suppress(psutil.Error):
            if self.alive:
                process = psutil.Process(self._process.pid)
                return [process, *process.children(recursive=True)]
        return []

    def _write(self) -> None:
        # On its own thread, since a worker that is still importing reads nothing.
        assert self._process.stdin
        with suppress(OSError), self._process.stdin as pipe:
            while order := self._orders.get():
                pickle.dump(order, pipe)
                pipe.flush()

    def _read(self) -> None:
        assert self._process.stdout
        with suppress(EOFError, OSError, pickle.UnpicklingError), self._process.stdout as pipe:
            while True:
                self._news.put(pickle.load(pipe))
        self._news.put(("died", self._process.wait()))
