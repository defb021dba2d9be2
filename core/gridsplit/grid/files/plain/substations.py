"""Read the table of substations."""

import numpy as np
import pandas as pd

from gridsplit.arrays import Floats
from gridsplit.errors import InputError
from gridsplit.grid.files import limits
from gridsplit.grid.files.cells import geometry
from gridsplit.grid.files.cells.ids import id_columns, read_ids, read_unique_ids
from gridsplit.grid.files.cells.numbers import is_blank, parse_number, read_numbers
from gridsplit.grid.files.cells.voltages import read_voltages
from gridsplit.grid.files.kinds import best_id_column
from gridsplit.grid.files.plain.totals import drop_totals
from gridsplit.grid.files.table import Table, quoted
from gridsplit.messages import Message


def read_substations(table: Table, ends: set[str]) -> pd.DataFrame:
    """The rows for `Network.substations`. `ends` are the ids that the lines refer to."""
    column, _ = best_id_column(table, ends)
    if table.shapes is None and column is not None:
        drop_totals(table, column, lambda row: _is_substation(table, row, ends))
    if not table.size:
        raise InputError(f"{table.name} has a header but no substations. Export it again.")
    limits.check_count(table.name, table.size, limits.VERTICES, "substations")
    ids = _ids(table, column, are_referred_to=bool(ends))
    lon, lat = _places(table).T
    voltages = read_voltages(table, "voltage")
    volts = {levels: ";".join(f"{kv * 1000:.0f}" for kv in levels) for levels in set(voltages)}
    return pd.DataFrame(
        {
            "v_id": ids,
            "lon": lon,
            "lat": lat,
            "name": table.texts("name"),
            "operator": table.texts("operator"),
            "typ": table.texts("type"),
            "voltage": [volts[levels] for levels in voltages],
            "voltage_kv": [max(levels, default=np.nan) for levels in voltages],
        }
    )


def _is_substation(table: Table, row: int, ends: set[str]) -> bool:
    """Whether lines refer to the row, or it has a place: a sum of latitudes is hardly ever one."""
    cells = table.row(row)
    if not ends.isdisjoint(cell for cell in cells if not cell.isdigit()):
        return True
    if "lat" in table.roles:
        return abs(parse_number(cells[table.roles["lat"]])) <= 90
    return "wkt" in table.roles and bool(cells[table.roles["wkt"]])


def _ids(table: Table, column: int | None, are_referred_to: bool) -> list[str]:
    if table.shapes is not None and not are_referred_to and "id" not in table.options.columns:
        # Drawn lines need no ids, and on a map many substations have no name or the same.
        complete = (
            n for n in id_columns(table) if len(set(read_ids(table, n)) - {""}) == table.size
        )
        column = next(complete, None)
    if column is None:
        table.notes.append(f"{table.name} has no id for every substation, so they are numbered.")
        return list(map(str, table.numbers))
    if "id" in table.roles and column != table.roles["id"]:
        table.notes.append(f"{table.name}: the ids are those in {quoted(table.title(column))}.")
        table.roles["id"] = column
    return read_unique_ids(table, column)


def _places(table: Table) -> Floats:
    """A layer's own shapes come first, then the lon and lat columns, then WKT. NaN for none."""
    has_shapes = geometry.dimension(table) is not None
    axes = table.roles.keys() & {"lon", "lat"}
    places = np.full((table.size, 2), np.nan)
    if axes and not (has_shapes and (table.shapes is not None or len(axes) == 1)):
        places = _from_columns(table)
    gaps = np.isnan(places).any(axis=1)
    column = table.roles.get("wkt") if table.shapes is None else None
    if gaps.any() and (has_shapes or column is not None):
        places[gaps] = geometry.centres(table)[gaps]
    if column is not None:
        written = np.array(
            [not is_blank(cell) and "EMPTY" not in cell for cell in table.cells(column)]
        )
        unreadable = np.isnan(places).any(axis=1) & written
        table.refuse(unreadable, column, "no readable geometry. Give it as WKT or hex WKB.")
    off = (np.abs(places) > (180, 90)).any(axis=1) & ~(
        _may_be_drawing(table) & np.isfinite(places).all(axis=1)
    )
    table.refuse(off, column, _off_the_earth("not a place on Earth"))
    return places


def _off_the_earth(fault: str) -> Message:
    wording = (
        "{fault}. If the coordinates are projected, set their coordinate system; "
        "if longitude and latitude are swapped, map the columns."
    )
    return Message("off-the-earth", wording, fault=fault)


def _may_be_drawing(table: Table) -> bool:
    """Graph editors write the x and y of a picture."""
    header = table.header[table.roles["lon"]] if "lon" in table.roles else ""
    return table.tool == "GraphML" and header == "x" and not (table.crs or table.options.crs)


def _from_columns(table: Table) -> Floats:
    crs = table.crs or table.options.crs
    axes = []
    for role, word, most in (("lon", "longitude", 180), ("lat", "latitude", 90)):
        column = table.take(role)
        if column is None:
            # PyPSA leaves out a column that is 0 throughout.
            axes.append(np.zeros(table.size))
            continue
        values, faulty = read_numbers(table, column, small=True)
        table.refuse(faulty, column, f"the {word} must be a number. Correct it or leave it empty.")
        if role == "lon" and not crs and not _may_be_drawing(table) and _runs_past_180(values):
            table.remark(values > 180, column, "east of the date line, so 360° is taken off.")
            values = np.where(values > 180, values - 360, values)
        impossible = (np.abs(values) > most) & (not crs and not _may_be_drawing(table))
        table.refuse(impossible, column, _off_the_earth(f"a {word} lies within ±{most}°"))
        axes.append(values)
    places = np.column_stack(axes)
    gaps = np.isnan(places).any(axis=1, keepdims=True)
    return np.where(gaps, np.nan, geometry.to_degrees(table, places, crs))


def _runs_past_180(lon: Floats) -> bool:
    """Around the Pacific, longitudes are often counted on from 180 to 360."""
    known = lon[~np.isnan(lon)]
    return bool((known > 180).any() and (known > 90).all() and (known <= 360).all())
