"""Multilevel partitioning: coarsen the graph, then refine each level on the way back.

One pass is a V-cycle (Sanders and Schulz, "Distributed Evolutionary Graph Partitioning",
arXiv:1110.0477). Given a partition it contracts no cut edge, so the top level starts from it.
"""

from typing import NamedTuple

import numpy as np

from gridsplit.arrays import Bools, Floats, Ints
from gridsplit.model.problem import Problem
from gridsplit.solvers.native.graph import coarsen, scales, twins
from gridsplit.solvers.native.initial.growing import grown
from gridsplit.solvers.native.parameters import Parameters
from gridsplit.solvers.native.refinement.level import Annealer
from gridsplit.solvers.native.refinement.schedule import Schedule
from gridsplit.solvers.native.state import Flows, Graph, Indices

# Coarse levels stay warmer, and can leave a zone a little over the limit: finer ones mend that
# more cheaply.
_COARSE_COLD = 0.2
_COARSE_MAX_PENALTY = 4.0
# A coarse vertex upsets the balance more than the sizes, and finer levels mend that less easily.
_IMBALANCE_STIFFNESS = 4.0
# As a multiplier, this puts every feasible state before every other.
_PROHIBITIVE = 1e100
_FEASIBILITY_SWEEPS = (30, 90, 270)
# In sweeps times zones. With very many zones it is quicker to merge the few that are over.
_FEASIBILITY_BUDGET = 20_000
_QUENCH_SWEEPS = 8


class Outcome(NamedTuple):
    """`inflows` is per arc and hour, and None if the pass shared nothing."""

    labels: Ints
    inflows: Floats | None
    feasible: bool


class Pass:
    """Partitions one graph into `zones` zones, under the problem's rules."""

    def __init__(
        self,
        problem: Problem,
        graph: Graph,
        zones: int,
        parameters: Parameters,
        rng: np.random.Generator,
        stop: Bools,
    ) -> None:
        self._problem = problem
        self._graph = graph
        self._zones = zones
        self._parameters = parameters
        self._rng = rng
        penalties = np.zeros((zones, graph.overshoots.shape[1]))
        self._annealer = Annealer(penalties, problem.connected, rng, stop)

    def run(self, start: Ints, kinds: Ints) -> Outcome:
        """Improve on `start`, whose −1 entries are filled first. Only like kinds are merged."""
        graph, parameters = self._graph, self._parameters
        levels: list[tuple[Graph, Ints]] = []
        coarsest = parameters.coarsest * self._zones
        largest = max(2.0, 2 * len(start) / coarsest)
        while len(start) > coarsest:
            self._annealer.heed_stop()
            coarse, groups = coarsen(graph, kinds, largest, self._rng)
            if len(coarse.sizes) > 0.9 * len(start):
                break
            levels.append((graph, groups))
            member = np.empty(len(coarse.sizes), dtype=np.int64)
            member[groups] = np.arange(len(groups))
            graph, start, kinds = coarse, start[member], kinds[member]

        labels = grown(graph, start, self._zones, self._rng)
        heat, sweeps = parameters.heat, parameters.sweeps
        if parameters.multiplier is None:
            sweeps *= 2
        for finer, groups in reversed(levels):
            plan = self._schedule(graph, heat, sweeps)
            self._annealer.run(graph, labels, plan, self._no_flows(graph, whole=False))
            graph, labels = finer, labels[groups]
            heat, sweeps = min(heat, parameters.reheat), parameters.sweeps
        return self._finish(labels, self._schedule(graph, heat, sweeps))

    def _schedule(self, graph: Graph, heat: float, sweeps: int) -> Schedule:
        """Everything is scaled to the level's own mean edge cost, vertex size and overshoot."""
        given, alpha, finest = self._parameters, float(self._problem.alpha), graph is self._graph
        unit, overshoot = scales(graph, alpha)
        size = float(graph.sizes.sum()) / len(graph.sizes)
        # No dot product: BLAS would start threads, which then spin on the search's cores.
        deviation = float(np.square(graph.deviations).sum()) / len(graph.sizes)
        penalty = unit / overshoot
        if not (penalties := self._annealer.penalties).any():
            penalties[:] = (1 if given.multiplier else 2) * given.min_penalty * penalty
        size_weight = min(alpha, given.stiffness * unit / size**2)
        imbalance_weight = min(
            1.0, _IMBALANCE_STIFFNESS * given.stiffness * unit / (deviation or 1.0)
        )
        cold = min(heat, given.cold if finest else max(given.cold, _COARSE_COLD))
        is_capped = not finest and given.multiplier is None
        return Schedule(
            sweeps=sweeps,
            temperature=(heat * unit, cold * unit),
            size_weight=(size_weight, max(size_weight, min(alpha, 2 * unit * finest))),
            imbalance_weight=(imbalance_weight, 1.0 if finest else imbalance_weight),
            alpha=alpha,
            multiplier=given.multiplier or _PROHIBITIVE,
            rise=given.rise,
            fall=given.rise**-0.4,
            head_start=given.head_start,
            min_penalty=given.min_penalty * penalty,
            max_penalty=(_COARSE_MAX_PENALTY if is_capped else given.max_penalty) * penalty,
            curvature=given.curvature * penalty / overshoot,
            margin=given.margin * overshoot,
            jumps=given.jumps,
            clusters=given.clusters,
            swaps=given.swaps,
            branches=given.branches,
            recoms=given.recoms,
        )

    def _finish(self, labels: Indices, plan: Schedule) -> Outcome:
        """Anneal the finest level. A strict pass goes on with soaring penalties until feasible."""
        graph = self._graph
        flows = self._no_flows(graph, whole=self._problem.sharing == "whole")
        best, feasible = self._annealer.run(graph, labels, plan, flows)
        if self._parameters.multiplier is None:
            further = _held(plan, plan.temperature[1], plan.size_weight[1])
            further = further._replace(rise=1.3, fall=1.0, swaps=plan.swaps and 0.7)
            for sweeps in _FEASIBILITY_SWEEPS:
                if not feasible and sweeps * self._zones <= _FEASIBILITY_BUDGET:
                    further = further._replace(sweeps=sweeps, max_penalty=further.max_penalty * 30)
                    best, feasible = self._annealer.run(graph, labels, further, flows)
        if feasible and (self._parameters.multiplier is None or self._problem.threshold is None):
            best = self._quench(best, plan, flows)
        return Outcome(best.astype(np.int64), flows and flows.best, feasible)

    def _quench(self, labels: Indices, plan: Schedule, flows: Flows | None) -> Indices:
        """The best state may have been passed while hot, so take any plain gain next to it."""
        wall = plan.max_penalty * 1e9
        plan = _held(plan, plan.temperature[1] / 100, plan.alpha)._replace(
            sweeps=_QUENCH_SWEEPS, min_penalty=wall, max_penalty=wall, jumps=0.5
        )
        if flows is not None:
            flows.inflows[:] = flows.best
        return self._annealer.run(self._graph, labels, plan, flows)[0]

    def _no_flows(self, graph: Graph, whole: bool) -> Flows | None:
        if not self._parameters.shares:
            return None
        shape = (len(graph.costs), graph.overshoots.shape[1])
        return Flows(np.zeros(shape), np.zeros(shape), twins(graph), whole)


def _held(plan: Schedule, temperature: float, size_weight: float) -> Schedule:
    return plan._replace(
        temperature=(temperature, temperature),
        size_weight=(size_weight, size_weight),
        imbalance_weight=(1.0, 1.0),
    )
