"""A grid's demand, plants, storage and imports, and the scenarios that they make."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gridsplit.arrays import Bools, Floats, Ints
from gridsplit.grid.durations import durations_of
from gridsplit.grid.files import limits
from gridsplit.grid.files.cells.technology import is_renewable, technology_of
from gridsplit.grid.files.table import quoted, some_of
from gridsplit.grid.fleet import CONSTANT, Fleet, cheapest_first, sum_by
from gridsplit.grid.grid import Grid
from gridsplit.grid.surplus import Surplus

# A figure of one unit: constant, or a value per time step.
Hourly = float | Floats
# A mismatch below this share of the demand is a solver's noise.
_NOISE = 1e-9


class Assets:
    """Filled unit by unit. A `bus` is a substation's position, and a unit at −1 is passed over.

    `output` is what the file schedules for its plants and storage, shape (substations, steps).
    What is assumed is added to `notes`.
    """

    def __init__(
        self, grid: Grid, notes: list[str], hours: Sequence[str] = ("0",), durations: ArrayLike = ()
    ) -> None:
        size = grid.size
        limits.check_count("The network", size * len(hours), limits.SERIES_CELLS, "hourly values")
        self.grid, self.notes, self.hours = grid, notes, hours
        self.durations = np.asarray(durations) if np.size(durations) else durations_of(hours)
        self.demand, self.output = np.zeros((2, size, len(hours)))
        self._plants: list[dict[str, Any]] = []
        self._storage: list[dict[str, Any]] = []
        self._imports: list[tuple[int, Hourly]] = []
        self._slacks: list[tuple[int, bool]] = []
        self._links: dict[tuple[int, int], Hourly] = {}
        self._profiles: dict[bytes, int] = {}

    @property
    def has_plants(self) -> bool:
        return bool(self._plants)

    @property
    def has_supply(self) -> bool:
        return bool(self._plants or self._imports or self._slacks)

    def add_demand(self, bus: int, mw: Hourly) -> None:
        """Negative demand is generation that the file does not tell apart."""
        if bus >= 0:
            self.demand[bus] += np.maximum(mw, 0)
            if (peak := -float(np.min(mw))) > 0:
                made = np.maximum(-mw, 0)
                self.add_plant(bus, peak, made / peak, cost=0)
                self.add_output(bus, made)

    def add_output(self, bus: int, mw: Hourly) -> None:
        if bus >= 0:
            self.output[bus] += mw

    def add_plant(
        self, bus: int, mw: float, share: Hourly = 1.0, carrier: str = "", cost: float = np.nan
    ) -> None:
        """It can make `mw` times its `share`. `carrier` is the source's word for its technology."""
        if bus >= 0 and mw > 0 and np.max(share) > 0:
            mw, profile = self._profiled(mw, np.maximum(share, 0))
            plant = {"substation": bus, "mw": mw, "profile": profile, "cost": cost}
            self._plants.append(plant | {"carrier": carrier})

    def add_storage(
        self, bus: int, mw: float, mwh: float, inflow: Hourly = 0.0, **figures: float
    ) -> None:
        """`figures` are further columns of `Fleet.storage`, and the `cost` of its inflow."""
        if bus >= 0 and mw > 0:
            inflow_mw, profile = self._profiled(1.0, np.maximum(inflow, 0))
            sizes = {"substation": bus, "mw": mw, "mwh": mwh, "inflow_mw": inflow_mw}
            mean = np.average(np.broadcast_to(inflow, len(self.hours)), weights=self.durations)
            steady = min(mw, mean * figures.get("discharge_efficiency", 1))
            self._storage.append(sizes | {"profile": profile, "steady_mw": steady} | figures)

    def add_import(self, bus: int, mw: Hourly) -> None:
        if bus >= 0 and np.any(mw):
            self._imports.append((bus, mw))

    def add_slack(self, bus: int, is_import: bool) -> None:
        """An island's mismatch goes to its external grids, or else to its first slack plant."""
        if bus >= 0:
            self._slacks.append((bus, is_import))

    def add_link_flow(self, bus: int, other_end: int, mw: Hourly) -> None:
        """What a DC link gives to one of its ends. This replaces its line's constant flow."""
        self._links[bus, other_end] = self._links.get((bus, other_end), 0.0) + mw

    def scenarios(self, schedule: str = "") -> dict[str, Surplus]:
        """`schedule` says where `output` is from. Without one, plants run cheapest first."""
        plants, storage = self._named_plants(), pd.DataFrame(self._storage)
        fleet = Fleet(plants, storage, profiles=self._profile_table())
        supply = replace(fleet, plants=pd.concat([fleet.plants, _reservoirs(storage)]))
        rows, size = range(len(self.hours)), len(self.demand)
        available = supply.available(rows, size)
        made, scheduled = self._dispatch(supply, available, bool(schedule))
        imports = [self._import_row(*each) for each in scheduled]
        slacks = [
            {"substation": bus, "is_slack": True}
            for bus, is_import in dict.fromkeys(self._slacks)
            if is_import
        ]
        links = [self._import_row(u, mw) | {"link_to": v} for (u, v), mw in self._links.items()]
        trade = pd.DataFrame(slacks + imports + links)
        balanced = Fleet(plants, storage, trade, self._profile_table())
        # A schedule's flows suit no other generation. Without one, they are fixed for all.
        fleet = replace(balanced, imports=pd.DataFrame(slacks + ([] if schedule else links)))
        is_priced = plants["cost"].nunique() > 1
        order = "cheapest first" if is_priced else "in proportion to what they could make"
        note = schedule or f"The files have no dispatch, so plants run {order}, without storage."
        found = {
            "dispatch": self._surplus(made, "Dispatch", balanced, note),
            "available": self._surplus(available, "All available generation", fleet),
        }
        if plants["is_renewable"].any():
            green = replace(fleet, plants=plants[plants["is_renewable"]])
            found["renewables"] = self._surplus(green.available(rows, size), "Renewables", green)
        return found

    def _surplus(self, made: Floats, title: str, fleet: Fleet, note: str = "") -> Surplus:
        return Surplus.from_power(
            made,
            self.demand.T,
            f"{title} minus demand",
            self.hours,
            note=note,
            durations=self.durations,
            fleet=fleet,
        )

    def _dispatch(
        self, supply: Fleet, available: Floats, is_scheduled: bool
    ) -> tuple[Floats, list[tuple[int, Hourly]]]:
        """Generation, shape (steps, substations), and the imports that balance each island."""
        grid, imports = self.grid, list(self._imports)
        island, given = grid.pieces(~grid.is_open), np.zeros_like(self.demand)
        for bus, mw in imports:
            given[bus] += mw
        if is_scheduled:
            hourly = pd.MultiIndex.from_arrays(grid.pairs.T).isin(list(self._links))
            island = ac_islands(grid)
            given += _from_links(grid.edges[~hourly], grid.size)[:, None]
            for (bus, _), mw in self._links.items():
                given[bus] += mw

        def total(mw: Floats) -> Floats:
            return sum_by(mw, island, island.max() + 1)

        made, need = self.output.T.copy(), total((self.demand - given).T)
        noise = _NOISE * self.demand.sum(axis=0).max()
        is_free = np.abs(need - total(made)).max(axis=0) > noise
        is_free[island[[bus for bus, _ in self._slacks]]] = False
        if (is_free := is_free | (not is_scheduled)).any():
            merit_order = cheapest_first(supply, range(len(made)), need, island)
            made[:, is_free[island]] = merit_order[:, is_free[island]]
        mismatch, spare = need - total(made), (total(available) - total(made)).clip(min=0)
        for piece, (buses, is_import) in _takers(self._slacks, island).items():
            lacking = mismatch[:, piece]
            if not is_import:
                if not is_scheduled:
                    continue
                # What the island's plants could not make together is no plant's output.
                own = np.minimum(lacking, spare[:, piece])
                made[:, buses[0]] += own
                lacking = lacking - own
            if np.abs(lacking).max() > noise:
                imports += [(bus, lacking / len(buses)) for bus in buses]
        return made, imports

    def _named_plants(self) -> pd.DataFrame:
        plants = pd.DataFrame(
            self._plants, columns=["substation", "mw", "profile", "cost", "carrier"]
        )
        carriers, known = plants["carrier"].tolist(), cache(technology_of)
        if strange := [
            quoted(name) for name in dict.fromkeys(carriers) if name and not known(name)
        ]:
            self.notes.append(f"Counted as the technology 'other': {some_of(strange)}.")
        return plants.assign(
            technology=[name and (known(name) or "other") for name in carriers],
            is_renewable=np.array(list(map(cache(is_renewable), carriers)), dtype=np.bool_),
        )

    def _import_row(self, bus: int, mw: Hourly) -> dict[str, Any]:
        size, profile = self._profiled(1.0, mw)
        return {"substation": bus, "mw": size, "profile": profile}

    def _profiled(self, mw: float, share: Hourly) -> tuple[float, int]:
        """The unit's MW and its profile's column. Equal profiles are held once."""
        shares = np.asarray(share, dtype=np.float64)
        if np.ptp(shares) == 0:
            return mw * float(shares.flat[0]), CONSTANT
        return mw, self._profiles.setdefault(shares.tobytes(), len(self._profiles))

    def _profile_table(self) -> Floats:
        columns = [np.frombuffer(profile) for profile in self._profiles]
        return np.column_stack(columns) if columns else np.zeros((0, 0))


