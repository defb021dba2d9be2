"""Running the annealing on one graph: the arrays that its kernel needs and cannot allocate."""

from typing import NamedTuple

import numpy as np

from gridsplit.arrays import Bools, Floats
from gridsplit.solvers.native.refinement.annealing import anneal
from gridsplit.solvers.native.refinement.schedule import Schedule
from gridsplit.solvers.native.state import (
    Flows,
    Graph,
    Indices,
    Traversal,
    VertexSet,
    Workspace,
    Zones,
)

# Beyond room for every vertex to go and come back, `moved` holds a chain of whole flows.
_SPARE = 8


class StoppedError(Exception):
    """The search ended during this pass."""


class Annealer(NamedTuple):
    """What carries over from level to level. `penalties` has shape (zones, hours)."""

    penalties: Floats
    connected: bool
    rng: np.random.Generator
    stop: Bools

    def run(
        self, graph: Graph, labels: Indices, schedule: Schedule, flows: Flows | None
    ) -> tuple[Indices, bool]:
        """Leaves the last state in `labels`. Returns the best, and whether it is feasible."""
        (count, hours), (size, factors) = self.penalties.shape, graph.deviations.shape
        zones = Zones(
            labels,
            sizes=np.zeros(count),
            deviations=np.zeros((count, factors)),
            balances=np.zeros((count, hours)),
            penalties=self.penalties,
            counts=np.zeros(count, dtype=np.int64),
            shares=np.zeros((count, graph.components.max() + 2), dtype=np.int64),
            connected=self.connected,
        )
        space = Workspace(
            border=_empty_set(size),
            changed=_empty_set(size),
            best=labels.copy(),
            moved=np.empty(2 * size + _SPARE, dtype=np.uint32),
            carried=np.empty(factors),
            shifts=np.empty(hours),
            random=self.rng.bit_generator.random_raw(1),
            stop=self.stop,
        )
        traversal = Traversal(np.empty_like(labels), np.full(size, -1), np.empty(size, np.int64))
        feasible = anneal(graph, zones, schedule, space, flows, traversal)
        self.heed_stop()
        return space.best, feasible

    def heed_stop(self) -> None:
        if self.stop[0]:
            raise StoppedError


def _empty_set(size: int) -> VertexSet:
    return VertexSet(np.empty(size, np.uint32), np.full(size, -1), np.zeros(1, np.int64))
