"""Read the tables of lines, transformers and DC links."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from gridsplit.arrays import Bools, Floats
from gridsplit.checks import LARGEST
from gridsplit.grid.files.cells import geometry, status, units
from gridsplit.grid.files.cells.ids import IdIndex, read_ids
from gridsplit.grid.files.cells.numbers import parse_number, read_quantity, unit_of
from gridsplit.grid.files.cells.voltages import read_voltages
from gridsplit.grid.files.columns import key_of
from gridsplit.grid.files.kinds import LINES, names_its_ends
from gridsplit.grid.files.network import (
    UNCONNECTED,
    all_lines,
    flows_withheld,
    line_rows,
    note_dropped,
    straight_km,
)
from gridsplit.grid.files.plain.repeats import drop_repeats
from gridsplit.grid.files.plain.totals import drop_totals
from gridsplit.grid.files.table import Table, quoted, some_of
from gridsplit.words import count_of

# Midway between 1 and 1000 by ratio, so it tells metres from km and amperes from kA.
_OTHER_UNIT = 32
# PyPSA and pandapower give the current of one circuit; SciGRID gives that of all together.
_PER_CIRCUIT = re.compile(r"^(inom|maxi)|percircuit")
_NO_LIMIT = re.compile(r"\+?inf(inity)?|∞|unlimited", re.IGNORECASE)
_HAS_NO_LENGTH = re.compile(r"transformer|trafo|converter", re.IGNORECASE)
_USUAL_BASE_MVA = 100

# Lets a tool's own rules amend the arguments of `line_rows` for one of its tables.
Amend = Callable[[Table, dict[str, Any]], None]


def read_lines(
    tables: Sequence[Table], substations: pd.DataFrame, amend: Amend | None = None
) -> tuple[pd.DataFrame, list[Table], list[str]]:
    """The rows for `Network.lines`, the tables that they are from, and notes on assumptions."""
    index = IdIndex(substations["v_id"].tolist())
    parts = {}
    for table in tables:
        columns = _read_table(
            table, index, substations, amend is not None and table.named("bus0") is not None
        )
        if amend:
            amend(table, columns)
        else:
            columns["inactive"] |= status.not_there_yet_or_any_more(table)
        parts[table] = line_rows(table, **columns)
    if drawn := {table: parts[table] for table in tables if not names_its_ends(table)}:
        parts |= _join_drawn(drawn, substations)
    # Rivers are drawn lines too, and a list of outages has a start and an end.
    joining = [
        table for table in tables if (parts[table]["left_out"] == UNCONNECTED).sum() < table.size
    ]
    tables = [
        table for table in tables if table in joining or LINES.search(table.stem) or not joining
    ]
    lines = all_lines([parts[table] for table in tables])
    return lines, tables, _rate_by_current(lines) if len(lines) else []


def _read_table(
    table: Table, index: IdIndex, substations: pd.DataFrame, has_own_rules: bool
) -> dict[str, Any]:
    if names_its_ends(table):
        ends = [column for role in ("from", "to") if (column := table.take(role)) is not None]
        drop_totals(
            table,
            ends[0],
            lambda row: bool(index.places([table.row(row)[n] for n in ends]).min() >= 0),
        )
        if not has_own_rules:
            drop_repeats(table, ends)
        u, v = (index.find(table, column, read_ids(table, column)) for column in ends)
        straight = straight_km(substations, u, v)
        at_ends = substations["voltage_kv"].to_numpy()
        voltage, drawing = np.minimum(at_ends[u], at_ends[v]), {}
    else:
        # Their ends are found later, for all drawn lines together.
        u = v = np.zeros(table.size, dtype=np.int64)
        drawing = {"shape": geometry.in_degrees(table)}
        straight, voltage = geometry.extent_km(drawing["shape"]), np.full(table.size, np.nan)
    if "line_voltage" in table.roles:
        voltage = np.array([max(kv, default=np.nan) for kv in read_voltages(table, "line_voltage")])
    circuits, length = _circuits(table), _length_km(table, straight)
    rating, current, per_circuit = _limits(table)
    times = np.where(per_circuit, np.nan_to_num(circuits, nan=1), 1)
    is_dc, is_open = _is_dc(table), status.open_switches(table)
    return drawing | {
        "u": u,
        "v": v,
        "inactive": status.out_of_service(table, may_be_open=True) | (is_open & is_dc),
        "normally_open": is_open & ~is_dc,
        "voltage_kv": voltage,
        "circuits": circuits,
        "length_km": length,
        "rating_mw": rating * (times if "percircuit" in _key(table, "rating") else 1),
        "current_ka": current,
        "times": times,
        "reactance_pu": _reactance_pu(table, voltage, length, circuits),
        "is_dc": is_dc,
        "name": table.texts("name"),
    }


def _join_drawn(
    parts: dict[Table, pd.DataFrame], substations: pd.DataFrame
) -> dict[Table, pd.DataFrame]:
    from gridsplit.grid.files.maps.drawn_lines import END_KM, join_drawn

    rows = all_lines([part.assign(table=n) for n, part in enumerate(parts.values())])
    if rows.empty:
        return {}
    active = (rows["left_out"] == "").to_numpy()
    used, cut = np.zeros((2, len(rows)), dtype=np.bool_)
    between, used[active], cut[active] = join_drawn(rows[active], substations)
    at_ends = substations["voltage_kv"].to_numpy()
    rows.loc[active & ~used, "left_out"] = UNCONNECTED
    joined = {}
    for number, table in enumerate(parts):
        own, found = (rows["table"] == number).to_numpy(), between[between["table"] == number]
        if "line_voltage" not in table.roles:
            found = found.assign(voltage_kv=np.minimum(at_ends[found["u"]], at_ends[found["v"]]))
        table.notes.append(
            f"{table.name} does not name its lines' ends, so each is joined to the nearest "
            f"substation within {END_KM * 1000:g} m, or to the line that it touches."
        )
        table.remark(
            cut[own], None, "passes through a substation or junction, and is joined to it."
        )
        note_dropped(table, (active & ~used)[own])
        joined[table] = pd.concat([found, rows[own & ~used]])
    return joined


def _rate_by_current(lines: pd.DataFrame) -> list[str]:
    """Fill in ratings as √3 · kV · kA, with the voltage's median where a current is missing."""
    typical = lines.groupby("voltage_kv")["current_ka"].transform("median")
    assumed = lines["rating_mw"].isna() & lines["current_ka"].isna() & typical.notna()
    current = lines["current_ka"].fillna(typical) * lines["times"]
    power = np.where(lines["is_dc"], 1, np.sqrt(3)) * lines["voltage_kv"] * current
    lines["rating_mw"] = lines["rating_mw"].fillna(power)
    lines["dc_rating_mw"] = lines["rating_mw"].fillna(0).where(lines["is_dc"])
    assumed &= (lines["left_out"] == "") & (lines["u"] != lines["v"])
    if not assumed.any():
        return []
    medians = typical[assumed].groupby(lines["voltage_kv"]).first()
    used = some_of([f"{ka:g} kA at {kv:g} kV" for kv, ka in medians.items()])
    count = count_of(int(assumed.sum()), "line")
    return [f"Rated {count} with no current limit by the median for the voltage: {used}."]


