"""Each zone's generation against its demand over time, and a calendar of its shortfalls."""

from collections.abc import Sequence
from html import escape
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from babel.dates import get_month_names

from gridsplit.arrays import Floats
from gridsplit.language import N_, _, current
from gridsplit.power.self_supply import Supply
from gridsplit.studies.seasons import dates_of
from gridsplit.views.map.colours import MUTED, WARNING, rgb
from gridsplit.words import power_unit

_WEEK = 7 * 24
_PANEL_HEIGHT, _CALENDAR_DAYS = 175, 28
_AT_THE_TOP = {"yref": "container", "y": 1, "yanchor": "top"}
_SHORT = {"fillcolor": WARNING, "fillpattern": {"shape": "/", "size": 4, "solidity": 0.6}}


def is_long(durations: Floats) -> bool:
    """Whether the steps last over two weeks, and are too many to show one by one."""
    return len(durations) > 2 * _WEEK and bool(durations.sum() > 2 * _WEEK)


def worst_week(supply: Supply, zones: Sequence[int]) -> slice:
    """The rows of the 168 hours in which these zones lack the most."""
    elapsed = np.append(0, supply.durations.cumsum())
    lacked = np.append(0, (supply.shortfall[:, zones].sum(axis=1) * supply.durations).cumsum())
    ends = np.searchsorted(elapsed, elapsed + _WEEK - 1e-6)
    starts = np.flatnonzero(ends < len(elapsed))
    start = int((lacked[ends[starts]] - lacked[starts]).argmax())
    return slice(start, int(ends[start]))


def fitting_unit(supply: Supply, unit: str) -> tuple[str, float]:
    """The unit for the zones' power, and the factor to it."""
    known = [each for each in (supply.surplus, supply.demand) if each is not None]
    return power_unit(np.abs(known).max()) if unit == "MW" else (unit, 1.0)


def _by_day(table: pd.DataFrame, durations: Floats, days: Any) -> pd.DataFrame:
    """Each day's mean, weighted by duration."""
    hours = pd.Series(durations, table.index)
    return table.mul(durations, axis=0).groupby(days).sum().div(hours.groupby(days).sum(), axis=0)


