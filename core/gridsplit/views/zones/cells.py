"""A table of figures as text, and as HTML that is far lighter in a browser than a data grid."""

from collections.abc import Sequence
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from gridsplit.arrays import Floats
from gridsplit.language import _, number, when
from gridsplit.words import fitting_prefix

# On a phone each row of a wide table becomes a card, so that no column is out of sight.
_STYLE = """<style>
table.figures { width: 100%; border-collapse: collapse; font-variant-numeric: tabular-nums; }
table.figures :is(th, td) { padding: .3em .5em; text-align: right; border: 0; }
table.figures tr { border-bottom: 1px solid #8a94a055; }
table.figures thead th { vertical-align: bottom; font-size: .87em; line-height: 1.2; }
table.figures th:first-child { padding-left: 0; }
table.figures td { white-space: nowrap; }
table.figures .words { text-align: left; white-space: normal; }
@media screen { table.zones tbody th { min-width: 5.5em; } }
@media screen and (max-width: 700px) {
  table.cards thead { display: none; }
  table.cards tbody tr { display: grid; grid-template-columns: repeat(3, 1fr); padding: .4em 0; }
  table.cards tbody th { grid-column: 1 / -1; }
  table.cards tbody td { text-align: left; padding: .15em .4em .15em 0; white-space: normal; }
  table.cards td::before { content: attr(data-name); display: block; font-size: .75em; }
}
</style>"""


def percent(share: float, decimals: int = 1) -> str:
    """Never 100% for less than everything."""
    if np.isnan(share):
        return "–"
    shown = min(share, 1 - 0.01 / 10**decimals) if share < 1 - 1e-6 else share
    return number(f"{shown:.{decimals}%}")


def as_cells(table: pd.DataFrame) -> pd.DataFrame:
    """The table as text, with as many decimals in a column as its largest figure needs."""
    return pd.DataFrame(_columns(table), index=table.index)


def _columns(table: pd.DataFrame) -> dict[str, list[str]]:
    """Plain lists, since pandas takes ten times as long over so few figures."""
    cells = {}
    for name, column in _in_fitting_units(table).items():
        if name.endswith("(%)"):
            values = column.to_numpy(dtype=float, na_value=np.nan)
            decimals = 0 if (values > 100.1).any() else 1
            cells[name.removesuffix(" (%)")] = [percent(each / 100, decimals) for each in values]
        elif column.dtype.kind in "fi":
            values = column.to_numpy(dtype=float, na_value=np.nan)
            decimals = _decimals(name, values[~np.isnan(values)])
            cells[name] = [
                "–" if np.isnan(each) else number(f"{each:z,.{decimals}f}") for each in values
            ]
        else:
            cells[name] = [when(each) if each else "–" for each in column.tolist()]
    return {_heading(name): texts for name, texts in cells.items()}


def _heading(name: str) -> str:
    """Translated, whatever its unit."""
    title, bracket, unit = name.partition(" (")
    return _(title) + bracket + unit


def _in_fitting_units(table: pd.DataFrame) -> dict[str, Any]:
    """All columns in MW get one unit that suits their size, as do all in MWh."""
    columns = dict(table.items())
    for unit in ("W", "Wh"):
        names = [
            name
            for name in columns
            if name.endswith(f"(M{unit})") and not name.startswith("Mean surplus")
        ]
        sizes = [np.abs(columns[name].to_numpy(float, na_value=0)).max(initial=0) for name in names]
        prefix, factor = fitting_prefix(max(sizes, default=0))
        renamed = {name: name.replace(f"(M{unit})", f"({prefix}{unit})") for name in names}
        columns = {
            renamed.get(name, name): column * factor if name in renamed else column
            for name, column in columns.items()
        }
    return columns


def _decimals(name: str, values: Floats) -> int:
    largest = np.abs(values).max(initial=0)
    if largest >= 100 or (values.round(9) % 1 == 0).all():
        return 0
    # A unitless surplus is told from its limit in the third or fourth decimal.
    return 1 if largest >= 10 else 4 if "surplus" in name else 2


def html_table(
    table: pd.DataFrame, name: str, colours: Sequence[str] = (), *, words: Sequence[str] = ()
) -> str:
    """The first column heads each row, after a dot in its colour. It and `words` are flush left."""
    cells = _columns(table)
    first, *others = cells
    flush = {column: ' class="words"' * (column in (first, *map(_, words))) for column in cells}
    head = "".join(f'<th scope="col"{flush[each]}>{escape(each)}</th>' for each in cells)
    cards = " cards" * (len(others) > 2)
    dots = [f'<span style="color:{colour}">●</span>&nbsp;' for colour in colours]
    starts = {column: f'<td data-name="{escape(column)}"{flush[column]}>' for column in others}
    rows = "".join(
        f'<tr><th scope="row" class="words">{dot}{escape(cells[first][row])}</th>'
        + "".join(f"{starts[c]}{escape(cells[c][row])}</td>" for c in others)
        + "</tr>"
        for row, dot in zip(range(len(table)), dots or [""] * len(table), strict=True)
    )
    return (
        f'{_STYLE}<div style="overflow-x:auto"><table class="figures {name}{cards}">'
        f"<thead><tr>{head}</tr></thead><tbody>{rows}</tbody></table></div>"
    )
