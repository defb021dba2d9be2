"""The problem as the kernels see it, and smaller copies of it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gridsplit.arrays import Floats, Ints
from gridsplit.model.imbalance import imbalance_of
from gridsplit.model.problem import Problem
from gridsplit.solvers.native.coarsening.contraction import cluster, contract
from gridsplit.solvers.native.state import Graph, Indices

_IMBALANCE_SHARE = 0.9999
_MOST_FACTORS = 64


def graph_of(problem: Problem, hours: Ints) -> Graph:
    starts, neighbours, edges = problem.grid.adjacency
    return Graph(
        starts=starts.astype(np.uint32),
        neighbours=neighbours.astype(np.uint32),
        costs=problem.edge_costs[edges],
        capacities=problem.capacities[edges],
        sizes=np.ones(problem.size),
        overshoots=np.array(problem.overshoots[hours].T, order="C"),
        deviations=_deviations(problem),
        pins=problem.pinned.copy(),
        main=problem.grid.components == 0,
    )


def _deviations(problem: Problem) -> Floats:
    if not problem.gamma:
        return np.zeros((problem.size, 0))
    factors = imbalance_of(problem.surplus).factors(_IMBALANCE_SHARE)[:_MOST_FACTORS]
    return np.array(factors.T * np.sqrt(problem.gamma), order="C")


def scales(graph: Graph, alpha: float) -> tuple[float, float]:
    """The mean edge cost and the mean size of an overshoot, or stand-ins where those are 0."""
    cost = float(graph.costs.sum()) / max(len(graph.costs), 1)
    overshoot = float(np.abs(graph.overshoots).sum()) / max(graph.overshoots.size, 1)
    return cost or float(alpha) or 1.0, overshoot or 1.0


def owners(graph: Graph) -> Ints:
    """The vertex that each arc starts from."""
    return np.repeat(np.arange(len(graph.sizes)), np.diff(graph.starts))


def twins(graph: Graph) -> Indices:
    """For each arc, the arc that runs the other way."""
    near, far, count = owners(graph), graph.neighbours.astype(np.int64), len(graph.sizes)
    twin = np.empty(len(far), dtype=np.uint32)
    twin[np.argsort(near * count + far)] = np.argsort(far * count + near)
    return twin


def loose_vertices(graph: Graph) -> Ints:
    """Cheap to give to a distant zone: islands and the ends of spurs, half each."""
    islands = np.flatnonzero(~graph.main)
    ends = np.flatnonzero(graph.starts[1:] - graph.starts[:-1] == 1)
    return np.concatenate([ends, islands.repeat(1 + len(ends) // max(len(islands), 1))])


def coarsen(
    graph: Graph, kinds: Ints, largest: float, rng: np.random.Generator
) -> tuple[Graph, Ints]:
    """A graph of about half the size, and each vertex's place in it. Kinds are never mixed."""
    room, random = _room_for(graph), rng.bit_generator.random_raw(1)
    groups = np.full(len(kinds), -1)
    count = cluster(graph, kinds, rng.permutation(len(kinds)), largest, random, groups, room)
    return _contracted(graph, groups, count, room), groups


def merged(graph: Graph, groups: Ints) -> Graph:
    """One vertex for each group. Vertices of group −1 are left out."""
    return _contracted(graph, groups, int(groups.max()) + 1, _room_for(graph))


def _room_for(graph: Graph) -> Graph:
    return Graph._make([np.empty_like(array) for array in graph])


def _contracted(graph: Graph, groups: Ints, count: int, room: Graph) -> Graph:
    arcs = contract(graph, groups, count, room, np.full((3, len(groups)), -1))
    lengths = (count + 1, arcs, arcs, arcs, count, count, count, count, count)
    arrays: tuple[NDArray[Any], ...] = room
    return Graph._make([array[:length] for array, length in zip(arrays, lengths, strict=True)])
