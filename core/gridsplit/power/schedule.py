"""The schedule: a balanced dispatch for normal operation, which takes no heed of the lines.

It is the scenario's own generation. An external grid takes its AC island's mismatch. In an island
with none, plants are dispatched to meet demand: cheapest first if the scenario gives all that they
could make, and else pro rata. Demand that they cannot cover is kept apart, and shared evenly.
Islands that free DC links join are dispatched as one, as far as those links allow.
"""

from dataclasses import dataclass

import numpy as np

from gridsplit.arrays import Floats, Ints
from gridsplit.grid.fleet import cheapest_first, sum_by
from gridsplit.grid.grid import pieces_of
from gridsplit.grid.surplus import Surplus
from gridsplit.power.links import balancing_flows, brought, scheduled_trade
from gridsplit.power.network import Network

_ROUNDING = 1e-4


@dataclass(frozen=True, eq=False)
class Schedule:
    """MW, shape (steps, N). `injected` goes into the AC lines, and leaves out what slacks take.

    `adjusted` is by how much the plants' output differs from the scenario's in each step.
    `link_flows` are by line: what its DC links take in at u for v.
    """

    generation: Floats
    imports: Floats
    uncovered: Floats
    injected: Floats
    adjusted: Floats
    link_flows: Floats


def slacks_of(surplus: Surplus) -> Ints:
    """The substations with an external grid."""
    if surplus.fleet is None:
        return np.zeros(0, dtype=np.int64)
    imports = surplus.fleet.imports
    return np.unique(imports["substation"][imports["is_slack"]])


def schedule_of(network: Network, surplus: Surplus, rows: Ints) -> Schedule:
    values, fleet, slacks = surplus.values[rows], surplus.fleet, slacks_of(surplus)
    demand = (-values).clip(min=0) if surplus.demand is None else surplus.demand[rows]
    given = values + demand
    available = fleet.available(rows, network.size) if fleet else given
    trade = scheduled_trade(network, fleet, rows)
    others, flows = trade.imports + trade.from_links - demand, trade.flows

    islands = _Islands(network.ac_islands, slacks)
    pools = _Islands(pieces_of(network.size, network.pairs[network.is_ac | trade.is_free]), slacks)
    generation = pools.balanced(given, others, available)
    offered, excess = pools.total(available), pools.excess(given + others)
    all_offered = pools.total(given) >= (1 - _ROUNDING) * offered
    if fleet and (undispatched := all_offered & (excess > _ROUNDING * offered)).any():
        cheapest = cheapest_first(fleet, rows, pools.total(given) - excess, pools.of)
        generation = np.where(undispatched[:, pools.of], cheapest, generation)
    if trade.is_free.any():
        need = -others - generation.clip(max=0)
        power = need, generation.clip(min=0), (available - generation).clip(min=0)
        need, running, idle = map(islands.total, power)
        sent = balancing_flows(network, trade.is_free, need, running, idle, islands.has_slack)
        others, flows = others + brought(network, sent), flows + sent
        generation = islands.balanced(generation, others, available)
    uncovered = islands.shared(-islands.excess(generation + others), demand.clip(min=0))
    adjusted = np.abs(islands.total(generation - given)).sum(axis=1)
    injected = generation + others + uncovered
    return Schedule(generation, trade.imports, uncovered, injected, adjusted, flows)


class _Islands:
    """Parts of the grid that each balance. `of` is each substation's."""

    def __init__(self, of: Ints, slacks: Ints) -> None:
        self.of, self.has_slack = of, np.isin(np.arange(of.max() + 1), of[slacks])

    def total(self, power: Floats) -> Floats:
        return sum_by(power, self.of, len(self.has_slack))

    def excess(self, power: Floats) -> Floats:
        return np.where(self.has_slack, 0, self.total(power))

    def shared(self, amount: Floats, among: Floats) -> Floats:
        """Each island's amount in proportion to `among`, and no more than that."""
        part = amount / np.where((most := self.total(among)) > 0, most, np.inf)
        return np.asarray(among * part.clip(0, 1)[:, self.of])

    def balanced(self, made: Floats, others: Floats, available: Floats) -> Floats:
        """What is made once the plants are turned down or up pro rata."""
        excess = self.excess(made + others)
        down = self.shared(excess, made.clip(min=0))
        return made - down + self.shared(-excess, (available - made).clip(min=0))
