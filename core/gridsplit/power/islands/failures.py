"""Single points of failure: lines of one circuit whose loss splits a zone, its graph's bridges."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gridsplit.arrays import Bools
from gridsplit.grid.grid import pieces_of
from gridsplit.power.islands.alone import Alone
from gridsplit.power.islands.operation import least_unserved


class Failure(NamedTuple):
    """A line's position in the grid, and the part that its loss cuts off: the smaller one."""

    line: int
    substations: int
    demand_mwh: float
    unserved_mwh: float


def single_points_of_failure(alone: Alone, is_single_circuit: Bools) -> Iterator[Failure]:
    import networkx

    zone, pairs = alone.system, alone.system.network.pairs
    lines = np.flatnonzero(alone.keep[alone.whole.network.pairs].all(axis=1))
    position = {(u, v): n for n, (u, v) in enumerate(pairs.tolist())}
    for ends in networkx.bridges(networkx.Graph(list(position))):
        bridge = position[min(ends), max(ends)]
        if not is_single_circuit[lines[bridge]]:
            continue
        piece = pieces_of(zone.network.size, np.delete(pairs, bridge, axis=0))
        cut_off = zone.part(
            min((piece == piece[end] for end in sorted(ends)), key=np.count_nonzero)
        )
        demand = float(cut_off.weights @ cut_off.demand.sum(axis=1))
        unserved = least_unserved(cut_off) if demand else 0.0
        yield Failure(int(lines[bridge]), cut_off.network.size, demand, unserved)
