"""The power flow as tables: the busiest lines over all time steps, and the borders in one."""

from collections.abc import Sequence

import pandas as pd

from gridsplit.language import N_
from gridsplit.power.assessment import Assessment
from gridsplit.views.islands.tables import compact, line_loadings
from gridsplit.views.zones.cells import html_table

_BUSIEST = 10


def busiest_lines(check: Assessment) -> pd.DataFrame:
    """Indexed by each line's position in the grid."""
    return compact(line_loadings(check).head(_BUSIEST).drop(columns="Hours full, alone"))


def busiest_lines_html(check: Assessment) -> str:
    return html_table(busiest_lines(check), "lines", words=["Zones"]) if len(check.lines) else ""


def borders_html(
    borders: Sequence[tuple[int, int, float]], titles: Sequence[str], colours: Sequence[str]
) -> str:
    """`borders` are (from zone, to zone, MW)."""
    rows = [(f"{titles[source]} → {titles[target]}", amount) for source, target, amount in borders]
    table = pd.DataFrame(rows, columns=[N_("Border"), N_("Net flow (MW)")])
    return html_table(table, "borders", [colours[source] for source, _, _ in borders])
