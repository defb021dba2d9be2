"""Choosing a step's variables: clusters of substations, each with one zone that it may go to.

A few neighbouring zones are coarsened by heavy-edge clustering: each cluster merges with the
neighbour to which it is most strongly tied for its size. The variables are then taken outwards from
the borders, with a bias to those that would cut few further lines. Nothing is moved here.

A step's zones are numbered by their place among those picked, and all other vertices have −1.
"""

import math

import numpy as np

from gridsplit.arrays import Floats, Ints
from gridsplit.solvers.hybrid.network import Network
from gridsplit.solvers.jit import kernel

# Islands and empty zones have no border, so some zones are picked blindly.
_BLIND_SHARE = 0.05
_BORDER_SAMPLE = 100


def pick_zones(ends: Ints, zones: int, count: int, rng: np.random.Generator) -> Ints:
    """That many zones, mostly neighbours. `ends`, shape (2, E), has each line's two zones."""
    cut = rng.permutation((ends[0] != ends[1]).nonzero()[0])[:_BORDER_SAMPLE]
    borders, picked = ends[:, cut].T.tolist(), [int(rng.random() * zones)]
    while len(picked) < count:
        onward = (p if q in picked else q for p, q in borders if (p in picked) != (q in picked))
        zone = next(onward, None)
        if zone is None or rng.random() < _BLIND_SHARE:
            zone = int(rng.random() * zones)
        if zone not in picked:
            picked.append(zone)
    return np.array(picked)


@kernel
def coarsen(
    network: Network, kinds: Ints, order: Ints, largest: int, noise: Floats
) -> tuple[Ints, Ints]:
    """Connected clusters of one kind, of up to `largest` vertices, merged in the given order.

    Returns each vertex's cluster, named by its first vertex, and the next vertex in it, or −1.
    """
    starts, neighbours, costs = network.starts, network.neighbours, network.costs
    size = len(kinds)
    cluster, following = np.zeros(size, np.int64), np.zeros(size, np.int64)
    last, members = np.zeros(size, np.int64), np.zeros(size, np.int64)
    ties, touched = np.zeros(size, np.float64), np.zeros(size, np.int64)
    for vertex in range(size):
        cluster[vertex], following[vertex], last[vertex], members[vertex] = vertex, -1, vertex, 1
    limit, draw = 1, 0
    while limit < largest:
        limit *= 2
        for first in order:
            if cluster[first] != first or members[first] >= limit:
                continue
            count, vertex = 0, first
            while vertex >= 0:
                for entry in range(starts[vertex], starts[vertex + 1]):
                    other = cluster[neighbours[entry]]
                    if other != first and kinds[other] == kinds[first]:
                        if ties[other] == 0:
                            touched[count] = other
                            count += 1
                        ties[other] += costs[entry] + 1e-12
                vertex = following[vertex]
            partner, best = -1, 0.0
            for number in range(count):
                other, draw = touched[number], draw + 1 if draw + 1 < len(noise) else 0
                rating = ties[other] * (1 + noise[draw]) / math.sqrt(members[other])
                ties[other] = 0
                if rating > best and members[other] + members[first] <= largest:
                    partner, best = other, rating
            if partner >= 0:
                following[last[partner]], last[partner] = first, last[first]
                members[partner] += members[first]
                vertex = first
                while vertex >= 0:
                    cluster[vertex], vertex = partner, following[vertex]
    return cluster, following


@kernel
def pick_moves(
    network: Network,
    places: Ints,
    clusters: tuple[Ints, Ints],
    firsts: Ints,
    noise: Floats,
    leap: float,
    most: int,
) -> tuple[Ints, Ints]:
    """Each vertex's variable, or −1, and each variable's target, from the clusters in `firsts`.

    `noise`, shape (clusters, zones), is added to what each move would cut, and so is `leap` if the
    cluster does not touch that zone. In connected zones it may leap only to a zone that has
    nothing in its component.
    """
    starts, neighbours, costs = network.starts, network.neighbours, network.costs
    (cluster, following), (count, zones) = clusters, noise.shape
    row, variable = np.zeros(len(places), np.int64), np.zeros(len(places), np.int64)
    components, targets = network.components, np.zeros(most, np.int64)
    occupied = np.zeros((components.max() + 1, zones), np.int64)
    for vertex in range(len(places)):
        row[vertex] = variable[vertex] = -1
        if places[vertex] >= 0 and network.bound[vertex]:
            occupied[components[vertex], places[vertex]] = 1
    ties = np.zeros((count, zones), np.float64)
    for number in range(count):
        vertex = firsts[number]
        row[vertex] = number
        while vertex >= 0:
            for entry in range(starts[vertex], starts[vertex + 1]):
                other = neighbours[entry]
                if places[other] >= 0 and cluster[other] != firsts[number]:
                    ties[number, places[other]] += costs[entry] + 1e-12
            vertex = following[vertex]

    keys, goals = np.zeros(count, np.float64), np.zeros(count, np.int64)
    is_fresh = np.zeros(count, np.int64)
    for taken in range(most):
        chosen, lowest = -1, math.inf
        for number in range(count):
            if not is_fresh[number]:
                first, keys[number], is_fresh[number] = firsts[number], math.inf, 1
                for zone in range(zones):
                    key = ties[number, places[first]] - ties[number, zone] + noise[number, zone]
                    if ties[number, zone] == 0:
                        is_barred = network.bound[first] and occupied[components[first], zone]
                        key += math.inf if is_barred else leap
                    if zone != places[first] and row[first] >= 0 and key < keys[number]:
                        keys[number], goals[number] = key, zone
            if keys[number] < lowest:
                chosen, lowest = number, keys[number]
        if chosen < 0:
            return variable, targets[:taken]
        vertex, goal = firsts[chosen], goals[chosen]
        row[vertex], keys[chosen], targets[taken] = -1, math.inf, goal
        if network.bound[vertex] and not occupied[components[vertex], goal]:
            occupied[components[vertex], goal] = 1
            for number in range(count):
                is_fresh[number] = 0
        while vertex >= 0:
            variable[vertex] = taken
            for entry in range(starts[vertex], starts[vertex + 1]):
                number = row[cluster[neighbours[entry]]]
                if number >= 0 and places[neighbours[entry]] == places[vertex]:
                    ties[number, places[vertex]] -= costs[entry]
                    ties[number, goal] += costs[entry] + 1e-12
                    is_fresh[number] = 0
            vertex = following[vertex]
    return variable, targets
