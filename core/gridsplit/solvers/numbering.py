"""Zone numbers that depend on where the zones lie, and not on the solver's whim.

The grid is cut into P fixed regions, numbered from north to south. A substation's weight for a
region is the squared chance that a short random walk from it ends there, so that the rims, where
results differ most, count least. Zones are matched to regions so that the squares of the weights
that they hold add up to the most (a linear assignment problem). Squaring favours one clear match
over two middling ones, which makes near ties rare. So partitions that are nearly the same get the
same numbers, and with them the same colours, save for a few that straddle a tie. Any fixed
rule has such ties, so where there is an earlier partition, its zones stand in for the regions.
"""

from functools import lru_cache

import numpy as np

from gridsplit.arrays import Floats, Ints
from gridsplit.grid.bisection import compact_regions
from gridsplit.grid.grid import Grid
from gridsplit.grid.places.coordinates import positions, stretch
from gridsplit.model.compile import form_of
from gridsplit.model.problem import Problem
from gridsplit.power.self_supply import membership

# The weights take N·P memory, and nobody follows so many numbers.
_MOST_ZONES = 64
_WALK_STEPS = 15


def renumbered(problem: Problem, labels: Ints, like: Ints | None = None) -> Ints:
    """The same zones under their standing numbers, or those of `like`. Pins keep their zones'."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import min_weight_full_bipartite_matching

    free = np.setdiff1d(np.arange(problem.zones), form_of(problem).pinned)
    used, first = np.unique(labels, return_index=True)
    # In an order of their own, so that an exact tie does not depend on the solver's numbers.
    used = used[np.argsort(first)]
    used = used[np.isin(used, free)]
    if problem.zones > _MOST_ZONES or not len(used):
        return labels
    # Empty zones take the last numbers.
    numbers = free[: len(used)]
    weights, centres = _regions(problem.grid, len(used) + problem.zones - len(free))
    if like is not None:
        numbers, weights = free, membership(like, problem.zones)
        _, centres = _regions(problem.grid, problem.zones)
    members = csr_array(labels == used[:, None], dtype=np.float64)
    held = (members @ weights)[:, numbers] ** 2
    middles = members @ _plane(problem.grid) / members.sum(axis=1)[:, None]
    # Distance decides for a zone that holds nothing of the regions that are left.
    apart = np.square(middles[:, None] - centres[numbers]).sum(axis=2)
    costs = 1 - held / (held.max() or 1) + 1e-5 * apart / (apart.max() or 1)
    # Whole and positive: a zero would be no edge, and rounding errors can stall the matching.
    _, matched = min_weight_full_bipartite_matching(csr_array(1 + np.round(1e8 * costs)))
    new = np.arange(problem.zones)
    new[used] = numbers[matched]
    return np.where(labels < 0, labels, new[labels.clip(min=0)])


@lru_cache(maxsize=4)
def _regions(grid: Grid, count: int) -> tuple[Floats, Floats]:
    """Each substation's weight for each region, shape (N, count), and the regions' centres."""
    from scipy.sparse import csr_array

    chances = np.eye(count)[compact_regions(grid, count)]
    centres = chances.T @ _plane(grid) / chances.sum(axis=0).clip(min=1)[:, None]
    starts, neighbours, _ = grid.adjacency
    lines = csr_array((np.ones(len(neighbours)), neighbours, starts), shape=(grid.size, grid.size))
    for _step in range(_WALK_STEPS):
        chances = (chances + lines @ chances) / (1 + np.diff(starts)[:, None])
    order = np.lexsort((centres[:, 0], -centres[:, 1].round(9)))
    return np.ascontiguousarray(chances[:, order] ** 2), centres[order]


def _plane(grid: Grid) -> Floats:
    return positions(grid) * stretch(grid)
