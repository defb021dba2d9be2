"""Negotiated passes as genetic operators: a new partition, or a parent's zones drawn again."""

import math

import numpy as np

from gridsplit.arrays import Bools, Ints
from gridsplit.model.problem import Problem
from gridsplit.solvers.native.candidate import Candidate, judged
from gridsplit.solvers.native.coarsening.chains import without_chains
from gridsplit.solvers.native.evolution.regions import draw_region
from gridsplit.solvers.native.graph import merged
from gridsplit.solvers.native.initial.growing import grown
from gridsplit.solvers.native.negotiation.claims import MOST_ZONES
from gridsplit.solvers.native.negotiation.passes import negotiated
from gridsplit.solvers.native.negotiation.plan import Planner
from gridsplit.solvers.native.parameters import log_uniform
from gridsplit.solvers.native.state import Graph
from gridsplit.solvers.repair import well_formed

# A sweep visits every arc and not the border alone, so a larger grid would get too few passes.
_MOST_SUBSTATIONS = 1500
_FEWEST_PER_ZONE = 12
# Each pair is a range to draw from. The later in the plan a child starts, the more parent is left.
_FRESH_SWEEPS = 1500
_REDUCED_SWEEPS = (370, 980)
_REDUCED_START = (0.35, 0.78)
_FULL_SWEEPS = (100, 300)
_FULL_START = (0.7, 0.9)
_REDUCED_SHARE = 0.75
_REGION_SHARE = 0.75
# The reduced grid keeps vertices heavier than this many typical overshoots.
_HEAVY = 1.0
# Its vertices grow to this times the square root of a zone's mean size.
_LARGE = 0.75


def can_negotiate(problem: Problem) -> bool:
    """Whether zones need long corridors: they are connected, and keep a limit by themselves.

    In a single hour, or with small zones, relaxed passes do as well or better.
    """
    return (
        problem.connected
        and len(problem.overshoots) > 1
        and problem.sharing == "none"
        and 1 < problem.zones <= min(MOST_ZONES, problem.size // _FEWEST_PER_ZONE)
        and problem.size <= _MOST_SUBSTATIONS
    )


class Negotiator:
    """Works on the grid with its spurs folded into their `roots`. Threads share one."""

    def __init__(self, problem: Problem, graph: Graph, roots: Ints, stop: Bools) -> None:
        self._problem = problem
        self._stop = stop
        self._heads, self._groups = np.unique(roots, return_inverse=True)
        self._graph = merged(graph, self._groups)
        self._planner = Planner(self._graph, problem.alpha)

    def draft(
        self, parent: Candidate | None, rng: np.random.Generator, multiplier: float
    ) -> Candidate:
        """It may be over the limit, at a cost of `multiplier` per unit of surplus."""
        problem, graph, zones = self._problem, self._graph, np.arange(self._problem.zones)
        if parent is None:
            labels = grown(graph, graph.pins, problem.zones, rng).astype(np.int64)
        else:
            labels = parent.labels[self._heads]
            if problem.zones > 2 and rng.random() < _REGION_SHARE:
                zones = draw_region(problem, parent, multiplier, rng)
        local = np.full(problem.zones + 1, -1)
        local[zones] = np.arange(len(zones))
        inside = local[labels] >= 0
        # Folding leaves nothing of a zone that lies within spurs.
        if inside.any():
            groups = np.where(inside, inside.cumsum() - 1, -1)
            region = merged(graph._replace(pins=local[graph.pins]), groups)
            start = local[labels[inside]]
            found = self._redrawn(region, start, len(zones), parent is None, rng, multiplier)
            labels[inside] = zones[found]
        draft = judged(problem, labels[self._groups])
        return judged(problem, well_formed(problem, draft.labels)) if draft.faults else draft

    def _redrawn(
        self,
        region: Graph,
        labels: Ints,
        zones: int,
        is_fresh: bool,
        rng: np.random.Generator,
        multiplier: float,
    ) -> Ints:
        """Mostly a long pass without chains, to lay the corridors; then a short one with them."""

        def run(graph: Graph, labels: Ints, start: float, sweeps: float) -> Ints:
            plan = self._planner.plan(start, round(sweeps), multiplier)
            return negotiated(graph, labels, zones, plan, rng, self._stop)

        if is_fresh or rng.random() < _REDUCED_SHARE:
            largest = _LARGE * math.sqrt(self._problem.size / self._problem.zones)
            heaviest = _HEAVY * self._planner.spread
            reduced, labels, places = without_chains(region, labels, heaviest, largest, rng)
            start = 0.0 if is_fresh else rng.uniform(*_REDUCED_START)
            sweeps = _FRESH_SWEEPS if is_fresh else log_uniform(rng, *_REDUCED_SWEEPS)
            labels = run(reduced, labels, start, sweeps)[places]
        return run(region, labels, rng.uniform(*_FULL_START), log_uniform(rng, *_FULL_SWEEPS))
