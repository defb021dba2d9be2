"""Grafts: a stretch of another partition's borders, copied into a parent.

Two layouts of corridors mostly differ in a few places, and each is the better in some of them. Path
relinking (Glover, Laguna and Martí, Control Cybern. 29, 2000) finds those: from a random place
outwards, vertices take the donor's zone one by one. Of the states on many such paths, the graft is
the one with connected zones and the least cost + multiplier · violation.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gridsplit.arrays import Bools, Ints
from gridsplit.solvers.native.negotiation.claims import Claims, Search, mark_strays
from gridsplit.solvers.native.negotiation.ledger import (
    Ledger,
    add_up,
    cost_of,
    ledger_for,
    transfer,
)
from gridsplit.solvers.native.negotiation.passes import search_for
from gridsplit.solvers.native.state import Graph, Indices, RandomState, below, lean_kernel, step

_PATHS = 30
# In substations. Any pass makes smaller changes.
_SMALLEST = 15.0
# Of the substations that differ. With more, a lineage would turn into its best donor.
_LARGEST_SHARE = 0.7


class Paths(NamedTuple):
    """`number` of them lead from `labels` to rows of `donors`, and `best` is what they found.

    `order` lists a path's vertices. `passed` and `is_seen` are room for finding them.
    """

    number: int
    smallest: float
    largest_share: float
    alpha: float
    multiplier: float
    labels: Ints
    donors: Ints
    best: Ints
    order: Indices
    passed: Indices
    is_seen: Bools
    random: RandomState


def grafted(
    graph: Graph,
    labels: Ints,
    donors: Sequence[Ints],
    zones: int,
    alpha: float,
    multiplier: float,
    rng: np.random.Generator,
) -> Ints:
    """The labels with the best graft, even if it costs more; unchanged if there is none."""
    size = len(labels)
    order, passed, owners = np.empty((3, size), dtype=np.uint32)
    paths = Paths(
        number=_PATHS,
        smallest=_SMALLEST,
        largest_share=_LARGEST_SHARE,
        alpha=float(alpha),
        multiplier=float(multiplier),
        labels=labels,
        donors=np.array([_matched(graph, labels, donor, zones) for donor in donors]),
        best=labels.copy(),
        order=order,
        passed=passed,
        is_seen=np.empty(size, dtype=np.bool_),
        random=rng.bit_generator.random_raw(1),
    )
    claims = Claims(owners, np.empty(0), np.empty(size), np.empty(zones))
    _relink(graph, claims, ledger_for(graph, zones), paths, search_for(size, zones))
    return paths.best


def _matched(graph: Graph, labels: Ints, donor: Ints, zones: int) -> Ints:
    """The donor, with its zones renumbered so that most substations agree, and all pinned ones."""
    # Slow to import, and most runs never graft. `prepare` loads it for those that may.
    from scipy.optimize import linear_sum_assignment

    overlaps = np.bincount(donor * zones + labels, graph.sizes, zones * zones)
    _, partners = linear_sum_assignment(overlaps.reshape(zones, zones), maximize=True)
    return np.where(graph.pins < 0, partners[donor], labels)


@lean_kernel
def _relink(graph: Graph, claims: Claims, ledger: Ledger, paths: Paths, search: Search) -> None:
    owners, least = claims.owners, math.inf
    for _ in range(paths.number):
        donor = below(paths.random, len(paths.donors))
        length = _lay_path(graph, paths, donor)
        cost, steps = _walk(graph, owners, ledger, paths, donor, length)
        if cost >= least:
            continue
        for index in range(steps, length):
            owners[paths.order[index]] = paths.labels[paths.order[index]]
        mark_strays(graph, claims, -1, search)
        strays = 0.0
        for vertex in range(len(owners)):
            strays += claims.strays[vertex]
        if strays == 0:
            least = cost
            for vertex in range(len(owners)):
                paths.best[vertex] = owners[vertex]


@step
def _lay_path(graph: Graph, paths: Paths, donor: int) -> int:
    """Fill `order`, and return its length. A patch that differs is finished before the next."""
    order, passed, is_seen = paths.order, paths.passed, paths.is_seen
    count, left = 0, 0.0
    for vertex in range(len(is_seen)):
        differs = paths.donors[donor, vertex] != paths.labels[vertex]
        order[count], is_seen[vertex] = vertex, False
        count, left = count + differs, left + differs * paths.largest_share * graph.sizes[vertex]
    if count == 0:
        return 0
    order[0] = order[below(paths.random, count)]
    is_seen[order[0]] = True
    length, count, head, tail = 0, 1, 0, 0
    while length < count or head < tail:
        if length < count:
            pick = length + below(paths.random, count - length)
            vertex, order[pick] = order[pick], order[length]
            left -= graph.sizes[vertex]
            if left < 0:
                break
            order[length], length = vertex, length + 1
        else:
            vertex, head = passed[head], head + 1
        for arc in range(graph.starts[vertex], graph.starts[vertex + 1]):
            other = graph.neighbours[arc]
            if is_seen[other]:
                continue
            is_seen[other] = True
            if paths.donors[donor, other] != paths.labels[other]:
                order[count], count = other, count + 1
            else:
                passed[tail], tail = other, tail + 1
    return length


@step
def _walk(
    graph: Graph, owners: Indices, ledger: Ledger, paths: Paths, donor: int, length: int
) -> tuple[float, int]:
    """The least cost on the path, less the parent's cut, and the number of steps to it."""
    for vertex in range(len(owners)):
        owners[vertex] = paths.labels[vertex]
    add_up(ledger, owners)
    cut, moved, least, steps = 0.0, 0.0, math.inf, 0
    for index in range(length):
        vertex = paths.order[index]
        source, target = paths.labels[vertex], paths.donors[donor, vertex]
        for arc in range(graph.starts[vertex], graph.starts[vertex + 1]):
            zone = owners[graph.neighbours[arc]]
            cut += graph.costs[arc] * (int(zone == source) - int(zone == target))
        owners[vertex], moved = target, moved + graph.sizes[vertex]
        transfer(ledger, vertex, source, target)
        cost, violation = cost_of(ledger, paths.alpha)
        cost += cut + paths.multiplier * violation
        if moved >= paths.smallest and cost < least:
            least, steps = cost, index + 1
    return least, steps
