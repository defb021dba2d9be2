"""The genetic operators: a new partition from nothing, from one parent, or from two.

Recombination is KaFFPaE's (Sanders and Schulz, "Distributed Evolutionary Graph Partitioning",
arXiv:1110.0477): a V-cycle that contracts no edge which either parent cuts. Reworking a few zones
alone is a large neighbourhood search.
"""

import numpy as np

from gridsplit.arrays import Bools, Floats, Ints
from gridsplit.model.form import Form
from gridsplit.model.problem import TOLERANCE
from gridsplit.solvers.native.candidate import Candidate, judged, with_flows
from gridsplit.solvers.native.evolution.hours import critical_hours
from gridsplit.solvers.native.evolution.regions import draw_region
from gridsplit.solvers.native.flows import routed
from gridsplit.solvers.native.graph import graph_of, owners, scales, subgraph
from gridsplit.solvers.native.initial import join_pins
from gridsplit.solvers.native.multilevel import REHEAT, Parameters, VCycle, draw_parameters
from gridsplit.solvers.native.refinement.subset_sum import settle
from gridsplit.solvers.repair import filled, merge_until_feasible

_REGION_SHARE = 0.7
_HOUR_ROUNDS = 4
# Slack per zone, in mean overshoots, below which the limit is a subset-sum problem. Most passes
# then get an allowance, so as not to wreck the cut, and `settle` takes it back.
_NARROW = 0.1
_ALLOWANCE = 0.3
_ALLOWED_PASSES = 0.95


