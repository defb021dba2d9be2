"""Read a user's tables of plants, storage and availability."""

import re
from collections.abc import Sequence

import numpy as np

from gridsplit.arrays import Bools, Floats, Ints
from gridsplit.checks import LARGEST
from gridsplit.errors import InputError
from gridsplit.grid.files.assets import Assets, Hourly
from gridsplit.grid.files.cells import units
from gridsplit.grid.files.cells.ids import IdIndex, read_ids
from gridsplit.grid.files.cells.numbers import read_numbers, read_quantity, unit_of
from gridsplit.grid.files.cells.status import not_there_yet_or_any_more, out_of_service
from gridsplit.grid.files.cells.technology import is_import, is_storage, technology_of
from gridsplit.grid.files.columns import key_of
from gridsplit.grid.files.plain.times import matching_rows, read_times, time_columns
from gridsplit.grid.files.plain.totals import drop_totals
from gridsplit.grid.files.table import Table, quoted, some_of
from gridsplit.grid.fleet import TECHNOLOGIES
from gridsplit.words import listed

_PLANTS = re.compile(r"plant|generator|kraftwerk|fleet", re.IGNORECASE)
_STORAGE = re.compile(r"storage|batter|speicher", re.IGNORECASE)
_AVAILABILITY = re.compile(r"availab|capacity.?factor|verfügbar", re.IGNORECASE)
_SUBSTATION = ("substation", "substation_id", "v_id", "bus", "bus_id", "node", "node_id", "station")
_TECHNOLOGY = ("technology", "carrier", "fuel", "fuel_type", "primary_fuel", "technologie", "tech")
_NAME = ("name", "plant", "unit")
_POWER = re.compile(r"[kmg]w$|.*(capacity|power|size|installed|leistung|rating)|p(nom|max)|p[kmg]w")
_ENERGY = re.compile(r"[kmg]wh$|.*(energy|capacity|storage|size|kapazität)|e(nom|max)?([kmg]wh)?$")
_COST = re.compile(r"(marginal|variable)?(cost|price)")
_CURRENCY = re.compile(r"\s*([$€£]|EUR|USD|GBP)(/MWh)?\s*")
_ROUND_TRIP = ("efficiency", "round_trip_efficiency", "round_trip", "wirkungsgrad")


def holds_units(table: Table) -> bool:
    """Whether it lists plants or storage by substation."""
    is_named = _PLANTS.search(table.stem) or _STORAGE.search(table.stem)
    if not table.size or time_columns(table, None) or _substation_column(table) is None:
        return False
    has_size = _size_column(table, is_energy=False) is not None
    return bool(has_size and (is_named or _first(table, _TECHNOLOGY) is not None))


def is_availability(table: Table) -> bool:
    return bool(table.size and _AVAILABILITY.search(table.stem) and time_columns(table, None))


def may_hold_units(table: Table) -> bool:
    is_named = _PLANTS.search(table.stem) or _STORAGE.search(table.stem)
    return bool(is_named and table.shapes is None and "lon" not in table.roles)


def add_units(assets: Assets, tables: Sequence[Table], ids: Sequence[str]) -> None:
    """Raises InputError for a unit whose technology, substation or size is not clear."""
    shares: dict[str, Floats] = {}
    for table in filter(is_availability, tables):
        shares |= _availability(table, assets.hours)
    for table in filter(holds_units, tables):
        buses = _substations(table, IdIndex(ids))
        kind_column = _first(table, (*_TECHNOLOGY, "type", "kind"))
        kinds = _texts(table, kind_column, "technology")
        mw = _size(table, _size_column(table, is_energy=False), units.POWER, buses >= 0)
        stores = np.array(list(map(is_storage, kinds)), dtype=np.bool_)
        stores |= bool(_STORAGE.search(table.stem) and not _PLANTS.search(table.stem))
        if kind_column is None and _size_column(table, is_energy=True) is not None:
            stores[:] = True
        _add_storage(assets, table, np.where(stores, buses, -1), mw)
        buses = np.where(stores, -1, buses)
        _check_technologies(table, kind_column, kinds, buses >= 0)
        _add_plants(assets, table, buses, mw, kinds, shares)


