"""How many zones can this grid bear? A `sweep_table` as a sentence, a chart and a short table."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from gridsplit.runs.records import Run
from gridsplit.solvers.result import Result
from gridsplit.studies.sweep import TOLERATED_LOSS, is_point
from gridsplit.views.map.colours import ACCENT, MUTED, WARNING
from gridsplit.views.outcome import full_outcome
from gridsplit.views.zones.cells import percent
from gridsplit.words import count_of, listed

SWEEP_RULE = (
    f"The grid bears a split whose zones, cut off, serve within {100 * TOLERATED_LOSS:g} point of "
    "what it serves uncut. These are the splits that the solver found; a better one may exist."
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
        cause = "It left a zone empty." if is_merged else full_outcome(run, run.result)
        problem = run.task.problem
        lost.setdefault(cause, []).append(f"P = {problem.zones} at γ = {problem.gamma:g}")
    return [f"No point for {listed(same)}. {cause}" for cause, same in lost.items()]


def recommendation(table: pd.DataFrame) -> str:
    """Empty until every point is checked."""
    splits = table.query("is_best and zones > 1")
    if splits.empty:
        return ""
    uncut = table.query("zones == 1")["alone"]
    whole = f" Uncut, it serves {percent(uncut.iloc[0])}." if (uncut < 1).any() else ""
    if (borne := splits.query("is_recommended")).empty:
        least = splits.loc[splits["alone"].idxmax()]
        return f"Every split that was found loses demand. The best: {_served(least)}.{whole}"
    chosen = borne.iloc[0]
    more = splits[splits["zones"] > chosen.zones]
    sentence = f"This grid can bear {'at least ' * more.empty}{_served(chosen)}.{whole}"
    if not more.empty:
        sentence += (
            f" With {more['zones'].iloc[0]}, that falls to {percent(more['alone'].iloc[0])}."
        )
    return sentence


def best_rows(table: pd.DataFrame) -> pd.DataFrame:
    """The best split for each P, or every split where none is checked."""
    rows = table.query("is_best") if table["is_best"].any() else table
    names = rows["zones"].astype(str).where(rows["zones"] > 1, "1 (uncut)")
    columns = {
        "Zones": names.where(~rows["is_recommended"], names + " ★"),
        "γ": rows["gamma"].map("{:g}".format).where(rows["zones"] > 1, ""),
        "Lines cut": rows["cut_lines"],
        "Self-supply (%)": 100 * rows["self_supply"],
        "Alone (%)": 100 * rows["alone"],
        "Weakest alone (%)": 100 * rows["weakest_alone"],
        "Unserved alone (MWh)": rows["unserved_mwh"],
    }
    return pd.DataFrame(columns).dropna(axis=1, how="all")


def sweep_chart(table: pd.DataFrame, shown: Any = None, height: int = 300) -> go.Figure:
    """A point's `customdata` is its row's label in the table, as is `shown`, which is ringed."""

    def points(rows: pd.DataFrame, **look: Any) -> go.Scatter:
        tips = [f"{_served(row)}, at γ = {row.gamma:g}" for row in rows.itertuples()]
        place = {"x": rows["cut_lines"].tolist(), "y": rows["alone"].tolist()}
        steady = {"cliponaxis": False, "unselected": {"marker": {"opacity": 1}}}
        about = {"customdata": rows.index.tolist(), "hovertext": tips, "hoverinfo": "text"}
        return go.Scatter(place | steady | about | {"mode": "markers"} | look)

    best, ring = (
        table.query("is_best"),
        {"size": 24, "symbol": "circle-open", "line": {"width": 2.5}},
    )
    traces = [
        points(table.query("not is_best"), name="Other γ", marker={"color": MUTED, "size": 8}),
        points(
            best,
            name="Best for its number of zones",
            mode="lines+markers+text",
            text=[str(zones) if zones > 1 else "uncut" for zones in best["zones"]],
            textposition="top center",
            marker={"color": ACCENT, "size": 13},
            line={"color": ACCENT, "width": 1.5},
        ),
        points(table[table.index == shown], name="On the map", marker=ring | {"color": WARNING}),
    ]
    lowest, highest = table["alone"].min(), table["alone"].max()
    room = max(0.15 * (highest - lowest), 0.002)
    layout = {
        "height": height,
        "margin": {"l": 0, "r": 20, "t": 10, "b": 0},
        "xaxis": {"title": {"text": "Lines cut"}, "fixedrange": True, "zeroline": False},
        "yaxis": {
            "title": {"text": "Demand served alone"},
            "fixedrange": True,
            "tickformat": ".1%",
            "range": [lowest - room, min(highest + room, 1 + 0.9 * room)],
        },
        "legend": {"orientation": "h", "y": 1.02, "yanchor": "bottom"},
        "hovermode": "closest",
    }
    return go.Figure(traces, layout)


def _served(row: Any) -> str:
    return (
        f"{count_of(row.zones, 'zone')}, with {count_of(row.cut_lines, 'line')} cut and "
        f"{percent(row.alone)} of demand served alone"
    )