def supply_chart(
    supply: Supply,
    hours: tuple[str, ...],
    titles: dict[int, str],
    colours: Sequence[str],
    *,
    unit: str = "MW",
    rows: slice = slice(None),
    columns: int = 3,
) -> go.Figure:
    """A panel for each zone in `titles`, all on one scale. More than two weeks go by the day.

    A day's shortfall is the mean of its hours', so a sunny noon does not hide a dark evening.
    """
    dates = dates_of(hours)
    when = pd.Index([escape(hour) for hour in hours] if dates is None else dates)[rows]
    (unit, factor), durations = fitting_unit(supply, unit), supply.durations[rows]
    columns = min(columns, len(titles))
    lines = -(-len(titles) // columns)
    traces: list[dict[str, Any]] = []
    layout: dict[str, Any] = {"annotations": []}
    for panel, (zone, title) in enumerate(titles.items(), start=1):
        table = pd.DataFrame(_series(supply, zone, rows), index=when) * factor
        if is_long(durations) and dates is not None:
            table = _by_day(table, durations, when.normalize())
        suffix = str(panel) if panel > 1 else ""
        place = {"x": table.index, "xaxis": f"x{suffix}", "yaxis": f"y{suffix}", "mode": "lines"}
        hover = {"hovertemplate": f"%{{y:,.{1 if unit else 2}~f}} {escape(unit)}"}
        for name, look in _looks(colours[zone]).items():
            if name in table:
                values = {
                    "name": _(name),
                    "y": table[name].to_numpy(np.float32),
                    "showlegend": False,
                }
                traces.append(place | hover | look | values)
        layout[f"xaxis{suffix}"] = _time_axis(table.index, dates is not None)
        layout[f"yaxis{suffix}"] = {"fixedrange": True, "tickformat": ",", "nticks": 4}
        layout[f"yaxis{suffix}"] |= {"matches": "y"} if suffix else {}
        corner = {
            "xref": f"x{suffix} domain",
            "yref": f"y{suffix} domain",
            "x": 0,
            "y": 1,
        }
        heading = {"text": f"<b>{escape(title)}</b>", "xanchor": "left", "yanchor": "bottom"}
        layout["annotations"].append(corner | heading | {"showarrow": False, "font": {"size": 14}})
    # The legend is in grey, since each panel has a colour of its own.
    keys = {name: look for name, look in _looks(MUTED).items() if name in table}
    traces += [
        {"name": _(name), "x": [None], "y": [None], "mode": "lines"} | keys[name] for name in keys
    ]
    layout |= {
        "grid": {"rows": lines, "columns": columns, "pattern": "independent", "ygap": 0.36},
        "height": 70 + (_PANEL_HEIGHT * lines if len(titles) > 1 else 280),
        "margin": {"l": 0, "r": 10, "t": 60 if columns > 1 else 80, "b": 0},
        "showlegend": True,
        "legend": {"orientation": "h", "traceorder": "normal", "x": 0} | _AT_THE_TOP,
        "hovermode": "x unified",
    }
    return go.Figure([go.Scatter(trace) for trace in traces], layout)


def has_calendar(hours: tuple[str, ...]) -> bool:
    dates = dates_of(hours)
    return dates is not None and dates.normalize().nunique() >= _CALENDAR_DAYS


def shortfall_calendar(supply: Supply, hours: tuple[str, ...], zones: Sequence[int]) -> go.Figure:
    """A row for each month and a cell for each day, stronger the more these zones lack."""
    (unit, factor), when = fitting_unit(supply, "MW"), dates_of(hours)
    lacking = pd.DataFrame({"mean": supply.shortfall[:, zones].sum(axis=1) * factor}, when)
    day = [when.year, when.month, when.day]
    days = _by_day(lacking, supply.durations, day).assign(max=lacking["mean"].groupby(day).max())
    mean, peak = (days[name].unstack().reindex(columns=range(1, 32)) for name in days)
    has_years = when.year.nunique() > 1
    months = [
        get_month_names("abbreviated", locale=current())[month] + f" {year}" * has_years
        for year, month in mean.index
    ]
    heat = go.Heatmap(
        z=mean.to_numpy(),
        x=list(mean),
        y=months,
        customdata=peak.to_numpy(),
        # By opacity, so that more is stronger on a light page and on a dark one.
        colorscale=[[0, "rgba(225,85,20,0.07)"], [1, "rgba(225,85,20,1)"]],
        zmin=days["mean"].min(),
        zmax=days["mean"].max() * 1.001 or 1,
        xgap=2,
        ygap=2,
        colorbar={"title": {"text": unit}, "thickness": 10, "tickformat": ",", "outlinewidth": 0},
        hoverongaps=False,
        hovertemplate="%{x} %{y}: "
        + _(
            "{mean} on average, {peak} at worst",
            mean=f"%{{z:,.1~f}} {unit}",
            peak=f"%{{customdata:,.1~f}} {unit}",
        )
        + "<extra></extra>",
    )
    plain = {"fixedrange": True, "showgrid": False, "zeroline": False}
    return go.Figure(
        heat,
        {
            "height": 50 + 23 * len(months),
            "margin": {"l": 0, "r": 0, "t": 0, "b": 0},
            "xaxis": plain
            | {"title": {"text": _("Day of the month")}, "tickvals": [1, 5, 10, 15, 20, 25, 30]},
            "yaxis": plain | {"autorange": "reversed", "type": "category", "dtick": 1},
        },
    )


def _series(supply: Supply, zone: int, rows: slice) -> dict[str, Floats]:
    short = supply.shortfall[rows, zone]
    if supply.demand is None or supply.generation is None:
        return {N_("Surplus"): supply.surplus[rows, zone] + short, N_("Deficit"): -short}
    demand = supply.demand[rows, zone]
    return {
        N_("Demand met in the zone"): demand - short,
        N_("Imports"): short,
        N_("Demand"): demand,
        N_("Generation"): supply.generation[rows, zone],
    }


def _looks(colour: str) -> dict[str, dict[str, Any]]:
    area = {"line": {"width": 0}, "fillcolor": "rgba({},{},{},0.3)".format(*rgb(colour))}
    return {
        N_("Demand met in the zone"): area | {"stackgroup": "demand"},
        N_("Imports"): area | _SHORT | {"stackgroup": "demand"},
        N_("Demand"): {"line": {"color": MUTED, "width": 1.5, "dash": "dot"}},
        N_("Generation"): {"line": {"color": colour, "width": 1.6}},
        N_("Surplus"): area | {"fill": "tozeroy", "line": {"color": colour, "width": 1.5}},
        N_("Deficit"): area | _SHORT | {"fill": "tozeroy"},
    }


def _time_axis(when: Any, has_dates: bool) -> dict[str, Any]:
    axis = {"fixedrange": True, "nticks": 5, "tickangle": 0}
    if not has_dates:
        every = -(-len(when) // (4 if len(when[0]) < 8 else 2))
        return axis | {"type": "category", "dtick": every}
    days = (when.max() - when.min()).days
    ticks = (
        "%H:%M"
        if days < 2
        else _("%-d %b")
        if days < 120
        else _("%b")
        if days < 400
        else _("%b %Y")
    )
    hover = _("%-d %b") + (", %H:%M" if when.hour.any() else "")
    return axis | {"type": "date", "tickformat": ticks, "hoverformat": hover}
