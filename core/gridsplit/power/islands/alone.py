"""What one zone could serve alone, and why not more.

What stays unserved with unlimited lines is for lack of plant, and needs no network, so it is worked
out for every time step. The rest is for lack of lines. In a long series that part is estimated from
sample days and the zone's worst day: a stratified sample with a control variate.
"""

from dataclasses import dataclass

import numpy as np

from gridsplit.arrays import Bools, Floats, Ints
from gridsplit.grid.grid import pieces_of
from gridsplit.power.flow import blocks_of
from gridsplit.power.islands.one_store import has_one_store_each, unserved_with_one_store
from gridsplit.power.islands.operation import best_operation, least_unserved
from gridsplit.power.islands.programme import Operation
from gridsplit.power.islands.sampling import Sample
from gridsplit.power.islands.system import System, joined
from gridsplit.power.network import Network

# Less than this share of a zone's demand is the solver's rounding.
ROUNDING = 1e-6


@dataclass(frozen=True, eq=False)
class PlantCheck:
    """A zone with unlimited lines, in MW in every time step."""

    demand: Floats
    unserved: Floats
    margin: Floats


@dataclass(frozen=True, eq=False)
class Alone:
    """A zone that is cut off. `whole` is the grid in the steps `rows`, which were solved in full.

    `system` is the zone's part of it, and `operation` the best for that part.
    """

    keep: Bools
    plant: PlantCheck
    worst_day: int
    rows: Ints
    whole: System
    system: System
    operation: Operation
    lack_of_plant_mwh: float
    lack_of_lines_mwh: float

    @property
    def unserved_mwh(self) -> float:
        return self.lack_of_plant_mwh + self.lack_of_lines_mwh

    @property
    def unserved(self) -> Floats:
        """MW in every time step; outside `rows`, for lack of plant only."""
        series = self.plant.unserved.copy()
        # A day that is solved by itself cannot draw on what was stored the day before.
        if self.lack_of_lines_mwh or len(self.rows) == len(series):
            series[self.rows] = self.operation.unserved.sum(axis=1)
        return np.where(series > ROUNDING * self.plant.demand, series, 0.0)


def check_plants(network: Network, sample: Sample, labels: Ints, zones: int) -> list[PlantCheck]:
    """A zone in several pieces is several islands."""
    ends, surplus = labels[network.pairs], sample.surplus
    piece = pieces_of(network.size, network.pairs[ends[:, 0] == ends[:, 1]])
    zone_of = labels[np.unique(piece, return_index=True)[1]]
    digits = 9 if sample.is_whole else 2
    merged = joined(
        [System.of(network, surplus, rows).merged(piece, digits) for rows in blocks_of(surplus)]
    )
    checks = []
    for zone in range(zones):
        own = zone_of == zone
        demand = merged.demand[:, own].sum(axis=1)
        unserved = np.zeros_like(demand)
        if own.any():
            unserved = _unserved(merged.part(own), sample).sum(axis=1)
        checks.append(PlantCheck(demand, unserved, merged.available[:, own].sum(axis=1) - demand))
    return checks


def _unserved(merged: System, sample: Sample) -> Floats:
    """Sharing a shortfall evenly over a year with storage would take minutes."""
    if not sample.is_whole and has_one_store_each(merged):
        return unserved_with_one_store(merged)
    return best_operation(merged, evenly=True).unserved


def check_alone(network: Network, sample: Sample, keep: Bools, plant: PlantCheck) -> Alone:
    worst_day = sample.worst_day(plant.unserved, plant.margin)
    whole, rows = sample.system(network, worst_day)
    system = whole.part(keep)
    operation = best_operation(system, evenly=True)
    solved = float(system.weights @ operation.unserved.sum(axis=1))
    causes = _by_cause(sample, system, plant, solved)
    return Alone(keep, plant, worst_day, rows, whole, system, operation, *causes)


def unserved_alone(network: Network, sample: Sample, keep: Bools) -> tuple[float, float]:
    """The kept substations' MWh for lack of plant and for lack of lines, and nothing else."""
    (plant,) = check_plants(network, sample, np.where(keep, 0, 1), 1)
    whole, _ = sample.system(network, sample.worst_day(plant.unserved, plant.margin))
    system = whole.part(keep)
    return _by_cause(sample, system, plant, least_unserved(system))


def _by_cause(
    sample: Sample, system: System, plant: PlantCheck, solved: float
) -> tuple[float, float]:
    durations, network = sample.surplus.durations, system.network
    for_plant = in_sample = float(durations @ plant.unserved)
    if not sample.is_whole:
        in_sample = least_unserved(system.merged(pieces_of(network.size, network.pairs)))
    least = ROUNDING * float(durations @ plant.demand)
    for_lines = solved - in_sample
    return for_plant * (for_plant > least), for_lines if for_lines > least else 0.0
