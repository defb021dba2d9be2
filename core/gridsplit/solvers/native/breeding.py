"""New partitions: from nothing, from one parent, or from two."""

import math

import numpy as np

from gridsplit.arrays import Bools, Floats, Ints
from gridsplit.model.problem import Problem
from gridsplit.solvers.native.base_kernels import Graph
from gridsplit.solvers.native.candidate import Candidate, judged
from gridsplit.solvers.native.graph import graph_of, owners, subgraph
from gridsplit.solvers.native.multilevel import Pass, Style, T
from gridsplit.solvers.native.repair import merge_until_feasible
from gridsplit.solvers.native.routes import join_pins


class Breeder:
    """Holds nothing that changes, so threads share one. Setting `stop[0]` cuts their work short."""

    def __init__(self, problem: Problem) -> None:
        self.stop = np.zeros(1, dtype=np.bool_)
        self._problem = problem
        self._graph = graph_of(problem)
        self._owners = owners(self._graph)
        self._edges = problem.grid.adjacency[2]
        # A flow is positive towards an edge's end v.
        self._inward = self._owners == problem.grid.pairs[self._edges, 1]

    def fresh(self, rng: np.random.Generator, effort: float) -> Candidate:
        seeds = self._seeds(self._graph, rng)
        return self._whole_grid(seeds, seeds, _style(rng, effort, fresh=True), rng)

    def child(
        self, parent: Candidate, mate: Candidate, rng: np.random.Generator, effort: float
    ) -> Candidate:
        """Rework the parent. Clusters never span a line that the mate cuts, so it can be copied."""
        zones = self._problem.zones
        kinds = parent.labels * zones + mate.labels
        if zones > 2 and parent.evaluation.feasible and rng.random() < T["region"]:
            for _ in range(T["steps"]):
                kinds = parent.labels * zones + mate.labels
                other = self._region(parent, kinds, rng, effort)
                if other.rank <= parent.rank or T["steps"] == 1:
                    parent = other
            return parent
        return self._whole_grid(parent.labels, kinds, _style(rng, effort, fresh=False), rng)

    def _whole_grid(
        self, start: Ints, kinds: Ints, style: Style, rng: np.random.Generator
    ) -> Candidate:
        problem = self._problem
        outcome = Pass(problem, problem.zones, style, rng, self.stop).run(self._graph, start, kinds)
        flows = None
        if outcome.inflows is not None:
            flows = np.zeros((len(problem.loads), len(problem.grid.pairs)))
            flows[:, self._edges[self._inward]] = outcome.inflows[self._inward].T
        candidate = judged(problem, outcome.labels, flows)
        return candidate if candidate.evaluation.feasible else self._merged(candidate)

    def _merged(self, candidate: Candidate) -> Candidate:
        problem, flows = self._problem, candidate.flows
        labels = merge_until_feasible(problem, candidate.labels, candidate.balances, self.stop)
        if flows is not None:
            flows = flows * np.not_equal(*labels[problem.grid.pairs].T)
        return min(candidate, judged(problem, labels, flows), key=lambda each: each.rank)

    def _region(
        self, parent: Candidate, kinds: Ints, rng: np.random.Generator, effort: float
    ) -> Candidate:
        """Redraw a few neighbouring zones alone, so that a gain there is not lost elsewhere."""
        zones = self._neighbouring_zones(parent, rng)
        local = np.full(self._problem.zones + 1, -1)
        local[zones] = np.arange(len(zones))
        inside = local[parent.labels] >= 0
        graph = self._graph._replace(pins=local[self._graph.pins])
        flows = None if parent.flows is None else parent.flows.copy()
        if flows is not None:
            near, far = inside[self._owners], inside[graph.neighbours]
            graph = graph._replace(loads=self._loads_with(flows, near & ~far))
        graph = subgraph(graph, inside)

        fresh = rng.random() < T["fresh"]
        start, kinds = local[parent.labels[inside]], kinds[inside]
        if fresh:
            start = kinds = self._seeds(graph, rng)
        style = _style(rng, effort, fresh)
        outcome = Pass(self._problem, len(zones), style, rng, self.stop).run(graph, start, kinds)
        if not outcome.feasible:
            return parent
        labels = parent.labels.copy()
        labels[inside] = zones[outcome.labels]
        if flows is not None and outcome.inflows is not None:
            links = np.flatnonzero(near & far)
            inward = self._inward[links]
            flows[:, self._edges[links[inward]]] = outcome.inflows[inward].T
        return judged(self._problem, labels, flows)

    def _neighbouring_zones(self, parent: Candidate, rng: np.random.Generator) -> Ints:
        count = self._problem.zones
        ends = parent.labels[self._problem.grid.pairs[parent.evaluation.cut]]
        chosen = np.zeros(count, dtype=np.bool_)
        chosen[parent.labels[rng.integers(len(parent.labels))]] = True
        for _ in range(rng.integers(1, min(count - 1, T["rmax"]))):
            within = chosen[ends]
            options = ends[within[:, ::-1] & ~within]
            if len(options) == 0 or rng.random() < 0.05:
                options = np.flatnonzero(~chosen)
            chosen[options[rng.integers(len(options))]] = True
        return np.flatnonzero(chosen)

    def _loads_with(self, flows: Floats, links: Bools) -> Floats:
        """The loads, with what these links bring in counted as the vertices' own."""
        loads = self._graph.loads.copy()
        inflows = flows[:, self._edges[links]] * np.where(self._inward[links], 1.0, -1.0)
        np.add.at(loads, self._owners[links], inflows.T)
        return loads

    def _seeds(self, graph: Graph, rng: np.random.Generator) -> Ints:
        return join_pins(graph, rng) if self._problem.connected else graph.pins


def _style(rng: np.random.Generator, effort: float, fresh: bool) -> Style:
    def between(low: float, high: float) -> float:
        return low * math.pow(high / low, rng.random())

    return Style(
        sweeps=math.ceil(T["sweeps"] * effort),
        heat=between(0.6, 1.5) if fresh else between(T["h0"], T["h1"]),
        stiffness=between(T["s0"], T["s1"]),
        grain=between(T["n0"], T["n1"]),
    )
