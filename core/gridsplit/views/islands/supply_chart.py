"""How a zone that is cut off is supplied: by technology and storage, and the gap that is left."""

from html import escape
from typing import Any

import numpy as np
import plotly.graph_objects as go

from gridsplit.language import _, when
from gridsplit.power.assessment import Assessment
from gridsplit.views.map.colours import MUTED, WARNING
from gridsplit.words import power_unit

# From the bottom up. Neighbours differ in lightness too.
_COLOURS = {
    "nuclear": "#AA4499",
    "hydro": "#117733",
    "wind": "#88CCEE",
    "solar": "#F0D040",
    "other": "#999933",
    "coal": "#5B4636",
    "gas": "#CC9F8A",
    "oil": "#332288",
    "storage": "#44AA99",
}


def supply_chart(check: Assessment, zone: int, height: int = 250) -> go.Figure:
    """Of a long series that was sampled, the zone's worst day."""
    steps, row = check.supply.query("zone == @zone"), check.zones.iloc[zone - 1]
    if "worst_day" in row:
        steps = steps[
            steps["day"] == steps["day"][steps["time"].str.startswith(row.worst_day)].min()
        ]
    unit, factor = power_unit(steps["demand"].max())
    times = [escape(when(time)) for time in steps["time"]]
    common = {"x": np.arange(len(steps)), "hovertemplate": f"%{{y:,.1f}} {unit}"}
    common |= {"width": 1, "marker_line_width": 0}

    def bars(name: str, megawatts: Any, **look: Any) -> list[go.Bar]:
        is_visible = megawatts.abs().max() > 1e-4 * steps["demand"].max()
        return [go.Bar(name=name, y=megawatts * factor, **common, **look)] * int(is_visible)

    other = _("Generation as given") if check.totals["generation_as_given"] else _("Other")
    traces = [
        bar
        for name, colour in _COLOURS.items()
        for bar in bars(
            other if name == "other" else _(name).capitalize(), steps[name], marker_color=colour
        )
    ]
    hatched = {"shape": "/", "size": 5, "solidity": 0.65}
    traces += bars(_("Unserved"), steps["unserved"], marker_color=WARNING, marker_pattern=hatched)
    line = {"color": MUTED, "width": 2.5, "shape": "hvh"}
    demand = {"name": _("Demand"), "y": steps["demand"] * factor, "mode": "lines", "line": line}
    traces.append(go.Scatter(x=common["x"], hovertemplate=common["hovertemplate"], **demand))
    for trace in traces:
        trace.x = times if len(set(times)) == len(times) else trace.x
    every = -(-len(times) // (6 if len(times[0]) < 8 else 3))
    layout = {
        "height": height,
        "barmode": "relative",
        "margin": {"l": 0, "r": 0, "t": 10, "b": 0},
        "xaxis": {"type": "category", "dtick": every, "tickangle": 0, "fixedrange": True},
        "yaxis": {"title": {"text": unit}, "tickformat": ",", "fixedrange": True},
        "legend": {"orientation": "h", "traceorder": "normal", "y": 1.02, "yanchor": "bottom"},
        "hovermode": "x unified",
    }
    return go.Figure(traces, layout)