def _key(table: Table, role: str) -> str:
    return key_of(table.header[table.roles[role]]) if role in table.roles else ""


def _unit(table: Table, role: str, known: units.Units) -> str:
    return unit_of(table, table.roles[role], known, role) if role in table.roles else ""


def _measure(
    table: Table, role: str, known: units.Units, unit: str, signed: bool = False
) -> tuple[Floats, Bools]:
    """An optional number per line, and which had a unit. Many tools write 0 for unknown."""
    column = table.take(role)
    if column is None:
        return np.full(table.size, np.nan), np.ones(table.size, dtype=np.bool_)
    values, faulty, has_unit = read_quantity(table, column, known, unit)
    if role != "length" and faulty.any():
        is_garbled = faulty & [not _NO_LIMIT.fullmatch(cell) for cell in table.cells(column)]
        if is_garbled.any():
            cells = table.where(is_garbled, column)
            table.warnings.append(flows_withheld(f"{cells}: not a number. Correct or clear it."))
    faulty = faulty | (np.abs(values) > LARGEST) | ((values < 0) & (not signed))
    table.remark(faulty, column, "not a usable number; taken as unknown.")
    return np.where(faulty | (values == 0), np.nan, values), has_unit


def _circuits(table: Table) -> Floats:
    role = "circuits" if "circuits" in table.roles else "cables"
    column = table.take(role)
    if column is None:
        return np.full(table.size, np.nan)
    # GridKit lists one count for each stretch of the line.
    cells = table.cells(column)
    counts = {
        cell: np.max([parse_number(n.strip()) for n in cell.split(";")]) for cell in set(cells)
    }
    values = np.array([counts[cell] for cell in cells], dtype=np.float64)
    faulty = ~((values >= 0) & (values <= LARGEST)) & np.array(list(map(bool, cells)), np.bool_)
    table.remark(faulty, column, "not a usable number; taken as unknown.")
    values = np.where(~faulty & (values > 0), values, np.nan)
    return values if role == "circuits" else np.maximum(np.round(values / 3), 1)


