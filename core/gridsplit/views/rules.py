"""A planner's rules and their prices, in words."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from gridsplit.grid.grid import Grid
from gridsplit.language import _
from gridsplit.language.words import count_of, listed
from gridsplit.model.evaluate import unreached
from gridsplit.model.parameters import PARAMETERS
from gridsplit.solvers.result import Result
from gridsplit.views.sentences import substation_names
from gridsplit.views.zones.cells import percent

_MOST_REGIONS = 16


def rule_words(grid: Grid, name: str, values: Mapping[str, Any]) -> str:
    """What one rule holds, with its substations or regions by name."""
    value = values[name]
    if name == "keep_whole":
        regions = sorted(set(filter(None, value.values())))
        return listed(regions) if len(regions) <= _MOST_REGIONS else PARAMETERS[name].text(value)
    if name == "apart":
        return substation_names(grid, value, most=len(value))
    if name == "pins":
        zones = sorted(set(value.values()))
        held = ([vertex for vertex in value if value[vertex] == zone] for zone in zones)
        return "; ".join(
            f"{_('zone {zone}', zone=zone + 1)}: {substation_names(grid, ids)}"
            for zone, ids in zip(zones, held, strict=True)
        )
    if name in ("together", "never_cut"):
        return "; ".join(substation_names(grid, ids) for ids in value)
    return PARAMETERS[name].text(value)


def unreached_sentence(result: Result) -> str:
    """Empty unless a connected zone holds a piece of a region that its lines do not reach."""
    if result.labels is None or not result.feasible:
        return ""
    grid, rows = result.problem.grid, np.flatnonzero(unreached(result.problem, result.labels))
    if not len(rows):
        return ""
    return _(
        "Not reached by their own zone's lines: {count} ({names}). With the zone cut off, each "
        "such piece runs as an island of its own.",
        count=count_of(len(rows), "substation"),
        names=substation_names(grid, [grid.ids[row] for row in rows]),
    )


def price_table(prices: pd.DataFrame) -> pd.DataFrame:
    """`rule_prices` for people, without the columns that the data do not give."""
    own = {"": _("With every rule"), "balance": _("Balanced by substations")}
    rows = [
        own.get(name) or _("Without “{rule}”", rule=_(PARAMETERS[name].label))
        for name in prices["without"]
    ]
    columns = {_("Lines cut"): prices["lines_cut"].astype(str).tolist()}
    for name, title in (("self_supply", _("Self-supply")), ("alone", _("Alone"))):
        if prices[name].notna().all():
            columns[title] = [percent(share, 1) for share in prices[name]]
    return pd.DataFrame(columns, index=rows)
