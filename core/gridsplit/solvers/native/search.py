"""A steady-state memetic algorithm: multilevel passes run on threads and feed one population.

The scheme follows KaFFPaE (Sanders and Schulz, "Distributed Evolutionary Graph Partitioning",
arXiv:1110.0477), with simulated annealing as its local search. docs/native.md describes it.
"""

import time
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait

import numpy as np
import pandas as pd

from gridsplit.arrays import Floats, Ints
from gridsplit.grid.grid import build_grid
from gridsplit.grid.surplus import Surplus
from gridsplit.model.problem import Problem
from gridsplit.solvers.jit import warm
from gridsplit.solvers.native.candidate import Candidate, judged
from gridsplit.solvers.native.evolution.negotiator import can_negotiate
from gridsplit.solvers.native.evolution.operators import Operators
from gridsplit.solvers.native.evolution.schedule import Evolution
from gridsplit.solvers.native.flows import needed_flows
from gridsplit.solvers.repair import one_zone

OnImproved = Callable[[Ints, Floats | None], object]

# Each thread holds its own coarse graphs, and about a fifth of a pass needs the GIL.
_MOST_THREADS = 8
# With fixed work, this many passes are under way whatever the thread count, and end in order.
_FIXED_WINDOW = 4
_POLL_SECONDS = 0.02
# How long the first pass may overrun on a huge grid, since the alternative is a single zone.
# A busy machine must also have given the passes this much processor time.
_GRACE_SECONDS = 0.25


def prepare(problem: Problem, status: Callable[[str], None]) -> None:
    """Load or compile the kernels that this problem's options need, and no others."""
    size = 200
    vertices = pd.DataFrame({"v_id": range(size), "lon": 0.0, "lat": 0.0})
    grid = build_grid("", vertices, pd.DataFrame({"u": range(size - 1), "v": range(1, size)}))
    path = Problem(
        grid,
        Surplus(np.zeros((2, size))),
        zones=2,
        sharing=problem.sharing,
        capacity=1.0,
        connected=problem.connected,
        pins={"0": 0, "1": 0} if problem.pins else {},
    )

    def exercise() -> None:
        operators, rng = Operators(path), np.random.default_rng(0)
        for shares in {False, problem.sharing != "none"}:
            needed_flows(path, operators.fresh(rng, shares, effort=0.1))
        if operators.negotiator and can_negotiate(problem):
            # The kernels are loaded all the same, and return at once.
            operators.stop[0] = True
            parent = judged(path, one_zone(path))
            operators.negotiator.draft(parent, rng, 1.0, donors=[parent])

    warm(exercise, status)


def search(
    problem: Problem,
    *,
    seconds: float,
    seed: int,
    threads: int,
    should_stop: Callable[[], bool],
    on_improved: OnImproved | None = None,
    work: int | None = None,
) -> tuple[Ints, Floats | None]:
    """The best labels and flows found; they are feasible unless pins prevent it.

    With `work`, that many passes run and `seconds` is ignored; the result then depends on the seed
    alone. Both callbacks run on the caller's thread, and `on_improved` always gets the result.
    """
    began = time.perf_counter()
    operators = Operators(problem)
    evolution = Evolution(operators, seed)
    incumbent = _Incumbent(problem, on_improved)
    threads = min(threads, _MOST_THREADS)
    cpu_began = time.process_time()
    pending: list[Future[Candidate]] = []
    with ThreadPoolExecutor(threads, thread_name_prefix="native") as pool:
        try:
            while not incumbent.is_optimal and not should_stop():
                elapsed = time.perf_counter() - began
                if work is None:
                    has_tried = elapsed >= seconds + _GRACE_SECONDS and (
                        time.process_time() >= cpu_began + _GRACE_SECONDS
                    )
                    if elapsed >= seconds and (incumbent.has_others or has_tried):
                        break
                    while len(pending) <= threads:
                        progress = elapsed / max(seconds, elapsed)
                        pending.append(pool.submit(evolution.next_pass(progress)))
                else:
                    while len(pending) < _FIXED_WINDOW and evolution.started < work:
                        pending.append(pool.submit(evolution.next_pass(evolution.started / work)))
                    if not pending:
                        break
                awaited = pending if work is None else pending[:1]
                for future in wait(awaited, _POLL_SECONDS, FIRST_COMPLETED).done:
                    pending.remove(future)
                    evolution.add(future.result())
                    incumbent.consider(future.result())
                incumbent.announce_if_due()
        finally:
            operators.stop[0] = True
            pool.shutdown(wait=False, cancel_futures=True)
    return incumbent.final()


class _Incumbent:
    """The best partition so far. At first it is the last resort, announced only if it wins."""

    def __init__(self, problem: Problem, on_improved: OnImproved | None) -> None:
        self.has_others = False
        self._problem = problem
        self._on_improved = on_improved
        self._best = self._last_resort = judged(problem, one_zone(problem))
        self._announced: Candidate | None = None
        self._flows: Floats | None = None
        self._quiet_until = 0.0

    @property
    def is_optimal(self) -> bool:
        return self._best.feasible and self._best.evaluation.excess <= 0

    def consider(self, candidate: Candidate) -> None:
        self.has_others = True
        if candidate.rank < self._best.rank:
            self._best = candidate

    def announce_if_due(self) -> None:
        """A slow listener hears less often, so that it gets a fifth of the time at most."""
        if self._best is not self._last_resort and (now := time.perf_counter()) > self._quiet_until:
            self._announce()
            self._quiet_until = now + 5 * (time.perf_counter() - now)

    def final(self) -> tuple[Ints, Floats | None]:
        self._announce()
        return self._best.labels, self._flows

    def _announce(self) -> None:
        if self._best is not self._announced:
            self._announced, self._flows = self._best, needed_flows(self._problem, self._best)
            if self._on_improved:
                self._on_improved(self._best.labels, self._flows)
