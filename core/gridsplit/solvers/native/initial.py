"""First partitions, by graph growing: zones spread from their seeds and pins at random."""

import numpy as np

from gridsplit.arrays import Bools, Ints
from gridsplit.solvers.native.state import Graph, Indices, RandomState, lean_kernel, uniform


def grown(graph: Graph, start: Ints, zones: int, rng: np.random.Generator) -> Indices:
    """`start` with its −1 entries filled. A zone with no vertex yet gets a random seed."""
    labels = start.copy()
    if labels.min() < 0:
        is_joined = graph.components >= 0
        unseeded = np.ones(zones, dtype=np.bool_)
        unseeded[labels[is_joined & (labels >= 0)]] = False
        free = rng.permutation(np.flatnonzero(labels < 0))
        free = free[np.argsort(~is_joined[free], kind="stable")[: unseeded.sum()]]
        labels[free] = rng.permutation(np.flatnonzero(unseeded))[: len(free)]
        queue = np.empty(len(labels), dtype=np.uint32)
        grow(graph, labels, zones, rng.bit_generator.random_raw(1), queue)
    return labels.astype(np.uint32)


@lean_kernel
def grow(graph: Graph, labels: Ints, zones: int, random: RandomState, queue: Indices) -> None:
    """Spread the labels to the vertices that have −1. An unreached island joins a random zone."""
    tail = 0
    for vertex in range(len(labels)):
        if labels[vertex] >= 0:
            queue[tail] = vertex
            tail += 1
    unreached = 0
    for head in range(len(labels)):
        if head == tail:
            while labels[unreached] >= 0:
                unreached += 1
            labels[unreached] = int(uniform(random) * zones)
            queue[tail] = unreached
            tail += 1
        pick = head + int(uniform(random) * (tail - head))
        vertex = queue[pick]
        queue[pick] = queue[head]
        for arc in range(graph.starts[vertex], graph.starts[vertex + 1]):
            other = graph.neighbours[arc]
            if labels[other] < 0:
                labels[other] = labels[vertex]
                queue[tail] = other
                tail += 1


def join_pins(graph: Graph, rng: np.random.Generator) -> Ints:
    """For connected zones: labels for the pins and paths between those of one zone, else −1.

    Zones take turns in random order and lengths are random, so another call may succeed where
    this one finds its way blocked and leaves a pin unjoined.
    """
    labels = graph.pins.copy()
    held = np.column_stack((labels, graph.components))
    shares, counts = np.unique(held[held.min(axis=1) >= 0], axis=0, return_counts=True)
    for zone, component in rng.permutation(shares[counts > 1]):
        pins = (labels == zone) & (graph.components == component)
        first, *others = rng.permutation(np.flatnonzero(pins))
        previous = _paths_from(graph, int(first), np.isin(labels, (-1, zone)), rng)
        for vertex in others:
            while (vertex := previous[vertex]) >= 0 and labels[vertex] != zone:
                labels[vertex] = zone
    return labels


def _paths_from(graph: Graph, first: int, is_open: Bools, rng: np.random.Generator) -> Ints:
    """Each vertex's predecessor on a short path through open vertices; negative if it has none."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    lengths = np.where(is_open, rng.lognormal(size=len(is_open)), np.inf)[graph.neighbours]
    arcs = (lengths, graph.neighbours.astype(np.int32), graph.starts.astype(np.int32))
    network = csr_array(arcs, shape=(len(is_open), len(is_open)))
    return np.asarray(dijkstra(network, indices=first, return_predecessors=True)[1], np.int64)
