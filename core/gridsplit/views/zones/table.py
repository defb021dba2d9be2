"""Each zone's figures, declared once for the pages, the JSON, the report and every export."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from gridsplit.arrays import Floats, Ints
from gridsplit.language import N_, _, number
from gridsplit.model.evaluate import zone_pieces
from gridsplit.power.assessment import Assessment
from gridsplit.solvers.result import Result
from gridsplit.views.map.names import zone_names, zone_titles
from gridsplit.views.map.tooltips import mean_surplus
from gridsplit.views.zones.cells import as_cells, html_table

_TERMINAL_WIDTH = 120


class _Zones:
    """What the figures are read from. A part that the data lacks is None."""

    def __init__(self, result: Result, check: Assessment | None) -> None:
        if result.labels is None:
            raise ValueError("A result with no partition has no zones.")
        self.labels: Ints = result.labels
        self.problem, self.judged = result.problem, result.evaluation
        self.times = np.array(self.problem.surplus.hours, dtype=object)
        self.supply = self.judged.supply if self.problem.surplus.unit == "MW" else None
        self.over_time = self.supply if len(self.times) > 1 else None
        self.alone = None if check is None or check.zones.empty else check.zones
        self.is_limited = self.problem.threshold is not None

    def mean(self, series: str) -> Floats | None:
        values = getattr(self.supply, series, None)
        return None if self.supply is None or values is None else self.supply.mean(values)

    def of_check(self, column: str, if_short: bool = False) -> Any:
        if self.alone is None or (if_short and not self.alone["unserved_mwh"].any()):
            return None
        return self.alone[column].to_numpy()

    @property
    def tightest(self) -> Ints:
        """Each zone's time step nearest the limit."""
        return np.asarray((self.judged.zone_overshoots + self.judged.inflows).argmax(axis=0))

    def mean_surplus(self, after_sharing: bool = False) -> Floats:
        """Per substation: with a k, in the step nearest the limit; with none, over all steps."""
        problem, zones = self.problem, np.arange(self.problem.zones)
        sizes = np.where(self.judged.sizes > 0, self.judged.sizes, np.nan)
        if problem.threshold is None:
            means = mean_surplus(problem.surplus)
            return np.asarray(means @ (self.labels[:, None] == zones) / sizes)
        sums = self.judged.zone_overshoots + self.judged.inflows * after_sharing
        return np.asarray(problem.threshold + sums[self.tightest, zones] / sizes)


@dataclass(frozen=True)
class ZoneFigure:
    """`key` names it in files, and `title` on screen; with no title it is for files alone.

    A unit of "%" is a share, from 0 to 1 in files, and "surplus" is the scenario's own unit.
    `values` gives one for each zone, or None where the data lacks it.
    """

    key: str
    title: str
    unit: str
    values: Callable[[_Zones], Any]


ZONE_FIGURES = (
    ZoneFigure("substations", N_("Substations"), "", lambda z: z.judged.sizes),
    ZoneFigure("demand_mw", N_("Demand"), "MW", lambda z: z.mean("demand")),
    ZoneFigure("generation_mw", N_("Generation"), "MW", lambda z: z.mean("generation")),
    ZoneFigure(
        "net_surplus_mw",
        N_("Net surplus"),
        "MW",
        lambda z: z.mean("surplus") if z.mean("demand") is None else None,
    ),
    ZoneFigure("self_supply", N_("Self-supply"), "%", lambda z: z.judged.zone_self_supply),
    ZoneFigure("imports_mw", N_("Imports"), "MW", lambda z: z.judged.zone_imports_mw),
    ZoneFigure(
        "hours_short", N_("Hours importing"), "", lambda z: z.supply and z.supply.hours_short
    ),
    ZoneFigure(
        "peak_imports_mw",
        N_("Peak imports"),
        "MW",
        lambda z: z.over_time and z.over_time.shortfall.max(axis=0),
    ),
    ZoneFigure(
        "peak_imports_time",
        N_("Peak at"),
        "",
        lambda z: (
            z.over_time
            and np.where(z.over_time.hours_short > 0, z.times[z.over_time.worst_hour], "")
        ),
    ),
    ZoneFigure("imbalance", "", "", lambda z: z.judged.zone_imbalance),
    ZoneFigure("self_supply_alone", N_("Alone"), "%", lambda z: z.of_check("alone")),
    ZoneFigure("unserved_mwh", N_("Unserved alone"), "MWh", lambda z: z.of_check("unserved_mwh")),
    ZoneFigure(
        "unserved_for_lack_of_plant_mwh",
        N_("For lack of plant"),
        "MWh",
        lambda z: z.of_check("unserved_for_lack_of_plant_mwh", if_short=True),
    ),
    ZoneFigure(
        "hours_short_alone",
        N_("Hours short alone"),
        "",
        lambda z: z.of_check("hours_short", if_short=True),
    ),
    ZoneFigure("margin_mw", N_("Margin alone"), "MW", lambda z: z.of_check("margin_mw")),
    ZoneFigure(
        "limit_time",
        N_("Hour nearest the limit"),
        "",
        lambda z: z.times[z.tightest] if z.is_limited and len(z.times) > 1 else None,
    ),
    ZoneFigure("mean_surplus", N_("Mean surplus"), "surplus", _Zones.mean_surplus),
    ZoneFigure(
        "after_sharing",
        N_("Mean surplus after sharing"),
        "surplus",
        lambda z: None if z.problem.sharing == "none" else z.mean_surplus(after_sharing=True),
    ),
    ZoneFigure(
        "within_limit",
        N_("Surplus limit"),
        "",
        lambda z: ~z.judged.overshoot.any(axis=0) if z.is_limited else None,
    ),
    ZoneFigure(
        "cut_lines",
        N_("Cut lines"),
        "",
        lambda z: np.bincount(
            z.labels[z.problem.grid.pairs[z.judged.cut]].ravel(), minlength=z.problem.zones
        ),
    ),
    ZoneFigure("pieces", N_("Connected pieces"), "", lambda z: zone_pieces(z.problem, z.labels)),
)