class Operators:
    """Holds nothing that changes, so threads share one. Setting `stop[0]` cuts their work short."""

    def __init__(self, form: Form) -> None:
        self.stop = np.zeros(1, dtype=np.bool_)
        self.form = form
        totals = form.overshoots.sum(axis=1)
        self._first_hours = critical_hours(totals[:, None])
        self._graph = graph_of(form, self._first_hours)
        self._owners = owners(self._graph)
        self._edges = form.adjacency[2]
        # A flow is positive towards an edge's end v.
        self._inward = self._owners == form.pairs[self._edges, 1]
        _, overshoot = scales(self._graph, form.alpha)
        narrow = np.flatnonzero(totals > -_NARROW * overshoot * form.zones)
        is_plain = not form.connected and form.sharing == "none"
        self._narrow_hour = int(narrow[0]) if is_plain and len(narrow) == 1 else None
        self._allowance = _ALLOWANCE * overshoot * form.zones / form.size

    def founder(self, rng: np.random.Generator, hurried: bool = False) -> Candidate:
        """A partition from nothing."""
        parameters = draw_parameters(rng, from_nothing=True)
        if hurried:
            parameters = parameters._replace(sweeps=parameters.sweeps // 3)
        return self._rework(None, np.arange(self.form.zones), None, parameters, rng)

    def child(self, parent: Candidate, mate: Candidate, rng: np.random.Generator) -> Candidate:
        """Rework the parent. Clusters span no edge that the mate cuts, so it can be copied."""
        count = self.form.zones
        zones, from_nothing = np.arange(count), False
        if count > 2 and rng.random() < _REGION_SHARE:
            zones, from_nothing = draw_region(self.form, parent, rng), rng.random() < 0.5
        kinds = None if from_nothing else parent.labels * count + mate.labels
        return self._rework(parent, zones, kinds, draw_parameters(rng, from_nothing), rng)

    def _rework(
        self,
        parent: Candidate | None,
        zones: Ints,
        kinds: Ints | None,
        parameters: Parameters,
        rng: np.random.Generator,
    ) -> Candidate:
        """Pass over these zones, again with more hours while one that was left out is violated."""
        form = self.form
        hours = critical_hours(parent.balances[:, zones]) if parent else self._first_hours
        child = self._passed(parent, zones, kinds, hours, parameters, rng)
        for _ in range(_HOUR_ROUNDS if len(hours) < len(child.balances) else 0):
            peaks = child.balances[:, zones]
            missed = np.setdiff1d(peaks.argmax(axis=0)[peaks.max(axis=0) > TOLERANCE], hours)
            if child is parent or len(missed) == 0:
                break
            hours = np.union1d(hours, critical_hours(peaks))
            parameters = parameters._replace(temperature=max(parameters.temperature / 2, REHEAT))
            child = self._passed(child, zones, child.labels, hours, parameters, rng)
        if child.feasible:
            return child
        if self._narrow_hour is not None:
            overshoots = form.overshoots[self._narrow_hour]
            labels = settle(self._graph, child.labels, overshoots, form.alpha, rng)
            if labels is not None and (settled := judged(form, labels)).feasible:
                return settled
        is_region = len(zones) < form.zones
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
        """One V-cycle over these zones and hours. With no `kinds` the zones are drawn anew."""
        form, graph = self.form, self._graph
        labels = parent.labels.copy() if parent else np.full(form.size, zones[0])
        local = np.full(form.zones + 1, -1)
        local[zones] = np.arange(len(zones))
        inside = local[labels] >= 0
        near, far = inside[self._owners], inside[graph.neighbours]
        if len(hours) < len(form.overshoots):
            graph = graph._replace(overshoots=np.array(form.overshoots[hours].T, order="C"))
        if self._narrow_hour is not None and rng.random() < _ALLOWED_PASSES:
            allowances = self._allowance * (hours == self._narrow_hour)
            graph = graph._replace(overshoots=graph.overshoots - allowances)
        flows = np.zeros((len(hours) if form.sharing != "none" else 0, len(form.pairs)))
        if parent and parent.flows is not None:
            flows[:, parent.evaluation.cut] = parent.flows[hours]
            graph = graph._replace(overshoots=self._plus(graph.overshoots, flows, near & ~far))
        if len(zones) < form.zones:
            graph = subgraph(graph._replace(pins=local[graph.pins]), inside, near & far)

        # Moves keep zones connected, and checking that takes longer than many a pass.
        is_connected = parent and parent.faults == 0 and kinds is not None
        if kinds is None:
            start = kinds = join_pins(graph, rng) if form.connected else graph.pins
        else:
            start, kinds = local[labels[inside]], kinds[inside]
        cycle = VCycle(form, graph, len(zones), parameters, rng, self.stop)
        found, inflows = cycle.run(start, kinds)
        labels[inside] = zones[found]
        if parent and inflows is None and np.array_equal(labels, parent.labels):
            return parent
        child = judged(form.unconnected if is_connected else form, labels)
        if inflows is None:
            return child
        arcs = near & far
        flows[:, self._edges[arcs & self._inward]] = inflows[self._inward[arcs]].T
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
        flows = np.zeros((len(child.balances), child.evaluation.cut_edges))
        flows[hours] = known[:, child.evaluation.cut]
        others = np.setdiff1d(np.flatnonzero(child.evaluation.overshoot.any(axis=1)), hours)
        if len(others) > 0:
            flows[others] = routed(self.form, child, others, rng, self.stop)
        return with_flows(self.form, child, flows)

    def _merged(self, child: Candidate) -> Candidate:
        """Zones over the limit merge, and those that this leaves empty begin anew."""
        form = self.form
        labels = merge_until_feasible(form, child.labels, child.balances, lambda: self.stop[0])
        merged = judged(form, filled(form, labels))
        if child.flows is not None:
            still_cut = np.not_equal(*labels[form.pairs[child.evaluation.cut]].T)
            flows = np.zeros((len(child.flows), merged.evaluation.cut_edges))
            places = merged.evaluation.cut.cumsum()[child.evaluation.cut] - 1
            flows[:, places[still_cut]] = child.flows[:, still_cut]
            merged = with_flows(form, merged, flows)
        return min(child, merged, key=lambda each: each.rank)