def _length_km(table: Table, straight: Floats) -> Floats:
    """PyPSA writes km and PyPSA-Eur metres under the same header, so the map decides."""
    length, has_unit = _measure(table, "length", units.LENGTH, _unit(table, "length", units.LENGTH))
    if not has_unit.any() and not np.isnan(length).all():
        known = (straight > 0) & (length > 0)
        metres = known.any() and np.median(length[known] / straight[known]) > _OTHER_UNIT
        title = quoted(table.title(table.roles["length"]))
        table.notes.append(f"{table.name}: {title} is read as {'metres' if metres else 'km'}.")
        length = length / 1000 if metres else length
    lengthless = np.array([bool(_HAS_NO_LENGTH.search(kind)) for kind in _kinds(table)], np.bool_)
    return np.where(np.isnan(length) & (lengthless | (straight == 0)), 0, length)


def _kinds(table: Table) -> list[str]:
    cells = table.cells(table.roles["type"]) if "type" in table.roles else [""] * table.size
    return [f"{table.stem} {cell}" for cell in cells]


def _limits(table: Table) -> tuple[Floats, Floats, bool]:
    """Each line's rating in MW and current in kA, and whether that is one circuit's."""
    if _unit(table, "rating", units.POWER) in units.CURRENT:
        table.roles["current"] = table.roles.pop("rating")
    rating, _ = _measure(table, "rating", units.POWER, _unit(table, "rating", units.POWER))
    unit = _unit(table, "current", units.CURRENT)
    # SciGRID's i_th_max_a is in kA despite its name, so the values' size decides.
    if _key(table, "current") == "ithmaxa" and table.roles["current"] not in table.units:
        unit = ""
    current, has_unit = _measure(table, "current", units.CURRENT, unit)
    if not has_unit.any() and not np.isnan(current).all() and np.nanmedian(current) >= _OTHER_UNIT:
        title = quoted(table.title(table.roles["current"]))
        table.notes.append(f"{table.name}: {title} is read as amperes.")
        current = current / 1000
    keys = _key(table, "current"), _key(table, "rating").replace("inom", "")
    return rating, current, any(map(_PER_CIRCUIT.search, keys))


def _reactance_pu(table: Table, kv: Floats, length: Floats, circuits: Floats) -> Floats:
    """In Ω/kV², which is per unit on 1 MVA. It is negative behind a series capacitor."""
    key = _key(table, "reactance")
    if key == "x" and "lat" in table.roles:
        del table.roles["reactance"]
    if _unit(table, "reactance", units.OHMS) in units.OHMS_PER_KM:
        table.roles["reactance_per_km"] = table.roles.pop("reactance")
    unit = _unit(table, "reactance_per_km", units.OHMS_PER_KM)
    per_km, _ = _measure(table, "reactance_per_km", units.OHMS_PER_KM, unit)
    # SciGRID's x_ohmkm is that of all circuits together.
    if "x_ohmkm" not in table.header:
        per_km = per_km / np.nan_to_num(circuits, nan=1)
    unit = _unit(table, "reactance", {**units.OHMS, **units.PER_UNIT})
    title = quoted(table.title(table.roles.get("reactance", 0))) if table.header else ""
    if unit in units.PER_UNIT or (key in ("xpu", "brx") and not unit):
        values, _ = _measure(table, "reactance", units.PER_UNIT, unit, signed=True)
        # reactance_pu is a Grid's own column.
        base = 1 if key == "reactancepu" else _USUAL_BASE_MVA
        table.notes.append(f"{table.name}: {title} is read as per unit on {base} MVA.")
        given = values / base
    else:
        values, has_unit = _measure(table, "reactance", units.OHMS, unit, signed=True)
        if not has_unit.any() and table.size:
            table.notes.append(f"{table.name}: {title} is read as reactance in Ω.")
        given = values / kv**2
    return np.where(np.isnan(given), per_km * length / kv**2, given)


def _is_dc(table: Table) -> Bools:
    is_dc = status.read_flags(table, "dc", False)
    for name, says_dc in (("frequency", ("0", "0.0")), ("carrier", ("dc", "hvdc"))):
        if (column := table.named(name)) is not None:
            is_dc |= np.array([cell.lower() in says_dc for cell in table.cells(column)], np.bool_)
    return is_dc
