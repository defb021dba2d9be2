"""Read the sheets of a workbook: xlsx, xls or ods."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from types import SimpleNamespace
from typing import Any

import openpyxl
import pandas as pd

from gridsplit.errors import InputError
from gridsplit.grid.files import limits
from gridsplit.grid.files.networks.pypsa.components import is_optional
from gridsplit.grid.files.options import ReadOptions
from gridsplit.grid.files.sources import ZIP_MARK, check_member
from gridsplit.grid.files.table import (
    NumberedRow,
    Table,
    cell_text,
    pad_rows,
    quoted,
    table_from_rows,
)

_SHEET_ROWS = 1_048_576
_UNCALCULATED = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")


def read_workbook(name: str, stem: str, data: bytes, options: ReadOptions) -> list[Table]:
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            return _read_sheets(name, stem, data, options)
    except InputError:
        raise
    # Either library lets a damaged file raise nearly anything.
    except Exception as error:
        raise InputError(
            f"{name} is not a workbook that can be opened. Save it again as xlsx or CSV."
        ) from error


def _read_sheets(name: str, stem: str, data: bytes, options: ReadOptions) -> list[Table]:
    members = zipfile.ZipFile(io.BytesIO(data)).namelist() if data.startswith(ZIP_MARK) else []
    uncalculated = bool(members) and _inspect(name, data)
    sheets = _sheets(data, values=True) if "xl/workbook.xml" in members else _other_sheets(data)
    formulas = _sheets(data, values=False) if uncalculated else [None] * len(sheets)
    is_pypsa = any(sheet.title.lower() == "buses" for sheet in sheets)
    tables = []
    for sheet, formula_sheet in zip(sheets, formulas, strict=True):
        alone = len(sheets) == 1
        title = name if alone else f"{name}, sheet {quoted(sheet.title)}"
        rows = _rows(title, sheet, formula_sheet)
        try:
            tables.append(_table(title, stem if alone else sheet.title, rows, options))
        except InputError as error:
            if not is_pypsa or not is_optional(sheet.title):
                raise
            tables.append(Table(title, sheet.title, [], [], [], options, fault=str(error)))
    return tables


def _table(title: str, stem: str, rows: Iterator[NumberedRow], options: ReadOptions) -> Table:
    table = table_from_rows(title, stem, rows, options)
    width = max(map(len, [table.header, *table.rows]))
    limits.check_count(title, width * len(table.rows), limits.CELLS, "cells")
    table.header += [""] * (width - len(table.header))
    pad_rows(table)
    return table


def _inspect(name: str, data: bytes) -> bool:
    """Refuse a workbook past the limits, and tell whether a formula lacks its result."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    size = sum(member.file_size for member in archive.infolist())
    limits.check_unzipped_size(name, size, limits.UNZIPPED_BYTES)
    uncalculated = False
    for member in archive.infolist():
        check_member(member, name)
        with archive.open(member) as file:
            content = file.read(member.file_size + 1)
        limits.check_count(name, content.count(b"<row ") - 1, limits.ROWS, "rows")
        uncalculated |= bool(_UNCALCULATED.search(content))
    return uncalculated


def _sheets(data: bytes, values: bool) -> list[Any]:
    book = openpyxl.load_workbook(
        io.BytesIO(data), read_only=True, data_only=values, keep_links=False
    )
    for sheet in book.worksheets:
        # Some programs declare a size that would cut the sheet short.
        sheet.reset_dimensions()
    return list(book.worksheets)


def _other_sheets(data: bytes) -> list[Any]:
    """Those of an xls or ods workbook, with the two attributes that openpyxl's have."""
    as_typed: dict[str, Any] = {"header": None, "dtype": object, "na_filter": False}
    frames = pd.read_excel(io.BytesIO(data), sheet_name=None, engine="calamine", **as_typed)
    return [SimpleNamespace(title=title, values=each.to_numpy()) for title, each in frames.items()]


def _rows(name: str, sheet: Any, formula_sheet: Any) -> Iterator[NumberedRow]:
    """The sheet's rows. A formula that was never calculated shows as its own text."""
    formulas = formula_sheet.values if formula_sheet else None
    cells = 0
    for number, row in enumerate(sheet.values, start=1):
        cells += len(row)
        limits.check_count(name, number, _SHEET_ROWS, "rows")
        limits.check_count(name, cells, limits.CELLS, "cells")
        if formulas:
            row = [b if a is None else a for a, b in zip(row, next(formulas), strict=True)]
        yield number, list(map(cell_text, row))