def zone_figures(result: Result, check: Assessment | None = None) -> pd.DataFrame:
    """For files: a row per zone, with the figures that the data can fill under their keys."""
    zones = _Zones(result, check)
    columns = {"zone": np.arange(result.problem.zones) + 1, "zone_name": zone_names(result)}
    figures = {figure.key: figure.values(zones) for figure in ZONE_FIGURES}
    return pd.DataFrame(columns | {key: each for key, each in figures.items() if each is not None})


def zone_table(
    result: Result, names: Sequence[str] = (), check: Assessment | None = None
) -> pd.DataFrame:
    """For people: the same under their titles. `names` default to the result's own."""
    figures, surplus = zone_figures(result, check), result.problem.surplus
    # These say nothing here that another column does not.
    hidden = ["hours_short"] * (len(surplus.hours) == 1)
    hidden += ["mean_surplus"] * (surplus.unit == "MW" and "within_limit" not in figures)
    columns, names = {N_("Zone"): figures["zone"]}, list(names or figures["zone_name"])
    if names != zone_titles(result, names):
        columns["Name"] = names
    for figure in ZONE_FIGURES:
        if figure.title and figure.key in figures and figure.key not in hidden:
            unit, values = (
                surplus.unit if figure.unit == "surplus" else figure.unit,
                figures[figure.key],
            )
            if values.dtype == bool:
                values = values.map({True: _("not exceeded"), False: _("✕ exceeded")})
            columns[figure.title + f" ({unit})" * bool(unit)] = (
                values * 100 if unit == "%" else values
            )
    return pd.DataFrame(columns)


def zone_table_text(
    result: Result, names: Sequence[str] = (), check: Assessment | None = None
) -> str:
    """For a terminal. Columns that do not fit go on in a second block."""
    cells = as_cells(zone_table(result, names, check))
    blocks = [["Zone"]]
    for name in cells.columns[1:]:
        if cells[[*blocks[-1], name]].to_string(index=False).index("\n") > _TERMINAL_WIDTH:
            blocks.append(["Zone"])
        blocks[-1].append(name)
    return "\n\n".join(cells[block].to_string(index=False) for block in blocks)


def zone_table_html(
    result: Result,
    colours: Sequence[str],
    names: Sequence[str] = (),
    check: Assessment | None = None,
) -> str:
    """With each zone's colour, and a key to the columns. Far lighter than a data grid."""
    table = zone_table(result, names, check).drop(columns="Name", errors="ignore")
    table["Zone"] = zone_titles(result, names)
    key = escape(column_key(result, check))
    return (
        html_table(table, "zones", colours)
        + f'<p style="font-size:.85em;opacity:.8;margin:.4em 0 0">{key}</p>'
    )


def column_key(result: Result, check: Assessment | None = None) -> str:
    """What the table's columns mean."""
    problem, sentences = result.problem, []
    is_hourly = len(problem.surplus.hours) > 1
    if result.evaluation.zone_self_supply is not None:
        sentences.append(
            _(
                "Self-supply is the share of a zone's demand that its own generation covers "
                "at the same time, in normal operation."
            )
        )
    if result.evaluation.imports_mw is not None:
        sentences.append(
            _(
                "Imports are what it then lacks{is_hourly}.",
                is_hourly=_(", as a mean over time") * is_hourly,
            )
        )
    if check and len(check.zones):
        sentences.append(
            _(
                "Alone is the share that it could serve if cut off, with its own plants, "
                "storage and lines. Its margin is the least, over time, of what its plants "
                "could make beyond its demand."
            )
        )
    if problem.threshold is not None:
        limit = f"{number(f'{problem.threshold:,.6g}')} {problem.surplus.unit}".strip()
        sentences.append(
            _(
                "The surplus limit, k = {limit}, caps a zone's mean surplus per "
                "substation{detail}. It says nothing of a shortfall.",
                limit=limit,
                detail=_(" in every hour") if is_hourly else "",
            )
        )
    return " ".join(sentences)
