"""The best operation of an island, with the programme solved only where it is needed.

If the merit order keeps to the ratings in a time step, no dispatch is better. The steps that are
left are independent of each other, unless power at a store's substation would serve more demand.
"""

from dataclasses import replace

import numpy as np

from gridsplit.arrays import Bools, Floats, Ints
from gridsplit.grid.fleet import sum_by
from gridsplit.power.flow import flow_solver
from gridsplit.power.islands.one_store import has_one_store_each, unserved_with_one_store
from gridsplit.power.islands.programme import PRICE_OF_STORAGE, Operation, solve_programme
from gridsplit.power.islands.system import System

_ROUNDING = 1e-9


def best_operation(system: System, *, evenly: bool = False) -> Operation:
    """Serve the most demand at the least cost. `evenly` breaks ties in who goes short."""
    if len(system.storage) and len(system.network.pairs) and _has_ample_lines(system):
        return _without_lines(system, evenly)
    found, is_best = _merit_order(system)

    def needs_storage() -> Bools:
        pays = np.abs(found.price[:, system.storage["substation"]]) > PRICE_OF_STORAGE
        is_short = found.unserved.any(axis=1)
        return np.isin(system.periods, system.periods[is_short & pays.any(axis=1)])

    def solve(part: System, steps: Ints) -> None:
        solved = solve_programme(part.at(steps), evenly=evenly)
        for name, table in vars(solved).items():
            getattr(found, name)[steps, : table.shape[1]] = table

    if len(left := np.flatnonzero(~is_best & ~needs_storage())):
        solve(system.without_storage(), left)
    for period in np.unique(system.periods[needs_storage()]):
        solve(system, np.flatnonzero(system.periods == period))
    return found


def least_unserved(system: System) -> float:
    """MWh. Faster than `best_operation`, since it takes no heed of costs."""
    if _has_ample_lines(system):
        system = system.merged(system.network.ac_islands)
    if has_one_store_each(system):
        return float(system.weights @ unserved_with_one_store(system).sum(axis=1))
    plants = system.plants.copy()
    plants["cost"] = 0
    found = best_operation(replace(system, plants=plants))
    return float(system.weights @ found.unserved.sum(axis=1))


def _has_ample_lines(system: System) -> bool:
    """Whether the grid is radial, and no line can be full.

    A line then carries no more than one side can give and the other can take.
    """
    network, at = system.network, system.storage["substation"]
    is_radial = network.is_ac.sum() == network.size - len(network.references)
    if network.has_link.any() or not is_radial:
        return False
    give = system.by_substation() + np.bincount(at, system.storage["mw"], network.size)
    take = system.demand + np.bincount(at, system.storage["charge_mw"], network.size)
    far_give, far_take = (np.abs(flow_solver(network)(power)) for power in (give, take))
    inward = np.minimum(far_give, take.sum(axis=1)[:, None] - far_take)
    outward = np.minimum(far_take, give.sum(axis=1)[:, None] - far_give)
    return bool((np.maximum(inward, outward) <= network.ac_limit_mw).all())


def _without_lines(system: System, evenly: bool) -> Operation:
    """Each AC island as one substation. Its shortfall and its storage's output are shared out."""
    island, storage = system.network.ac_islands, system.storage
    gathered, home = system.gathered(island), island[storage["substation"]]
    found, count = best_operation(gathered, evenly=evenly), gathered.network.size
    unserved = system.demand * _ratio(found.unserved, gathered.demand)[:, island]
    stored = sum_by(found.stored_output, gathered.storage["substation"], count)[:, home]
    stored *= storage["mw"] / np.bincount(home, storage["mw"])[home]
    given = system.by_substation(found.made) + sum_by(stored, storage["substation"], len(island))
    flows = flow_solver(system.network)(given + unserved - system.demand)
    return Operation(unserved, found.made, stored, flows, found.price[:, island], 0 * flows)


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
