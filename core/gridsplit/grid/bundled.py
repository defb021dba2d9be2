"""The German grids and the country outlines that come with the package (see data/README.md)."""

import gzip
import json
import threading
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from gridsplit.checks import check_choice
from gridsplit.grid.fleet import Fleet, cheapest_first
from gridsplit.grid.grid import Grid
from gridsplit.grid.profiles import Profiles
from gridsplit.grid.read import read_grid
from gridsplit.grid.surplus import Surplus, from_profiles
from gridsplit.paths import DATA

if TYPE_CHECKING:
    import shapely

BUNDLED = {
    "scigrid": "Germany (SciGRID)",
    "simbench": "Germany (SimBench)",
    "villages": "Villages (SimBench)",
}
GRID_CREDIT = "Grid: SciGRID, PyPSA edition (CC BY 4.0), © OpenStreetMap contributors (ODbL)"
SIMBENCH_CREDIT = (
    "Grid: SimBench (ODbL), © University of Kassel, TU Dortmund, RWTH Aachen, Fraunhofer IEE"
)
OUTLINES_CREDIT = "Outlines: Natural Earth"
SCENARIO_NOTE = "An illustration for one day, 1 January 2011, not planning data."
DISPATCH_NOTE = f"{SCENARIO_NOTE} The schedule runs plants cheapest first, without storage."
YEAR_NOTE = "SimBench's benchmark for 2016, not national statistics or planning data."
VILLAGES_NOTE = "SimBench's benchmark, and not the real grid of the places on the map."
_RENEWABLE = ("Wind Onshore", "Wind Offshore", "Solar", "Run of River", "Geothermal")
# SimBench's profiles are stored in whole steps of their peak.
_PROFILE_STEPS = 10_000
_LOADED: dict[str, Grid] = {}
_LOADING = threading.Lock()
SCENARIO_LABELS = {
    "renewables": "Renewables minus demand",
    "available": "All available generation minus demand",
}


def bundled_grid(name: str = "scigrid") -> Grid:
    """One of the three German grids that come with gridsplit.

    Parameters
    ----------
    name : "scigrid", "simbench" or "villages"
        SciGRID is mapped from OpenStreetMap. Its `scenarios` "renewables", "available" and
        "dispatch" illustrate one day. SimBench is a benchmark, whose scenario "year" has the 8,784
        hours of 2016. The villages are its rural 20 kV grid, with that year in quarter-hours. All
        are in MW, with demand and plants; none is planning data.

    Returns
    -------
    Grid
        The same object on every call, so copy its tables before you change them.

    Raises
    ------
    InputError
        If there is no grid of that name.

    Examples
    --------
    >>> grid = gridsplit.bundled_grid()
    >>> grid.size, list(grid.scenarios)
    (489, ['renewables', 'available', 'dispatch'])
    """
    check_choice("The bundled grid", name, list(BUNDLED))
    with _LOADING:
        if name not in _LOADED:
            _LOADED[name] = _scigrid() if name == "scigrid" else _simbench(name)
        return _LOADED[name]


def bundled_name(grid: Grid) -> str | None:
    """Its name if it is that very object of `bundled_grid`. Loads nothing."""
    return next((name for name, known in list(_LOADED.items()) if known is grid), None)


def _scigrid() -> Grid:
    folder = DATA / "scigrid"
    grid = read_grid(folder / "vertices.csv", folder / "links.csv")
    plants, storage = (_units(folder / f"{name}.csv", grid) for name in ("plants", "storage"))
    with np.load(folder / "day.npz") as day:
        demand, fleet = day["demand"], Fleet(plants, storage, profiles=day["profiles"])
    rows, used = range(len(demand)), demand.round(2)
    hours = tuple(f"{hour:02}:00" for hour in rows)
    renewable = replace(fleet, plants=plants[plants["carrier"].isin(_RENEWABLE)])
    scenarios = {}
    for key, own in (("renewables", renewable), ("available", fleet)):
        values = (own.available(rows, grid.size) - demand).round(2) + 0.0
        described = SCENARIO_LABELS[key], "MW", hours, False, SCENARIO_NOTE
        scenarios[key] = Surplus(values, *described, (values + used).clip(min=0), used, fleet=own)
    one_island = np.zeros(grid.size, dtype=np.int64)
    running = cheapest_first(fleet, rows, demand.sum(axis=1)[:, None], one_island).round(2)
    scenarios["dispatch"] = Surplus.from_power(
        running, used, "A day's dispatch minus demand", hours, note=DISPATCH_NOTE, fleet=fleet
    )
    return replace(grid, name=BUNDLED["scigrid"], credit=GRID_CREDIT, scenarios=scenarios)


def _simbench(name: str) -> Grid:
    folder = DATA / name
    grid = read_grid(folder / "vertices.csv", folder / "links.csv")
    with np.load(folder / "year.npz") as stored:
        profiles = Profiles(stored["shapes"].T, stored["generation"], stored["demand"])
    minutes = 366 * 24 * 60 // len(profiles.shapes)
    times = np.arange("2016-01-01T00:00", "2017-01-01T00:00", minutes, dtype="datetime64[m]")
    hours = [time.replace("T", " ") for time in np.datetime_as_string(times).tolist()]
    plants, imports = (_units(folder / f"{stem}.csv", grid) for stem in ("plants", "imports"))
    storage = _units(folder / "storage.csv", grid) if name == "villages" else pd.DataFrame()
    # The fleet needs only the profiles that it names.
    used = np.union1d(plants["profile"], imports["profile"])
    plants, imports = (
        units.assign(profile=np.searchsorted(used, units["profile"]) - 1)
        for units in (plants, imports)
    )
    fleet = Fleet(plants, storage, imports, profiles.shapes[:, used[1:]] / _PROFILE_STEPS)
    label = "A year's generation minus demand"
    note = VILLAGES_NOTE if name == "villages" else YEAR_NOTE
    year = from_profiles(profiles, label, hours, note=note, fleet=fleet)
    return replace(grid, name=BUNDLED[name], credit=SIMBENCH_CREDIT, scenarios={"year": year})


def _units(path: Path, grid: Grid) -> pd.DataFrame:
    table = pd.read_csv(path, dtype={"v_id": "str"})
    return table.assign(substation=pd.Index(grid.ids).get_indexer(table["v_id"]))


@cache
def outlines() -> list[tuple[str, "shapely.Geometry"]]:
    """Each country's name and shape, in degrees."""
    import shapely

    countries = json.loads(gzip.decompress((DATA / "outlines.json.gz").read_bytes()))
    return [(name, shapely.from_wkt(text)) for name, text in countries]
