"""Read voltages, which come as lists and in volts or kilovolts."""

import re

from gridsplit.errors import InputError
from gridsplit.grid.files.cells.numbers import EITHER_WAY, is_blank, parse_number, unit_of
from gridsplit.grid.files.cells.units import VOLTAGE
from gridsplit.grid.files.columns import key_of
from gridsplit.grid.files.table import Table, quoted

# No line runs at this many kV, so a column that gets here is in volts.
ABOVE_ANY_KV = 2000
_HIGHEST_VOLTS = 1e8
_BETWEEN = re.compile(r"[;/|]|(?<=\d{4}),(?=\d{4})|, ")


def read_voltages(table: Table, role: str) -> list[tuple[float, ...]]:
    """Each row's voltages in kV. What is no voltage is left out, with a note."""
    column = table.take(role)
    if column is None:
        return [()] * table.size
    cells = table.cells(column)
    parts = {cell: _parts(cell) for cell in set(cells)}
    bare = [value for found in parts.values() for value, unit in found if not unit and value > 0]
    unit = unit_of(table, column, VOLTAGE, role)
    if unit and unit not in VOLTAGE:
        raise InputError(
            f"{table.name}, column {quoted(table.title(column))}: {quoted(unit)} is not a unit of "
            "voltage. Convert it to kV."
        )
    if unit:
        column_unit = round(1 / VOLTAGE[unit], 6)
    elif max(bare, default=ABOVE_ANY_KV) >= ABOVE_ANY_KV:
        column_unit = 1000.0
    else:
        column_unit = 1.0
        if key_of(table.header[column]) != "vnom":
            table.notes.append(f"{table.name}: {quoted(table.title(column))} is read as kV.")
    levels = {
        cell: tuple(
            dict.fromkeys(value / (unit or column_unit) for value, unit in found if value > 0)
        )
        for cell, found in parts.items()
    }
    odd = {cell for cell, found in parts.items() if not all(value >= 0 for value, _ in found)}
    table.remark([cell in odd for cell in cells], column, "not a voltage; taken as unknown.")
    return [levels[cell] for cell in cells]


def _parts(cell: str) -> list[tuple[float, float | None]]:
    """Each value in a cell, with how many of its unit make a kV if the cell shows that."""
    parts: list[tuple[float, float | None]] = []
    for part in () if is_blank(cell) else _BETWEEN.split(cell.lower()):
        if number := part.strip().removesuffix("v").removesuffix("k").strip():
            # 220.000 is 220 kV whether its point is decimal or groups thousands of volts.
            in_kv = "k" in part or EITHER_WAY.fullmatch(number)
            value = parse_number(number)
            unit = 1.0 if in_kv else 1000.0 if "v" in part else None
            parts.append((value if value < _HIGHEST_VOLTS else -1.0, unit))
    return parts
