"""What DC links carry in normal operation: their schedule, their set point, or what is needed.

Links with neither balance the AC islands that they join. That is a transport problem in each time
step: cover all the demand that can be covered, start as few idle plants as possible, and send the
least power. HiGHS solves it.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gridsplit.arrays import Bools, Floats, Ints
from gridsplit.errors import SolverError
from gridsplit.grid.fleet import Fleet, sum_by
from gridsplit.power.network import Network

# Only their order matters. An external grid is used before any plant is turned up or down.
_SENDING, _EXPORTING, _IMPORTING, _STARTING, _FAILING = 1e-3, -0.25, 0.5, 1.0, 1e3


@dataclass(frozen=True, eq=False)
class Trade:
    """MW in each time step: `flows` by line, and by substation what links and imports bring.

    `is_free` marks the links between AC islands that nothing schedules.
    """

    flows: Floats
    from_links: Floats
    imports: Floats
    is_free: Bools


def scheduled_trade(network: Network, fleet: Fleet | None, rows: Ints) -> Trade:
    flows = np.tile(network.dc_flow_mw, (len(rows), 1))
    imports = np.zeros((len(rows), network.size))
    is_scheduled, from_links = np.zeros(len(network.pairs), dtype=np.bool_), imports
    if fleet and len(fleet.imports):
        at, other = fleet.imports[["substation", "link_to"]].to_numpy().T
        power, line = fleet.series(fleet.imports, rows), np.full(len(at), -1)
        if (other >= 0).any():
            ends = [np.minimum(at, other), np.maximum(at, other)]
            line = pd.MultiIndex.from_arrays(network.pairs.T).get_indexer(
                pd.MultiIndex.from_arrays(ends)
            )
        imports, from_links = (
            sum_by(power[:, own], at[own], network.size) for own in (line < 0, line >= 0)
        )
        is_scheduled[line[line >= 0]] = True
        to_u, to_v = (
            sum_by(power[:, end], line[end], len(is_scheduled))
            for end in ((line >= 0) & (at < other), (line >= 0) & (at > other))
        )
        flows = np.where(is_scheduled, np.where(to_u < 0, -to_u, to_v), flows)
    first, second = network.ac_islands[network.pairs].T
    is_free = network.has_link & ~network.has_set_point & ~is_scheduled & (first != second)
    return Trade(flows, from_links + brought(network, flows * ~is_scheduled), imports, is_free)


def brought(network: Network, flows: Floats) -> Floats:
    """What links with these flows give to each substation, less their losses."""
    forward = flows.clip(min=0) @ network.ends(-1, network.dc_efficiency)
    return np.asarray(forward + (-flows).clip(min=0) @ network.ends(network.dc_efficiency, -1))


def balancing_flows(
    network: Network, is_free: Bools, need: Floats, running: Floats, idle: Floats, has_slack: Bools
) -> Floats:
    """MW by line. The arguments after `is_free` are by AC island, and the power by step too."""
    from scipy.optimize import linprog
    from scipy.sparse import eye_array, hstack, kron

    links = network.with_lines(is_free)
    joined = np.unique(network.ac_islands[links.pairs])
    members = eye_array(len(has_slack), format="csr")[network.ac_islands][:, joined]
    has_slack, one_each = has_slack[joined], eye_array(len(joined))
    need, running, idle = (power[:, joined] * ~has_slack for power in (need, running, idle))
    endless = np.where(has_slack, np.inf, 0)
    # Slightly unequal, so that a step has one optimum, whichever steps are solved with it.
    sending = _SENDING * np.linspace(1, 2, len(links.pairs))
    kinds = (
        ((links.ends(-1, links.dc_efficiency) @ members).T, links.dc_forward_mw, sending),
        ((links.ends(links.dc_efficiency, -1) @ members).T, links.dc_backward_mw, sending),
        (one_each, running, 0),
        (one_each, idle, _STARTING),
        (one_each, endless, _IMPORTING),
        (-one_each, endless, _EXPORTING),
        (one_each, np.inf, _FAILING),
        (-one_each, np.inf, _FAILING),
    )
    steps, unit = len(need), float(np.abs(need).max()) or 1.0
    most, cost = (
        np.hstack([np.broadcast_to(kind[n], (steps, kind[0].shape[1])) for kind in kinds]).ravel()
        for n in (1, 2)
    )
    balance = kron(eye_array(steps), hstack([kind[0] for kind in kinds]))
    bounds = np.column_stack([np.zeros(len(most)), most / unit])
    found = linprog(cost, A_eq=balance, b_eq=need.ravel() / unit, bounds=bounds)
    if not found.success:
        raise SolverError(f"The flows on the DC links have no solution. {found.message}")
    sent, count = found.x.reshape(steps, -1) * unit, len(links.pairs)
    flows = np.zeros((steps, len(is_free)))
    flows[:, is_free] = sent[:, :count] - sent[:, count : 2 * count]
    return flows
