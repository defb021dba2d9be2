"""What a worker process can be asked to do, and how its news and failures get back."""

import inspect
import logging
import pickle
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from gridsplit.errors import InputError, SolverError
from gridsplit.runs.storage.codec import decode_result, encode_result
from gridsplit.runs.storage.values import Json
from gridsplit.solvers.attempt import Listener
from gridsplit.solvers.result import Result
from gridsplit.solvers.solve import is_remote, run_task
from gridsplit.solvers.task import Credentials, Receipt, Task

REPORT_INTERVAL = 0.1
# How long cancelled work has to stop by itself. A remote run must also cancel its problem.
GRACE_SECONDS = 0.5
REMOTE_GRACE_SECONDS = 15.0
OUT_OF_MEMORY = "The run ran out of memory. Try fewer zones, a smaller grid or another solver."


@dataclass(frozen=True)
class Solve:
    task: Task
    credentials: Credentials
    threads: int

    @property
    def grace(self) -> float:
        return REMOTE_GRACE_SECONDS if is_remote(self.task) else GRACE_SECONDS

    def perform(self, listener: Listener) -> Json:
        return encode_result(run_task(self.task, listener, self.credentials, self.threads))


class _Cancelled(Exception):
    pass


@dataclass(frozen=True)
class Call:
    """A module-level function, or a `functools.partial` of one, and its arguments.

    If it has a parameter `progress`, it is given a function to call with the share done, from 0
    to 1, or with (done, total). After Cancel that call does not return. One that `is_short`
    takes its turn with the short solves.
    """

    function: Callable[..., Any]
    arguments: tuple[Any, ...] = ()
    is_short: bool = False
    # Nobody waits for it to stop, and a new worker would take as long to start.
    grace = 3.0

    def perform(self, listener: Listener) -> bytes | None:
        """The pickled value; None if cancelled."""
        next_report = 0.0

        def progress(done: float, total: float = 1.0) -> None:
            nonlocal next_report
            if listener.cancelled():
                raise _Cancelled
            if time.monotonic() >= next_report:
                next_report = time.monotonic() + REPORT_INTERVAL
                listener.progress(float(done / total) if total else 1.0)

        reports = "progress" in inspect.signature(self.function).parameters
        listener.started()
        try:
            value = self.function(*self.arguments, **({"progress": progress} if reports else {}))
        except _Cancelled:
            return None
        return pickle.dumps(value, pickle.HIGHEST_PROTOCOL)


Work = Solve | Call


class Forwarder(Listener, ABC):
    """Turns news into (kind, plain value), for `relay` to turn back in another process."""

    @abstractmethod
    def send(self, kind: str, value: object = None) -> None: ...

    def started(self) -> None:
        self.send("started")

    def status(self, text: str) -> None:
        self.send("status", text)

    def progress(self, share: float) -> None:
        self.send("progress", share)

    def submitted(self, receipt: Receipt | None) -> None:
        self.send("submitted", receipt)

    def improved(self, result: Result) -> None:
        self.send("improved", encode_result(result))


def relay(kind: str, value: Any, work: Work, listener: Listener) -> None:
    if kind == "started":
        listener.started()
    elif kind == "improved" and isinstance(work, Solve):
        listener.improved(decode_result(value, work.task.problem))
    elif kind in ("status", "progress", "submitted"):
        getattr(listener, kind)(value)


def describe_failure(error: Exception) -> str:
    if isinstance(error, InputError | SolverError):
        return str(error)
    if isinstance(error, MemoryError):
        return OUT_OF_MEMORY
    logging.getLogger("gridsplit").error("A run failed", exc_info=error)
    return f"It failed unexpectedly ({type(error).__name__}). The server's log has more."
