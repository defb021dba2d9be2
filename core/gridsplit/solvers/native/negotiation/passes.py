"""One negotiated pass: the arrays that its kernel needs and cannot allocate."""

import numpy as np

from gridsplit.arrays import Bools, Ints
from gridsplit.solvers.native.graph import owners
from gridsplit.solvers.native.negotiation.annealing import Ledger, Room, negotiate
from gridsplit.solvers.native.negotiation.claims import Claims, Search
from gridsplit.solvers.native.negotiation.plan import Plan
from gridsplit.solvers.native.state import Graph

# An hour below the limit still counts a little, which keeps a zone from hoarding demand.
_LEAK = 0.018
# Rows are padded to whole vector registers.
_LANES = 32


def negotiated(
    graph: Graph, start: Ints, zones: int, plan: Plan, rng: np.random.Generator, stop: Bools
) -> Ints:
    """The fittest labels met, which may leave a zone in pieces. So may `start`."""
    size, labels = len(start), start.astype(np.uint32)
    arcs = rng.permutation(np.flatnonzero(graph.main[graph.neighbours]))
    room = Room(
        near=owners(graph)[arcs].astype(np.uint32),
        far=graph.neighbours[arcs],
        border=np.empty(len(arcs), dtype=np.uint32),
        allowances=rng.exponential(size=1024),
        best=labels.copy(),
        random=rng.bit_generator.random_raw(1),
        stop=stop,
    )
    present, joints = np.zeros((2, size), dtype=np.int64)
    claims = Claims(labels, present, joints, np.ones(size), np.zeros(size), np.zeros(zones))
    negotiate(graph, claims, _ledger(graph, zones), plan, room, search_for(size, zones))
    return room.best.astype(np.int64)


def search_for(size: int, zones: int) -> Search:
    marks, merged, waiting, previous = np.zeros((4, size + 1), dtype=np.int64)
    return Search(
        queue=np.empty(size + 1, dtype=np.uint32),
        marks=marks,
        merged=merged,
        waiting=waiting,
        distances=np.empty(size),
        steps=np.empty(size),
        previous=previous,
        frontier=np.empty(size + 1, dtype=np.uint32),
        is_open=np.zeros(size, dtype=np.bool_),
        largest=np.empty(zones, dtype=np.int64),
    )


def _ledger(graph: Graph, zones: int) -> Ledger:
    size, hours = graph.overshoots.shape
    used = np.column_stack([graph.sizes, graph.overshoots, graph.deviations])
    columns = np.zeros((size, -(-used.shape[1] // _LANES) * _LANES), dtype=np.float32)
    columns[:, : used.shape[1]] = used
    leaks = np.ones(columns.shape[1], dtype=np.float32)
    leaks[1 : hours + 1] = _LEAK
    totals, offsets, weights, widenings = np.zeros((4, zones, len(leaks)), dtype=np.float32)
    even_size, energies, stresses = graph.sizes.sum() / zones, np.zeros(zones), np.ones(zones)
    return Ledger(
        hours, even_size, columns, leaks, totals, offsets, weights, widenings, energies, stresses
    )