def _add_plants(
    assets: Assets,
    table: Table,
    buses: Ints,
    mw: Floats,
    kinds: list[str],
    shares: dict[str, Floats],
) -> None:
    names, costs = _texts(table, _first(table, _NAME), "name"), _costs(table)
    steady = np.zeros(table.size, dtype=np.bool_)
    for row in np.flatnonzero(buses >= 0).tolist():
        technology = technology_of(kinds[row])
        if is_import(kinds[row]):
            assets.add_slack(buses[row], is_import=True)
            continue
        keys = key_of(names[row]), key_of(kinds[row]), technology
        share: Hourly = next((shares[key] for key in keys if key in shares), 1.0)
        steady[row] = technology in ("wind", "solar") and np.ndim(share) == 0
        assets.add_plant(buses[row], mw[row], share, kinds[row], costs[row])
    if len(assets.hours) > 1:
        table.refuse(
            steady,
            None,
            "wind and sun cannot make their full MW at all times. Add a table called "
            "availability, with the time and a column of shares for each technology.",
        )
    table.remark(steady, None, "with one time step, its MW are what wind or sun offer then.")


def _check_technologies(table: Table, column: int | None, kinds: list[str], used: Bools) -> None:
    if column is None and used.any():
        raise InputError(f"{table.name} has no column 'technology'. Add it to the plants.")
    known = {kind for kind in set(kinds) if technology_of(kind) or is_import(kind)}
    table.refuse(
        used & np.array([kind not in known for kind in kinds]),
        column,
        f"not a known technology. Use {listed([*TECHNOLOGIES, 'battery', 'import'], 'or')}.",
    )


def _add_storage(assets: Assets, table: Table, buses: Ints, mw: Floats) -> None:
    if not (used := buses >= 0).any():
        return
    hours = _first(table, ("hours", "max_hours", "duration"))
    if (column := _size_column(table, is_energy=True)) is not None:
        mwh = _size(table, column, units.ENERGY, used)
    elif hours is not None:
        mwh = mw * _size(table, hours, {"h": 1, "hour": 1}, used)
    else:
        raise InputError(f"{table.where(used)}: storage needs its energy. Add a column MWh.")
    each_way = np.sqrt(_efficiency(table, _ROUND_TRIP, used))
    into, out = (
        np.where(np.isnan(given := _efficiency(table, names, used)), each_way, given)
        for names in (
            ("charge_efficiency", "efficiency_store"),
            ("discharge_efficiency", "efficiency_dispatch"),
        )
    )
    table.remark(used & np.isnan(into * out), None, "no efficiency, so taken to have no losses.")
    into, out = np.nan_to_num(into, nan=1), np.nan_to_num(out, nan=1)
    for row in np.flatnonzero(used).tolist():
        losses = {"charge_efficiency": into[row], "discharge_efficiency": out[row]}
        assets.add_storage(buses[row], mw[row], mwh[row], **losses)


def _availability(table: Table, hours: Sequence[str]) -> dict[str, Floats]:
    """Each column's shares, by its header's key, and by its technology if that is all it says."""
    times = time_columns(table, None)
    drop_totals(table, times[0], lambda _: False)
    codes, labels = read_times(table, times)
    rows = matching_rows("the demand", hours, table, [labels[code] for code in codes.tolist()])
    shares = {}
    for column, header in enumerate(table.header):
        if header and column not in times:
            table.used[column] = "availability"
            unit = "%" if "%" in header + table.units.get(column, "") else ""
            values, _, _ = read_quantity(table, column, units.PER_UNIT, unit)
            table.refuse(~((values >= 0) & (values <= 1)), column, "not a share from 0 to 1.")
            name = units.BRACKETS.sub("", header)
            shares[key_of(name)] = values[rows]
            if len(name.split()) == 1 and name.strip().isalpha():
                shares.setdefault(technology_of(name) or key_of(name), values[rows])
    return shares


