"""Negotiated passes as genetic operators: a new partition, or a parent's zones drawn again."""

import numpy as np

from gridsplit.arrays import Bools, Ints
from gridsplit.model.problem import Problem
from gridsplit.solvers.native.candidate import Candidate, judged
from gridsplit.solvers.native.evolution.regions import draw_region
from gridsplit.solvers.native.graph import merged
from gridsplit.solvers.native.initial.growing import grown
from gridsplit.solvers.native.negotiation.claims import MOST_ZONES
from gridsplit.solvers.native.negotiation.passes import negotiated
from gridsplit.solvers.native.parameters import log_uniform
from gridsplit.solvers.native.state import Graph
from gridsplit.solvers.repair import well_formed

# A sweep visits every arc and not the border alone, so a larger grid would get too few passes.
_MOST_SUBSTATIONS = 1500
_FEWEST_PER_ZONE = 12
_FRESH_SWEEPS = 1200
_CHILD_SWEEPS = (190, 760)
# Where in the cooling plan a child starts: the later, the more of its parent is left.
_CHILD_START = (0.4, 0.7)
_REGION_SHARE = 0.93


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

    def draft(
        self, parent: Candidate | None, rng: np.random.Generator, multiplier: float
    ) -> Candidate:
        """It may be over the limit, at a cost of `multiplier` per unit of surplus."""
        problem, graph, zones = self._problem, self._graph, np.arange(self._problem.zones)
        if parent is None:
            labels = grown(graph, graph.pins, problem.zones, rng).astype(np.int64)
            times = np.linspace(0, 1, _FRESH_SWEEPS)
        else:
            labels = parent.labels[self._heads]
            sweeps = round(log_uniform(rng, *_CHILD_SWEEPS))
            times = np.linspace(rng.uniform(*_CHILD_START), 1, sweeps)
            if problem.zones > 2 and rng.random() < _REGION_SHARE:
                zones = draw_region(problem, parent, multiplier, rng)
        local = np.full(problem.zones + 1, -1)
        local[zones] = np.arange(len(zones))
        inside = local[labels] >= 0
        # Folding leaves nothing of a zone that lies within spurs.
        if inside.any():
            groups = np.where(inside, inside.cumsum() - 1, -1)
            region = merged(graph._replace(pins=local[graph.pins]), groups)
            start, alpha = local[labels[inside]], problem.alpha
            found = negotiated(region, start, len(zones), alpha, multiplier, times, rng, self._stop)
            labels[inside] = zones[found]
        draft = judged(problem, labels[self._groups])
        return judged(problem, well_formed(problem, draft.labels)) if draft.faults else draft
