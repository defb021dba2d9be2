"""How many zones can this grid bear? A `sweep_table` as a sentence, a chart and a short table."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from gridsplit.language import N_, _
from gridsplit.language.words import count_of, figure, listed
from gridsplit.messages import Message
from gridsplit.runs.records import Run
from gridsplit.solvers.result import Result
from gridsplit.studies.sweep import TOLERATED_LOSS, is_point
from gridsplit.views.map.colours import ACCENT, MUTED, WARNING
from gridsplit.views.outcome import full_outcome
from gridsplit.views.zones.cells import percent

SWEEP_RULE = Message(
    "sweep-rule",
    "The grid bears a split whose zones, cut off, serve within {points:g} point of what it serves "
    "uncut. These are the splits that the solver found; a better one may exist.",
    points=100 * TOLERATED_LOSS,
)


def sweep_points(runs: Sequence[Run]) -> dict[str, Result]:
    """The usable results of ended runs, by their run's id."""
    ended = (run for run in runs if not run.state.active)
    return {run.id: run.result for run in ended if run.result and is_point(run.result)}


def missing_points(runs: Sequence[Run]) -> list[str]:
    """Why ended runs have no point: a line for each cause."""
    points = sweep_points(runs)
    lost: dict[str, list[str]] = {}
    for run in (run for run in runs if not run.state.active and run.id not in points):
        is_merged = run.result and run.result.feasible
        cause = _("It left a zone empty.") if is_merged else full_outcome(run, run.result)
        problem = run.task.problem
        lost.setdefault(cause, []).append(
            _("P = {zones} at γ = {gamma:g}", zones=problem.zones, gamma=problem.gamma)
        )
    return [
        _("No point for {same}. {cause}", same=listed(same), cause=cause)
        for cause, same in lost.items()
    ]


def recommendation(table: pd.DataFrame) -> str:
    """Empty until every point is checked."""
    splits = table.query("is_best and zones > 1")
    if splits.empty:
        return ""
    uncut = table.query("zones == 1")["alone"]
    whole = (
        _(" Uncut, it serves {share}.", share=percent(uncut.iloc[0])) if (uncut < 1).any() else ""
    )
    if (borne := splits.query("is_recommended")).empty:
        least = splits.loc[splits["alone"].idxmax()]
        return _(
            "Every split that was found loses demand. The best: {served}.{whole}",
            served=_served(least),
            whole=whole,
        )
    chosen = borne.iloc[0]
    more = splits[splits["zones"] > chosen.zones]
    sentence = _(
        "This grid can bear {empty}{served}.{whole}",
        empty=_("at least ") * more.empty,
        served=_served(chosen),
        whole=whole,
    )
    if not more.empty:
        sentence += _(
            " With {more}, that falls to {share}.",
            more=more["zones"].iloc[0],
            share=percent(more["alone"].iloc[0]),
        )
    return sentence


def best_rows(table: pd.DataFrame) -> pd.DataFrame:
    """The best split for each P, or every split where none is checked."""
    rows = table.query("is_best") if table["is_best"].any() else table
    names = rows["zones"].astype(str).where(rows["zones"] > 1, _("1 (uncut)"))
    columns = {
        N_("Zones"): names.where(~rows["is_recommended"], names + " ★"),
        "γ": rows["gamma"].map(figure).where(rows["zones"] > 1, ""),
        N_("Lines cut"): rows["cut_lines"],
        N_("Self-supply (%)"): 100 * rows["self_supply"],
        N_("Alone (%)"): 100 * rows["alone"],
        N_("Weakest alone (%)"): 100 * rows["weakest_alone"],
        N_("Unserved alone (MWh)"): rows["unserved_mwh"],
    }
    return pd.DataFrame(columns).dropna(axis=1, how="all")


def sweep_chart(table: pd.DataFrame, shown: Any = None, height: int = 300) -> go.Figure:
    """A point's `customdata` is its row's label in the table, as is `shown`, which is ringed."""

    def points(rows: pd.DataFrame, **look: Any) -> go.Scatter:
        tips = [
            _("{served}, at γ = {gamma:g}", served=_served(row), gamma=row.gamma)
            for row in rows.itertuples()
        ]
        place = {"x": rows["cut_lines"].tolist(), "y": rows["alone"].tolist()}
        steady = {"cliponaxis": False, "unselected": {"marker": {"opacity": 1}}}
        about = {"customdata": rows.index.tolist(), "hovertext": tips, "hoverinfo": "text"}
        return go.Scatter(place | steady | about | {"mode": "markers"} | look)

    best, ring = (
        table.query("is_best"),
        {"size": 24, "symbol": "circle-open", "line": {"width": 2.5}},
    )
    traces = [
        points(table.query("not is_best"), name=_("Other γ"), marker={"color": MUTED, "size": 8}),
        points(
            best,
            name=_("Best for its number of zones"),
            mode="lines+markers+text",
            text=[str(zones) if zones > 1 else _("uncut") for zones in best["zones"]],
            textposition="top center",
            marker={"color": ACCENT, "size": 13},
            line={"color": ACCENT, "width": 1.5},
        ),
        points(table[table.index == shown], name=_("On the map"), marker=ring | {"color": WARNING}),
    ]
    lowest, highest = table["alone"].min(), table["alone"].max()
    room = max(0.15 * (highest - lowest), 0.002)
    layout = {
        "height": height,
        "margin": {"l": 0, "r": 20, "t": 10, "b": 0},
        "xaxis": {"title": {"text": _("Lines cut")}, "fixedrange": True, "zeroline": False},
        "yaxis": {
            "title": {"text": _("Demand served alone")},
            "fixedrange": True,
            "tickformat": ".1%",
            "range": [lowest - room, min(highest + room, 1 + 0.9 * room)],
        },
        "legend": {"orientation": "h", "y": 1.02, "yanchor": "bottom"},
        "hovermode": "closest",
    }
    return go.Figure(traces, layout)


def _served(row: Any) -> str:
    return _(
        "{zones}, with {lines} cut and {share} of demand served alone",
        zones=count_of(row.zones, "zone"),
        lines=count_of(row.cut_lines, "line"),
        share=percent(row.alone),
    )
