"""Library functions that a page needs and that take too long for its own thread.

They share the solvers' queue and workers. Their values stay in memory.
"""

import pickle
import threading
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from typing import Any

from gridsplit.runs.execution.pool import Pool
from gridsplit.runs.execution.schedule import Entry, Queue, Watcher
from gridsplit.runs.execution.work import Call, describe_failure
from gridsplit.runs.limits import OUT_OF_TIME, Limits
from gridsplit.runs.records import State

KEPT_BYTES = 256_000_000
KEPT_VALUES = 512

Key = tuple[str, str, Hashable]


@dataclass(frozen=True)
class Computation:
    """A snapshot. `message` is the cause if it failed; `place` is its place in the queue."""

    state: State = State.QUEUED
    progress: float = 0.0
    message: str = ""
    place: int | None = None
    value: Any = None


class Computations:
    """Each is known by (owner, name, what it is computed from). Safe to share between threads."""

    def __init__(self, queue: Queue, pool: Pool, limits: Callable[[str], Limits]) -> None:
        self._queue = queue
        self._pool = pool
        self._limits = limits
        # In the order of their last use.
        self._known: dict[Key, _Live] = {}

    def get(self, key: Key) -> Computation | None:
        with self._queue.lock:
            if (live := self._known.pop(key, None)) is None:
                return None
            self._known[key] = live
            return replace(live.snapshot, place=self._queue.place(live))

    def start(self, key: Key, call: Call, keep: Callable[[Any], None] | None = None) -> None:
        """Queue the call unless it is under way. One of the same owner and name is abandoned.

        `keep` is given the value, whether or not a page is still waiting for it.
        """
        with self._queue.lock:
            for other, live in list(self._known.items()):
                if other[:2] == key[:2] and live.snapshot.state.active:
                    if other == key:
                        return
                    self._known.pop(other).stop()
            allowance = self._limits(key[0]).allowance
            live = _Live(key[0], call, allowance, self._queue, self._pool, self._forget_oldest)
            live.keep = keep
            self._known[key] = live
            self._queue.add(live, live)
            self._queue.dispatch()

    def cancel(self, key: Key) -> None:
        with self._queue.lock:
            if (live := self._known.get(key)) and live.snapshot.state.active:
                live.stop()

    def _forget_oldest(self, newest: "_Live") -> None:
        size = sum(live.size for live in self._known.values())
        for key, live in list(self._known.items()):
            crowded = size > KEPT_BYTES or len(self._known) > KEPT_VALUES
            if crowded and live is not newest and not live.snapshot.state.active:
                size -= self._known.pop(key).size


class _Live(Entry, Watcher):
    def __init__(
        self,
        owner: str,
        call: Call,
        allowance: float,
        queue: Queue,
        pool: Pool,
        on_end: Callable[["_Live"], None],
    ) -> None:
        Entry.__init__(self, owner, short=call.is_short)
        Watcher.__init__(self, self, allowance)
        self.snapshot = Computation()
        self.size = 0
        self.keep: Callable[[Any], None] | None = None
        # Let go of when it starts, since its arguments may be large.
        self._call: Call | None = call
        self._queue = queue
        self._pool = pool
        self._on_end = on_end

    @property
    def next_position(self) -> int | None:
        return 0 if self._call else None

    def start(self, position: int) -> None:
        call, self._call, self.snapshot = self._call, None, Computation(State.RUNNING)
        threading.Thread(target=self._work, args=(call,), daemon=True).start()

    def stop(self) -> None:
        self.cancel.set()
        self.snapshot = Computation(State.CANCELLED)
        if self._call:
            self._call = None
            self._queue.remove(self)

    def progress(self, share: float) -> None:
        with self._queue.lock:
            if self.snapshot.state.active:
                self.snapshot = Computation(State.RUNNING, min(max(share, 0.0), 1.0))

    def _work(self, call: Call) -> None:
        outcome, size = Computation(State.CANCELLED, message=OUT_OF_TIME), 0
        try:
            if data := self._pool.perform(call, self):
                outcome, size = Computation(State.DONE, 1.0, value=pickle.loads(data)), len(data)
                if self.keep:
                    self.keep(outcome.value)
        except Exception as error:
            outcome = Computation(State.FAILED, message=describe_failure(error))
        with self._queue.lock:
            if not self.cancel.is_set():
                self.snapshot, self.size = outcome, size
            self.cores.clear()
            self._queue.remove(self)
            self._on_end(self)
            self._queue.dispatch()
