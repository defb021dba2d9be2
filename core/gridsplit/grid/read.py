"""Read a grid, or its surplus, from files."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from gridsplit.errors import InputError
from gridsplit.grid.grid import Grid, build_grid
from gridsplit.grid.surplus import Surplus


def read_grid(*paths: str | Path) -> Grid:
    """The grid in a vertices table and a links table, given in either order."""
    tables = [_table(path) for path in paths]
    vertices = _holding(tables, "v_id", "lon", "lat")
    links = _holding(tables, "v_id_1", "v_id_2")
    index = pd.Index(vertices["v_id"])
    numbers = links.reindex(columns=["voltage", "length_m", "i_th_max_a", "cables"])
    numbers = numbers.apply(pd.to_numeric, errors="coerce")
    kv = numbers["voltage"] / 1000
    ka = numbers["i_th_max_a"].fillna(numbers["i_th_max_a"].groupby(kv).transform("median"))
    links = pd.DataFrame(
        {
            "u": index.get_indexer(links["v_id_1"]),
            "v": index.get_indexer(links["v_id_2"]),
            "voltage_kv": kv,
            "circuits": numbers["cables"] / 3,
            "length_km": numbers["length_m"] / 1000,
            "rating_mw": np.sqrt(3) * kv * ka,
        }
    )
    known = (links[["u", "v"]] >= 0).all(axis=1)
    grid = build_grid(Path(paths[0]).stem, vertices, links[known])
    dropped = int((~known).sum())
    return replace(grid, notes=(f"Dropped {dropped} links to missing vertices.",) * bool(dropped))


def read_surplus(path: str | Path, grid: Grid) -> Surplus:
    """The surplus in a table with the columns v_id and surplus."""
    table = _holding([_table(path)], "v_id", "surplus").set_index("v_id")
    return Surplus(table["surplus"].reindex(grid.ids).to_numpy(), label=Path(path).name)


def _table(path: str | Path) -> pd.DataFrame:
    try:
        with Path(path).open(encoding="utf-8") as file:
            separator = "#" if "#" in file.readline() else ","
        return pd.read_csv(path, sep=separator, quotechar="'", dtype=str, na_filter=False)
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read: {error}") from error


def _holding(tables: list[pd.DataFrame], *columns: str) -> pd.DataFrame:
    for table in tables:
        if set(columns) <= set(table.columns):
            return table
    raise InputError(f"No file has the columns {', '.join(columns)}.")
