"""The schedule: a balanced dispatch for normal operation, which takes no heed of the lines.

It is the scenario's own generation. An external grid takes its AC island's mismatch. In an island
with none, plants are dispatched to meet demand: cheapest first if the scenario gives all that they
could make, and else pro rata. Demand that they cannot cover is kept apart, and shared evenly.
"""

from dataclasses import dataclass

import numpy as np

from gridsplit.arrays import Floats, Ints
from gridsplit.grid.fleet import cheapest_first, sum_by
from gridsplit.grid.surplus import Surplus
from gridsplit.power.network import Network

_ROUNDING = 1e-4


@dataclass(frozen=True, eq=False)
class Schedule:
    """MW, shape (steps, N). `injected` goes into the AC lines, and leaves out what slacks take.

    `adjusted` is by how much the plants' output differs from the scenario's in each step.
    """

    generation: Floats
    imports: Floats
    uncovered: Floats
    injected: Floats
    adjusted: Floats


def slacks_of(surplus: Surplus) -> Ints:
    """The substations with an external grid."""
    if surplus.fleet is None:
        return np.zeros(0, dtype=np.int64)
    imports = surplus.fleet.imports
    return np.unique(imports["substation"][imports["is_slack"]])


def schedule_of(network: Network, surplus: Surplus, rows: Ints) -> Schedule:
    values, fleet, island = surplus.values[rows], surplus.fleet, network.ac_islands
    demand = (-values).clip(min=0) if surplus.demand is None else surplus.demand[rows]
    given = values + demand
    imports, available = np.zeros_like(given), given
    if fleet:
        at = fleet.imports["substation"].to_numpy()
        imports = sum_by(fleet.series(fleet.imports, rows), at, network.size)
        available = fleet.available(rows, network.size)

    def total(power: Floats) -> Floats:
        return sum_by(power, island, len(network.references))

    def shared(amount: Floats, among: Floats) -> Floats:
        """Each island's amount in proportion to `among`, and no more than that."""
        part = amount / np.where((most := total(among)) > 0, most, np.inf)
        return np.asarray(among * part.clip(0, 1)[:, island])

    others = imports - demand + _from_links(network)
    has_slack = np.isin(np.arange(len(network.references)), island[slacks_of(surplus)])
    excess = np.where(has_slack, 0, total(given + others))
    generation = given - shared(excess, given.clip(min=0))
    generation += shared(-excess, (available - given).clip(min=0))
    all_offered = total(given) >= (1 - _ROUNDING) * total(available)
    if fleet and (undispatched := all_offered & (excess > _ROUNDING * total(available))).any():
        cheapest = cheapest_first(fleet, rows, total(given) - excess, island)
        generation = np.where(undispatched[:, island], cheapest, generation)
    lacking = np.where(has_slack, 0, -total(generation + others))
    uncovered = shared(lacking, demand.clip(min=0))
    adjusted = np.abs(total(generation - given)).sum(axis=1)
    return Schedule(generation, imports, uncovered, generation + others + uncovered, adjusted)


def _from_links(network: Network) -> Floats:
    """What DC links bring to each substation at their set points."""
    flow, efficiency = network.dc_flow_mw, network.dc_efficiency
    forward = flow.clip(min=0) @ network.ends(-1, efficiency)
    return np.asarray(forward + (-flow).clip(min=0) @ network.ends(efficiency, -1))