def _substations(table: Table, index: IdIndex) -> Ints:
    """Each unit's substation, or -1 if it is left out."""
    column = _substation_column(table)
    assert column is not None
    drop_totals(table, column, lambda row: index.places([table.row(row)[column]])[0] >= 0)
    table.used[column] = "substation"
    buses = index.find(table, column, read_ids(table, column))
    table.refuse(buses < 0 if buses.max() < 0 else [], column, "no substation has this id.")
    if (buses < 0).any():
        table.warnings.append(f"{table.where(buses < 0, column)}: not in the grid, so left out.")
    off = out_of_service(table) | not_there_yet_or_any_more(table)
    table.remark(off, None, "out of service or not yet built, so left out.")
    return np.where(off, -1, buses)


def _substation_column(table: Table) -> int | None:
    if "id" in table.options.columns and "id" in table.roles:
        return table.roles["id"]
    is_placed = table.shapes is not None or "lon" in table.roles
    return _first(table, _SUBSTATION if is_placed else (*_SUBSTATION, "id"))


def _size_column(table: Table, is_energy: bool) -> int | None:
    """A header's unit tells power from energy. With none, "capacity" is power."""
    found = []
    for column, header in enumerate(table.header):
        key, unit = key_of(header), unit_of(table, column, {**units.POWER, **units.ENERGY})
        says_energy = unit in units.ENERGY or (not unit and key.startswith(("energy", "enom")))
        is_size = (_ENERGY if is_energy else _POWER).match(key) or key == unit != ""
        if is_size and says_energy == is_energy and not re.search("cost|price|factor|^charg", key):
            found.append((not unit, column))
    return min(found)[1] if found else None


def _size(table: Table, column: int | None, known: units.Units, used: Bools) -> Floats:
    assert column is not None
    table.used[column] = "size"
    values, _, has_unit = read_quantity(table, column, known, unit_of(table, column, known))
    is_usable = (values >= 0) & (values <= LARGEST)
    table.refuse(used & ~is_usable, column, "not a size. Give a number that is 0 or more.")
    if not has_unit.any():
        usual = units.USUAL[next(iter(known))]
        table.notes.append(f"{table.name}: {quoted(table.title(column))} is read as {usual}.")
    return values


def _efficiency(table: Table, names: Sequence[str], used: Bools) -> Floats:
    if (column := _first(table, names)) is None:
        return np.full(table.size, np.nan)
    table.used[column] = "efficiency"
    values, faulty, _ = read_quantity(table, column, units.PER_UNIT, "")
    if (values[~np.isnan(values)] > 1).all():
        values = values / 100
    faulty = used & (faulty | (values <= 0) | (values > 1))
    table.refuse(faulty, column, "not an efficiency. Give it above 0 and up to 1, or in per cent.")
    return values


def _costs(table: Table) -> Floats:
    columns = [n for n, header in enumerate(table.header) if _COST.match(key_of(header))]
    if not columns:
        return np.full(table.size, np.nan)
    if len(columns) > 1:
        names = some_of([quoted(table.header[column]) for column in columns])
        raise InputError(f"{table.name}: {names} could each be the cost per MWh. Keep one.")
    table.used[columns[0]] = "cost"
    cells = [_CURRENCY.sub("", cell) for cell in table.cells(columns[0])]
    is_bare = cells == table.cells(columns[0])
    costs, faulty = read_numbers(table, columns[0], cells=None if is_bare else cells)
    table.refuse(faulty, columns[0], "not a usable number. Correct it or leave it empty.")
    table.remark(np.isnan(costs), columns[0], "no cost, so a plant here runs last.")
    return costs


def _first(table: Table, names: Sequence[str]) -> int | None:
    return next((column for name in names if (column := table.named(name)) is not None), None)


def _texts(table: Table, column: int | None, role: str) -> list[str]:
    if column is None:
        return [""] * table.size
    table.used[column] = role
    return table.cells(column)