def ac_islands(grid: Grid) -> Ints:
    is_ac = grid.edges["dc_rating_mw"].isna() | grid.edges["reactance_pu"].notna()
    return grid.pieces(is_ac.to_numpy() & ~grid.is_open)


def _reservoirs(storage: pd.DataFrame) -> pd.DataFrame:
    """In normal operation a reservoir is a plant that can release its mean inflow."""
    units = storage.reindex(columns=["substation", "steady_mw", "cost"])
    return units[units["steady_mw"] > 0].rename(columns={"steady_mw": "mw"})


def _from_links(edges: pd.DataFrame, size: int) -> Floats:
    """What the DC links' constant flows give to each substation."""
    flow = edges["dc_flow_mw"].fillna(0).to_numpy()
    efficiency = edges["dc_efficiency"].fillna(1).to_numpy()
    forwards: Bools = flow > 0
    at_u, at_v = -flow * np.where(forwards, 1, efficiency), flow * np.where(forwards, efficiency, 1)
    return np.asarray(np.bincount(edges["u"], at_u, size) + np.bincount(edges["v"], at_v, size))


def _takers(slacks: Sequence[tuple[int, bool]], island: Ints) -> dict[int, tuple[list[int], bool]]:
    """For each island that has a slack, its buses and whether they are external grids."""
    takers: dict[int, tuple[list[int], bool]] = {}
    for bus, is_import in sorted(dict.fromkeys(slacks), key=lambda slack: not slack[1]):
        buses, _ = takers.setdefault(int(island[bus]), ([], is_import))
        if is_import or not buses:
            buses.append(bus)
    return takers
