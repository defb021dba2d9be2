"""The form as the kernels see it, and smaller copies of it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gridsplit.arrays import Bools, Ints
from gridsplit.model.form import KEPT_IMBALANCE, Form
from gridsplit.solvers.native.coarsening import cluster, contract
from gridsplit.solvers.native.state import Graph, Indices

_MOST_FACTORS = 64


def graph_of(form: Form, hours: Ints) -> Graph:
    starts, neighbours, edges = form.adjacency
    largest = np.where(form.components == 0, 0, -1)
    return Graph(
        starts=starts.astype(np.uint32),
        neighbours=neighbours.astype(np.uint32),
        costs=form.edge_costs[edges],
        capacities=form.capacities[edges],
        sizes=form.weights.copy(),
        overshoots=np.array(form.overshoots[hours].T, order="C"),
        deviations=np.array(form.factors(KEPT_IMBALANCE)[:_MOST_FACTORS].T, order="C"),
        pins=form.pinned.copy(),
        components=form.components.copy() if form.connected else largest,
    )


def scales(graph: Graph, alpha: float) -> tuple[float, float]:
    """The mean edge cost and the mean size of an overshoot, or stand-ins where those are 0."""
    cost = float(graph.costs.sum()) / max(len(graph.costs), 1)
    overshoot = float(np.abs(graph.overshoots).sum()) / max(graph.overshoots.size, 1)
    return cost or alpha or 1.0, overshoot or 1.0


def owners(graph: Graph) -> Ints:
    """The vertex that each arc starts from."""
    return np.repeat(np.arange(len(graph.sizes)), np.diff(graph.starts))


def twins(graph: Graph) -> Indices:
    """For each arc, the arc that runs the other way."""
    near, far, count = owners(graph), graph.neighbours.astype(np.int64), len(graph.sizes)
    twin = np.empty(len(far), dtype=np.uint32)
    # Stable, so that parallel arcs pair up in order.
    outward = np.argsort(near * count + far, kind="stable")
    twin[outward] = np.argsort(far * count + near, kind="stable")
    return twin


def coarsen(
    graph: Graph, kinds: Ints, largest: float, rng: np.random.Generator
) -> tuple[Graph, Ints]:
    """A graph of about half the size, and each vertex's place in it. Kinds are never mixed."""
    room = Graph._make([np.empty_like(array) for array in graph])
    groups, random = np.full(len(kinds), -1), rng.bit_generator.random_raw(1)
    count = cluster(graph, kinds, rng.permutation(len(kinds)), largest, random, groups, room)
    arcs = contract(graph, groups, count, room, np.full((3, len(groups)), -1))
    lengths = (count + 1, arcs, arcs, arcs, count, count, count, count, count)
    arrays: tuple[NDArray[Any], ...] = room
    coarse = Graph._make([array[:length] for array, length in zip(arrays, lengths, strict=True)])
    return coarse, groups


def subgraph(graph: Graph, vertices: Bools, arcs: Bools) -> Graph:
    """These vertices alone, with the arcs among them in their old order."""
    ends = np.append(0, arcs.cumsum())[graph.starts[1:][vertices]]
    return Graph(
        starts=np.append(0, ends).astype(np.uint32),
        neighbours=(vertices.cumsum() - 1)[graph.neighbours[arcs]].astype(np.uint32),
        costs=graph.costs[arcs],
        capacities=graph.capacities[arcs],
        sizes=graph.sizes[vertices],
        overshoots=graph.overshoots[vertices],
        deviations=graph.deviations[vertices],
        pins=graph.pins[vertices],
        components=graph.components[vertices],
    )
