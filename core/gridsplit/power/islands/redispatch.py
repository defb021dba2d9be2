"""The cheapest redispatch of the whole grid that keeps to the ratings.

It is the island programme with nothing cut. Each plant is split into the part that the schedule
runs and the part that it leaves idle, which costs a little more: so among equally cheap dispatches,
and where costs are unknown, the one that moves least is found.
"""

from dataclasses import dataclass, replace

import numpy as np

from gridsplit.arrays import Floats
from gridsplit.power.islands.operation import best_operation
from gridsplit.power.islands.sampling import Sample
from gridsplit.power.islands.system import System
from gridsplit.power.network import Network
from gridsplit.power.schedule import schedule_of, slacks_of

_COST_OF_A_CHANGE, _ROUNDING = 1e-4, 1e-4


@dataclass(frozen=True, eq=False)
class Redispatch:
    """`moved_mwh` is the output that goes from some substations to others, counted once."""

    moved_mwh: float
    unserved_mwh: float
    peak_share: Floats


def redispatch(network: Network, sample: Sample, excess_mw: Floats) -> Redispatch:
    """`excess_mw` is by how much the schedule fails in each time step."""
    system, rows = sample.by_size(network, excess_mw)
    schedule, slacks = schedule_of(network, sample.surplus, rows), slacks_of(sample.surplus)
    # Trade stays as scheduled, and so does storage if the schedule runs it.
    stored = schedule.generation - schedule.generation.clip(0, system.by_substation())
    if np.abs(stored).sum() > _ROUNDING * system.demand.sum() and len(system.storage):
        system = replace(system.without_storage(), demand=system.demand - stored.clip(max=0))
        system = system.with_plants(stored.clip(min=0))
    system = replace(system, demand=system.demand - schedule.imports.clip(max=0))
    system = system.with_plants(schedule.imports.clip(min=0))
    made_before = schedule.generation.clip(min=0) + schedule.imports.clip(min=0)
    plants = _split(system, made_before, ignore_costs=len(slacks) > 0)
    # An external grid gives and takes whatever the lines bring to it.
    endless = np.zeros_like(system.demand)
    endless[:, slacks] = (system.demand.sum(axis=1) + system.available.sum(axis=1))[:, None]
    trading = replace(plants, demand=plants.demand + endless).with_plants(2 * endless)

    found = best_operation(trading)
    change = plants.by_substation(found.made[:, : len(plants.plants)]) - made_before
    moved = np.maximum(change.clip(min=0).sum(axis=1), (-change).clip(min=0).sum(axis=1))
    return Redispatch(
        moved_mwh=float(system.weights @ moved),
        unserved_mwh=float(system.weights @ found.unserved.sum(axis=1)),
        peak_share=network.loading(np.abs(found.flows).max(axis=0)),
    )


def _split(system: System, scheduled: Floats, ignore_costs: bool) -> System:
    """A substation's scheduled output is taken to come from its cheapest plants."""
    plants, left = system.plants, scheduled.copy()
    running = np.zeros_like(system.available)
    for plant in np.argsort(plants["cost"], kind="stable"):
        at = plants["substation"][plant]
        running[:, plant] = np.minimum(system.available[:, plant], left[:, at])
        left[:, at] -= running[:, plant]
    both = np.tile(plants, 2)
    # Beside an external grid, whose price is unknown, the plants' own say nothing.
    both["cost"] *= not ignore_costs
    both["cost"] += np.repeat([-_COST_OF_A_CHANGE, _COST_OF_A_CHANGE], len(plants))
    return replace(system, plants=both, available=np.hstack([running, system.available - running]))
