"""A part of a grid over some time steps, as the island programme takes it."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from gridsplit.arrays import Bools, Floats, Ints
from gridsplit.grid.fleet import COLUMNS, TECHNOLOGIES, Fleet, sum_by
from gridsplit.grid.surplus import Surplus
from gridsplit.power.network import Network

OTHER = TECHNOLOGIES.index("other")
PLANT = np.dtype([("substation", np.int64), ("technology", np.int64), ("cost", np.float64)])
STORAGE = np.dtype([(name, type(default)) for name, default in COLUMNS["storage"].items()])
_BY_STEP = ("durations", "weights", "periods", "demand", "available", "inflow")


@dataclass(frozen=True, eq=False)
class System:
    """Demand is (steps, N), `available` (steps, plants) and `inflow` (steps, storage), in MW.

    A step lasts its `duration`, and stands for `weight` hours of the whole series. Storage ends
    each of the `periods` as full as it began. Costs run from 0 to 1.
    """

    network: Network
    durations: Floats
    weights: Floats
    periods: Ints
    demand: Floats
    plants: Any
    available: Floats
    storage: Any
    inflow: Floats

    @classmethod
    def of(cls, network: Network, surplus: Surplus, rows: Ints) -> "System":
        """One period. With no fleet, generation is all that is available."""
        assert surplus.generation is not None and surplus.demand is not None
        fleet, demand = surplus.fleet or _no_fleet(), surplus.demand[rows]
        given = np.zeros_like(demand) if surplus.fleet else surplus.generation[rows]
        units, stores = (table[table["mw"] > 0] for table in (fleet.plants, fleet.storage))
        plants, names = np.zeros(len(units), PLANT), units["technology"].tolist()
        plants["substation"], plants["cost"] = units["substation"], _relative(units["cost"])
        plants["technology"] = [TECHNOLOGIES.index(name or "other") for name in names]
        system = cls(
            network=network,
            durations=surplus.durations[rows],
            weights=surplus.durations[rows],
            periods=np.zeros(len(rows), dtype=np.int64),
            demand=demand.clip(min=0) - given.clip(max=0),
            plants=plants,
            available=fleet.series(units, rows).clip(min=0),
            storage=stores.to_records(index=False).astype(STORAGE),
            inflow=fleet.series(stores, rows, "inflow_mw").clip(min=0),
        )
        # A negative demand is generation, and the other way round.
        return system.with_plants(given.clip(min=0) - demand.clip(max=0))

    def with_plants(self, power: Floats) -> "System":
        """With a further plant wherever `power`, shape (steps, N), is above 0."""
        at = np.flatnonzero(power.any(axis=0))
        added = np.zeros(len(at), PLANT)
        added["substation"], added["technology"] = at, OTHER
        plants, available = np.append(self.plants, added), np.hstack([self.available, power[:, at]])
        return replace(self, plants=plants, available=available)

    def at(self, steps: Any) -> "System":
        return replace(self, **{name: getattr(self, name)[steps] for name in _BY_STEP})

    def part(self, keep: Bools) -> "System":
        """The kept substations, with every line to the others open."""
        return self._moved(np.where(keep, np.cumsum(keep) - 1, -1), self.network.part(keep))

    def without_storage(self) -> "System":
        return replace(self, storage=self.storage[:0], inflow=self.inflow[:, :0])

    def merged(self, piece: Ints, digits: int = 9) -> "System":
        """With unlimited lines: each piece is one substation with one plant.

        Storage units whose proportions agree to so many `digits` act as one.
        """
        gathered = self.gathered(piece, digits)
        plants = np.zeros(gathered.network.size, PLANT)
        plants["substation"] = np.arange(len(plants))
        return replace(gathered, plants=plants, available=gathered.by_substation())

    def gathered(self, piece: Ints, digits: int = 9) -> "System":
        """As `merged`, with the plants kept apart."""
        no_lines = self.network.with_lines(np.zeros(len(self.network.pairs), dtype=np.bool_))
        return self._moved(piece, replace(no_lines, size=int(piece.max()) + 1))._pooled(digits)

    def by_substation(self, power: Floats | None = None) -> Floats:
        """The plants' power, by default what is available, shape (steps, N)."""
        power = self.available if power is None else power
        return sum_by(power, self.plants["substation"], self.network.size)

    def _moved(self, target: Ints, network: Network) -> "System":
        """Each substation's demand and units go to its `target`, or are left out if that is −1."""
        plants, storage = self.plants.copy(), self.storage.copy()
        for units in (plants, storage):
            units["substation"] = target[units["substation"]]
        runs, stores, kept = plants["substation"] >= 0, storage["substation"] >= 0, target >= 0
        return replace(
            self,
            network=network,
            demand=sum_by(self.demand[:, kept], target[kept], network.size),
            plants=plants[runs],
            available=self.available[:, runs],
            storage=storage[stores],
            inflow=self.inflow[:, stores],
        )

    def _pooled(self, digits: int) -> "System":
        sizes, units = ("mw", "mwh", "charge_mw", "inflow_mw"), self.storage
        kinds = [units[name] / (units["mw"] if name in sizes else 1) for name in COLUMNS["storage"]]
        _, first, kind = np.unique(
            np.column_stack(kinds).round(digits), axis=0, return_index=True, return_inverse=True
        )
        pooled = units[first]
        for name in sizes:
            pooled[name] = np.bincount(kind, units[name], len(first))
        return replace(self, storage=pooled, inflow=sum_by(self.inflow, kind, len(first)))


def joined(systems: list[System]) -> System:
    """One system's time steps, from blocks of them."""
    series: dict[str, Any] = {
        name: np.concatenate([getattr(each, name) for each in systems]) for name in _BY_STEP
    }
    return replace(systems[0], **series)


@cache
def _no_fleet() -> Fleet:
    return Fleet()


def _relative(costs: Any) -> Floats:
    """From 0 to 1, where an unknown cost counts as the highest."""
    span = costs.max() - costs.min()
    return np.asarray(((costs - costs.min()) / (span or 1)).fillna(float(costs.notna().any())))
