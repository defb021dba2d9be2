"""Bringing every zone under a limit that leaves almost no slack, by solving subset sums.

When k is barely above the mean surplus, each zone's balance must fall in a tiny window below zero,
which single moves almost never hit. Zones are settled from the leaves of a spanning tree of their
borders: each trades a few vertices with its parent. The trade is found by meeting in the middle:
the sums of small subsets of two lists of cheap moves are matched by sorting, so n subsets a side
try n² trades in O(n log n).
"""

from functools import cache
from itertools import combinations

import numpy as np

from gridsplit.arrays import Floats, Ints
from gridsplit.solvers.native.graph import owners
from gridsplit.solvers.native.state import Graph

_LIST_LENGTHS = (8, 16, 32, 64)
_MOVES_PER_LIST = 3
_ENOUGH_TRADES = 20


def settle(
    graph: Graph, labels: Ints, overshoots: Floats, alpha: float, rng: np.random.Generator
) -> Ints | None:
    """Labels with no zone over the limit in one hour, or None. Zones may lose their connection."""
    labels, near = labels.copy(), owners(graph)
    slack = -float(overshoots.sum())
    balances = np.bincount(labels, overshoots)
    tree = _zone_tree(labels[near], labels[graph.neighbours], int(balances.argmax()), labels, rng)
    for done, (zone, parent) in enumerate(reversed(tree)):
        if not -0.9 * slack <= balances[zone] <= 0:
            own = labels[near]
            other = np.where(own == zone, parent, zone)
            far = labels[graph.neighbours]
            rises = graph.costs * ((far == own).astype(np.float64) - (far == other))
            costs = np.bincount(near, rises, len(labels))
            free = rng.permutation(
                np.flatnonzero(np.isin(labels, (zone, parent)) & (graph.pins < 0))
            )
            free = free[np.argsort(costs[free], kind="stable")]
            signs = np.where(labels[free] == zone, -1.0, 1.0)
            moves = np.array([signs * overshoots[free], costs[free], signs * graph.sizes[free]])
            window = slack / (len(tree) - done)
            gap = float(graph.sizes[labels == zone].sum() - graph.sizes[labels == parent].sum())
            trade = _cheapest_trade(moves, -balances[zone] - window, -balances[zone], alpha, gap)
            if trade is None:
                return None
            labels[free[trade]] = zone + parent - labels[free[trade]]
            balances = np.bincount(labels, overshoots, len(balances))
        slack += balances[zone]
    return labels


def _zone_tree(
    near: Ints, far: Ints, root: int, labels: Ints, rng: np.random.Generator
) -> list[tuple[int, int]]:
    """(zone, parent) pairs, parents first. A zone that borders none of them hangs on the root."""
    tree, reached = [], np.bincount(labels) == 0
    near, far = near[near != far], far[near != far]
    reached[root] = True
    while not reached.all():
        arcs = np.flatnonzero(reached[near] & ~reached[far])
        zone, parent = int(reached.argmin()), root
        if len(arcs) > 0:
            arc = arcs[rng.integers(len(arcs))]
            zone, parent = int(far[arc]), int(near[arc])
        tree.append((zone, parent))
        reached[zone] = True
    return tree


def _cheapest_trade(
    moves: Floats, low: float, high: float, alpha: float, gap: float
) -> Ints | None:
    """Columns of `moves` (balance, cut, size; cheapest first) whose balances sum into the window.

    `gap` is how much larger the zone is than its parent.
    """
    count, trade = moves.shape[1], None
    padded = np.append(moves, np.zeros((3, 1)), axis=1)
    for length in _LIST_LENGTHS:
        sides = [np.minimum(2 * _subsets(length) + side, count) for side in (0, 1)]
        left, right = (padded[0][side].sum(axis=0) for side in sides)
        order = np.argsort(right)
        first, last = np.searchsorted(right[order], (low - left, high - left))
        hits = np.flatnonzero(first < last)
        if len(hits) > 0:
            trades = np.concatenate([sides[0][:, hits], sides[1][:, order[first[hits]]]])
            _, cut, size = padded[:, trades].sum(axis=1)
            trade = trades[:, np.argmin(cut + 2 * alpha * size * (gap + size))]
        if len(hits) >= _ENOUGH_TRADES or 2 * length >= count:
            break
    return None if trade is None else trade[trade < count]


@cache
def _subsets(length: int) -> Ints:
    """Every small subset of range(length), as a column that is filled up with a huge number."""
    return np.array(
        [
            chosen + (2**40,) * (_MOVES_PER_LIST - size)
            for size in range(_MOVES_PER_LIST + 1)
            for chosen in combinations(range(length), size)
        ]
    ).T.copy()
