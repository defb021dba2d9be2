"""Simulated annealing over zone labels, with adaptive penalties for the limit k.

A move that raises E by Δ is accepted with probability exp(−Δ/T). With bₚₕ the balance of zone p in
hour h, which must not be positive,

    E = cut + α·Σₚ sizeₚ² + γ·imbalance + Σₚₕ penaltyₚₕ·max(bₚₕ, 0)

A penalty rises while its zone is over the limit and falls while it is not, so the search works
along the edge of the feasible region. For annealing on graph partitions see Johnson, Aragon,
McGeoch and Schevon, "Optimization by Simulated Annealing: An Experimental Evaluation; Part I, Graph
Partitioning" (1989).

Numba drops the branches on `flows` when it is None, so sharing is compiled only when it is used.
"""

import math

import numpy as np

from gridsplit.arrays import Floats
from gridsplit.solvers.native.refinement.connectivity import LARGEST_BRANCH, take_branches
from gridsplit.solvers.native.refinement.moves import (
    draw_move,
    relabel_cluster,
    swap_partner,
    update_border,
)
from gridsplit.solvers.native.refinement.schedule import Schedule
from gridsplit.solvers.native.refinement.sharing import (
    add_inflows,
    adjust_flows,
    keep_flows,
    shift_flows,
)
from gridsplit.solvers.native.state import (
    LIMIT,
    Flows,
    Graph,
    Indices,
    Traversal,
    Workspace,
    Zones,
    include,
    lean_kernel,
    penalty_rise,
    step,
    uniform,
)

_SHORTEST_SWEEP = 16


@lean_kernel
def anneal(
    graph: Graph,
    zones: Zones,
    schedule: Schedule,
    space: Workspace,
    flows: Flows | None,
    traversal: Traversal,
) -> bool:
    """Anneal `zones` in place. The best state goes to `space.best`; is it within the limit?"""
    labels, moved, random, shifts = zones.labels, space.moved, space.random, space.shifts
    _initialise(graph, zones, space, flows)
    cost, best = 0.0, (math.inf, math.inf)
    for sweep in range(schedule.sweeps):
        if space.stop[0]:
            break
        progress = sweep / max(schedule.sweeps - 1, 1)
        temperature = _between(schedule.temperature, progress)
        size_weight = _between(schedule.size_weight, progress)
        imbalance_weight = _between(schedule.imbalance_weight, progress)
        # The chance of accepting a greater rise is too small to be worth working out.
        largest_rise = 10 * temperature
        if flows is not None:
            adjust_flows(graph, zones, flows, space)
        over, violation = _adapt_penalties(zones, schedule, progress)

        for _ in range(max(space.border.length[0], _SHORTEST_SWEEP)):
            rank = max(violation, LIMIT) if over else 0.0, cost
            if rank < best:
                best = rank
                _keep(graph, labels, space, flows)

            vertex, target = draw_move(graph, zones, space)
            source = int(np.int64(labels[vertex]))
            if target == source:
                continue
            is_swap = space.border.length[0] > 0 and uniform(random) < schedule.swaps
            sent, count, cut_rise = _relabel(
                graph, zones, space, traversal, vertex, target, is_swap
            )

            size = 0.0
            for index in range(count):
                size += graph.sizes[moved[index]] * (1 if index < sent else -1)
            size_rise = 2 * size * (zones.sizes[target] - zones.sizes[source] + size)
            imbalance_rise = _imbalance_rise(graph, zones, space, sent, count, source, target)
            rise = cut_rise + size_weight * size_rise + imbalance_weight * imbalance_rise
            if rise < largest_rise or (rise < math.inf and over > 0):
                _add_rows(graph.overshoots, moved, sent, count, shifts)
                if flows is not None:
                    shift_flows(graph, zones, flows, moved, count, source, target, shifts, False)
                for hour in range(len(shifts)):
                    rise += penalty_rise(zones, source, target, hour, shifts[hour])
            accepted = rise <= 0 or (
                rise < largest_rise and uniform(random) < math.exp(-rise / temperature)
            )
            # No move may empty a zone.
            accepted = accepted and -zones.counts[target] < 2 * sent - count < zones.counts[source]
            # Most moves are refused anyway, so connectivity is checked last.
            if accepted and zones.connected and graph.components[vertex] >= 0 and not is_swap:
                _, extra = take_branches(graph, labels, moved, 0, count, source, 0, traversal)
                accepted = extra < math.inf
            if not accepted:
                for index in range(count - 1, -1, -1):
                    labels[moved[index]] = source if index < sent else target
                continue

            cost += cut_rise + schedule.alpha * size_rise + imbalance_rise
            if flows is not None:
                _add_rows(graph.overshoots, moved, sent, count, shifts)
                shift_flows(graph, zones, flows, moved, count, source, target, shifts, True)
            more_over, more_violation = _shift_balances(zones, source, target, shifts)
            over, violation = over + more_over, violation + more_violation
            _commit(graph, zones, space, sent, count, source, target)
    return best[0] == 0


@step
def _adapt_penalties(zones: Zones, schedule: Schedule, progress: float) -> tuple[int, float]:
    """Returns how many balances are over the limit, and by how much together."""
    # Penalties fall less and less, to end feasible.
    fall = schedule.fall + (1 - schedule.fall) * progress
    lowest, highest = schedule.min_penalty, schedule.max_penalty
    over, violation = 0, 0.0
    for zone in range(zones.balances.shape[0]):
        for hour in range(zones.balances.shape[1]):
            is_over = zones.balances[zone, hour] > LIMIT
            penalty = zones.penalties[zone, hour] * (schedule.rise if is_over else fall)
            zones.penalties[zone, hour] = min(max(penalty, lowest), highest)
            over += int(is_over)
            violation += max(zones.balances[zone, hour], 0.0)
    return over, violation


