"""Read numbers as people write them, and stop where one could mean two things."""

import math
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from itertools import chain, islice

import numpy as np

from gridsplit.arrays import Bools, Floats
from gridsplit.errors import InputError
from gridsplit.grid.files.cells import units
from gridsplit.grid.files.columns import KNOWN_KEYS, key_of
from gridsplit.grid.files.table import StoredNumber, Table, quoted
from gridsplit.messages import Message

_CELLS_CONSULTED = 2000
_BLANKS = frozenset(("", "-", "nan", "na", "n/a", "#n/a", "null", "none"))
# 1,234 and 1.234: a decimal fraction, or thousands?
EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., '’])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
# As spreadsheets and SAP write what is negative: (12.5) and 12.5-.
_ACCOUNTING = re.compile(r"\(([\d.,]+)\)|([\d.,]+)-")
_WITH_UNIT = re.compile(r"([-+−]?[\d.,'’ ]{0,30}\d(?:[eE][-+]?\d+)?)\s*((?:[^\W\d_]|%)[^\d]{0,20})")
_FRACTION = re.compile(r"[+-]?(?!\d{5,},\d{5,}$)\d*([.,])\d+(?:[eE][+-]?\d+)?")


def read_numbers(
    table: Table, column: int, *, small: bool = False, cells: list[str] | None = None
) -> tuple[Floats, Bools]:
    """A column's values, NaN where there is none, and which cells hold something else.

    `small` numbers, such as degrees, never reach a thousand, so their mark is a decimal one.
    `cells` stand in for the column's own.
    """
    if cells is None and (values := table.stored(column)) is not None:
        return values, np.isinf(values)
    cells = cells or table.cells(column)
    if (values := _read_plain(table, cells, small)) is not None:
        return values, np.isinf(values)
    doubtful = [not small and _is_doubtful(cell) for cell in cells]
    mark = _decimal_mark(table, column, cells, doubtful) if any(doubtful) else None
    values = np.array(
        [
            parse_number(cell, mark if unsure else None)
            for cell, unsure in zip(cells, doubtful, strict=True)
        ]
    )
    blank = np.array([is_blank(cell) for cell in cells], dtype=np.bool_)
    return values, ~np.isfinite(values) & ~blank


def unit_of(table: Table, column: int, known: units.Units, role: str = "") -> str:
    """The unit in a column's header or in the row under it, or ""."""
    if column in table.units:
        return units.spelling(table.units[column])
    header = table.header[column]
    return units.unit_in(header, known) or KNOWN_KEYS.get(role, {}).get(key_of(header), "")


def read_quantity(
    table: Table, column: int, known: units.Units, unit: str
) -> tuple[Floats, Bools, Bools]:
    """As `read_numbers`, converted from each cell's own unit or else from `unit`.

    The third array tells which values had a unit. One that is not `known` is refused.
    """
    advice = f"Convert it to {units.USUAL[next(iter(known))]}."
    if unit and unit not in known:
        raise InputError(
            f"{table.name}, column {quoted(table.title(column))}: {quoted(unit)} is not a unit "
            f"that can be used here. {advice}"
        )
    values, faulty = read_numbers(table, column)
    if faulty.any() and table.stored(column) is None:
        cells = table.cells(column)
        parts = list(map(_WITH_UNIT.fullmatch, cells))
        own = [units.spelling(part[2]) if part else "" for part in parts]
        strange = [bool(name) and name not in known for name in own]
        table.refuse(strange, column, f"not a unit that can be used here. {advice}")
        bare = [part[1] if part else cell for part, cell in zip(parts, cells, strict=True)]
        values, faulty = read_numbers(table, column, cells=bare)
        # Bare numbers among cells of one unit are in that unit too.
        shown = set(own) - {""}
        unit = unit or (shown.pop() if len(shown) == 1 else "")
        unclear = np.array([not (name or unit) for name in own]) & np.isfinite(values) & any(own)
        table.refuse(unclear, column, "no unit, among cells with several. Add its unit.")
        sizes = np.array([known.get(name or unit, 1) for name in own])
        return values * sizes, faulty, np.array([bool(name or unit) for name in own])
    size = known.get(unit, 1)
    return values if size == 1 else values * size, faulty, np.full(table.size, bool(unit))


def is_blank(cell: str) -> bool:
    return cell.lower() in _BLANKS


def parse_number(cell: str, decimal: str | None = None) -> float:
    """NaN if the cell is no number. A lone mark is decimal unless `decimal` names the other."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-").replace("–", "-").rstrip("°")
    if len(cell) > 100:
        return math.nan
    if negative := _ACCOUNTING.fullmatch(cell):
        return -parse_number(negative[1] or negative[2], decimal)
    if _PLAIN.fullmatch(cell) and (decimal is None or decimal in cell):
        return float(cell.replace(",", "."))
    if grouped := _GROUPED.fullmatch(cell):
        return float(cell.replace(grouped[1], "").replace(",", "."))
    return math.nan


def _read_plain(table: Table, cells: list[str], small: bool) -> Floats | None:
    """The usual column, in one pass: decimal points only, and no doubt about them."""
    with suppress(ValueError):
        values = np.array([float(cell or "nan") for cell in cells])
        dotted = [cell for cell in cells if "." in cell]
        settled = table.options.decimal != "," and not all(map(_is_doubtful, dotted))
        # Python reads 1_000 as a number; nobody else does.
        if (small or settled or not dotted) and "_" not in "".join(cells):
            return values
    return None


def _is_doubtful(cell: str) -> bool:
    return not isinstance(cell, StoredNumber) and bool(EITHER_WAY.fullmatch(cell.strip("()-")))


def _decimal_mark(table: Table, column: int, cells: list[str], doubtful: list[bool]) -> str:
    """The mark as the user gave it, or else as the column or the rest of the table shows it."""
    if table.options.decimal:
        return table.options.decimal
    written = {
        cell.strip("()-")[-4] for cell, unsure in zip(cells, doubtful, strict=True) if unsure
    }
    marks = _marks_in(cells) or marks_of(table)
    # Only a semicolon between cells suggests a country where a point groups thousands.
    if not marks and written == {"."} and table.separator != ";":
        marks = {"."}
    table.refuse(
        doubtful if len(marks) != 1 else [],
        column,
        Message(
            "decimal-mark",
            "the mark could be a decimal one or separate thousands. Set the decimal mark.",
        ),
    )
    mark = marks.pop()
    if written != {mark}:
        table.remark(doubtful, column, f"read with '{mark}' as the decimal mark, like the rest.")
    return mark


def marks_of(table: Table) -> set[str]:
    """The decimal marks that the table's first cells show beyond doubt."""
    rows = map(table.row, range(table.size))
    return _marks_in(
        islice(chain.from_iterable(rows), max(_CELLS_CONSULTED, 5 * len(table.header)))
    )


def _marks_in(cells: Iterable[str]) -> set[str]:
    marks = set()
    for cell in cells:
        if isinstance(cell, StoredNumber) or len(cell) > 100 or EITHER_WAY.fullmatch(cell):
            continue
        if fraction := _FRACTION.fullmatch(cell):
            marks.add(fraction[1])
        elif (grouped := _GROUPED.fullmatch(cell)) and grouped[1] in ".,":
            marks.add("," if grouped[1] == "." else ".")
    return marks
