"""One negotiated pass: the arrays that its kernel needs and cannot allocate."""

import math
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from gridsplit.arrays import Bools, Ints
from gridsplit.solvers.native.graph import owners
from gridsplit.solvers.native.negotiation.annealing import Room
from gridsplit.solvers.native.negotiation.claims import Claims, Search
from gridsplit.solvers.native.negotiation.ledger import amounts_of, ledger_for
from gridsplit.solvers.native.negotiation.plan import Plan
from gridsplit.solvers.native.negotiation.presence import Words, nowhere
from gridsplit.solvers.native.negotiation.resampling import cool, replicas_for
from gridsplit.solvers.native.negotiation.sliding import sliders_of
from gridsplit.solvers.native.state import Graph

_ARCS_PER_SWEEP = 0.65
# In bytes. A vector that lies across two cache lines takes longer to load.
_CACHE_LINE = 64


class Fittest(NamedTuple):
    """With guests, the labels may leave a zone in pieces, and the cost includes the guests'."""

    labels: Ints
    cost: float
    has_guests: bool


def negotiated(
    graph: Graph,
    starts: Ints,
    zones: int,
    plan: Plan,
    rng: np.random.Generator,
    stop: Bools,
    finer: tuple[Graph, Ints] | None = None,
) -> Fittest:
    """The fittest state that any replica meets. Each has a row of `starts`, in any pieces.

    Given a `finer` graph and its vertices' places in this one, the labels are the finer one's.
    """
    size = len(graph.sizes)
    claims = Claims(np.empty(size, np.uint32), np.ones(size), np.zeros(size), np.zeros(zones))
    tallies = np.zeros((size, zones)), np.zeros(1), np.zeros(size), graph.costs
    fine, places = finer or (graph, np.arange(size))
    sliders = sliders_of(fine, places)
    ledger = ledger_for(graph, zones, amounts_of(fine)[sliders.trios[:, 0]])
    live, (claims, presence, ledger, sliders, (ties, cut, recency, costs)) = _in_one_block(
        claims, nowhere(size, zones), ledger, sliders, tallies
    )
    arcs = rng.permutation(np.flatnonzero(graph.main[graph.neighbours]))
    stride, arcs = math.ceil(_ARCS_PER_SWEEP * len(arcs)), np.concatenate([arcs, arcs])
    room = Room(
        near=owners(graph)[arcs].astype(np.uint32),
        far=graph.neighbours[arcs],
        stride=stride,
        allowances=rng.exponential(size=2 * stride + 1),
        ties=ties,
        cut=cut,
        recency=recency,
        sliders=sliders,
        best=starts[0, places].astype(np.uint32),
        least=np.full(2, math.inf),
        random=rng.bit_generator.random_raw(1),
        stop=stop,
    )
    replicas = replicas_for(starts, live, len(plan.prices), rng)
    # Slides change the edges' costs, so each replica has its own.
    graph = graph._replace(costs=costs)
    cool(graph, claims, presence, ledger, plan, room, search_for(size, zones), replicas)
    return Fittest(room.best.astype(np.int64), float(room.least[0]), bool(room.least[1]))


def _in_one_block(*records: Any) -> tuple[Words, list[Any]]:
    """A block of memory, and the records with their arrays in it, to be saved by a single copy."""
    arrays = [each for record in records for each in record if isinstance(each, np.ndarray)]
    lengths = [each.nbytes + -each.nbytes % _CACHE_LINE for each in arrays]
    block = np.empty(sum(lengths) + _CACHE_LINE, dtype=np.uint8)
    block = block[-block.ctypes.data % _CACHE_LINE :][: sum(lengths)]
    offsets = accumulate(lengths, initial=0)

    def moved(field: Any) -> Any:
        if not isinstance(field, np.ndarray):
            return field
        view = np.ndarray(field.shape, field.dtype, block, next(offsets))
        view[...] = field
        return view

    return block.view(np.uint64), [tuple.__new__(type(each), map(moved, each)) for each in records]


def search_for(size: int, zones: int) -> Search:
    return Search(
        queue=np.empty(size + 1, dtype=np.uint32),
        distances=np.empty(size),
        steps=np.empty(size),
        previous=np.zeros(size + 1, dtype=np.int64),
        frontier=np.empty(size + 1, dtype=np.uint32),
        is_open=np.zeros(size, dtype=np.bool_),
        largest=np.empty(zones, dtype=np.int64),
    )
