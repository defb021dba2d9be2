"""A worker process: takes work on standard input and reports on standard output.

It ends when its input closes, so it never outlives the process that started it.
"""

import os
import pickle
import queue
import signal
import sys
import threading
import time
import traceback
from contextlib import suppress
from importlib import import_module
from typing import IO

from gridsplit.grid.bundled import bundled_grid
from gridsplit.grid.surplus import random_surplus
from gridsplit.memory import collect_less_often
from gridsplit.model.problem import Problem
from gridsplit.runs.execution.priority import GIVE_WAY, give_way
from gridsplit.runs.execution.work import (
    REMOTE_GRACE_SECONDS,
    REPORT_INTERVAL,
    Forwarder,
    describe_failure,
)
from gridsplit.solvers.registry import OPENING_SOLVERS, get_solver
from gridsplit.solvers.result import Result
from gridsplit.solvers.task import Task


class Channel(Forwarder):
    """Carries a run's news to the parent, at most one improvement per interval."""

    def __init__(self, output: IO[bytes]) -> None:
        self.cancel = threading.Event()
        self.idle = threading.Event()
        self.grace = 0.0
        self._output = output
        self._lock = threading.RLock()
        self._latest: Result | None = None
        self._has_news = threading.Event()
        threading.Thread(target=self._report_improvements, daemon=True).start()

    def send(self, kind: str, value: object = None) -> None:
        with self._lock, suppress(OSError):
            pickle.dump((kind, value), self._output)
            self._output.flush()

    def finish(self, kind: str, value: object) -> None:
        with self._lock:
            self._flush()
            self.send(kind, value)

    def cancelled(self) -> bool:
        return self.cancel.is_set()

    def improved(self, result: Result) -> None:
        with self._lock:
            self._latest = result
        self._has_news.set()

    def _flush(self) -> None:
        with self._lock:
            latest, self._latest = self._latest, None
            if latest is not None:
                super().improved(latest)

    def _report_improvements(self) -> None:
        while self._has_news.wait():
            self._has_news.clear()
            self._flush()
            time.sleep(REPORT_INTERVAL)


def _listen(orders: "queue.Queue[tuple[str, bytes]]", channel: Channel, source: IO[bytes]) -> None:
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            kind, payload = pickle.load(source)
            if kind == "cancel":
                channel.cancel.set()
            else:
                channel.cancel.clear()
                orders.put((kind, payload))
    channel.cancel.set()
    # The parent has gone, but a remote problem must still be cancelled.
    if channel.grace >= REMOTE_GRACE_SECONDS:
        channel.idle.wait(channel.grace)
    os._exit(0)


def _warm_up(channel: Channel) -> None:
    grid = bundled_grid()
    problem = Problem(grid, random_surplus(grid.size))
    for name in OPENING_SOLVERS:
        get_solver(name).prepare(Task(problem, name), channel.status)


def _run(channel: Channel, payload: bytes) -> tuple[str, object]:
    try:
        work = pickle.loads(payload)
        channel.grace = work.grace
        return "done", work.perform(channel)
    except Exception as error:
        return "failed", describe_failure(error)


def _take_over_pipes() -> tuple[IO[bytes], IO[bytes]]:
    """The pipes to the parent, moved off descriptors 0 and 1.

    A library's prints must not land in the channel. And on Windows, a library that inspects
    standard input as it loads (SciPy's Fortran runtime does) hangs while a thread is reading it.
    """
    source, output = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nothing = os.open(os.devnull, os.O_RDONLY)
    os.dup2(nothing, 0)
    os.close(nothing)
    os.dup2(2, 1)
    return source, output


def main() -> None:
    if GIVE_WAY in sys.argv:
        give_way()
    collect_less_often()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle.
    source, output = _take_over_pipes()
    import_module("scipy.sparse.csgraph")  # Every run needs it, so load it before any thread reads.
    channel = Channel(output)
    orders: queue.Queue[tuple[str, bytes]] = queue.Queue()
    threading.Thread(target=_listen, args=(orders, channel, source), daemon=True).start()
    while True:
        channel.idle.set()
        kind, payload = orders.get()
        channel.idle.clear()
        if kind == "run":
            channel.finish(*_run(channel, payload))
            continue
        try:
            _warm_up(channel)
        except Exception:
            traceback.print_exc()


if __name__ == "__main__":
    main()
