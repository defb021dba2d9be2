"""Read delimited text with pandas. Its first lines tell the separator, the quote and the header."""

import csv
import io
import re
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TextIO

import numpy as np
import pandas as pd

from gridsplit.arrays import Bools
from gridsplit.errors import InputError
from gridsplit.grid.files import limits
from gridsplit.grid.files.cells.ids import id_columns
from gridsplit.grid.files.cells.numbers import marks_of
from gridsplit.grid.files.cells.text import Text
from gridsplit.grid.files.options import ReadOptions
from gridsplit.grid.files.table import (
    BLANK,
    HEAD_ROWS,
    ColumnTable,
    Table,
    find_header,
    quoted,
    table_from_rows,
)

# A time series above this size is held as numbers, at a tenth of the size of text.
LARGE_BYTES = 2 * limits.MEGABYTE
_SEPARATORS = ",;\t#|"
_HEAD_CHARACTERS, _HEAD_LINES = 1_000_000, 300
_TOO_LONG = (
    "A value there probably holds {}, the separator, or a quote that is not closed. "
    "Put such values in quotes."
)


def read_delimited(text: Text, stem: str, options: ReadOptions, admit: Callable[[], Any]) -> Table:
    """`admit` checks the limits on a file that is held as text."""
    start = text.read(_HEAD_CHARACTERS)
    separator = _find_separator(start, options)
    quote = _find_quote(start, separator)
    head = _head(text.name, stem, start, separator, quote, options)
    if not head.size:
        return head
    line_count = max(text.data.count(b"\n"), text.data.count(b"\r"))
    if len(text.data) > LARGE_BYTES and _is_series(head):
        limits.check_count(text.name, line_count * len(head.header), limits.SERIES_CELLS, "cells")
        table = _body(head, text.stream(), quotechar=quote, **_as_numbers(head))
    else:
        admit()
        whole = text.read()
        limits.check_count(text.name, line_count - 1, limits.ROWS, "rows")
        cells = max(whole.count(separator), line_count * len(head.header) // 2)
        limits.check_count(text.name, cells, limits.CELLS, "cells")
        if "lon" in head.roles and "from" not in head.roles:
            rows = len(re.findall(r"\n.*\w", whole)) - int(head.numbers[0])
            limits.check_count(text.name, rows, limits.VERTICES, "substations")
        whole = _strays_quoted(whole, separator, quote)
        table = _body(head, io.StringIO(whole), quotechar=quote, dtype=object)
        _check_lines(table, whole.removesuffix("\n").split("\n"))
    width = len(head.header)
    too_long = ~_are_blank(table.columns[width:])
    cause = f"more cells than the header's {width} columns. {_advice(separator)}"
    table.refuse(too_long, None, cause)
    del table.columns[width:]
    if (blank := _are_blank(table.columns)).any():
        table.keep(~blank)
    return table


def _find_separator(text: str, options: ReadOptions) -> str:
    head = [line[:5000] for line in text.split("\n") if line.strip()][:HEAD_ROWS]

    def sureness(separator: str) -> tuple[int, ...]:
        return find_header([line.split(separator) for line in head], options.columns)[1]

    present = [mark for mark in _SEPARATORS if any(mark in line for line in head)]
    return max(present, key=sureness, default=",")


def _wrapped_cell(separator: str, quote: str) -> str:
    """A pattern for a cell in quotes. One in apostrophes has to end on its line."""
    inside, edge = '[^"]' if quote == '"' else "[^'\n]", f"\n{re.escape(separator)}"
    return f"(?<![^{edge}]) *+{quote}(?:{inside}++|{quote * 2})*+{quote} *+(?![^{edge}])"


def _find_quote(text: str, separator: str) -> str:
    return max("\"'", key=lambda quote: len(re.findall(_wrapped_cell(separator, quote), text)))


def _strays_quoted(text: str, separator: str, quote: str) -> str:
    """A quote counts only where it wraps a cell, so 's-Hertogenbosch is a name."""
    edge = f"\n{re.escape(separator)}"
    cell = f"{_wrapped_cell(separator, quote)}|(?<![^{edge}]) *+({quote}[^{edge}]*+)"

    def mended(found: re.Match[str]) -> str:
        return quote + found[1].replace(quote, quote * 2) + quote if found[1] else found[0]

    return re.sub(cell, mended, text) if quote in text else text


def _head(
    name: str, stem: str, start: str, separator: str, quote: str, options: ReadOptions
) -> Table:
    lines = io.StringIO(_strays_quoted(start, separator, quote))
    reader = csv.reader(lines, delimiter=separator, quotechar=quote, skipinitialspace=True)
    rows, number, filled = [], 1, 0
    # csv refuses a huge cell, such as a long line's geometry. The rows above it will do.
    with suppress(csv.Error):
        for row in reader:
            rows.append((number, [cell.strip() for cell in row]))
            number, filled = reader.line_num + 1, filled + any(row)
            if filled > _HEAD_LINES:
                break
    head = table_from_rows(name, stem, rows, options)
    if head.header and not head.size and reader.line_num >= number:
        head.rows, head.numbers = [[""] * len(head.header)], [number]
    head.separator = separator
    return head


def _is_series(head: Table) -> bool:
    roles = head.roles.keys()
    if {"from", "to"} <= roles or {"lon", "lat"} <= roles or "wkt" in roles:
        return False
    return len(head.header) > 20 or "time" in roles or "-" in head.stem


def _as_numbers(head: Table) -> dict[str, Any]:
    labels = {0, *id_columns(head), head.roles.get("time", 0)}
    labels |= {n for n, cell in enumerate(head.row(0)) if re.search(r"\d[-:/]\d|^[^\W\d]", cell)}
    marks = {head.options.decimal} if head.options.decimal else marks_of(head)
    if not marks and head.separator != ";":
        marks = {"."}
    # With no mark, numbers that have one stay text and are judged as in a small table.
    decimal = marks.pop() if len(marks) == 1 else "\x01"
    return {"dtype": dict.fromkeys(labels, object), "decimal": decimal, "na_values": [""]}


def _body(head: Table, stream: TextIO, **reading: Any) -> ColumnTable:
    """The rows under the header, with a column to spare for cells that are too many."""
    first = int(head.numbers[0])
    for _ in range(first - 1):
        stream.readline()
    try:
        with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
            frame = pd.read_csv(
                stream,
                sep=head.separator,
                header=None,
                names=range(max(map(len, [head.header, *head.rows])) + 1),
                skip_blank_lines=False,
                skipinitialspace=True,
                keep_default_na=False,
                **reading,
            )
    except pd.errors.ParserError as error:
        cause = str(error).rpartition("error: ")[2].strip()
        raise InputError(
            f"{head.name}, counting from row {first}: {cause}. {_advice(head.separator)}"
        ) from error
    numbers = np.arange(len(frame)) + first
    table = ColumnTable(head.name, head.stem, head.header, [], numbers, head.options)
    table.separator, table.above = head.separator, head.above
    table.units, table.notes = head.units, head.notes
    table.columns = [frame[column].to_numpy() for column in frame]
    return table


def _check_lines(table: ColumnTable, lines: list[str]) -> None:
    """Number the rows by their lines, and report those that do not fill the header."""
    mark, named = table.separator, max(n for n, name in enumerate(table.header) if name)
    if len(lines) > table.numbers[-1]:
        rows = list(map("".join, zip(*table.columns, strict=True)))
        breaks = np.array([row.count("\n") for row in rows])
        table.numbers = np.asarray(table.numbers) + breaks.cumsum() - breaks
        # Two stray quotes would swallow the rows between them, and the cells might still add up.
        swallows = [
            count and all(line.count(mark) >= named > 0 for line in lines[n - 1 : n + count])
            for n, count in zip(table.numbers, breaks, strict=True)
        ]
        table.refuse(swallows, None, "a quote opens here and closes in a later row. Remove it.")
    else:
        short = np.array([lines[number - 1].count(mark) < named for number in table.numbers])
        remark = "fewer cells than the header; the last columns are taken as empty."
        table.remark(short & ~_are_blank(table.columns), None, remark)


def _are_blank(columns: list[Any]) -> Bools:
    blank = np.ones(len(columns[0]), dtype=np.bool_)
    for column in columns:
        codes, cells = pd.factorize(column[blank])
        blank[blank] = np.array([not str(cell).strip(BLANK) for cell in cells] + [True])[codes]
    return blank


def _advice(separator: str) -> str:
    return _TOO_LONG.format("a tab" if separator == "\t" else quoted(separator))
