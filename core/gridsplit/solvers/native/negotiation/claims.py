"""Zones that overlap: each vertex has one owner, and other zones may pass through it as guests.

A zone is connected over the vertices that it owns or passes through. With no guests left, the
owners are therefore a partition into connected zones.
"""

import math
from typing import NamedTuple

import numpy as np

from gridsplit.arrays import Bools, Floats, Ints
from gridsplit.solvers.native.state import Graph, Indices, RandomState, below, step, uniform

MOST_ZONES = 63


class Claims(NamedTuple):
    """`present` has a bit for each zone at a vertex, its owner included.

    A guest at a vertex pays the price times its `tolls`, which grow while it is contested.
    `strays` is 1 at a vertex outside its owner's largest piece. For each such substation a zone
    pays its `rents`, which grow while it is a guest anywhere, so that cut-off pieces melt away.
    """

    owners: Indices
    present: Ints
    tolls: Floats
    strays: Floats
    rents: Floats


class Search(NamedTuple):
    """Room for a search. `marks` is 0 and `queued` false throughout between searches."""

    queue: Indices
    marks: Ints
    merged: Ints
    waiting: Ints
    distances: Floats
    steps: Floats
    previous: Ints
    queued: Bools
    largest: Ints


@step
def is_needed(
    graph: Graph, present: Ints, vertex: int, bit: int, limit: int, search: Search
) -> bool:
    """Whether the zone with this bit may fall apart without the vertex.

    Breadth-first searches from its neighbours run in turn. Unless all have met within `limit`
    steps, it counts as needed.
    """
    queue, marks, merged, waiting = search.queue, search.marks, search.merged, search.waiting
    tail = 0
    for arc in range(graph.starts[vertex], graph.starts[vertex + 1]):
        queue[tail] = graph.neighbours[arc]
        tail += (present[graph.neighbours[arc]] & bit) != 0
    if tail < 2:
        return False
    for index in range(tail):
        marks[queue[index]] = merged[index + 1] = index + 1
        waiting[index + 1] = 1
    present[vertex] ^= bit
    apart, searches, head = tail, tail, 0
    while apart > 1 and head < limit:
        near = queue[head]
        head += 1
        group = merged[marks[near]]
        for arc in range(graph.starts[near], graph.starts[near + 1]):
            far = graph.neighbours[arc]
            if not present[far] & bit:
                continue
            if marks[far] == 0:
                marks[far] = group
                waiting[group] += 1
                queue[tail] = far
                tail += 1
                continue
            met = merged[marks[far]]
            if met != group:
                for other in range(1, searches + 1):
                    if merged[other] == met:
                        merged[other] = group
                waiting[group] += waiting[met]
                apart -= 1
        waiting[group] -= 1
        if waiting[group] == 0:
            break
    for index in range(tail):
        marks[queue[index]] = 0
    present[vertex] ^= bit
    return apart > 1


@step
def mark_strays(graph: Graph, claims: Claims, visiting: int, search: Search) -> None:
    """Mark what each zone with a bit in `visiting` owns outside its largest piece."""
    owners, queue, pieces, sizes = claims.owners, search.queue, search.previous, search.distances
    largest = search.largest
    for zone in range(len(claims.rents)):
        largest[zone] = -1
    for vertex in range(len(owners)):
        pieces[vertex] = -1
    for first in range(len(owners)):
        zone = int(np.int64(owners[first]))
        if pieces[first] >= 0 or not (visiting >> zone & 1 and graph.main[first]):
            continue
        pieces[first], sizes[first], queue[0] = first, 0.0, first
        head, tail = 0, 1
        while head < tail:
            near = queue[head]
            head += 1
            sizes[first] += graph.sizes[near]
            for arc in range(graph.starts[near], graph.starts[near + 1]):
                far = graph.neighbours[arc]
                if pieces[far] < 0 and owners[far] == zone:
                    pieces[far], queue[tail] = first, far
                    tail += 1
        if largest[zone] < 0 or sizes[first] > sizes[largest[zone]]:
            largest[zone] = first
    for vertex in range(len(owners)):
        claims.strays[vertex] = pieces[vertex] >= 0 and pieces[vertex] != largest[owners[vertex]]


@step
def reroute(
    graph: Graph, claims: Claims, zone: int, noise: float, random: RandomState, search: Search
) -> None:
    """Drop the zone's guests, and join its pieces anew through the vertices of least toll.

    The shortest-path heuristic for Steiner trees (Takahashi and Matsuyama, Math. Japonica 24,
    1980): the tree grows by a cheapest path to the nearest piece, until none is left.
    """
    size, bit = len(claims.owners), 1 << zone
    nearest, owned = -1, 0
    for vertex in range(size):
        claims.present[vertex] &= ~bit
        search.distances[vertex] = math.inf
        search.previous[vertex] = -1
        search.steps[vertex] = claims.tolls[vertex] * (1 + noise * uniform(random))
        if claims.owners[vertex] == zone and graph.main[vertex]:
            search.steps[vertex] = 0.0
            owned += 1
            if below(random, owned) == 0:
                nearest = vertex
        elif claims.owners[vertex] == zone:
            claims.present[vertex] |= bit
    while nearest >= 0:
        _join(graph, claims.present, nearest, bit, search)
        nearest, least = -1, math.inf
        for vertex in range(size):
            if search.steps[vertex] == 0:
                if search.distances[vertex] == 0:
                    claims.present[vertex] |= bit
                elif search.distances[vertex] < least:
                    nearest, least = vertex, search.distances[vertex]


@step
def _join(graph: Graph, present: Ints, end: int, bit: int, search: Search) -> None:
    """Add the path to `end` to the tree, and correct the distances from the tree."""
    queue, distances, size = search.queue, search.distances, len(present)
    head = length = 0
    while end >= 0 and distances[end] > 0:
        present[end] |= bit
        distances[end], search.queued[end], queue[length] = 0.0, True, end
        length += 1
        end = search.previous[end]
    while length:
        near = queue[head]
        head, length = head + 1 if head + 1 < size else 0, length - 1
        search.queued[near] = False
        for arc in range(graph.starts[near], graph.starts[near + 1]):
            far = graph.neighbours[arc]
            distance = distances[near] + search.steps[far]
            if distance < distances[far]:
                distances[far], search.previous[far] = distance, near
                if not search.queued[far]:
                    search.queued[far] = True
                    queue[head + length - (size if head + length >= size else 0)] = far
                    length += 1
