"""Read a value per substation and hour from a table in any of three layouts.

A row per substation has one column of values, or one per hour. A wide table has a row per hour
and a column per substation. A long one has a row for each value: time, id, value.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gridsplit.arrays import Bools, Floats, Ints, frozen
from gridsplit.errors import InputError
from gridsplit.grid.files import limits
from gridsplit.grid.files.cells import units
from gridsplit.grid.files.cells.ids import IdIndex, as_ids, id_columns, read_unique_ids
from gridsplit.grid.files.cells.numbers import unit_of
from gridsplit.grid.files.columns import chosen_names, key_of
from gridsplit.grid.files.plain.times import (
    in_iso,
    read_times,
    runs_backwards,
    time_columns,
    time_order,
)
from gridsplit.grid.files.plain.totals import drop_totals
from gridsplit.grid.files.plain.values import read_values, report_absent, report_missing
from gridsplit.grid.files.table import Table, quoted, some_of
from gridsplit.messages import Message
from gridsplit.words import count_of

_HOUR = re.compile(r"(?:h|t|hr|hour|step|snapshot)?[\s_-]*\d", re.IGNORECASE)
_WITHOUT_UNIT = re.compile(rf"{units.BRACKETS.pattern}$|[\s_][kmg]wh?$", re.IGNORECASE)
_POWER_OR_ENERGY = {**units.POWER, **units.ENERGY}


class Series(NamedTuple):
    """`values` has a row per hour, and is in MW if the table gave a unit."""

    values: Floats
    hours: tuple[str, ...]
    has_unit: bool


def value_columns(table: Table, role: str) -> list[int]:
    """The columns whose headers say that they hold the role's values."""
    for name in chosen_names(table.options.columns, role):
        if (column := table.named(name)) is not None:
            return [column]
    named = [place for place, name in enumerate(table.header) if key_of(name).startswith(role)]
    hourly = [place for place in named if re.search(r"\d", table.header[place])]
    if role != "surplus":
        hourly, named = hourly * (len(hourly) > 1), []
    return hourly or ([table.roles[role]] if role in table.roles else named[:1])


def hour_columns(table: Table) -> list[int]:
    return [place for place, name in enumerate(table.header) if _HOUR.match(name)]


def read_series(table: Table, ids: Sequence[str], role: str) -> Series:
    """The table's surplus, generation or demand, in the order of `ids`."""
    index = IdIndex(ids)
    id_column = next(iter(id_columns(table)), None)
    if (places := _wide_places(table, index, len(ids), id_column)) is not None:
        return _read_wide(table, ids, role, places)
    times = time_columns(table, id_column)
    taken = {id_column, *times, table.named("unit"), *table.roles.values()}
    others = [place for place, name in enumerate(table.header) if name and place not in taken]
    value = [place for place in others if place == table.named("value")]
    columns = (
        value_columns(table, role) or hour_columns(table) or value or others * (len(others) == 1)
    )
    if id_column is None or not columns:
        lacks = "the substations' ids" if id_column is None else f"the {role}"
        raise InputError(
            Message(
                "columns",
                "{table}: cannot tell which column holds {what}. Its columns are {headers}. Call "
                "them v_id and {role}, or head one column per hour or per substation, or map the "
                "columns.",
                table=table.name,
                what=lacks,
                headers=some_of([quoted(name) for name in table.header]),
                role=role,
            )
        )
    if times and len(columns) == 1:
        series = _read_long(table, ids, role, times, id_column, columns[0])
    else:
        series = read_columns(table, ids, role, columns, rows_of_vertices(table, id_column, ids))
    unused = [place for place in range(len(table.header)) if place not in table.used]
    if names := [quoted(table.title(place)) for place in unused if any(table.distinct(place)[1])]:
        table.notes.append(f"{table.name}: not read as {role}: {some_of(names)}.")
    return series


