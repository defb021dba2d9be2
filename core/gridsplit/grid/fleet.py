"""What a scenario's substations could do: their plants, storage and links to other grids."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from gridsplit.arrays import Bools, Floats, Ints, digest
from gridsplit.checks import check_choice
from gridsplit.errors import InputError

TECHNOLOGIES = ("coal", "nuclear", "gas", "oil", "wind", "solar", "hydro", "other")
CONSTANT = -1

# Each table's columns, with the value of one that is left out.
COLUMNS: dict[str, dict[str, Any]] = {
    "plants": {"substation": -1, "technology": "", "mw": 0.0, "cost": np.nan, "profile": CONSTANT},
    "storage": {
        "substation": -1,
        "mw": 0.0,
        "mwh": 0.0,
        "charge_mw": np.nan,
        "charge_efficiency": 1.0,
        "discharge_efficiency": 1.0,
        "inflow_mw": 0.0,
        "profile": CONSTANT,
    },
    "imports": {"substation": -1, "mw": 0.0, "is_slack": False, "profile": CONSTANT, "link_to": -1},
}


@dataclass(frozen=True, eq=False)
class Fleet:
    """Plants, storage and imports, each a table with a row per unit.

    In every table `substation` is a row position in the grid, and `profile` is the column of
    `profiles` by which a figure in MW varies over time, or −1 if it is constant.

    Parameters
    ----------
    plants : pandas.DataFrame
        `mw` times the profile is what a plant could make. `technology` is coal, nuclear, gas, oil,
        wind, solar, hydro or other, and empty if unknown. `cost` per MWh is NaN if unknown.
    storage : pandas.DataFrame, optional
        `mw` and `mwh`; and optionally `charge_mw` (default `mw`), `charge_efficiency` and
        `discharge_efficiency` (default 1), and a reservoir's `inflow_mw`, times the profile.
    imports : pandas.DataFrame, optional
        Connections to other grids, and load shedding. `mw` times the profile is what is scheduled
        to come in, and one that `is_slack` takes the power flow's mismatch as well. They count
        for neither self-supply nor a zone that is cut off. With `link_to`, a row is instead the
        schedule of the DC link to that substation: what it gives to this end.
    profiles : array, optional
        Shape (time steps, profiles).

    Raises
    ------
    InputError
        If a technology or profile is unknown, or a figure is out of range.

    Examples
    --------
    >>> plants = {"substation": [0, 1], "technology": ["gas", "wind"], "mw": [50, 20]}
    >>> gridsplit.Fleet(plants).available([0], size=2).tolist()
    [[50.0, 20.0]]
    """

    plants: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    storage: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    imports: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    profiles: Floats = field(default_factory=lambda: np.zeros((0, 0)), repr=False)

    def __post_init__(self) -> None:
        tables = {name: _completed(name, getattr(self, name)) for name in COLUMNS}
        storage = tables["storage"]
        storage["charge_mw"] = storage["charge_mw"].fillna(storage["mw"])
        vars(self).update(tables, profiles=np.asarray(self.profiles, dtype=np.float64))
        self._check()

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The three tables by name."""
        return {name: getattr(self, name) for name in COLUMNS}

    @property
    def names_technologies(self) -> bool:
        """Whether any plant's technology is known."""
        return bool((self.plants["technology"] != "").any())

    @property
    def has_costs(self) -> bool:
        """Whether every plant's cost is known."""
        return bool(self.plants["cost"].notna().all())

    @cached_property
    def digest(self) -> bytes:
        """Equal for equal fleets."""
        rows = (pd.util.hash_pandas_object(table).to_numpy() for table in self.tables.values())
        return digest(*rows, self.profiles)

    def series(self, units: pd.DataFrame, rows: Any, column: str = "mw") -> Floats:
        """That column of each unit times its profile in the chosen rows, shape (rows, units)."""
        profile, factors = units["profile"].to_numpy(), np.ones((len(rows), len(units)))
        if (varies := profile != CONSTANT).any():
            factors[:, varies] = self.profiles[np.ix_(rows, profile[varies])]
        return np.asarray(factors * units[column].to_numpy())

    def available(self, rows: Any, size: int) -> Floats:
        """What the plants at each of `size` substations could make, shape (rows, size)."""
        return sum_by(self.series(self.plants, rows), self.plants["substation"].to_numpy(), size)

    def at(self, rows: Any) -> "Fleet":
        """The fleet in the chosen time steps only."""
        return replace(self, profiles=self.profiles[rows]) if self.profiles.size else self

    def of_substations(self, keep: Bools) -> "Fleet":
        """The units at the substations that the mask keeps."""
        return self.moved(np.where(keep, np.cumsum(keep) - 1, -1))

    def moved(self, target: Ints) -> "Fleet":
        """Each substation's units at its `target`, or left out if that is −1."""
        tables = {n: t.assign(substation=target[t["substation"]]) for n, t in self.tables.items()}
        tables["imports"]["link_to"] = np.append(target, -1)[self.imports["link_to"]]
        return replace(self, **{name: t[t["substation"] >= 0] for name, t in tables.items()})

    def scaled(self, factors: Mapping[str, float]) -> "Fleet":
        """With technologies and `storage` multiplied, and no import scheduled."""
        by_plant = self.plants["technology"].map(lambda name: factors.get(name, 1.0)).astype(float)
        sizes = ["mw", "mwh", "charge_mw", "inflow_mw"]
        storage = self.storage.copy()
        storage[sizes] *= factors.get("storage", 1.0)
        # A reservoir's water is hydro, however it is stored.
        storage["inflow_mw"] *= factors.get("hydro", 1.0)
        return replace(
            self,
            plants=self.plants.assign(mw=self.plants["mw"] * by_plant),
            storage=storage,
            imports=self.imports[self.imports["is_slack"]].assign(mw=0.0),
        )

    def check_fits(self, steps: int, size: int) -> None:
        """Raises InputError unless it is for so many time steps and substations."""
        if self.profiles.size and len(self.profiles) != steps:
            raise InputError(
                f"The fleet's profiles have {len(self.profiles)} rows, and the scenario {steps}."
            )
        if not self.imports["link_to"].between(-1, size - 1).all() or not all(
            table["substation"].between(0, size - 1).all() for table in self.tables.values()
        ):
            raise InputError(f"Each unit needs a `substation`: a position from 0 to {size - 1}.")

    def _check(self) -> None:
        for technology in set(self.plants["technology"]) - {""}:
            check_choice("A plant's technology", technology, TECHNOLOGIES)
        if self.profiles.ndim != 2 or not np.isfinite(self.profiles).all():
            raise InputError(
                "Profiles must be a table of finite numbers, with a row per time step."
            )
        for name, table in self.tables.items():
            if not table["profile"].between(CONSTANT, self.profiles.shape[1] - 1).all():
                raise InputError(f"The fleet's {name} name a profile that it does not have.")
            sizes = table.filter(like="mw").to_numpy()
            if not np.isfinite(sizes).all() or (name != "imports" and (sizes < 0).any()):
                raise InputError(f"The fleet's {name} need MW and MWh that are 0 or more.")
        efficiencies = self.storage.filter(like="efficiency").to_numpy()
        if not ((efficiencies > 0) & (efficiencies <= 1)).all():
            raise InputError("A storage unit's efficiencies must be above 0 and at most 1.")


