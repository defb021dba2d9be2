"""Leave out the rows of a table of lines that repeat a line, and are no further circuit."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from gridsplit.grid.files.cells.ids import read_ids
from gridsplit.grid.files.cells.numbers import parse_number
from gridsplit.grid.files.table import Table

_LINE_IDS = ("l_id", "line_id", "link_id", "edge_id", "branch_id", "id")
_CIRCUIT_IDS = ("circuit", "circuit_id", "ckt", "system")


def drop_repeats(table: Table, ends: Sequence[int]) -> None:
    for drop in (_drop_other_years, _drop_second_listings, _drop_mirror_images):
        first, second = (np.array(read_ids(table, column), dtype=object) for column in ends)
        is_turned = first > second
        pairs = {"u": np.where(is_turned, second, first), "v": np.where(is_turned, first, second)}
        drop(table, pd.DataFrame(pairs | {"is_turned": is_turned}))


def _drop_other_years(table: Table, rows: pd.DataFrame) -> None:
    """Where most lines have several years, a year is an edition, and not a date of building."""
    if (column := table.named("year")) is None or not table.size:
        return
    years = np.array([parse_number(cell) for cell in table.cells(column)])
    if (rows.assign(year=years).groupby(["u", "v"])["year"].nunique() > 1).mean() > 0.5:
        table.used[column] = "year"
        table.warnings.append(
            f"{table.name} lists its lines year by year, and only {np.nanmax(years):g} is read. "
            "For another year, keep only its rows."
        )
        table.keep(~(years < np.nanmax(years)))


def _drop_second_listings(table: Table, rows: pd.DataFrame) -> None:
    column = next((n for n in map(table.named, _LINE_IDS) if n is not None), None)
    if column is None or any(table.named(name) is not None for name in _CIRCUIT_IDS):
        return
    rows = rows.assign(id=table.cells(column))
    # An id that unrelated lines share numbers the circuits of each, as in PSS/E.
    if rows.drop_duplicates(["u", "v", "id"])["id"].is_unique:
        again = (rows.duplicated(["u", "v", "id"]) & (rows["id"] != "")).to_numpy()
        if again.any():
            table.remark(again, column, "this line is listed above, so it counts once.")
            table.keep(~again)


def _drop_mirror_images(table: Table, rows: pd.DataFrame) -> None:
    turned = rows[rows["u"] != rows["v"]].groupby(["u", "v"])["is_turned"].mean()
    if len(turned) < 2 or (turned != 0.5).any():
        return
    is_second = rows["is_turned"] != rows.groupby(["u", "v"])["is_turned"].transform("first")
    table.notes.append(f"{table.name} has a row for each direction, so each line counts once.")
    if (column := table.roles.get("rating")) is not None:
        ratings = rows.assign(mw=table.cells(column)).groupby(["u", "v", "is_turned"])["mw"]
        if (ratings.agg(frozenset).groupby(["u", "v"]).nunique() > 1).any():
            table.warnings.append(
                f"{table.name} rates some lines differently each way. The first row's rating holds "
                "for both directions."
            )
    table.keep(~is_second.to_numpy())
