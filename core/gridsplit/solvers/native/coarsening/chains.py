"""Series reduction: a vertex with at most two neighbours joins one of them.

Unlike general clustering this closes no corridor, since only one zone can pass along a chain. It
halves a transmission grid, and borders no longer spend most of their moves sliding along chains.
"""

import math

import numpy as np

from gridsplit.arrays import Floats, Ints
from gridsplit.solvers.native.graph import merged
from gridsplit.solvers.native.state import Graph, RandomState, lean_kernel, uniform

# Merging parallel edges makes new chains.
_ROUNDS = 3


def without_chains(
    graph: Graph, labels: Ints, heaviest: float, largest: float, rng: np.random.Generator
) -> tuple[Graph, Ints, Ints]:
    """The reduced graph, its labels, and each vertex's place in it. Zones are never mixed.

    A vertex stays if its root-mean-square overshoot exceeds `heaviest`: it matters which side takes
    a large plant. No vertex grows beyond the size `largest`.
    """
    places = np.arange(len(labels))
    for _ in range(_ROUNDS):
        is_light = np.square(graph.overshoots).mean(axis=1) <= heaviest**2
        order = rng.permutation(np.flatnonzero(is_light & (np.diff(graph.starts) <= 2)))
        onto, sizes = np.arange(len(labels)), graph.sizes.copy()
        _fold(graph, labels, order, largest, rng.bit_generator.random_raw(1), onto, sizes)
        stays = onto == np.arange(len(labels))
        groups = (stays.cumsum() - 1)[onto]
        graph, labels, places = merged(graph, groups), labels[stays], groups[places]
    return graph, labels, places


@lean_kernel
def _fold(
    graph: Graph,
    labels: Ints,
    order: Ints,
    largest: float,
    random: RandomState,
    onto: Ints,
    sizes: Floats,
) -> None:
    """Each vertex of `order` that nothing has joined goes `onto` a small neighbour in its zone."""
    for vertex in order:
        if sizes[vertex] > graph.sizes[vertex]:
            continue
        least = math.inf
        for arc in range(graph.starts[vertex], graph.starts[vertex + 1]):
            other = onto[graph.neighbours[arc]]
            fits = labels[other] == labels[vertex] and sizes[other] + sizes[vertex] <= largest
            size = sizes[other] + 2 * uniform(random)
            if fits and size < least:
                onto[vertex], least = other, size
        if onto[vertex] != vertex:
            sizes[onto[vertex]] += sizes[vertex]