@step
def _relabel(
    graph: Graph,
    zones: Zones,
    space: Workspace,
    traversal: Traversal,
    vertex: int,
    target: int,
    is_swap: bool,
) -> tuple[int, int, float]:
    """Give moved[:sent] to the target, and in a swap moved[sent:count] to the vertex's zone.

    Returns sent, count and the rise in the cost of cut edges. In connected zones, each side of a
    swap takes along what it would cut off.
    """
    labels, left, joined = zones.labels, int(zones.labels[vertex]), target
    sent, count, rise = 0, 0, 0.0
    for side in range(2 if is_swap else 1):
        first = count
        if side == 1:
            left, joined = joined, left
            vertex = swap_partner(graph, labels, space, left, joined, zones.connected)
            if vertex < 0 or rise == math.inf:
                break
        count, extra = relabel_cluster(graph, labels, space, vertex, joined, count)
        rise += extra
        if is_swap and zones.connected and graph.components[vertex] >= 0:
            count, extra = take_branches(
                graph, labels, space.moved, first, count, left, LARGEST_BRANCH, traversal
            )
            rise += extra
        if side == 0:
            sent = count
    return sent, count, rise


@step
def _imbalance_rise(
    graph: Graph, zones: Zones, space: Workspace, sent: int, count: int, source: int, target: int
) -> float:
    _add_rows(graph.deviations, space.moved, sent, count, space.carried)
    rise = 0.0
    for factor in range(len(space.carried)):
        gap = zones.deviations[target, factor] - zones.deviations[source, factor]
        rise += 2 * space.carried[factor] * (gap + space.carried[factor])
    return rise


@step
def _shift_balances(zones: Zones, source: int, target: int, shifts: Floats) -> tuple[int, float]:
    """Returns how many more balances are over the limit, and by how much more."""
    over, violation = 0, 0.0
    for hour in range(len(shifts)):
        gives, takes = zones.balances[source, hour], zones.balances[target, hour]
        over -= int(gives > LIMIT) + int(takes > LIMIT)
        violation -= max(gives, 0.0) + max(takes, 0.0)
        gives, takes = gives - shifts[hour], takes + shifts[hour]
        over += int(gives > LIMIT) + int(takes > LIMIT)
        violation += max(gives, 0.0) + max(takes, 0.0)
        zones.balances[source, hour], zones.balances[target, hour] = gives, takes
    return over, violation


@step
def _commit(
    graph: Graph, zones: Zones, space: Workspace, sent: int, count: int, source: int, target: int
) -> None:
    """Bring the zones' other totals, and the border, up to date with the move."""
    for factor in range(len(space.carried)):
        zones.deviations[source, factor] -= space.carried[factor]
        zones.deviations[target, factor] += space.carried[factor]
    for index in range(count):
        vertex, sign = space.moved[index], 1 if index < sent else -1
        zones.sizes[source] -= sign * graph.sizes[vertex]
        zones.sizes[target] += sign * graph.sizes[vertex]
        zones.counts[source] -= sign
        zones.counts[target] += sign
        zones.shares[source, graph.components[vertex]] -= sign
        zones.shares[target, graph.components[vertex]] += sign
        _note_move(graph, zones.labels, space, vertex)


@step
def _initialise(graph: Graph, zones: Zones, space: Workspace, flows: Flows | None) -> None:
    """Fill the zones' totals, which start at zero, and the border."""
    for vertex in range(len(zones.labels)):
        zone = zones.labels[vertex]
        zones.sizes[zone] += graph.sizes[vertex]
        zones.counts[zone] += 1
        zones.shares[zone, graph.components[vertex]] += 1
        for hour in range(graph.overshoots.shape[1]):
            zones.balances[zone, hour] += graph.overshoots[vertex, hour]
        for factor in range(graph.deviations.shape[1]):
            zones.deviations[zone, factor] += graph.deviations[vertex, factor]
        if flows is not None:
            add_inflows(graph, zones, flows, vertex)
        update_border(graph, zones.labels, space.border, vertex)


@step
def _between(ends: tuple[float, float], progress: float) -> float:
    return ends[0] * math.pow(ends[1] / ends[0], progress) if ends[0] > 0 else 0.0


@step
def _add_rows(rows: Floats, moved: Indices, sent: int, count: int, total: Floats) -> None:
    """What passes to the target, when moved[:sent] go and moved[sent:count] return."""
    for index in range(count):
        vertex, sign = moved[index], 1.0 if index < sent else -1.0
        for column in range(len(total)):
            total[column] = sign * rows[vertex, column] + (total[column] if index else 0.0)


@step
def _note_move(graph: Graph, labels: Indices, space: Workspace, vertex: int) -> None:
    include(space.changed, vertex)
    update_border(graph, labels, space.border, vertex)
    for arc in range(graph.starts[vertex], graph.starts[vertex + 1]):
        other = graph.neighbours[arc]
        if labels[other] != labels[vertex]:
            include(space.border, other)
        else:
            update_border(graph, labels, space.border, other)


@step
def _keep(graph: Graph, labels: Indices, space: Workspace, flows: Flows | None) -> None:
    for index in range(space.changed.length[0]):
        vertex = space.changed.members[index]
        space.changed.places[vertex] = -1
        space.best[vertex] = labels[vertex]
        if flows is not None:
            keep_flows(graph, flows, vertex)
    space.changed.length[0] = 0
