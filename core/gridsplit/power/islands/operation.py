"""The best operation of an island, with the programme solved only where it is needed.

If the merit order keeps to the ratings in a time step, no dispatch is better. The steps that are
left are independent of each other, unless demand goes unserved and storage could help.
"""

from dataclasses import replace

import numpy as np

from gridsplit.arrays import Bools, Floats, Ints
from gridsplit.grid.fleet import sum_by
from gridsplit.power.flow import flow_solver
from gridsplit.power.islands.programme import Operation, solve_programme
from gridsplit.power.islands.system import System

# Substations × steps in one programme. More is slower, and fewer is mostly overhead.
_CELLS_AT_ONCE = 2_000
_ROUNDING = 1e-9


def best_operation(system: System, *, evenly: bool = False) -> Operation:
    """Serve the most demand at the least cost. `evenly` breaks ties in who goes short."""
    found, is_best = _merit_order(system)
    has_storage = len(system.storage) > 0

    def needs_storage() -> Bools:
        return np.isin(system.periods, system.periods[found.unserved.any(axis=1)]) & has_storage

    def solve(part: System, steps: Ints) -> None:
        solved = solve_programme(part.at(steps), evenly=evenly and part is system)
        for name, table in vars(solved).items():
            getattr(found, name)[steps, : table.shape[1]] = table

    left = np.flatnonzero(~is_best & ~needs_storage())
    at_once = max(1, _CELLS_AT_ONCE // system.network.size)
    for start in range(0, len(left), at_once):
        if len(steps := np.setdiff1d(left[start:][:at_once], np.flatnonzero(needs_storage()))):
            solve(system.without_storage() if has_storage else system, steps)
    for period in np.unique(system.periods[needs_storage()]):
        solve(system, np.flatnonzero(system.periods == period))
    return found


def least_unserved(system: System) -> float:
    """MWh. Faster than `best_operation`, since it takes no heed of costs."""
    plants = system.plants.copy()
    plants["cost"] = 0
    found = best_operation(replace(system, plants=plants))
    return float(system.weights @ found.unserved.sum(axis=1))


def _merit_order(system: System) -> tuple[Operation, Bools]:
    """Each AC island on its own, sharing a shortfall evenly; and the steps where that is best."""
    network, island = system.network, system.network.ac_islands
    count, home = len(network.references), island[system.plants["substation"]]
    demand = sum_by(system.demand, island, count)
    made, unmet = np.zeros_like(system.available), demand.copy()
    for cost in np.unique(system.plants["cost"]):
        tier = system.plants["cost"] == cost
        offered = sum_by(system.available[:, tier], home[tier], count)
        taken = np.minimum(offered, unmet)
        made[:, tier] = system.available[:, tier] * _ratio(taken, offered)[:, home[tier]]
        unmet -= taken
    lacking = np.where(unmet > _ROUNDING * demand, _ratio(unmet, demand), 0.0)[:, island]
    unserved = system.demand * lacking
    flows = flow_solver(network)(system.by_substation(made) + unserved - system.demand)
    is_best = (np.abs(flows) <= network.ac_limit_mw).all(axis=1) & ~network.has_link.any()
    idle, no_value = np.zeros_like(system.inflow), np.zeros_like(flows)
    price = np.where(lacking > 0, 1.0, 0.0)
    return Operation(unserved, made, idle, flows, price, no_value), np.asarray(is_best)


def _ratio(part: Floats, whole: Floats) -> Floats:
    return np.asarray(part / np.where(whole > 0, whole, 1))