def rows_of_vertices(table: Table, id_column: int, ids: Sequence[str]) -> Ints:
    """Each substation's row in the table, or -1. Rows for others are noted."""
    index = IdIndex(ids)
    drop_totals(table, id_column, lambda row: index.places([table.row(row)[id_column]])[0] >= 0)
    places = index.find(table, id_column, read_unique_ids(table, id_column))
    known = places >= 0
    _check_belongs(table, ids, known)
    twice = known & (np.bincount(places[known], minlength=len(ids))[places] > 1)
    table.refuse(twice, id_column, "these are one substation. Give each substation one row.")
    table.remark(~known, id_column, "not in the grid, so left out.")
    rows = np.full(len(ids), -1, dtype=np.int64)
    rows[places[known]] = np.flatnonzero(known)
    return rows


def read_columns(
    table: Table, ids: Sequence[str], role: str, columns: Sequence[int], rows: Ints
) -> Series:
    """The values in a column per hour, where substation n's are in row `rows[n]`."""
    report_absent(table, ids, role, rows < 0, "row")
    table.take(role if table.roles.get(role) in columns else "")
    hours = in_iso([re.sub(rf"(?i)^{role}[\s_-]*", "", table.header[n]) for n in columns])
    stated = [unit_of(table, column, _POWER_OR_ENERGY, role) for column in columns]
    wanted = np.isin(np.arange(table.size), rows)
    values, has_unit = np.empty((len(columns), len(ids))), False
    read = read_values(table, role, dict(zip(columns, stated, strict=True)), wanted, hours)
    for hour, (numbers, with_unit) in enumerate(read):
        values[hour], has_unit = np.where(rows < 0, 0, numbers[rows]), has_unit or with_unit
    return Series(frozen(values), tuple(hours) if len(hours) > 1 else (), has_unit)


def _wide_places(table: Table, index: IdIndex, size: int, id_column: int | None) -> Ints | None:
    """Each column's substation or -1, if the header fits the grid better than a column of ids."""
    places = index.places(as_ids(table.header))
    bare = [_WITHOUT_UNIT.sub("", name).strip() for name in table.header]
    places = np.where(places >= 0, places, index.places(as_ids(bare)))
    across = int((places >= 0).sum())
    if not across:
        return None
    if id_column is not None and not (
        table.roles.get("time") == 0 and id_column != 0 and across > 1
    ):
        cells = table.distinct(id_column)[1]
        down = int((index.places(as_ids(cells)) >= 0).sum())
        # Jaccard indices: numbered hours can pass for numbered substations.
        fits_down = down / (size + len(cells) - down) >= across / (
            size + len(places) - 1 - across or 1
        )
        if down and (fits_down or "id" in table.roles):
            return None
    return places


def _read_wide(table: Table, ids: Sequence[str], role: str, places: Ints) -> Series:
    times = [n for n in time_columns(table, None) if places[n] < 0] or [0] * int(places[0] < 0)
    known = places >= 0
    if times:
        drop_totals(table, times[0], lambda _: False)
        times = _telling_rows_apart(table, times, known)
    else:
        drop_totals(table, 0, lambda _: False)
    if times:
        _drop_labelled_rows(table, times[0])
        codes, labels = read_times(table, times)
    else:
        codes, labels = np.arange(table.size), list(map(str, range(table.size)))
    if not table.size:
        raise InputError(f"{table.name} has a header but no hours. Export it again.")
    hours = [labels[code] for code in codes.tolist()]
    twice = known & (np.bincount(places[known], minlength=len(ids))[places] > 1)
    if twice.any():
        names = some_of([quoted(table.header[n]) for n in np.flatnonzero(twice)])
        raise InputError(f"{table.name}: the columns {names} repeat a substation. Keep one each.")
    strangers = [n for n in np.flatnonzero(~known).tolist() if n not in times and table.header[n]]
    if strangers:
        names = some_of([quoted(table.header[n]) for n in strangers])
        table.notes.append(f"{table.name}: not in the grid, so left out: {names}.")
    report_absent(table, ids, role, ~np.isin(np.arange(len(ids)), places), "column")
    stated = {
        n: unit_of(table, n, _POWER_OR_ENERGY)
        if n in table.units or key_of(table.header[n]) != key_of(ids[places[n]])
        else ""
        for n in np.flatnonzero(known).tolist()
    }
    values, has_unit = np.zeros((table.size, len(ids))), False
    order = slice(None, None, -1 if runs_backwards(hours) else 1)
    read = read_values(table, role, stated, np.ones(table.size, np.bool_), hours)
    for (numbers, with_unit), place in zip(read, places[known], strict=True):
        values[order, place], has_unit = numbers, has_unit or with_unit
    return Series(frozen(values), tuple(hours[order]), has_unit)


