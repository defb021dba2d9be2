"""The genetic operators: a new partition from nothing, from one parent, or from two.

Recombination is KaFFPaE's (Sanders and Schulz, "Distributed Evolutionary Graph Partitioning",
arXiv:1110.0477): a multilevel pass that contracts no edge which either parent cuts. Reworking a
few zones alone is a large neighbourhood search.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gridsplit.arrays import Bools, Floats, Ints
from gridsplit.model.problem import TOLERANCE, Problem
from gridsplit.solvers.native.candidate import Candidate, judged, with_flows
from gridsplit.solvers.native.coarsening.spurs import roots_of_spurs
from gridsplit.solvers.native.evolution.hours import critical_hours
from gridsplit.solvers.native.evolution.negotiator import Negotiator, can_negotiate, is_hopeless
from gridsplit.solvers.native.evolution.regions import draw_region
from gridsplit.solvers.native.flows import routed
from gridsplit.solvers.native.graph import graph_of, merged, owners, scales
from gridsplit.solvers.native.initial.pins import join_pins
from gridsplit.solvers.native.multilevel import Pass
from gridsplit.solvers.native.parameters import (
    Parameters,
    draw_relaxed,
    draw_strict,
    stretched,
    without_limit,
)
from gridsplit.solvers.native.refinement.subset_sum import settle
from gridsplit.solvers.repair import merge_until_feasible

_REGION_SHARE = 0.7
# The imbalance ties all zones together, so with no k few passes gain from a region.
_RELAXED_REGION_SHARE_WITHOUT_LIMIT = 0.3
_HOUR_ROUNDS = 4
_TIDYING_HEAT = 0.8
_TIDYING_STRETCH = 1.2
# Slack per zone, in mean overshoots, below which the limit is a subset-sum problem. Most passes
# then get an allowance, so as not to wreck the cut, and `settle` takes it back.
_NARROW = 0.1
_ALLOWANCE = 0.3
_ALLOWED_PASSES = 0.95


class Operators:
    """Holds nothing that changes, so threads share one. Setting `stop[0]` cuts their work short.

    Given a `multiplier`, in units of `scale`, an operator makes a relaxed pass, which may end over
    the limit at that cost. Without one it makes a strict pass.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.stop = np.zeros(1, dtype=np.bool_)
        self._unconnected = replace(problem, connected=False) if problem.connected else problem
        totals = problem.overshoots.sum(axis=1)
        self._first_hours = critical_hours(totals[:, None])
        self._graph = graph_of(problem, self._first_hours)
        self._owners = owners(self._graph)
        self._roots = roots_of_spurs(self._graph, problem.zones) if problem.connected else None
        self.negotiator = None
        if self._roots is not None and can_negotiate(problem):
            self.negotiator = Negotiator(problem, self._graph, self._roots, self.stop)
        self._edges = problem.grid.adjacency[2]
        # A flow is positive towards an edge's end v.
        self._inward = self._owners == problem.grid.pairs[self._edges, 1]
        self.unit, overshoot = scales(self._graph, problem.alpha)
        self.scale = self.unit / overshoot
        narrow = np.flatnonzero(totals > -_NARROW * overshoot * problem.zones)
        is_plain = not problem.connected and problem.sharing == "none"
        self._narrow_hour = int(narrow[0]) if is_plain and len(narrow) == 1 else None
        self._allowance = _ALLOWANCE * overshoot * problem.zones / problem.size

    def fresh(
        self,
        rng: np.random.Generator,
        shares: bool,
        multiplier: float | None = None,
        effort: float = 1.0,
    ) -> Candidate:
        if multiplier:
            parameters = self._relaxed(rng, True, False, multiplier)
        else:
            parameters = draw_strict(rng, self.problem.size, True, shares, effort)
        return self._rework(None, np.arange(self.problem.zones), None, parameters, rng)

    def child(
        self,
        parent: Candidate,
        mate: Candidate,
        rng: np.random.Generator,
        shares: bool,
        multiplier: float | None,
    ) -> Candidate:
        """Rework the parent. Clusters never span a line that the mate cuts, so it can be copied."""
        count = self.problem.zones
        zones, fresh = np.arange(count), False
        is_free = multiplier and self.problem.threshold is None
        share = _RELAXED_REGION_SHARE_WITHOUT_LIMIT if is_free else _REGION_SHARE
        if count > 2 and rng.random() < share:
            zones = draw_region(self.problem, parent, multiplier and multiplier * self.scale, rng)
            fresh = not multiplier and rng.random() < 0.5
        if multiplier:
            parameters = self._relaxed(rng, fresh, mate is not parent, multiplier)
        else:
            parameters = draw_strict(rng, int(parent.evaluation.sizes[zones].sum()), fresh, shares)
        kinds = None if fresh else parent.labels * count + mate.labels
        return self._rework(parent, zones, kinds, parameters, rng)

    def negotiated(
        self,
        parent: Candidate | None,
        rng: np.random.Generator,
        multiplier: float,
        replicas: int = 1,
        donors: Sequence[Candidate] = (),
    ) -> Candidate:
        """A negotiated draft, from nothing or the parent, and a cool relaxed pass to tidy it."""
        assert self.negotiator is not None
        draft = self.negotiator.draft(parent, rng, multiplier * self.scale, replicas, donors)
        if parent and (draft is parent or is_hopeless(draft, parent, multiplier * self.scale)):
            return draft
        drawn = self._relaxed(rng, False, False, multiplier)
        parameters = stretched(replace(drawn, heat=_TIDYING_HEAT), _TIDYING_STRETCH)
        return self._rework(draft, np.arange(self.problem.zones), draft.labels, parameters, rng)

    def _relaxed(
        self, rng: np.random.Generator, fresh: bool, recombines: bool, multiplier: float
    ) -> Parameters:
        drawn = draw_relaxed(rng, fresh, recombines, multiplier, self.scale)
        return without_limit(drawn, fresh) if self.problem.threshold is None else drawn

    def _rework(
        self,
        parent: Candidate | None,
        zones: Ints,
        kinds: Ints | None,
        parameters: Parameters,
        rng: np.random.Generator,
    ) -> Candidate:
        """Pass over these zones, again with more hours while one that was left out is violated."""
        hours = critical_hours(parent.balances[:, zones]) if parent else self._first_hours
        child = self._passed(parent, zones, kinds, hours, parameters, rng)
        for _ in range(_HOUR_ROUNDS if len(hours) < len(child.balances) else 0):
            peaks = child.balances[:, zones]
            missed = np.setdiff1d(peaks.argmax(axis=0)[peaks.max(axis=0) > TOLERANCE], hours)
            if child is parent or len(missed) == 0:
                break
            hours = np.union1d(hours, critical_hours(peaks))
            parameters = replace(parameters, heat=max(parameters.heat / 2, parameters.reheat))
            child = self._passed(child, zones, child.labels, hours, parameters, rng)
        if child.feasible:
            return child
        if self._narrow_hour is not None:
            overshoots = self.problem.overshoots[self._narrow_hour]
            labels = settle(self._graph, child.labels, overshoots, self.problem.alpha, rng)
            if labels is not None and (settled := judged(self.problem, labels)).feasible:
                return settled
        if parameters.multiplier:
            return child
        is_region = len(zones) < self.problem.zones
        return parent if parent and parent.feasible and is_region else self._merged(child)

    def _passed(
        self,
        parent: Candidate | None,
        zones: Ints,
        kinds: Ints | None,
        hours: Ints,
        parameters: Parameters,
        rng: np.random.Generator,
    ) -> Candidate:
        """One pass over these zones and hours. With no `kinds` the zones are drawn anew."""
        problem, graph = self.problem, self._graph
        labels = parent.labels.copy() if parent else np.zeros(problem.size, dtype=np.int64)
        local = np.full(problem.zones + 1, -1)
        local[zones] = np.arange(len(zones))
        inside = local[labels] >= 0
        if len(hours) < len(problem.overshoots):
            graph = graph._replace(overshoots=np.array(problem.overshoots[hours].T, order="C"))
        if self._narrow_hour is not None and rng.random() < _ALLOWED_PASSES:
            allowances = self._allowance * (hours == self._narrow_hour)
            graph = graph._replace(overshoots=graph.overshoots - allowances)
        flows = None
        if parameters.shares or (parent and parent.flows is not None):
            near, far = inside[self._owners], inside[graph.neighbours]
            flows = np.zeros((len(hours), len(problem.grid.pairs)))
            if parent and parent.flows is not None:
                flows[:, parent.evaluation.cut] = parent.flows[hours]
                graph = graph._replace(overshoots=self._plus(graph.overshoots, flows, near & ~far))
        leaders = everyone = np.arange(problem.size)
        if self._roots is not None and parameters.multiplier and flows is None:
            leaders = np.where(labels[self._roots] == labels, self._roots, everyone)
        kept = inside & (leaders == everyone)
        groups = np.where(inside, np.cumsum(kept)[leaders] - 1, -1)
        if not kept.all() or len(zones) < problem.zones:
            graph = merged(graph._replace(pins=local[graph.pins]), groups)

        # Moves keep zones connected, and checking that takes longer than many a pass.
        is_connected = parent and parent.faults == 0 and kinds is not None
        if kinds is None:
            start = kinds = join_pins(graph, rng) if problem.connected else graph.pins
        else:
            start, kinds = local[labels[kept]], kinds[kept]
        outcome = Pass(problem, graph, len(zones), parameters, rng, self.stop).run(start, kinds)
        labels[inside] = zones[outcome.labels[groups[inside]]]
        if parent and flows is None and np.array_equal(labels, parent.labels):
            return parent
        child = judged(self._unconnected if is_connected else problem, labels)
        if flows is None:
            return child
        arcs, inflows = near & far, outcome.inflows
        flows[:, self._edges[arcs & self._inward]] = (
            0.0 if inflows is None else inflows[self._inward[arcs]].T
        )
        return self._shared(child, hours, flows, rng)

    def _plus(self, overshoots: Floats, flows: Floats, arcs: Bools) -> Floats:
        """The overshoots, with what these arcs bring in counted as the vertices' own."""
        overshoots = overshoots.copy()
        inflows = flows[:, self._edges[arcs]] * np.where(self._inward[arcs], 1.0, -1.0)
        np.add.at(overshoots, self._owners[arcs], inflows.T)
        return overshoots

    def _shared(
        self, child: Candidate, hours: Ints, known: Floats, rng: np.random.Generator
    ) -> Candidate:
        """The child with the flows of the watched hours, and new ones where others need them."""
        if not known.any():
            return child
        flows = np.zeros((len(child.balances), child.evaluation.cut_edges))
        flows[hours] = known[:, child.evaluation.cut]
        others = np.setdiff1d(np.flatnonzero(child.evaluation.overshoot.any(axis=1)), hours)
        if len(others) > 0:
            flows[others] = routed(self.problem, child, others, rng, self.stop)
        return with_flows(self.problem, child, flows)

    def _merged(self, child: Candidate) -> Candidate:
        problem = self.problem
        labels = merge_until_feasible(problem, child.labels, child.balances, lambda: self.stop[0])
        fewer = judged(problem, labels)
        if child.flows is not None:
            still_cut = fewer.evaluation.cut[child.evaluation.cut]
            fewer = with_flows(problem, fewer, child.flows[:, still_cut])
        return min(child, fewer, key=lambda each: each.rank)
