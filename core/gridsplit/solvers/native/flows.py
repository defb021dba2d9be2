"""The flows of a fixed partition: finding them for more hours, and dropping those not needed."""

import numpy as np

from gridsplit.arrays import Bools, Floats, Ints
from gridsplit.model.evaluate import judge
from gridsplit.model.form import Form
from gridsplit.solvers.native.candidate import Candidate
from gridsplit.solvers.native.refinement.level import Annealer
from gridsplit.solvers.native.refinement.schedule import Schedule
from gridsplit.solvers.native.refinement.trimming import trim
from gridsplit.solvers.native.state import Flows, Graph

# With every vertex pinned, a sweep of the annealing only adjusts the flows.
_ROUTING = Schedule(sweeps=4, temperature=(1.0, 1.0), rise=1.0, fall=1.0)


def routed(
    form: Form, candidate: Candidate, hours: Ints, rng: np.random.Generator, stop: Bools
) -> Floats:
    """Flows on the cut lines that ease these hours, found on a graph with one vertex per zone."""
    cut, zones = candidate.evaluation.cut, np.arange(form.zones)
    u, v = candidate.labels[form.pairs[cut]].T
    near, far = np.concatenate([v, u]), np.concatenate([u, v])
    order = np.argsort(near, kind="stable")
    place = np.argsort(order)
    graph = Graph(
        starts=np.searchsorted(near[order], np.arange(len(zones) + 1)).astype(np.uint32),
        neighbours=far[order].astype(np.uint32),
        costs=np.zeros(len(order)),
        capacities=np.tile(form.capacities[cut], 2)[order],
        sizes=np.ones(len(zones)),
        overshoots=np.array(candidate.evaluation.zone_overshoots[hours].T, order="C"),
        deviations=np.zeros((len(zones), 0)),
        pins=zones,
        components=np.zeros(len(zones), dtype=np.int64),
    )
    inflows = np.zeros((len(order), len(hours)))
    twins = np.roll(place, len(u))[order].astype(np.uint32)
    flows = Flows(inflows, inflows.copy(), twins, form.sharing == "whole")
    annealer = Annealer(np.ones((len(zones), len(hours))), form.connected, rng, stop)
    annealer.run(graph, zones.astype(np.uint32), _ROUTING, flows)
    return np.asarray(inflows[place[: len(u)]].T)


def needed_flows(form: Form, candidate: Candidate) -> Floats | None:
    """The search shares all that it can, to make room for moves. A user wants what is needed."""
    if form.sharing == "none":
        return None
    flows = np.zeros((len(form.overshoots), len(form.pairs)))
    if candidate.flows is None:
        return flows
    edges = np.flatnonzero(candidate.evaluation.cut)
    ends = candidate.labels[form.pairs[edges]]
    order = np.lexsort((ends.max(axis=1), ends.min(axis=1)))
    ends = ends[order]
    low, high = ends.min(axis=1), ends.max(axis=1)
    sign = np.where(ends[:, 0] == low, 1.0, -1.0)
    for hour in np.flatnonzero(candidate.flows.any(axis=1)):
        carried = candidate.flows[hour, order] * sign
        trim(low, high, carried, candidate.balances[hour].copy(), form.sharing == "whole")
        flows[hour, edges[order]] = carried * sign
    # Trimming leaves zones right at the limit, where rounding can tip very large values over.
    if judge(form, candidate.labels, flows).broken > candidate.rank[0]:
        flows[:, edges] = candidate.flows
    return flows
