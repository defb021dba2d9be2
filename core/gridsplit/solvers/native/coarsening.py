"""Size-constrained clustering, and the contraction of each cluster to one vertex.

A vertex joins the neighbour with the best rating, edge cost / cluster size times a random factor.
Contraction adds up sizes, surplus and parallel edges, so a partition costs the same on every level
(Sanders and Schulz, "Distributed Evolutionary Graph Partitioning", arXiv:1110.0477).
"""

from gridsplit.arrays import Ints
from gridsplit.solvers.native.state import Graph, RandomState, lean_kernel, uniform

# A vertex may weigh nothing.
_LIGHTEST = 0.1


@lean_kernel
def cluster(
    graph: Graph,
    kinds: Ints,
    order: Ints,
    largest: float,
    random: RandomState,
    groups: Ints,
    coarse: Graph,
) -> int:
    """Join each vertex to a neighbour of its kind, preferring dear arcs and small groups.

    Fills `groups`, which starts at −1, and returns their number. `coarse.sizes` is scratch space.
    """
    sizes = coarse.sizes
    count = 0
    island = -1
    for vertex in order:
        if groups[vertex] >= 0:
            continue
        partner, best = -1, -1.0
        for arc in range(graph.starts[vertex], graph.starts[vertex + 1]):
            other = graph.neighbours[arc]
            size = graph.sizes[other] if groups[other] < 0 else sizes[groups[other]]
            if kinds[other] == kinds[vertex] and size + graph.sizes[vertex] <= largest:
                rating = graph.costs[arc] * (1.0 + uniform(random)) / max(size, _LIGHTEST)
                if rating > best:
                    partner, best = other, rating
        if graph.starts[vertex] == graph.starts[vertex + 1] and graph.components[vertex] < 0:
            # Whole islands pair up too, or a grid with many of them would never get small.
            fits = island >= 0 and graph.sizes[island] + graph.sizes[vertex] <= largest
            if fits and kinds[island] == kinds[vertex]:
                partner, island = island, -1
            else:
                island = vertex
        if partner < 0:
            partner = vertex
        if groups[partner] < 0:
            groups[partner] = count
            sizes[count] = graph.sizes[partner]
            count += 1
        if partner != vertex:
            groups[vertex] = groups[partner]
            sizes[groups[vertex]] += graph.sizes[vertex]
    return count


@lean_kernel
def contract(graph: Graph, groups: Ints, count: int, coarse: Graph, scratch: Ints) -> int:
    """Write one vertex per group into `coarse`, and return its arc count.

    `scratch` has three rows as long as the graph, all −1.
    """
    first, following, arc_to = scratch[0], scratch[1], scratch[2]
    for vertex in range(len(groups)):
        following[vertex] = first[groups[vertex]]
        first[groups[vertex]] = vertex
    arcs = 0
    for group in range(count):
        start = arcs
        coarse.starts[group] = start
        coarse.sizes[group] = 0.0
        coarse.pins[group] = -1
        for hour in range(graph.overshoots.shape[1]):
            coarse.overshoots[group, hour] = 0.0
        for factor in range(graph.deviations.shape[1]):
            coarse.deviations[group, factor] = 0.0
        vertex = first[group]
        while vertex >= 0:
            coarse.sizes[group] += graph.sizes[vertex]
            coarse.components[group] = graph.components[vertex]
            if graph.pins[vertex] >= 0:
                coarse.pins[group] = graph.pins[vertex]
            for hour in range(graph.overshoots.shape[1]):
                coarse.overshoots[group, hour] += graph.overshoots[vertex, hour]
            for factor in range(graph.deviations.shape[1]):
                coarse.deviations[group, factor] += graph.deviations[vertex, factor]
            for arc in range(graph.starts[vertex], graph.starts[vertex + 1]):
                other = groups[graph.neighbours[arc]]
                if other == group:
                    continue
                if arc_to[other] < start:
                    arc_to[other] = arcs
                    coarse.neighbours[arcs] = other
                    coarse.costs[arcs] = 0.0
                    coarse.capacities[arcs] = 0.0
                    arcs += 1
                coarse.costs[arc_to[other]] += graph.costs[arc]
                coarse.capacities[arc_to[other]] += graph.capacities[arc]
            vertex = following[vertex]
    coarse.starts[count] = arcs
    return arcs
