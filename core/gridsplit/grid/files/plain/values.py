"""Read columns of power in MW, and report what is missing from them."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from gridsplit.arrays import Bools, Floats
from gridsplit.checks import LARGEST
from gridsplit.errors import InputError
from gridsplit.grid.files.cells import units
from gridsplit.grid.files.cells.numbers import read_quantity
from gridsplit.grid.files.options import MissingSurplusError
from gridsplit.grid.files.plain.times import hours_per_step
from gridsplit.grid.files.table import Table, quoted, some_of
from gridsplit.words import count_of

_POWER_IN_TITLE = re.compile(r"\b[kmg]w\b", re.IGNORECASE)


def read_values(
    table: Table, role: str, stated: dict[int, str], wanted: Bools, hours: Sequence[str]
) -> Iterator[tuple[Floats, bool]]:
    """Each column in turn, in MW by its stated unit, and whether it had one."""
    known = dict(units.POWER)
    if step := hours_per_step(hours):
        known |= {name: size / step for name, size in units.ENERGY.items()}
    shown = set(stated.values()) - {""}
    in_title = _POWER_IN_TITLE.search(table.above)
    shared = shown.pop() if len(shown) == 1 else in_title[0].lower() if in_title else ""
    per_row = _units_by_row(table, known)
    gaps: list[str] = []
    for column, unit in stated.items():
        table.used[column] = role
        # "pu" is how some say that there is no unit.
        unit = "" if per_row is not None or (unit, role) == ("pu", "surplus") else unit or shared
        if unit in units.ENERGY and not step:
            raise InputError(
                f"{table.name}, column {quoted(table.title(column))}: energy needs time stamps at "
                "even steps, which tell how long each lasts. Add them, or convert it to MW."
            )
        numbers, faulty, with_unit = read_quantity(table, column, known, unit)
        faulty = (faulty | (np.abs(numbers) > LARGEST)) & wanted
        table.refuse(faulty, column, f"the {role} is not a usable number. Correct it.")
        if (gap := np.isnan(numbers) & wanted).any():
            gaps.append(table.where(gap, column) if not gaps else "")
        has_unit = per_row is not None or bool(with_unit.any())
        yield np.nan_to_num(numbers if per_row is None else numbers * per_row), has_unit
    if gaps:
        more = f", and in {count_of(len(gaps) - 1, 'more column')}" if gaps[1:] else ""
        report_missing(table, role, f"The {role} is missing in {gaps[0]}{more}")


def _units_by_row(table: Table, known: units.Units) -> Floats | None:
    column = table.named("unit")
    if column is None or column in table.used:
        return None
    table.used[column] = "unit"
    codes, names = table.distinct(column)
    sizes = np.array([known.get(units.spelling(name), np.nan) for name in names])[codes]
    table.refuse(np.isnan(sizes), column, "not a unit that can be used here. Convert it to MW.")
    return np.asarray(sizes)


def report_absent(table: Table, ids: Sequence[str], role: str, absent: Bools, part: str) -> None:
    if names := [quoted(ids[row]) for row in np.flatnonzero(absent).tolist()]:
        lacking = f"{count_of(len(names), 'substation')} ({some_of(names)})"
        report_missing(table, role, f"{table.name} has no {part} for {lacking}")


def report_missing(table: Table, role: str, fact: str) -> None:
    if not table.options.missing_as_zero:
        raise MissingSurplusError(f"{fact}. Fill in the {role}, or count what is missing as 0.")
    table.notes.append(f"{fact}; counted as 0.")
