"""Beat the solver: a problem small enough to solve by hand, and the solvers that people play."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from gridsplit.arrays import Ints
from gridsplit.errors import InputError
from gridsplit.grid.grid import Grid
from gridsplit.grid.places.splits import by_state, equal_regions
from gridsplit.model.problem import Problem
from gridsplit.solvers.solve import obstacle
from gridsplit.solvers.task import Task
from gridsplit.studies.batch import Batch

_REGIONS, _SECONDS = 16, 3.0
# The quantum route is emulated, since a real chip is charged for.
_OPPONENTS = ("native", "qpu-emulated", "exact")


class Challenge(Batch):
    """The problem's grid, data and costs in a future, with zones made of whole regions."""

    kind = "challenge"

    def __init__(self, problem: Problem, zones: int, scale: Mapping[str, float]) -> None:
        regions = problem.keep_whole or _regions(problem.grid)
        if not 2 <= zones < len(set(regions.values())):
            raise InputError(
                f"A task needs from 2 to {len(set(regions.values())) - 1} zones, since they are "
                "made of whole regions."
            )
        # Every line costs the same, so that players can count what they cut.
        kept = ("alpha", "beta", "gamma", "balance")
        costs = {name: getattr(problem, name) for name in kept}
        future = problem.surplus.unscaled.scaled(**scale)
        plain = Problem(problem.grid, future, zones=zones, threshold=None, connected=True, **costs)
        tasks = [Task(replace(plain, keep_whole=regions), each, _SECONDS) for each in _OPPONENTS]
        super().__init__([task for task in tasks if not obstacle(task)])


def regions_of(problem: Problem) -> tuple[list[str], Ints]:
    """The regions' names, and each substation's position among them."""
    own = [problem.keep_whole.get(vertex, vertex) for vertex in problem.grid.ids]
    names, positions = np.unique(own, return_inverse=True)
    return names.tolist(), positions


def _regions(grid: Grid) -> dict[str, str]:
    try:
        split = by_state(grid)
    except InputError:
        split = None
    if split is None or len(split.names) < _REGIONS // 2:
        split = equal_regions(grid, min(_REGIONS, grid.size))
    return {vertex: split.names[zone] for vertex, zone in zip(grid.ids, split.labels, strict=True)}
