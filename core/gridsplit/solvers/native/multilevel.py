"""Multilevel partitioning: coarsen the graph, then anneal each level on the way back.

One pass is a V-cycle (Sanders and Schulz, "Distributed Evolutionary Graph Partitioning",
arXiv:1110.0477). Given a partition it contracts no cut edge, so the top level starts from it.

Costs are in a level's mean edge cost, sizes in its mean vertex and surplus in its mean overshoot,
so the same figures suit any grid and level.
"""

import math
from typing import NamedTuple

import numpy as np

from gridsplit.arrays import Bools, Floats, Ints
from gridsplit.model.form import Form
from gridsplit.solvers.native.graph import coarsen, scales, twins
from gridsplit.solvers.native.initial import grown
from gridsplit.solvers.native.refinement.level import Annealer
from gridsplit.solvers.native.refinement.schedule import Schedule
from gridsplit.solvers.native.state import Flows, Graph, Indices

_SWEEPS = 60
# Levels below the top start no hotter than this, or they would undo its work.
REHEAT = 0.35
# Coarse levels stay warmer, and can leave a zone a little over the limit: finer ones mend that
# more cheaply.
_COLD, _COARSE_COLD = 0.12, 0.2
_MAX_PENALTY, _COARSE_MAX_PENALTY = 400.0, 4.0
# A coarse vertex upsets the imbalance more than the sizes, and finer levels mend that less easily.
_IMBALANCE_WEIGHT = 4.0
_FEASIBILITY_SWEEPS = (30, 90, 270)
# Flows cannot follow a swap, so there is none with sharing.
_SWAPS, _FEASIBILITY_SWAPS = 0.2, 0.7


class Parameters(NamedTuple):
    """The settings of one pass. Each pass draws its own, so no grid depends on one choice.

    `temperature` is the top level's first, and `coarsest` its number of vertices per zone.
    `size_weight` is the most that being one vertex too large costs while a level is hot.
    """

    sweeps: int
    temperature: float
    size_weight: float
    coarsest: float
    min_penalty: float


def draw_parameters(rng: np.random.Generator, from_nothing: bool) -> Parameters:
    def log_uniform(low: float, high: float) -> float:
        return low * math.pow(high / low, rng.random())

    return Parameters(
        sweeps=_SWEEPS,
        temperature=log_uniform(0.6, 1.5) if from_nothing else log_uniform(0.25, 0.8),
        size_weight=log_uniform(0.02, 0.25),
        coarsest=log_uniform(5, 30),
        min_penalty=log_uniform(0.05, 0.6),
    )


class VCycle:
    """Partitions one graph into `zones` zones, under the form's rules."""

    def __init__(
        self,
        form: Form,
        graph: Graph,
        zones: int,
        parameters: Parameters,
        rng: np.random.Generator,
        stop: Bools,
    ) -> None:
        self._form = form
        self._graph = graph
        self._zones = zones
        self._parameters = parameters
        self._rng = rng
        penalties = np.zeros((zones, graph.overshoots.shape[1]))
        self._annealer = Annealer(penalties, form.connected, rng, stop)

    def run(self, start: Ints, kinds: Ints) -> tuple[Ints, Floats | None]:
        """Labels, and each arc's inflows. The −1 in `start` are filled; only like kinds merge."""
        graph, parameters = self._graph, self._parameters
        levels: list[tuple[Graph, Ints]] = []
        coarsest = parameters.coarsest * self._zones
        largest = 2 * float(graph.sizes.sum()) / coarsest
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
        hot, sweeps = parameters.temperature, 2 * parameters.sweeps
        for finer, groups in reversed(levels):
            schedule = self._schedule(graph, hot, sweeps)
            self._annealer.run(graph, labels, schedule, self._no_flows(graph, whole=False))
            graph, labels = finer, labels[groups]
            hot, sweeps = min(hot, REHEAT), parameters.sweeps
        return self._finish(labels, self._schedule(graph, hot, sweeps))

    def _schedule(self, graph: Graph, hot: float, sweeps: int) -> Schedule:
        """Sizes and imbalance weigh less at first, or no vertex would be small enough to move."""
        given, alpha, is_finest = self._parameters, self._form.alpha, graph is self._graph
        unit, overshoot = scales(graph, alpha)
        size = float(graph.sizes.sum()) / len(graph.sizes) or 1.0
        # No dot product: BLAS would start threads, which then spin on the search's cores.
        deviation = float(np.square(graph.deviations).sum()) / len(graph.sizes) or 1.0
        penalty = unit / overshoot
        if not (penalties := self._annealer.penalties).any():
            penalties[:] = 2 * given.min_penalty * penalty
        size_weight = min(alpha, given.size_weight * unit / size**2)
        last_size_weight = max(size_weight, min(alpha, 2 * unit)) if is_finest else size_weight
        imbalance_weight = min(1.0, _IMBALANCE_WEIGHT * given.size_weight * unit / deviation)
        return Schedule(
            sweeps=sweeps,
            temperature=(hot * unit, (_COLD if is_finest else _COARSE_COLD) * unit),
            size_weight=(size_weight, last_size_weight),
            imbalance_weight=(imbalance_weight, 1.0 if is_finest else imbalance_weight),
            alpha=alpha,
            swaps=_SWAPS if self._form.sharing == "none" else 0.0,
            min_penalty=given.min_penalty * penalty,
            max_penalty=(_MAX_PENALTY if is_finest else _COARSE_MAX_PENALTY) * penalty,
        )

    def _finish(self, labels: Indices, schedule: Schedule) -> tuple[Ints, Floats | None]:
        """Anneal the finest level, and go on with soaring penalties until it is feasible."""
        flows = self._no_flows(self._graph, whole=self._form.sharing == "whole")
        best, is_feasible = self._annealer.run(self._graph, labels, schedule, flows)
        cold, size_weight = schedule.temperature[1], schedule.size_weight[1]
        schedule = schedule._replace(
            temperature=(cold, cold),
            size_weight=(size_weight, size_weight),
            imbalance_weight=(1.0, 1.0),
            rise=1.3,
            fall=1.0,
            swaps=schedule.swaps and _FEASIBILITY_SWAPS,
        )
        for sweeps in _FEASIBILITY_SWEEPS:
            if not is_feasible:
                schedule = schedule._replace(sweeps=sweeps, max_penalty=30 * schedule.max_penalty)
                best, is_feasible = self._annealer.run(self._graph, labels, schedule, flows)
        return best.astype(np.int64), flows and flows.best

    def _no_flows(self, graph: Graph, whole: bool) -> Flows | None:
        if self._form.sharing == "none":
            return None
        shape = (len(graph.costs), graph.overshoots.shape[1])
        return Flows(np.zeros(shape), np.zeros(shape), twins(graph), whole)
