"""A steady-state memetic algorithm: multilevel passes run on threads and feed one population.

The scheme follows KaFFPaE (Sanders and Schulz, "Distributed Evolutionary Graph Partitioning",
arXiv:1110.0477), with simulated annealing as its local search. docs/solvers.md has its limits.
"""

import time
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait

import numpy as np

from gridsplit.model.compile import form_of
from gridsplit.model.form import Form
from gridsplit.solvers.attempt import Attempt
from gridsplit.solvers.jit import path_problem, warm
from gridsplit.solvers.native.candidate import Candidate, judged
from gridsplit.solvers.native.evolution.operators import Operators
from gridsplit.solvers.native.evolution.population import Population
from gridsplit.solvers.native.flows import needed_flows
from gridsplit.solvers.repair import filled, one_zone
from gridsplit.solvers.result import NEEDS_MORE_TIME

# Each thread holds its own coarse graphs, and about a fifth of a pass needs the GIL.
_MOST_THREADS = 8
# With fixed work, this many passes are under way whatever the thread count, and end in order.
_FIXED_WINDOW = 4
_POLL_SECONDS = 0.02
# How long the first pass may overrun on a huge grid, since the alternative is a single zone.
# A busy machine must also have given the passes this much processor time.
_GRACE_SECONDS = 0.25
_FEW_PASSES, _MUCH = 50, 0.9


def prepare(form: Form, status: Callable[[str], None]) -> None:
    """Load or compile the kernels that this form's options need, and no others."""
    pins = {"0": 0, "1": 0} if form.has_pins else {}
    path = form_of(
        path_problem(200, sharing=form.sharing, capacity=1, connected=form.connected, pins=pins)
    )

    def exercise() -> None:
        founder = Operators(path).founder(np.random.default_rng(0), hurried=True)
        needed_flows(path, founder)

    warm(exercise, status)


def search(attempt: Attempt, seconds: float, seed: int, work: int | None = None) -> None:
    """Offer the attempt ever better partitions.

    With `work`, that many passes run and `seconds` is ignored; the result then depends on the seed
    alone.
    """
    began, cpu_began = time.perf_counter(), time.process_time()
    operators = Operators(attempt.form)
    population, incumbent = Population(operators, seed), _Incumbent(attempt)
    threads = min(attempt.threads, _MOST_THREADS)
    pending: list[Future[Candidate]] = []
    with ThreadPoolExecutor(threads, thread_name_prefix="native") as pool:
        try:
            while not incumbent.is_optimal and not attempt.cancelled():
                elapsed = time.perf_counter() - began
                if work is None:
                    has_tried = elapsed >= seconds + _GRACE_SECONDS and (
                        time.process_time() >= cpu_began + _GRACE_SECONDS
                    )
                    if elapsed >= seconds and (incumbent.excesses or has_tried):
                        attempt.details[NEEDS_MORE_TIME] = incumbent.is_still_improving
                        break
                    while len(pending) <= threads:
                        progress = elapsed / max(seconds, elapsed)
                        pending.append(pool.submit(population.next_pass(progress)))
                else:
                    while len(pending) < _FIXED_WINDOW and population.started < work:
                        pending.append(pool.submit(population.next_pass(population.started / work)))
                    if not pending:
                        break
                awaited = pending if work is None else pending[:1]
                for future in wait(awaited, _POLL_SECONDS, FIRST_COMPLETED).done:
                    pending.remove(future)
                    population.add(future.result())
                    incumbent.consider(future.result())
                incumbent.offer_if_due()
        finally:
            operators.stop[0] = True
            pool.shutdown(wait=False, cancel_futures=True)
    attempt.details["passes"] = len(incumbent.excesses)
    incumbent.conclude()


class _Incumbent:
    """The best partition so far. At first it is the last resort, offered only if it wins.

    `excesses` holds its excess after each pass.
    """

    def __init__(self, attempt: Attempt) -> None:
        self.excesses: list[float] = []
        self._attempt = attempt
        self._best = self._last_resort = judged(attempt.form, one_zone(attempt.form))
        self._offered: Candidate | None = None
        self._quiet_until = 0.0

    @property
    def is_optimal(self) -> bool:
        return self._best.feasible and self._best.evaluation.excess <= 0

    @property
    def is_still_improving(self) -> bool:
        """Whether it has had few passes, or the second half of them gained much."""
        passes = len(self.excesses)
        return passes < _FEW_PASSES or self.excesses[-1] < _MUCH * self.excesses[passes // 2]

    def consider(self, candidate: Candidate) -> None:
        if candidate.rank < self._best.rank:
            self._best = candidate
        self.excesses.append(self._best.evaluation.excess)

    def offer_if_due(self) -> None:
        """A slow listener hears less often, so that it gets a fifth of the time at most."""
        if self._best is not self._last_resort and (now := time.perf_counter()) > self._quiet_until:
            self.offer()
            self._quiet_until = now + 5 * (time.perf_counter() - now)

    def conclude(self) -> None:
        """Filling the last resort's empty zones takes time, so it waits until all else fails."""
        if not self._best.feasible:
            form = self._attempt.form
            last = judged(form, filled(form, self._last_resort.labels))
            self._best = min(self._best, last, key=lambda each: each.rank)
        self.offer()

    def offer(self) -> None:
        if self._best is not self._offered:
            self._offered = self._best
            self._attempt.offer(self._best.labels, needed_flows(self._attempt.form, self._best))