def _telling_rows_apart(table: Table, times: list[int], known: Bools) -> list[int]:
    """A time that is the same in every row, such as a study's year, gives way to one that runs."""
    if table.size < 2 or any(len(table.distinct(column)[1]) > 1 for column in times):
        return times
    others = np.flatnonzero(~known).tolist()
    running = [n for n in others if len(table.distinct(n)[1]) == table.size]
    return [n for n in running if re.search(r"\d[:/-]\d", table.row(0)[n])][:1]


def _drop_labelled_rows(table: Table, time_column: int) -> None:
    """Among times, a row called "Installed" or "Max" is none."""
    codes, labels = table.distinct(time_column)
    is_time = np.array([bool(re.search(r"\d", label)) or not label for label in labels], np.bool_)
    if any(re.match(r"\d", label) for label in labels) and not is_time.all():
        table.remark(~is_time[codes], time_column, "not a time, so left out.")
        table.keep(is_time[codes])


def _read_long(
    table: Table, ids: Sequence[str], role: str, times: list[int], id_column: int, column: int
) -> Series:
    index = IdIndex(ids)
    drop_totals(table, id_column, lambda row: _is_dated(table.row(row), times, index, id_column))
    table.used[id_column] = "id"
    codes, names = table.distinct(id_column)
    place = index.places(as_ids(names))[codes]
    known = place >= 0
    _check_belongs(table, ids, known)
    table.remark(~known, id_column, "not in the grid, so left out.")
    hour, hours = read_times(table, times)
    if "" in hours:
        table.refuse(hour == hours.index(""), times[0], "the time is missing. Fill it in.")
    limits.check_count(table.name, len(hours) * len(ids), limits.SERIES_CELLS, "values")
    cell = np.where(known, hour * len(ids) + place, 0)
    counts = np.bincount(cell[known], minlength=len(hours) * len(ids))
    table.refuse(
        known & (counts > 1)[cell],
        id_column,
        "a substation appears twice for one time. Give it one row, and if the clocks change, "
        "give the times in UTC or with their offset.",
    )
    absent = counts.reshape(len(hours), -1) == 0
    report_absent(table, ids, role, absent.all(axis=0), "row")
    absent &= ~absent.all(axis=0)
    if absent.any():
        when, who = divmod(int(absent.argmax()), len(ids))
        gaps = count_of(int(absent.sum()), "row")
        report_missing(
            table,
            role,
            f"{table.name} lacks {gaps}, first for {quoted(ids[who])} at {quoted(hours[when])}",
        )
    stated = {column: unit_of(table, column, _POWER_OR_ENERGY, role)}
    ((numbers, has_unit),) = read_values(table, role, stated, known, hours)
    values = np.zeros((len(hours), len(ids)))
    values.ravel()[cell[known]] = numbers[known]
    if (order := time_order(hours)) != list(range(len(hours))):
        values, hours = values[order], [hours[row] for row in order]
    return Series(frozen(values), tuple(hours), has_unit)


def _is_dated(cells: list[str], times: list[int], index: IdIndex, id_column: int) -> bool:
    return bool(index.places([cells[id_column]])[0] >= 0 and re.search(r"\d", cells[times[0]]))


def _check_belongs(table: Table, ids: Sequence[str], known: Bools) -> None:
    if not known.any():
        raise InputError(
            f"{table.name} has no row for any substation of this grid, whose ids look like "
            f"{', '.join(map(quoted, ids[:3]))}. Check that it belongs to the grid."
        )
