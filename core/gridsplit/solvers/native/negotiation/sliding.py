"""A vertex that was folded into one end of its chain can slide to the other.

Which end a plant or load joins decides what layouts a reduced grid can hold, and a random choice
often rules out the best. A slide leaves every corridor of that grid as it is. It changes only what
two vertices weigh, and what the edge between them costs.
"""

import math
from typing import NamedTuple

import numpy as np

from gridsplit.arrays import Floats, Ints
from gridsplit.solvers.native.negotiation.ledger import Ledger, hand_over, relief, transfer
from gridsplit.solvers.native.negotiation.plan import Plan
from gridsplit.solvers.native.state import Graph, Indices, RandomState, below, step, uniform

# A slider's turns per typical overshoot, and their bounds: a large plant's side matters most.
_TURNS = 8
_TURNS_RANGE = (1, 12)


class Sliders(NamedTuple):
    """`places` gives each vertex of the finer graph its vertex in the reduced one.

    A row of `trios` has a vertex that may slide and its two neighbours, and `gaps` how much dearer
    its edge to the first is. `turns` lists the rows, each as often as it is to be tried. The ledger
    has the sliders' amounts after those of the reduced graph's vertices.
    """

    places: Indices
    trios: Indices
    turns: Indices
    gaps: Floats


def sliders_of(fine: Graph, places: Ints) -> Sliders:
    """The folded vertices that have two neighbours and no pin."""
    is_folded = np.bincount(places)[places] > 1
    vertices = np.flatnonzero(is_folded & (np.diff(fine.starts) == 2) & (fine.pins < 0))
    arcs = fine.starts[vertices]
    trios = np.column_stack([vertices, fine.neighbours[arcs], fine.neighbours[arcs + 1]])
    squares = np.square(fine.overshoots).mean(axis=1)
    weights = np.sqrt(squares[vertices] / (squares.mean() or 1.0))
    counts = np.ceil(_TURNS * weights).clip(*_TURNS_RANGE).astype(np.int64)
    return Sliders(
        places=places.astype(np.uint32),
        trios=trios.astype(np.uint32),
        turns=np.arange(len(vertices), dtype=np.uint32).repeat(counts),
        gaps=fine.costs[arcs] - fine.costs[arcs + 1],
    )


@step
def slide(
    graph: Graph,
    sliders: Sliders,
    owners: Indices,
    ledger: Ledger,
    plan: Plan,
    sweep: int,
    ties: Floats,
    allowances: Floats,
    random: RandomState,
) -> float:
    """Let some try, and return the cut's rise. Between two zones, Metropolis's rule decides."""
    places, trios, turns, risen = sliders.places, sliders.trios, sliders.turns, 0.0
    for _ in range(math.ceil(plan.slide_share * len(trios))):
        index = turns[np.uint32(below(random, len(turns)))]
        vertex, one, other = trios[index, 0], places[trios[index, 1]], places[trios[index, 2]]
        source, row = places[vertex], len(owners) + index
        # Only the tip of a fold can leave it, so the rest is never empty or in pieces.
        if (one == source) == (other == source):
            continue
        target = other if one == source else one
        rise = sliders.gaps[index] if one == source else -sliders.gaps[index]
        losing, gaining = int(np.int64(owners[source])), int(np.int64(owners[target]))
        if losing != gaining:
            allowance = allowances[np.uint32(below(random, len(allowances)))]
            if allowance + relief(ledger, row, losing, gaining) < plan.coldness[sweep] * rise:
                continue
            transfer(ledger, row, losing, gaining)
            risen += rise
        elif uniform(random) > plan.inner_slide_chance:
            continue
        hand_over(ledger, row, source, target)
        places[vertex] = target
        if rise:
            for near, far in ((source, target), (target, source)):
                ties[near, owners[far]] += rise
                for arc in range(graph.starts[near], graph.starts[near + 1]):
                    graph.costs[arc] += rise * (graph.neighbours[arc] == far)
    return risen
