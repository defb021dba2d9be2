"""Flows as part of the search's state: they follow moves, and are adjusted line by line."""

from gridsplit.solvers.native.base_kernels import (
    LIMIT,
    Dice,
    Flows,
    Graph,
    Indices,
    NodeSet,
    Zones,
    below,
    include,
    step,
    uniform,
)

# How often a whole flow that gains nothing is taken up; two such steps may gain together.
_NEEDLESS_FLOWS = 0.2
_UPHILL_STEPS = 0.7
_ROUNDS = 4


@step
def shift_with_flows(
    graph: Graph,
    zones: Zones,
    flows: Flows,
    moved: Indices,
    count: int,
    source: int,
    target: int,
    hour: int,
    commit: bool,
) -> float:
    """The balance that passes from source to target with moved[:count], relabelled already.

    A node takes its inflows along, and each newly cut line carries what evens the two zones out.
    """
    shift = 0.0
    for index in range(count):
        node = moved[index]
        shift += graph.loads[node, hour]
        for link in range(graph.starts[node], graph.starts[node + 1]):
            shift += flows.inflows[link, hour]
    gap = zones.balances[source, hour] - zones.balances[target, hour]
    for index in range(count):
        node = moved[index]
        for link in range(graph.starts[node], graph.starts[node + 1]):
            zone = zones.labels[graph.neighbours[link]]
            inflow = 0.0
            if zone == source:
                inflow = _nearest_flow(gap / 2 - shift, graph.capacities[link], flows.whole)
                shift += inflow
            if commit and (zone == source or zone == target):  # noqa: SIM109
                _set_flow(flows, link, hour, inflow)
    return shift


@step
def adjust_flows(
    graph: Graph, zones: Zones, flows: Flows, border: NodeSet, changed: NodeSet, dice: Dice
) -> None:
    """Revisit the flow on every cut line, several times in an hour that stays over the limit."""
    for index in range(border.count[0]):
        include(changed, border.members[index])
    for hour in range(zones.balances.shape[1]):
        for _ in range(_ROUNDS):
            _adjust_hour(graph, zones, flows, border, hour, dice)
            highest = 0.0
            for zone in range(len(zones.sizes)):
                highest = max(highest, zones.balances[zone, hour])
            if highest <= LIMIT:
                break


@step
def _adjust_hour(
    graph: Graph, zones: Zones, flows: Flows, border: NodeSet, hour: int, dice: Dice
) -> None:
    """A partial flow evens out its two zones. Repeated, that minimises the highest balance, and so
    finds feasible flows if there are any.

    Whole flows are a subset-sum problem, so they walk at random: downhill, sometimes level, and
    now and then uphill where a zone is over the limit anyway.
    """
    balances, prices = zones.balances, zones.prices
    for index in range(border.count[0]):
        node = border.members[index]
        here = zones.labels[node]
        for link in range(graph.starts[node], graph.starts[node + 1]):
            there = zones.labels[graph.neighbours[link]]
            if there == here:
                continue
            old = flows.inflows[link, hour]
            near, far = balances[here, hour], balances[there, hour]
            if flows.whole:
                new = (below(dice, 3) - 1) * graph.capacities[link]
                rise = prices[here, hour] * (max(near + new - old, 0.0) - max(near, 0.0))
                rise += prices[there, hour] * (max(far - new + old, 0.0) - max(far, 0.0))
                if rise > 0:
                    if max(near, far) <= LIMIT or uniform(dice) * border.count[0] > _UPHILL_STEPS:
                        continue
                elif rise == 0 and new != 0 and uniform(dice) > _NEEDLESS_FLOWS:
                    continue
            else:
                new = _nearest_flow(old + (far - near) / 2, graph.capacities[link], flows.whole)
            _set_flow(flows, link, hour, new)
            balances[here, hour] += new - old
            balances[there, hour] -= new - old


@step
def keep_flows(graph: Graph, flows: Flows, node: int) -> None:
    for link in range(graph.starts[node], graph.starts[node + 1]):
        for hour in range(flows.inflows.shape[1]):
            flows.best[link, hour] = flows.inflows[link, hour]
            flows.best[flows.twins[link], hour] = -flows.inflows[link, hour]


@step
def add_inflows(graph: Graph, zones: Zones, flows: Flows, node: int) -> None:
    for link in range(graph.starts[node], graph.starts[node + 1]):
        for hour in range(flows.inflows.shape[1]):
            zones.balances[zones.labels[node], hour] += flows.inflows[link, hour]


@step
def _nearest_flow(wanted: float, capacity: float, whole: bool) -> float:
    reach = capacity / 2 if whole else capacity
    if wanted > reach:
        return capacity
    if wanted < -reach:
        return -capacity
    return 0.0 if whole else wanted


@step
def _set_flow(flows: Flows, link: int, hour: int, inflow: float) -> None:
    flows.inflows[link, hour] = inflow
    flows.inflows[flows.twins[link], hour] = -inflow
