"""A λ search as a heat map, a table and a sentence."""

import math
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from gridsplit.model.compile import form_of
from gridsplit.model.qubo.lambdas import lambda_details
from gridsplit.runs.records import Job, Run, State
from gridsplit.studies.tune import FRESH_SEEDS, Finalist, Point, finalists, points, winner
from gridsplit.views.comparison.entries import Entry
from gridsplit.views.map.colours import MUTED
from gridsplit.views.tables import LAMBDAS, result_table
from gridsplit.words import count_of, figure, listed

STAGE_TITLES = ("Stage 1: coarse, in logarithmic steps", "Stage 2: even steps round its best")
# Light from end to end, so that one dark ink reads on every cell in either theme.
_SCALE = [[0, "#56B4E9"], [0.5, "#C4E3F5"], [1, "#FBF3D5"]]
_INK = "#14202B"


def lambda_words(lambdas: Mapping[str, float]) -> str:
    """For example "λ_oh = 166 and λ_bc = 0.12"."""
    return listed([f"{LAMBDAS[name]} = {value:.10g}" for name, value in lambdas.items()])


def tried_points(job: Job) -> list[Point]:
    """Those of the first two stages that had their whole time. One cut short proves nothing."""
    return points([(run.task, run.result) for run in job.runs if run.state is State.DONE])


def confirmed(job: Job) -> list[Finalist]:
    """None until the last stage has run its course."""
    is_whole = all(run.state is State.DONE for run in job.runs if run.stage == 2)
    return finalists(job.finished) if is_whole else []


def best_lambdas(job: Job) -> dict[str, float] | None:
    """Those that held best on fresh seeds or, until that is known, the best of one short run."""
    if held := confirmed(job):
        return held[0].lambdas if math.isfinite(held[0].excess) else None
    best = winner(tried_points(job))
    return best.lambdas if best else None


def search_sentence(job: Job) -> str:
    tried = tried_points(job)
    count = f"{sum(point.feasible for point in tried)} of {len(tried)} tried were feasible"
    if held := confirmed(job):
        fresh = f"{FRESH_SEEDS} fresh seeds at {job.runs[-1].task.time_limit:g} s"
        if math.isinf(held[0].excess):
            return f"{count} once, but none of the best was on all {fresh}."
        return (
            f"Best: {lambda_words(held[0].lambdas)}, feasible on {fresh}, with a median excess of "
            f"{figure(held[0].excess)}."
        )
    if best := winner(tried):
        return (
            f"Best{' so far' if job.active else ''}: {lambda_words(best.lambdas)}, with an excess "
            f"of {figure(best.excess)}. {count}. It is not confirmed on fresh seeds."
        )
    if job.active:
        return "Searching. No feasible point yet."
    if not tried:
        failure = next((run.message for run in job.runs if run.state is State.FAILED), None)
        return failure or "The search was stopped before it had tried a point."
    return f"No feasible partition at any of the {count_of(len(tried), 'point')} tried."


def gain_sentence(job: Job, in_use: Mapping[str, float]) -> str:
    """Whether the best λ beat those in use. A win is claimed only from the fresh seeds."""
    if best_lambdas(job) == in_use:
        return "These are the λ in use."
    held = confirmed(job)
    own = next((each for each in held if each.lambdas == in_use), None)
    if own is None or math.isinf(held[0].excess):
        return ""
    words = f"the λ in use ({lambda_words(in_use)})"
    if math.isinf(own.excess):
        return f"That beats {words}, which were feasible on {own.feasible_runs} of those seeds."
    if max(point.excess for point in held[0].runs) >= own.excess:
        return f"That is not clearly better than {words}, which gave {figure(own.excess)}."
    return f"That beats {words}, which gave {figure(own.excess)}."


def search_table(job: Job) -> pd.DataFrame:
    """One row per point, best first."""
    names = [LAMBDAS[name] for name in lambda_details(form_of(job.runs[0].task.problem))]
    table = result_table(map(_entry, job.runs), [*names, "Excess", "Outcome"])
    table.insert(0, "Stage", [run.stage + 1 for run in job.runs])
    return table.astype({"Excess": float}).sort_values(["Excess", *names], ignore_index=True)