def _completed(name: str, given: Any) -> pd.DataFrame:
    defaults = COLUMNS[name]
    try:
        table, columns = pd.DataFrame(given), {}
        for column, default in defaults.items():
            values: Any = (
                table[column].to_numpy(object) if column in table else np.full(len(table), None)
            )
            columns[column] = np.where(pd.isna(values), default, values).astype(type(default))
        return pd.DataFrame(columns)
    except (OverflowError, TypeError, ValueError) as error:
        raise InputError(f"The fleet's {name} are not a usable table: {error}.") from error


def sum_by(values: Floats, groups: Ints, count: int) -> Floats:
    """Add up the columns that belong to each of `count` groups."""
    from scipy.sparse import csr_array

    members = np.ones(len(groups)), (np.arange(len(groups)), groups)
    return np.asarray(values @ csr_array(members, shape=(len(groups), count)))


def cheapest_first(fleet: Fleet, rows: Any, need: Floats, island: Ints) -> Floats:
    """The merit order: what each substation makes to meet its island's `need`, shape (rows, N).

    `need` is (rows, islands), and `island` is each substation's. Plants of equal cost share pro
    rata, as do all of them where costs are unknown. Where they fall short, all of them run.
    """
    plants = fleet.plants
    made, unmet = np.zeros((len(rows), len(island))), need.clip(min=0)
    # A plant with no cost beside others that have one runs last.
    for _, tier in plants.groupby(plants["cost"].fillna(np.inf)):
        offered, at = fleet.series(tier, rows).clip(min=0), tier["substation"].to_numpy()
        total = sum_by(offered, island[at], need.shape[1])
        taken = np.minimum(total, unmet)
        offered *= (taken / np.where(total > 0, total, 1))[:, island[at]]
        places, place_of = np.unique(at, return_inverse=True)
        made[:, places] += sum_by(offered, place_of, len(places))
        unmet = unmet - taken
    return made
