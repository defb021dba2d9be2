"""Problems that are awkward for a local search, shared by tests and benchmarks."""

from dataclasses import replace

import numpy as np

import gridsplit
from gridsplit.grid.surplus import Surplus
from gridsplit.model.problem import Problem


def windy_north(grid, seed=0):
    """Surplus that rises to the north, plus a few huge plants with Pareto-distributed output."""
    rng = np.random.default_rng(seed)
    north = grid.vertices["lat"].to_numpy()
    values = (north - north.mean()) / north.std() * rng.exponential(size=grid.size)
    values += rng.normal(scale=0.5, size=grid.size)
    plants = rng.choice(grid.size, max(3, grid.size // 60), replace=False)
    values[plants] += 5 * (1 + rng.pareto(2, len(plants)))
    return Surplus(values, label="Synthetic surplus (windy north)", synthetic=True)


def with_margin(grid, surplus, margin, **parameters):
    """A problem whose k is this far above the lowest that can be feasible."""
    return Problem(grid, surplus, threshold=surplus.smallest_threshold + margin, **parameters)


def tight_day(threshold=10, zones=6, **parameters):
    """Germany's dispatch, in connected zones that keep the limit in all 24 hours."""
    grid = gridsplit.bundled_grid()
    day = grid.scenarios["dispatch"]
    return Problem(grid, day, zones=zones, threshold=threshold, connected=True, **parameters)


def shattered(grid, share, seed=0):
    """The grid without this share of its lines, which leaves many islands."""
    kept = np.random.default_rng(seed).random(len(grid.edges)) >= share
    return replace(grid, edges=grid.edges[kept].reset_index(drop=True), synthetic=True)