def heat_map(job: Job, stage: int, height: int = 360) -> go.Figure:
    """A cell per λ_oh and λ_bc, holding its excess, or ✕ and the rules broken.

    With sharing, a cell shows the best of its λ_aux. Both stages share one colour scale.
    """
    everything = [
        (r, Point(lambda_details(form_of(r.task.problem)), _entry(r).result))
        for r in job.runs
        if r.stage < 2
    ]
    chosen = best_lambdas(job)
    best = winner([point for _, point in everything if point.lambdas == chosen])
    cells: dict[tuple[float, float], list[tuple[Run, Point]]] = {}
    for run, point in everything:
        if run.stage == stage:
            place = point.lambdas["lambda_oh"], point.lambdas.get("lambda_bc", 0.0)
            cells.setdefault(place, []).append((run, point))
    columns, rows = (sorted({place[axis] for place in cells}) for axis in (0, 1))

    shades: list[list[float | None]] = [[None] * len(columns) for _ in rows]
    notes, frames = [], []
    for (one_hot, balance), others in cells.items():
        x, y = columns.index(one_hot), rows.index(balance)
        run, point = min(others, key=lambda pair: _order(pair[1], best))
        if point.feasible:
            shades[y][x] = math.log1p(max(point.excess, 0))
        words = f"{lambda_words(point.lambdas)}<br>{escape(_entry(run).verdict, quote=False)}"
        note = {"x": x, "y": y, "showarrow": False, "hovertext": words}
        ink = {"color": _INK} if point.feasible else {}
        notes.append({**note, "text": _label(run, point, best), "font": {"size": 13, **ink}})
        edge = {"color": _INK, "width": 3} if point is best else {"color": MUTED, "width": 0.5}
        half = 0.44 if point is best else 0.5
        box = {"x0": x - half, "x1": x + half, "y0": y - half, "y1": y + half}
        frames.append({"type": "rect", **box, "line": edge})

    excesses = [max(point.excess, 0) for _, point in everything if point.feasible] or [0]
    lowest = math.log1p(min(excesses))
    trace = {
        "type": "heatmap",
        "z": shades,
        "zmin": lowest,
        "zmax": max(math.log1p(max(excesses)), lowest + 0.01),
        "colorscale": _SCALE,
        "showscale": False,
        "hoverinfo": "skip",
    }
    layout = {
        "annotations": notes,
        "shapes": frames,
        "height": height if len(rows) > 1 else height // 2,
        "margin": {"l": 4, "r": 4, "t": 4, "b": 4},
        "xaxis": _axis("One zone per substation, λ_oh", columns),
        "yaxis": _axis("Surplus limit, λ_bc", rows) | {"visible": len(rows) > 1},
    }
    return go.Figure({"data": [trace], "layout": layout})


def _entry(run: Run) -> Entry:
    """A run counts once it has had its whole time: its best so far is not its result."""
    return Entry(run.id, "", run, run.result if run.state is State.DONE else None)


def _order(point: Point, best: Point | None) -> tuple[bool, float, float]:
    broken = point.result.evaluation.broken if point.result else math.inf
    return point is not best, point.excess, broken


def _label(run: Run, point: Point, best: Point | None) -> str:
    if point.result is None:
        return "…" if run.state.active else "failed" if run.state is State.FAILED else "–"
    if not point.feasible:
        return f"✕ {point.result.evaluation.broken:,}"
    text = f"<b>★ {figure(point.excess)}</b>" if point is best else figure(point.excess)
    if "lambda_aux" in point.lambdas:
        text += f"<br><sub>λ_aux {point.lambdas['lambda_aux']:g}</sub>"
    return text


def _axis(title: str, values: Sequence[float]) -> dict[str, Any]:
    return {
        "title": {"text": title},
        "tickvals": list(range(len(values))),
        "ticktext": [f"{value:.7g}" for value in values],
        "range": [-0.5, len(values) - 0.5],
        "showgrid": False,
        "zeroline": False,
        "fixedrange": True,
        "automargin": True,
    }
