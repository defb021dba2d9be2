"""A solver's link to its caller while it works: the clock, Cancel, and where partitions go."""

import threading
import time
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gridsplit.errors import SolverError
from gridsplit.model.compile import form_of
from gridsplit.model.evaluate import Evaluation, evaluate
from gridsplit.solvers.numbering import renumbered
from gridsplit.solvers.result import Result
from gridsplit.solvers.task import Credentials, OptionValue, Receipt, Task


class Listener:
    """Hears a run's news and can ask it to stop. This one ignores the news and never asks."""

    def cancelled(self) -> bool:
        return False

    def started(self) -> None:
        """The solver is ready and its clock has started."""

    def status(self, text: str) -> None:
        """What the solver is busy with, in a few plain words."""

    def improved(self, result: Result) -> None:
        """The best result so far has changed."""

    def progress(self, share: float) -> None:
        """How far work without a time limit has got, from 0 to 1."""

    def submitted(self, receipt: Receipt | None) -> None:
        """What could be fetched from Leap if the run ended now. Worth storing at once."""


class Attempt:
    """Keeps the best partition that a solver has offered. Safe to use from several threads.

    The solver works on `form`. `options` has a value for each of its options, and `threads` is how
    many cores it may use. `details` must be JSON, and is stored and shown with the result.
    """

    def __init__(
        self,
        task: Task,
        runs_on: str,
        options: Mapping[str, OptionValue],
        threads: int,
        credentials: Credentials,
        listener: Listener,
    ) -> None:
        self.form = form_of(task.problem)
        self.time_limit = task.time_limit
        self.seed = task.seed
        self.options: dict[str, Any] = dict(options)
        self.threads = threads
        self.credentials = credentials
        self.receipt = task.receipt
        self.runs_on = runs_on
        self.details: dict[str, Any] = {}
        self.best: Evaluation | None = None
        self.cancelled = listener.cancelled
        self.status = listener.status
        self.submitted = listener.submitted
        self._problem = task.problem
        self._solver = task.solver
        self._numbered_like = task.numbered_like
        self._improved = listener.improved
        self._labels: Any = None
        self._flows: Any = None
        self._lower_bound: float | None = None
        self._trace: list[tuple[float, float]] = []
        self._lock = threading.RLock()
        self._start = time.perf_counter()

    def elapsed(self) -> float:
        return time.perf_counter() - self._start

    def remaining(self) -> float:
        return max(0.0, self.time_limit - self.elapsed())

    def should_stop(self) -> bool:
        """True once the time is up or the run is cancelled."""
        return self.remaining() == 0 or self.cancelled()

    def offer(self, labels: ArrayLike, flows: ArrayLike | None = None) -> Evaluation:
        """Have a partition of the form's vertices judged on the substations, and kept if best."""
        flows = None if flows is None else np.array(flows, dtype=np.float64, ndmin=2)
        labels, flows = self.form.to_substations(np.asarray(labels, dtype=np.int64), flows)
        evaluation = evaluate(self._problem, labels, flows)
        with self._lock:
            if self.best is None or evaluation.rank < self.best.rank:
                self.best, self._flows = evaluation, flows
                self._labels = renumbered(self._problem, labels, self._numbered_like)
                self._check_bound()
                if evaluation.feasible:
                    self._trace.append((self.elapsed(), evaluation.excess))
                self._improved(self.result())
        return evaluation

    def prove(self, lower_bound: float) -> None:
        """Record that no feasible partition has a lower excess than this."""
        with self._lock:
            if self._lower_bound is None or lower_bound > self._lower_bound:
                self._lower_bound = float(lower_bound)
                self._check_bound()
                self._improved(self.result())

    def result(self) -> Result:
        with self._lock:
            return Result(
                problem=self._problem,
                solver=self._solver,
                runs_on=self.runs_on,
                seconds=self.elapsed(),
                labels=self._labels,
                flows=self._flows,
                lower_bound=self._lower_bound,
                trace=tuple(self._trace),
                details=dict(self.details),
            )

    def _check_bound(self) -> None:
        bound, best = self._lower_bound, self.best
        if bound is None or not (best and best.feasible):
            return
        if bound > best.excess + 1e-9 * best.cost + 1e-9:
            self._lower_bound = None
            raise SolverError(
                f"{self._solver} gave a lower bound of {bound:g}, above the excess of a feasible "
                f"partition ({best.excess:g}). That is a fault in gridsplit; nothing is proven."
            )
