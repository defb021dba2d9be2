"""Spurs: small trees that hang from the rest of the grid by one edge.

In connected zones a spur goes with the vertex that it hangs from, unless it is a zone of its own.
Folding them in leaves a third fewer vertices on a transmission grid, and no move that cuts one off.
"""

import numpy as np

from gridsplit.arrays import Ints
from gridsplit.solvers.native.graph import owners
from gridsplit.solvers.native.state import Graph

# Of a zone of mean size: a larger tree may well be worth a zone.
_LARGEST_SHARE = 0.25
_FEWEST_PER_ZONE = 8


def roots_of_spurs(graph: Graph, zones: int) -> Ints:
    """For each vertex of a spur with no pin, the vertex that it hangs from; else the vertex itself.

    Ends are peeled off round by round, as long as enough vertices are left to shape the zones.
    """
    roots, sizes = np.arange(len(graph.sizes)), graph.sizes.copy()
    near, far, left = owners(graph), graph.neighbours.astype(np.int64), len(roots)
    largest = _LARGEST_SHARE * sizes.sum() / zones
    while True:
        degrees = np.bincount(near, minlength=len(roots))
        is_end = (degrees == 1) & (graph.pins < 0) & (sizes <= largest)
        arcs = is_end[near] & (degrees[far] > 1)
        left -= int(arcs.sum())
        if not arcs.any() or left < _FEWEST_PER_ZONE * zones:
            return roots
        onto = np.arange(len(roots))
        onto[near[arcs]] = far[arcs]
        np.add.at(sizes, far[arcs], sizes[near[arcs]])
        stays = (onto[near] == near) & (onto[far] == far)
        roots, near, far = onto[roots], near[stays], far[stays]
