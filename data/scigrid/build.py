"""The German grid and its day, from PyPSA's edition of SciGRID."""

from pathlib import Path

import numpy as np
import pandas as pd

HERE = Path(__file__).resolve().parent
TECHNOLOGIES = {
    "coal": ("Hard Coal", "Brown Coal"),
    "nuclear": ("Nuclear",),
    "gas": ("Gas",),
    "oil": ("Oil",),
    "wind": ("Wind Onshore", "Wind Offshore"),
    "solar": ("Solar",),
    "hydro": ("Run of River", "Storage Hydro"),
}


def build(pypsa: Path) -> None:
    """`pypsa` is its unpacked source distribution."""
    network = pypsa / "examples/networks/scigrid-de/scigrid-de"
    types = pd.read_csv(pypsa / "pypsa/data/standard_types/line_types.csv", index_col="name")
    demand = demand_of(network, write_grid(network, types["x_per_length"]))
    np.savez_compressed(HERE / "day.npz", demand=demand, profiles=write_plants(network))
    write_storage(network)


def folded(buses: pd.Series) -> pd.Series:
    """PyPSA gives a substation's 220 kV side a bus of its own; here a substation is one row."""
    return buses.astype(str).str.removesuffix("_220kV")


def write_table(table: pd.DataFrame, name: str, digits: int = 10) -> None:
    """Write in SciGRID's dialect, which quotes with apostrophes."""
    table.to_csv(
        HERE / name, index=False, quotechar="'", lineterminator="\n", float_format=f"%.{digits}g"
    )


def write_grid(network: Path, ohm_per_km: pd.Series) -> pd.Series:
    """Write the vertices and links, and return the vertex ids."""
    buses = pd.read_csv(network / "buses.csv", dtype={"name": str})
    buses = buses[buses["name"] == folded(buses["name"])]
    vertices = buses.rename(columns={"name": "v_id", "x": "lon", "y": "lat", "osm_name": "name"})
    columns = ["v_id", "lon", "lat", "typ", "voltage", "name", "operator"]
    write_table(vertices[columns].round(6), "vertices.csv")

    lines = pd.read_csv(network / "lines.csv")
    links = pd.DataFrame(
        {
            "l_id": lines["name"],
            "v_id_1": folded(lines["bus0"]),
            "v_id_2": folded(lines["bus1"]),
            "voltage": lines["voltage"],
            "cables": lines["cables"],
            "name": lines["osm_name"],
            "operator": lines["operator"],
            "length_m": (lines["length"] * 1000).round(),
            # Equal to SciGRID's current where it gives one; PyPSA rates the other lines too.
            "i_th_max_a": (lines["s_nom"] / (np.sqrt(3) * lines["voltage"] / 1000)).round(4),
            "x_ohm": (
                lines["type"].map(ohm_per_km) * lines["length"] / lines["num_parallel"]
            ).round(6),
        }
    )
    write_table(links, "links.csv")
    return vertices["v_id"]


def demand_of(network: Path, ids: pd.Series) -> pd.DataFrame:
    """MW, with a row for each hour and a column for each substation."""
    buses = pd.read_csv(network / "loads.csv", dtype=str).set_index("name")["bus"]
    demand = pd.read_csv(network / "loads-p_set.csv", index_col=0).T
    return demand.groupby(folded(buses[demand.index])).sum().reindex(ids, fill_value=0).T


def write_plants(network: Path) -> pd.DataFrame:
    """Write the plants, and return the hourly profiles that they name."""
    generators = pd.read_csv(network / "generators.csv", index_col="name")
    shares = pd.read_csv(network / "generators-p_max_pu.csv", index_col=0)
    technology = {carrier: name for name, group in TECHNOLOGIES.items() for carrier in group}
    plants = {
        "v_id": folded(generators["bus"]),
        "carrier": generators["carrier"],
        "technology": generators["carrier"].map(technology).fillna("other"),
        "mw": generators["p_nom"],
        "cost": generators["marginal_cost"].fillna(0),
        "profile": shares.columns.get_indexer(generators.index),
    }
    write_table(pd.DataFrame(plants), "plants.csv", digits=15)
    return shares


def write_storage(network: Path) -> None:
    units = pd.read_csv(network / "storage_units.csv")
    storage = {
        "v_id": folded(units["bus"]),
        "mw": units["p_nom"],
        "mwh": units["p_nom"] * units["max_hours"],
        "charge_efficiency": units["efficiency_store"],
        "discharge_efficiency": units["efficiency_dispatch"],
    }
    write_table(pd.DataFrame(storage), "storage.csv")
