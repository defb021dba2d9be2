"""The flows that a given partition needs.

Only the zones' totals and the lines between zones matter, and each hour stands alone. With partial
sharing that is a minimum-cost maximum flow. With whole sharing it contains subset sum, so it is
searched, for a bounded time.
"""

import time
from collections import defaultdict
from importlib import import_module

import numpy as np
from numpy.typing import ArrayLike

from gridsplit.arrays import Floats, Ints
from gridsplit.model.evaluate import evaluate
from gridsplit.model.problem import TOLERANCE, Problem

# Network simplex is exact on integers only. This step is far below the judge's tolerance.
_STEPS = 2.0**50
# In CP-SAT's deterministic seconds: the effort spent on sharing less, once the zones balance.
_TIDYING_WORK = 0.005

# For each pair of zones (lower, higher), its lines as (edge, +1 if u is in the lower zone else −1).
Borders = dict[tuple[int, int], list[tuple[int, int]]]


def find_flows(problem: Problem, labels: ArrayLike, seconds: float = 0.5) -> Floats | None:
    """The least sharing that makes the partition feasible, or else the nearest try.

    The flows have shape (hours, E), as `evaluate` takes them; None if the problem has no sharing.
    `seconds` bounds the search of whole sharing. Should it run out, the flows are still allowed
    ones, but may share more than needed or leave a zone over the limit.
    """
    return search_flows(problem, labels, seconds)[0]


def search_flows(problem: Problem, labels: ArrayLike, seconds: float) -> tuple[Floats | None, bool]:
    """`find_flows`, and whether it is certain that no other flows come nearer to feasible."""
    if problem.sharing == "none":
        return None, True
    unshared = evaluate(problem, labels)
    flows = np.zeros((len(problem.loads), len(problem.capacities)))
    borders = _borders(problem, np.asarray(labels), np.flatnonzero(unshared.cut))
    hours = np.flatnonzero(unshared.overshoot.any(axis=1) & bool(borders))
    if problem.sharing == "whole" and len(hours):
        import_module("gridsplit.model.cp_sat")  # before the clock starts
    is_certain, end = True, time.perf_counter() + seconds
    for done, hour in enumerate(hours):
        loads = unshared.zone_loads[hour]
        if problem.sharing == "partial":
            flows[hour] = _partial_flows(loads, borders, problem.capacities)
        else:
            allowed = (end - time.perf_counter()) / (len(hours) - done)
            flows[hour], is_nearest = _whole_flows(loads, borders, problem.capacities, allowed)
            is_certain &= is_nearest
    return flows, is_certain


def _borders(problem: Problem, labels: Ints, cut_edges: Ints) -> Borders:
    """The lines of each border that can carry anything, strongest first."""
    usable = cut_edges[problem.capacities[cut_edges] > 0]
    usable = usable[np.argsort(-problem.capacities[usable], kind="stable")]
    borders: Borders = defaultdict(list)
    ends = labels[problem.grid.pairs[usable]].tolist()
    for edge, (tail, head) in zip(usable.tolist(), ends, strict=True):
        borders[min(tail, head), max(tail, head)].append((edge, 1 if tail < head else -1))
    return borders


def _partial_flows(loads: Floats, borders: Borders, capacities: Floats) -> Floats:
    import networkx

    network = networkx.DiGraph()
    supplies = [round(load * _STEPS) if load > TOLERANCE else 0 for load in loads.tolist()]
    network.add_node("sink", demand=sum(supplies))
    for zone, supply in enumerate(supplies):
        network.add_node(zone, demand=-supply)
        if supply:
            # Keeping surplus is dearer than the longest route, so the flow is a maximum one.
            network.add_edge(zone, "sink", weight=len(loads))
        else:
            network.add_edge(zone, "sink", capacity=max(0, int(-loads[zone] * _STEPS)), weight=0)
    for (low, high), lines in borders.items():
        total = sum(round(capacities[edge] * _STEPS) for edge, _ in lines)
        network.add_edges_from([(low, high), (high, low)], capacity=total, weight=1)
    _, sent = networkx.network_simplex(network)

    flows = np.zeros(len(capacities))
    for (low, high), lines in borders.items():
        net = sent[low][high] - sent[high][low]
        left = abs(net)
        for edge, forward in lines:
            amount = min(left, round(capacities[edge] * _STEPS))
            left -= amount
            flows[edge] = min(amount / _STEPS, capacities[edge]) * forward * (1 if net > 0 else -1)
    return flows + 0.0  # turns −0.0 into 0.0


def _whole_flows(
    loads: Floats, borders: Borders, capacities: Floats, seconds: float
) -> tuple[Floats, bool]:
    """The flows, and whether they are proven to leave the least overshoot."""
    from ortools.sat.python import cp_model

    from gridsplit.model.cp_sat import new_solver

    began = time.perf_counter()
    # Equal lines on one border are interchangeable: one integer counts them.
    bundles = defaultdict(list)
    for pair, lines in borders.items():
        for edge, forward in lines:
            bundles[pair, float(capacities[edge])].append((edge, forward))
    span = np.abs(loads).sum() + sum(size * len(lines) for (_, size), lines in bundles.items())
    scale = 2.0**50 / float(span)

    model = cp_model.CpModel()
    balances = [cp_model.LinearExpr.constant(round((load - TOLERANCE) * scale)) for load in loads]
    sent, shared = [], []
    for ((low, high), size), lines in bundles.items():
        up, down = (model.new_int_var(0, len(lines), "") for _ in range(2))
        balances[low] -= round(size * scale) * (up - down)
        balances[high] += round(size * scale) * (up - down)
        sent.append(up - down)
        shared.append((1 + round(size / span * 1e6)) * (up + down))
    overshoots = [model.new_int_var(0, 2**50, "") for _ in balances]
    for balance, overshoot in zip(balances, overshoots, strict=True):
        model.add(balance <= overshoot)

    solver = new_solver(workers=1)
    counts, outcomes = [0] * len(sent), []
    for aim in (sum(overshoots), sum(shared)):
        model.minimize(aim)
        solver.parameters.max_time_in_seconds = max(0.0, began + seconds - time.perf_counter())
        outcomes.append(solver.solve(model))
        if outcomes[-1] not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            break
        counts = [solver.value(net) for net in sent]
        model.add(aim <= solver.value(aim))
        model.clear_hints()
        for index, value in enumerate(solver.response_proto.solution):
            model.add_hint(model.get_int_var_from_proto_index(index), value)
        solver.parameters.max_deterministic_time = _TIDYING_WORK

    flows = np.zeros(len(capacities))
    for count, lines in zip(counts, bundles.values(), strict=True):
        for edge, forward in lines[: abs(count)]:
            flows[edge] = capacities[edge] * forward * np.sign(count)
    return flows, outcomes[0] == cp_model.OPTIMAL
