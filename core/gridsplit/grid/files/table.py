"""A table of cells that knows where each came from, whatever the file's format."""

import datetime
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, compress, islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gridsplit.arrays import Bools, Floats, Ints
from gridsplit.errors import InputError
from gridsplit.grid.files import limits
from gridsplit.grid.files.cells import units
from gridsplit.grid.files.cells.text import clean
from gridsplit.grid.files.columns import KNOWN_KEYS, Chosen, key_of, match_columns, places_of
from gridsplit.grid.files.options import ReadOptions
from gridsplit.messages import Message
from gridsplit.words import listed

# How far down a header is looked for.
HEAD_ROWS = 40
# A row of dashes is a rule, or a row of units where there are none.
BLANK = " \t\n-–"
_LISTED = 8
# Roles whose headers, such as "load" or "active", are as common in the cells below.
_ALSO_VALUES = ("generation", "demand", "status")
_NUMBER_START = re.compile(r"\s*[-+−]?[.,]?\d")

NumberedRow = tuple[int, list[str]]


class StoredNumber(str):
    """A cell that its file stored as a number, so that its point is surely a decimal point."""

    __slots__ = ()


@dataclass(eq=False)
class Table:
    """`numbers` holds each row's number in its file. `shapes` are a map layer's geometries.

    `above` is the text above the header, and `units` are those in a row under it.
    `tool` names the program whose network the table
    is part of, if the file's format tells. An `aside` is known to be no part of the grid.
    `fault` says why it could not be opened. `used`, `notes` and `warnings` fill as it is read.
    """

    name: str
    stem: str
    header: list[str]
    rows: list[list[str]] = field(repr=False)
    numbers: Sequence[int] | Ints = field(repr=False)
    options: ReadOptions
    separator: str = ""
    shapes: Any = field(default=None, repr=False)
    crs: str | None = None
    tool: str = ""
    above: str = ""
    aside: bool = False
    fault: str = ""
    units: dict[int, str] = field(default_factory=dict)
    used: dict[int, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def size(self) -> int:
        return len(self.numbers)

    @cached_property
    def _places(self) -> dict[str, int]:
        return places_of(self.header)

    @cached_property
    def roles(self) -> dict[str, int]:
        return match_columns(self.header, self.options.columns)

    def named(self, name: str) -> int | None:
        """The position of the column with this header, if there is one."""
        return self._places.get(key_of(name))

    def cells(self, column: int) -> list[str]:
        return [row[column] for row in self.rows]

    def row(self, row: int) -> list[str]:
        return self.rows[row]

    def stored(self, column: int) -> Floats | None:
        """The column's numbers, if it holds nothing else and they need no parsing."""
        return None

    def distinct(self, column: int) -> tuple[Ints, list[str]]:
        """Each row's position among the column's different cells, and those cells."""
        seen: dict[str, int] = {}
        codes = [seen.setdefault(cell, len(seen)) for cell in self.cells(column)]
        return np.array(codes, dtype=np.int64), list(seen)

    def keep(self, kept: Bools) -> None:
        """Forget the other rows."""
        self.rows = list(compress(self.rows, kept))
        self.numbers = np.asarray(self.numbers, dtype=np.int64)[kept]
        if self.shapes is not None:
            self.shapes = self.shapes[kept]

    def take(self, role: str) -> int | None:
        """The position of the role's column, now counted as used."""
        column = self.roles.get(role)
        if column is None:
            return None
        for other, name in enumerate(self.header):
            twin = other > column and name and name.casefold() == self.header[column].casefold()
            if (
                twin
                and role not in self.options.columns
                and self.cells(other) != self.cells(column)
            ):
                raise InputError(
                    f"{self.name}: columns {column + 1} and {other + 1} are both called "
                    f"{quoted(self.header[column])} and differ. Rename or remove one."
                )
        self.used.setdefault(column, role)
        return column

    def texts(self, role: str) -> list[str]:
        """The role's cells, all empty if no column plays it."""
        column = self.take(role)
        return [""] * self.size if column is None else self.cells(column)

    def title(self, column: int) -> str:
        return self.header[column] or f"column {column + 1}"

    def where(self, faulty: ArrayLike, column: int | None = None) -> str:
        return self.place_of(np.flatnonzero(faulty).tolist(), column)

    def place_of(self, rows: Sequence[int], column: int | None) -> str:
        """For example "v.csv, column 'lon', rows 3 ('x') and 9 (empty)"."""
        shown = [str(self.numbers[row]) for row in rows[:_LISTED]]
        place = self.name
        if column is not None:
            name = self.header[column]
            place += f", column {quoted(name) if name else column + 1}"
            values = [self.row(row)[column] for row in rows[:_LISTED]]
            shown = [
                f"{number} ({quoted(value) if value else 'empty'})"
                for number, value in zip(shown, values, strict=True)
            ]
        noun = "row" if self.shapes is None else "feature"
        return f"{place}, {noun}{'s' * (len(rows) > 1)} {some_of(shown, len(rows))}"

    def refuse(self, faulty: ArrayLike, column: int | None, cause: str) -> None:
        """Raise an error that lists the faulty rows, if there are any."""
        if np.any(faulty):
            raise InputError(self._about(faulty, column, cause))

    def remark(self, faulty: ArrayLike, column: int | None, remark: str) -> None:
        if np.any(faulty):
            self.notes.append(self._about(faulty, column, remark))

    def _about(self, faulty: ArrayLike, column: int | None, fact: str) -> Message:
        return Message("in-rows", "{rows}: {fact}", rows=self.where(faulty, column), fact=fact)


@dataclass(eq=False)
class ColumnTable(Table):
    """A table held as NumPy arrays, at a tenth of the size of text."""

    columns: list[Any] = field(default_factory=list, repr=False)

    def cells(self, column: int) -> list[str]:
        return list(map(_stored_text, self.columns[column].tolist()))

    def row(self, row: int) -> list[str]:
        return [_stored_text(column[row : row + 1].tolist()[0]) for column in self.columns]

    def stored(self, column: int) -> Floats | None:
        values = self.columns[column]
        return np.asarray(values, dtype=np.float64) if values.dtype.kind in "fiu" else None

    def distinct(self, column: int) -> tuple[Ints, list[str]]:
        import pandas as pd

        codes, values = pd.factorize(self.columns[column], use_na_sentinel=False)
        seen: dict[str, int] = {}
        merged = [seen.setdefault(_stored_text(value), len(seen)) for value in values.tolist()]
        return np.array(merged, dtype=np.int64)[codes], list(seen)

    def keep(self, kept: Bools) -> None:
        super().keep(kept)
        self.columns = [column[kept] for column in self.columns]


def column_table(
    name: str, stem: str, columns: Mapping[str, Any], options: ReadOptions, tool: str
) -> ColumnTable:
    arrays = list(columns.values())
    numbers = range(1, len(arrays[0]) + 1 if arrays else 1)
    header = list(map(cell_text, columns))
    return ColumnTable(name, stem, header, [], numbers, options, tool=tool, columns=arrays)


def _stored_text(value: object) -> str:
    return "" if value != value else cell_text(value)


def quoted(text: str) -> str:
    """A user's text, short and on one line, for a message."""
    text = "".join(letter if letter.isprintable() else " " for letter in text[:41])
    return f"'{text if len(text) <= 40 else text[:39] + '…'}'"


def some_of(items: Sequence[str], total: int | None = None, most: int = _LISTED) -> str:
    """For example "a, b and 12 more"."""
    shown = list(items[:most])
    more = (total or len(items)) - len(shown)
    return listed([*shown, f"{more:,} more"] if more else shown)


def cell_text(value: object) -> str:
    """A workbook's or map layer's value as a cell."""
    if isinstance(value, str):
        # JSON can hold half a surrogate pair, which nothing can print or store.
        return clean(value if value.isascii() else value.encode(errors="replace").decode()).strip()
    if isinstance(value, float):
        return StoredNumber(repr(value).removesuffix(".0"))
    if isinstance(value, list):
        return ";".join(map(cell_text, value))
    if isinstance(value, datetime.datetime | datetime.time):
        return str(value).removesuffix(":00")
    return "" if value is None or isinstance(value, bytes) else str(value)


def find_header(rows: Sequence[list[str]], chosen: Chosen) -> tuple[int, tuple[int, ...]]:
    """Which of a file's first rows is the header, and how sure that is.

    Known column names decide. Failing those, it is the first row as full as the rows below.
    """
    filled = [sum(bool(cell.strip()) for cell in row) for row in rows]
    usual, agreeing = max(Counter(filled).items(), key=lambda pair: (pair[0] > 1, *pair[::-1]))

    def sureness(place: int) -> tuple[int, ...]:
        row = [cell.strip() for cell in rows[place][:100]]
        roles = match_columns(row, chosen)
        known = len({column for role, column in roles.items() if role not in _ALSO_VALUES})
        starts_with_id = filled[place] > 1 and key_of(row[0]) in KNOWN_KEYS["id"]
        # pandas leaves the header of its index empty.
        unnamed = "" in row and (filled[place] > 1 or not row[0])
        full = filled[place] + unnamed >= usual > 1
        agreement = agreeing * (usual > 1)
        return (known if known > 1 else 0, starts_with_id, full, agreement, -place, usual)

    best = max(range(len(rows)), key=sureness)
    return best, sureness(best)


def table_from_rows(
    name: str, stem: str, rows: Iterable[NumberedRow], options: ReadOptions
) -> Table:
    """A table from a file's rows, without the title above its header and without blank rows."""
    filled = (row for row in rows if any(cell.strip(BLANK) for cell in row[1]))
    head = list(islice(filled, HEAD_ROWS))
    if not head:
        return Table(name, stem, [], [], [], options)
    place, _ = find_header([row for _, row in head], options.columns)
    numbers: list[int] = []
    table = Table(name, stem, [cell.strip() for cell in head[place][1]], [], numbers, options)
    if place:
        table.above = " ".join(cell for _, row in head[:place] for cell in row)
        table.notes.append(
            f"{name}: the header is row {head[place][0]}; the rows above are skipped."
        )
    width = len(table.header)
    limit, things = limits.ROWS, "rows"
    if "lon" in table.roles and "from" not in table.roles:
        limit, things = limits.VERTICES, "substations"
    body = head[place + 1 :]
    if len(body) > 1 and _is_row_of_units(body[0][1], [row for _, row in body[1:]]):
        cells = map(str.strip, body.pop(0)[1])
        table.units = {n: cell for n, cell in enumerate(cells) if cell.strip("-–[]() ")}
    for number, row in islice(chain(body, filled), min(limit, limits.CELLS // width) + 1):
        numbers.append(number)
        table.rows.append(row)
    limits.check_count(name, len(table.rows), limit, things)
    limits.check_count(name, len(table.rows) * width, limits.CELLS, "cells")
    return table


def _is_row_of_units(row: Sequence[str], below: Sequence[list[str]]) -> bool:
    """Whether a row has no number, and a unit that stands above numbers."""

    def heads_numbers(column: int) -> bool:
        cells = [cell for other in below for cell in other[column : column + 1] if cell.strip()]
        return bool(cells) and all(map(_NUMBER_START.match, cells[:3]))

    # The first cell is an id, and a substation may well be called "A" or "M".
    return not any(map(_NUMBER_START.match, row)) and any(
        units.spelling(cell) in units.KNOWN and heads_numbers(column)
        for column, cell in enumerate(row)
        if column and not (len(cell.strip()) == 1 and len(row[0].strip()) == 1 and row[0].isalpha())
    )


def pad_rows(table: Table) -> None:
    for row in table.rows:
        row.extend([""] * (len(table.header) - len(row)))
