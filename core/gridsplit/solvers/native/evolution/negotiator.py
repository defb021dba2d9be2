"""Negotiated passes as genetic operators: a new partition, or a parent's zones drawn again."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gridsplit.arrays import Bools, Ints
from gridsplit.model.problem import Problem
from gridsplit.solvers.native.candidate import Candidate, judged
from gridsplit.solvers.native.coarsening.chains import without_chains
from gridsplit.solvers.native.evolution.regions import draw_region
from gridsplit.solvers.native.graph import merged, scales
from gridsplit.solvers.native.initial.growing import grown
from gridsplit.solvers.native.negotiation.grafting import grafted
from gridsplit.solvers.native.negotiation.passes import Fittest, negotiated
from gridsplit.solvers.native.negotiation.plan import Planner
from gridsplit.solvers.native.negotiation.presence import MOST_ZONES
from gridsplit.solvers.native.parameters import log_uniform
from gridsplit.solvers.native.state import Graph
from gridsplit.solvers.repair import well_formed

# A sweep visits every arc and not the border alone, so a larger grid would get too few passes.
_MOST_SUBSTATIONS = 1500
_FEWEST_PER_ZONE = 12
# A founder's sweeps are this over the number of zones, within bounds: small zones settle sooner.
_FRESH_ZONE_SWEEPS = 12_000
_FRESH_SWEEPS = (1100, 2000)
# Each pair is a range to draw from. The later in the plan a child starts, the more parent is left.
_REDUCED_SWEEPS = (400, 1000)
_REDUCED_START = (0.1, 0.55)
_FULL_SWEEPS = (85, 250)
_FULL_START = (0.73, 0.95)
_REDUCED_SHARE = 0.88
_REGION_SHARE = 0.85
# A region has between these shares of the zones, since a long corridor borders most of them.
_REGION_SIZES = (0.45, 0.75)
_MOST_REGION_ZONES = 18
# The reduced grid keeps vertices heavier than this many typical overshoots, and others grow to
# this share of a zone's mean size.
_GRAIN = (3.0, 0.3)
# There each zone must also stay this many typical overshoots below the limit. Otherwise a layout
# that can never quite keep the limit looks as good as one that only needs finer borders.
# A parent that is over the limit may be such a layout, and needs a harder push to leave it.
_FRESH_RESERVE = (0.17, 0.33)
_CHILD_RESERVE = 0.11
_MENDING_RESERVE = (0.1, 0.4)
# A slight violation hardly moves borders. Once the multiplier is this many mean edge costs per mean
# overshoot, a share of such a parent's children keep a reserve on the finer grid too.
_PRESSING_MULTIPLIER = 120.0
_PRESSED_SHARE = 0.6
_PRESSING_RESERVE = (0.02, 0.15)
# A reserve takes at most this share of an hour's slack.
_RESERVED_SHARE = 0.25
# Tidying mends most of a violation, but seldom saves a quarter of the cost.
_LASTING_VIOLATION = 0.1
_HOPELESS = 1.25
# A graft is chosen before any pass has placed its borders, so less of its violation lasts.
_GRAFT_VIOLATION = 0.04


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


def is_hopeless(draft: Candidate, parent: Candidate, multiplier: float) -> bool:
    """Whether tidying is most unlikely to bring the draft level with its parent."""
    drafted, before = (
        each.evaluation.excess + _LASTING_VIOLATION * multiplier * each.rank[1]
        for each in (draft, parent)
    )
    return drafted > _HOPELESS * before


class Negotiator:
    """Works on the grid with its spurs folded into their `roots`. Threads share one."""

    def __init__(self, problem: Problem, graph: Graph, roots: Ints, stop: Bools) -> None:
        self._problem = problem
        self._unconnected = replace(problem, connected=False)
        self._stop = stop
        self._even_size = problem.size / problem.zones
        counted = min(problem.zones, _MOST_REGION_ZONES)
        fewest, most = (max(2, round(share * counted)) for share in _REGION_SIZES)
        self._region_counts = fewest, most
        self._heads, self._groups = np.unique(roots, return_inverse=True)
        self._graph = merged(graph, self._groups)
        self._planner = Planner(self._graph, problem.alpha)
        unit, overshoot = scales(graph, problem.alpha)
        self._pressing_multiplier = _PRESSING_MULTIPLIER * unit / overshoot

    def draft(
        self,
        parent: Candidate | None,
        rng: np.random.Generator,
        multiplier: float,
        replicas: int = 1,
        donors: Sequence[Candidate] = (),
    ) -> Candidate:
        """It may be over the limit, at a cost of `multiplier` per unit of surplus.

        With no parent it is the fittest of so many `replicas`. A parent takes a graft if one of the
        `donors` has any, and else has its corridors laid again. If it has no fault and its zones
        then cross, the parent itself is returned: mending them seldom gives anything as good.
        """
        problem = self._problem
        if parent is None:
            labels, zones, relays = self._founded(replicas, rng), np.arange(problem.zones), False
        else:
            labels, zones, relays = self._child_start(parent, donors, multiplier, rng)
        sound = parent if parent and parent.faults == 0 else None
        local = np.full(problem.zones + 1, -1)
        local[zones] = np.arange(len(zones))
        inside = local[labels] >= 0
        # Folding leaves nothing of a zone that lies within spurs.
        if inside.any():
            groups = np.where(inside, inside.cumsum() - 1, -1)
            region = merged(self._graph._replace(pins=local[self._graph.pins]), groups)
            drawn = local[labels[inside]]
            if parent and relays:
                reserve = _CHILD_RESERVE if parent.feasible else rng.uniform(*_MENDING_RESERVE)
                rough = self._relaid(self._with_reserve(region, reserve), drawn, len(zones), rng)
                if sound and rough.has_guests:
                    return sound
                drawn = rough.labels
            is_over = parent and parent.violations.any()
            if is_over and multiplier > self._pressing_multiplier and rng.random() < _PRESSED_SHARE:
                region = self._with_reserve(region, rng.uniform(*_PRESSING_RESERVE))
            start, sweeps = rng.uniform(*_FULL_START), round(log_uniform(rng, *_FULL_SWEEPS))
            plan = self._planner.plan(start, sweeps, multiplier)
            fine = negotiated(region, drawn[None], len(zones), plan, rng, self._stop)
            if sound and fine.has_guests:
                return sound
            labels[inside] = zones[fine.labels]
        # With no guest, zones that were connected still are, and checking takes long.
        draft = judged(self._unconnected if sound else problem, labels[self._groups])
        return judged(problem, well_formed(problem, draft.labels)) if draft.faults else draft

    def _child_start(
        self,
        parent: Candidate,
        donors: Sequence[Candidate],
        multiplier: float,
        rng: np.random.Generator,
    ) -> tuple[Ints, Ints, bool]:
        """Its labels, the zones to negotiate, and whether to lay their corridors again first."""
        problem, labels = self._problem, parent.labels[self._heads]
        if donors:
            others = [each.labels[self._heads] for each in donors]
            price = _GRAFT_VIOLATION * multiplier
            graft = grafted(self._graph, labels, others, problem.zones, problem.alpha, price, rng)
            if (changed := graft != labels).any():
                return graft, np.union1d(graft[changed], labels[changed]), False
        zones = np.arange(problem.zones)
        if problem.zones > 2 and rng.random() < _REGION_SHARE:
            zones = draw_region(problem, parent, multiplier, rng, self._region_counts)
        return labels, zones, rng.random() < _REDUCED_SHARE

    def _founded(self, count: int, rng: np.random.Generator) -> Ints:
        """Corridors laid from nothing, on a reduced grid."""
        reserve, zones = rng.uniform(*_FRESH_RESERVE), self._problem.zones
        graph = self._with_reserve(self._graph, reserve)
        reduced, pins, places = self._reduced(graph, graph.pins, rng)
        starts = np.array([grown(reduced, pins, zones, rng) for _ in range(count)], dtype=np.int64)
        sweeps = int(np.clip(_FRESH_ZONE_SWEEPS // zones, *_FRESH_SWEEPS))
        plan = self._planner.rough_plan(0.0, sweeps, zones)
        return negotiated(reduced, starts, zones, plan, rng, self._stop, (graph, places)).labels

    def _relaid(self, region: Graph, labels: Ints, zones: int, rng: np.random.Generator) -> Fittest:
        """A parent's corridors, heated and laid again on a reduced grid."""
        reduced, labels, places = self._reduced(region, labels, rng)
        start, sweeps = rng.uniform(*_REDUCED_START), round(log_uniform(rng, *_REDUCED_SWEEPS))
        plan = self._planner.rough_plan(start, sweeps, zones)
        return negotiated(reduced, labels[None], zones, plan, rng, self._stop, (region, places))

    def _reduced(
        self, graph: Graph, labels: Ints, rng: np.random.Generator
    ) -> tuple[Graph, Ints, Ints]:
        heaviest, largest = _GRAIN[0] * self._planner.spread, _GRAIN[1] * self._even_size
        return without_chains(graph, labels, heaviest, largest, rng)

    def _with_reserve(self, graph: Graph, reserve: float) -> Graph:
        """With k lowered, by the same amount at each substation."""
        slack = -graph.overshoots.sum(axis=0) / graph.sizes.sum()
        most = reserve * self._planner.spread / self._even_size
        lowered = np.outer(graph.sizes, np.clip(_RESERVED_SHARE * slack, 0, most))
        return graph._replace(overshoots=graph.overshoots + lowered)
