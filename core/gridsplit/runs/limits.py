"""What one server lets its visitors do."""

import threading
from dataclasses import dataclass

from gridsplit.errors import SolverError


@dataclass(frozen=True)
class Limits:
    """None is no limit. The host is bound by `queue_jobs` and `worker_memory` only."""

    queue_jobs: int = 100
    time_limit: float | None = None
    jobs_per_visitor: int | None = None
    runs_per_job: int | None = None
    bytes_per_visitor: int | None = None
    worker_memory: int | None = None
    # Keeps studies and long runs off one core, so that a short solve never waits for them.
    keep_a_core_free: bool = False


ALONE = Limits()
WORKSHOP = Limits(
    time_limit=30,
    jobs_per_visitor=3,
    runs_per_job=200,
    bytes_per_visitor=50_000_000,
    worker_memory=4_000_000_000,
    keep_a_core_free=True,
)


class LeapBudget:
    """The seconds of the host's Leap time that visitors may still spend, all together."""

    def __init__(self, seconds: float = 0.0) -> None:
        self.left = seconds
        self._lock = threading.Lock()

    def reserve(self, seconds: float) -> None:
        with self._lock:
            if seconds > self.left:
                raise SolverError(
                    f"This run would use {seconds:.3g} s of the host's Leap time, and "
                    f"{max(self.left, 0):.3g} s is left for visitors. Enter a token of your own, "
                    "or pick a local solver."
                )
            self.left -= seconds

    def refund(self, seconds: float) -> None:
        with self._lock:
            self.left += seconds
