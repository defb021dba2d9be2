"""What the tools' networks have in common: elements at buses, and their attributes."""

import numpy as np

from gridsplit.arrays import Floats, Ints
from gridsplit.checks import LARGEST
from gridsplit.errors import InputError
from gridsplit.grid.files.cells import units
from gridsplit.grid.files.cells.ids import IdIndex, read_ids
from gridsplit.grid.files.cells.numbers import read_numbers, read_quantity, unit_of
from gridsplit.grid.files.table import Table

# Far above any plant, and how modellers write "no limit".
BOUNDLESS_MW = 1e7


def attribute(table: Table, name: str, default: float, *, strict: bool = True) -> Floats:
    """A column of numbers, with the default where it is absent or empty. Infinity is a number.

    Text is refused if `strict`, and else unknown.
    """
    column = table.named(name)
    if column is None:
        return np.full(table.size, float(default))
    table.used[column] = name
    if name.startswith(("p_nom", "s_nom", "p_set")):
        unit = unit_of(table, column, units.POWER)
        values, faulty, _ = read_quantity(table, column, units.POWER, unit)
    else:
        values, faulty = read_numbers(table, column)
    faulty = faulty & ~np.isinf(values)
    if strict:
        table.refuse(faulty, column, "not a usable number. Correct it.")
    table.remark(faulty, column, "not a usable number; taken as unknown.")
    values = np.where(np.abs(values) > LARGEST, np.copysign(np.inf, values), values)
    return np.where(np.isnan(values) & ~faulty, default, values)


def texts(table: Table, name: str) -> list[str]:
    column = table.named(name)
    if column is None:
        return [""] * table.size
    table.used[column] = name
    return table.cells(column)


def buses_of(table: Table, name: str, index: IdIndex) -> Ints:
    """The position of the bus that each row names, or -1."""
    column = table.named(name)
    if column is None:
        raise InputError(table.fault or f"{table.name} has no column '{name}'. Add it.")
    table.used[column] = name
    return index.find(table, column, read_ids(table, column))


def located(table: Table, name: str, index: IdIndex) -> Ints:
    """As `buses_of`, for elements with power. None of it may get lost unseen."""
    buses = buses_of(table, name, index)
    if table.size and buses.max() < 0:
        table.refuse(
            buses < 0, table.named(name), "no such bus. Spell the buses as their table does."
        )
    if (buses < 0).any():
        table.warnings.append(
            f"{table.where(buses < 0, table.named(name))}: no such bus, so left out."
        )
    return buses
