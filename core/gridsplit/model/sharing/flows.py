"""The flows that a given partition needs.

Only the zones' totals and the lines between zones matter, and each hour stands alone. With partial
sharing that is a minimum-cost maximum flow, found by NetworkX's `network_simplex`. With whole
sharing (the paper's Eqs. 11–13) it contains subset sum, so it is searched, for a bounded time.
"""

import numpy as np
from numpy.typing import ArrayLike

from gridsplit.arrays import Floats
from gridsplit.model.evaluate import judge
from gridsplit.model.form import Form
from gridsplit.model.problem import TOLERANCE
from gridsplit.model.sharing.borders import Borders, borders_of

# Network simplex is exact on integers only. This step is far below the judge's tolerance.
_STEPS = 2.0**50


def find_flows(form: Form, labels: ArrayLike, seconds: float = 0.5) -> Floats | None:
    """The least sharing that makes the partition feasible, or else a try that comes near.

    The flows have shape (hours, E), as `evaluate` takes them; None if the problem has no sharing.
    `seconds` bounds the search of whole sharing. Should it run out, the flows are still allowed
    ones, but may share more than needed or leave a zone over the limit.
    """
    return search_flows(form, labels, seconds)[0]


def search_flows(form: Form, labels: ArrayLike, seconds: float) -> tuple[Floats | None, bool]:
    """`find_flows`, and whether it is settled if any flows make the partition feasible."""
    if form.sharing == "none":
        return None, True
    unshared = judge(form, labels)
    flows = np.zeros((len(form.overshoots), len(form.capacities)))
    borders = borders_of(form, np.asarray(labels), unshared.cut)
    hours = np.flatnonzero(unshared.overshoot.any(axis=1) & bool(borders))
    if form.sharing == "whole" and len(hours):
        from gridsplit.model.sharing.whole import whole_flows

        overshoots = unshared.zone_overshoots[hours]
        flows[hours], is_settled = whole_flows(overshoots, borders, form.capacities, seconds)
        return flows, is_settled
    for hour in hours:
        flows[hour] = _partial_flows(unshared.zone_overshoots[hour], borders, form.capacities)
    return flows, True


def _partial_flows(overshoots: Floats, borders: Borders, capacities: Floats) -> Floats:
    import networkx

    network = networkx.DiGraph()
    supplies = [
        round(overshoot * _STEPS) if overshoot > TOLERANCE else 0
        for overshoot in overshoots.tolist()
    ]
    network.add_node("sink", demand=sum(supplies))
    for zone, supply in enumerate(supplies):
        network.add_node(zone, demand=-supply)
        if supply:
            # Keeping surplus is dearer than the longest route, so the flow is a maximum one.
            network.add_edge(zone, "sink", weight=len(overshoots))
        else:
            network.add_edge(
                zone, "sink", capacity=max(0, int(-overshoots[zone] * _STEPS)), weight=0
            )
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
