"""Put a pandapower network together. A bus's id is its index."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from gridsplit.arrays import Floats, Ints
from gridsplit.errors import InputError
from gridsplit.grid.files.cells import geometry
from gridsplit.grid.files.cells.ids import IdIndex, read_ids, read_unique_ids
from gridsplit.grid.files.cells.status import read_flags
from gridsplit.grid.files.network import Network, all_lines, flows_withheld, straight_km
from gridsplit.grid.files.networks.elements import (
    attribute,
    buses_of,
    texts,
)
from gridsplit.grid.files.networks.pandapower.branches import BRANCHES, Branches
from gridsplit.grid.files.networks.pandapower.power import Power
from gridsplit.grid.files.table import Table

# Lines this many times shorter than on the map show that the coordinates are a diagram's.
_DIAGRAM = 10


def is_pandapower_bus(table: Table) -> bool:
    columns = [table.named(name) for name in ("vn_kv", "in_service")]
    return table.stem == "bus" and None not in columns and table.header[0] in ("", "index")


def read_pandapower(tables: Mapping[str, Table]) -> Network:
    bus = tables["bus"]
    if any(table.named("p_kw") is not None for table in tables.values()):
        raise InputError(f"{bus.name} is from pandapower 1. Open and save it with a later version.")
    ids = read_unique_ids(bus, 0)
    index, kv = IdIndex(ids), attribute(bus, "vn_kv", np.nan)
    lon, lat = _places(tables, index).T
    volts = [f"{level * 1000:.0f}" if 0 < level < np.inf else "" for level in kv]
    substations = pd.DataFrame(
        {"v_id": ids, "lon": lon, "lat": lat, "name": texts(bus, "name"), "voltage": volts}
    )
    is_on = read_flags(bus, "in_service", True)
    if (triples := tables.get("trafo3w")) and triples.size:
        at = buses_of(triples, "hv_bus", index)
        substations, kv = _with_star_points(substations, triples, at), np.append(kv, kv[at])
        is_on = np.append(is_on, read_flags(triples, "in_service", True))
    branches = Branches(tables, index, kv)
    line_tables = [tables[stem] for stem in BRANCHES if stem in tables]
    lines = all_lines([getattr(branches, table.stem)(table) for table in line_tables])
    name = "".join(texts(tables["parameters"], "name")[:1]) if "parameters" in tables else ""
    network = Network(substations, lines, bus, line_tables, name)
    if "line" in tables and not bus.options.crs:
        rows = lines[: tables["line"].size]
        ratio = straight_km(substations, *rows[["u", "v"]].to_numpy().T) / rows["length_km"]
        network.is_drawing = bool(ratio[ratio > 0].median() > _DIAGRAM)
    if "bus_dc" in tables and tables["bus_dc"].size:
        cause = f"The DC grid in {tables['bus_dc'].name} is not read."
        network.warnings.append(flows_withheld(cause))
    power = Power(tables, index, network.leave_out(~is_on, "out of service"), kv)
    with network.optional("generation and demand"):
        if feeds := tables.get("ext_grid"):
            _turn_to_slack_angles(network, feeds, power.buses(feeds))
        power.add_scenarios(network)
    return network


def _places(tables: Mapping[str, Table], index: IdIndex) -> Floats:
    """From the column geo, or from the table bus_geodata of versions before 3."""
    bus, old = tables["bus"], tables.get("bus_geodata")
    places = np.full((bus.size, 2), np.nan)
    if old and not old.fault:
        rows = index.places(read_ids(old, 0))
        points = np.column_stack([attribute(old, axis, np.nan, strict=False) for axis in "xy"])
        places[rows[rows >= 0]] = geometry.to_degrees(old, points, None)[rows >= 0]
    elif "wkt" in bus.roles:
        places = geometry.centres(bus)
    return np.where(np.isfinite(places), places, np.nan)


def _with_star_points(substations: pd.DataFrame, table: Table, at: Ints) -> pd.DataFrame:
    """A three-winding transformer's windings meet in a substation of its own, at its high side."""
    names = [f"trafo3w {name}" for name in read_ids(table, 0)]
    stars = substations.iloc[at].assign(v_id=names, name="", typ="star point")
    table.notes.append(f"{table.name}: each transformer is three lines and a star point.")
    return pd.concat([substations, stars], ignore_index=True)


def _turn_to_slack_angles(network: Network, table: Table, buses: Ints) -> None:
    """The power flow holds external grids at 0°, so their own angles become shifts of lines."""
    angles, given = np.zeros(len(network.substations) + 1), attribute(table, "va_degree", 0)
    if len(set(given[buses >= 0])) > 1:
        angles[buses] = given
        lines = network.lines
        shifts = lines.reindex(columns=["shift_degrees"])["shift_degrees"].fillna(0)
        lines["shift_degrees"] = shifts - angles[lines["u"]] + angles[lines["v"]]
