"""How much room each zone has in each hour."""

from html import escape

import numpy as np
import plotly.graph_objects as go

from gridsplit.language import _, when
from gridsplit.solvers.result import Result

_MOST_FIGURES = 48


def margin_chart(result: Result) -> go.Figure:
    """k minus the zone's mean surplus after sharing. Below zero, the zone is over the limit."""
    problem, evaluation = result.problem, result.evaluation
    sizes = np.where(evaluation.sizes > 0, evaluation.sizes, np.nan)
    margin = (-(evaluation.zone_overshoots + evaluation.inflows) / sizes).T
    text = None
    if margin.shape[1] <= _MOST_FIGURES:
        digits = 0 if np.nanmax(np.abs(margin), initial=0) >= 10 else 2
        figures = np.where(np.isnan(margin), "", np.char.mod(f"%.{digits}f", np.abs(margin)))
        text = np.char.add(np.where(evaluation.overshoot.T > 0, "✕ -", ""), figures).tolist()
    unit = escape(problem.surplus.unit)
    heat = go.Heatmap(
        z=margin,
        x=[escape(when(hour)) for hour in problem.surplus.hours],
        y=[_("Zone {zone}", zone=zone + 1) for zone in range(problem.zones)],
        text=text,
        texttemplate=text and "%{text}",
        colorscale=[[0, "#D55E00"], [0.5, "#F4F4F4"], [1, "#0072B2"]],
        zmid=0,
        xgap=1 if text else 0,
        ygap=1,
        colorbar={"title": {"text": _("Margin {unit}", unit=unit).strip()}, "thickness": 12},
        hovertemplate=f"%{{y}}, %{{x}}: %{{z:.4g}} {unit} below k<extra></extra>",
    )
    return go.Figure(
        heat,
        layout={
            "height": min(700, 130 + 28 * problem.zones),
            "margin": {"l": 0, "r": 0, "t": 10, "b": 0},
            "xaxis": {"type": "category", "title": {"text": _("Hour")}, "nticks": 0 if text else 4},
            "yaxis": {"autorange": "reversed"},
        },
    )
