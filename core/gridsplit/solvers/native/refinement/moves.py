"""Choosing a move: which vertices, and to which zone."""

from gridsplit.solvers.native.state import (
    Graph,
    Indices,
    VertexSet,
    Workspace,
    Zones,
    below,
    exclude,
    include,
    step,
    uniform,
)

_LARGEST_CLUSTER = 12
_CLUSTER_SHARE = 0.8
_PARTNER_TRIES = 16
# The share of moves that take any vertex to any zone, which mends a size or a surplus cheaply.
_JUMPS = 0.25


@step
def update_border(graph: Graph, labels: Indices, border: VertexSet, vertex: int) -> None:
    """The border holds the vertices with an edge to another zone, and those with no edge at all."""
    outward = graph.starts[vertex] == graph.starts[vertex + 1]
    for arc in range(graph.starts[vertex], graph.starts[vertex + 1]):
        outward |= labels[graph.neighbours[arc]] != labels[vertex]
    if outward:
        include(border, vertex)
    else:
        exclude(border, vertex)


@step
def draw_move(graph: Graph, zones: Zones, space: Workspace) -> tuple[int, int]:
    """A vertex and a zone for it, mostly one that it borders; its own zone if it may not go."""
    labels, border, random = zones.labels, space.border, space.random
    target = -1
    if border.length[0] == 0 or uniform(random) < _JUMPS:
        vertex = below(random, len(labels))
    else:
        vertex = int(border.members[below(random, border.length[0])])
        start, end = int(graph.starts[vertex]), int(graph.starts[vertex + 1])
        arc = start + below(random, end - start)
        for _ in range(end - start):
            if labels[graph.neighbours[arc]] != labels[vertex]:
                target = int(labels[graph.neighbours[arc]])
                break
            arc = arc + 1 if arc + 1 < end else start
    allowed = graph.pins[vertex] < 0
    if target < 0:
        target = below(random, len(zones.sizes))
        component = graph.components[vertex]
        allowed &= not (zones.connected and component >= 0 and zones.shares[target, component] > 0)
    return vertex, target if allowed else int(labels[vertex])


@step
def swap_partner(
    graph: Graph, labels: Indices, space: Workspace, zone: int, target: int, connected: bool
) -> int:
    """A free vertex on the zone's border that may join the target, or −1 if draws find none."""
    for _ in range(_PARTNER_TRIES):
        vertex = space.border.members[below(space.random, space.border.length[0])]
        if labels[vertex] == zone and graph.pins[vertex] < 0:
            if not connected or graph.components[vertex] < 0:
                return int(vertex)
            for arc in range(graph.starts[vertex], graph.starts[vertex + 1]):
                if labels[graph.neighbours[arc]] == target:
                    return int(vertex)
    return -1


@step
def relabel_cluster(
    graph: Graph,
    labels: Indices,
    space: Workspace,
    vertex: int,
    target: int,
    count: int,
) -> tuple[int, float]:
    """Relabel the vertex and, mostly, some others that cut no more lines by following it.

    Grids are full of spurs and chains, which make a junction too dear to move alone. The cluster is
    added to moved[:count]; returns the new count and the rise in the cost of cut lines.
    """
    source, moved = labels[vertex], space.moved
    rise = cut_rise_of(graph, labels, vertex, target)
    labels[vertex] = target
    moved[count] = vertex
    head = count
    end = count + (_LARGEST_CLUSTER if uniform(space.random) < _CLUSTER_SHARE else 1)
    count += 1
    while head < count < end:
        leader = moved[head]
        head += 1
        for arc in range(graph.starts[leader], graph.starts[leader + 1]):
            other = graph.neighbours[arc]
            if labels[other] == source and graph.pins[other] < 0 and count < end:
                extra = cut_rise_of(graph, labels, other, target)
                if extra < 0 or (extra == 0 and uniform(space.random) < 0.5):
                    rise += extra
                    labels[other] = target
                    moved[count] = other
                    count += 1
    return count, rise


@step
def cut_rise_of(graph: Graph, labels: Indices, vertex: int, target: int) -> float:
    rise = 0.0
    for arc in range(graph.starts[vertex], graph.starts[vertex + 1]):
        zone = labels[graph.neighbours[arc]]
        rise += graph.costs[arc] * (int(zone == labels[vertex]) - int(zone == target))
    return rise
