"""Where demand goes unserved, and which lines are full, as layers over the map of the zones."""

from typing import Any

import numpy as np

from gridsplit.grid.grid import Grid
from gridsplit.grid.places.coordinates import positions
from gridsplit.power.assessment import Assessment
from gridsplit.views.map import shapes as draw
from gridsplit.views.map.colours import OVERLOADED, rgb
from gridsplit.views.map.legend import line_key
from gridsplit.views.map.overlays import styled_lines
from gridsplit.views.zones.cells import percent
from gridsplit.words import energy, hours_words

_LARGEST_RADIUS, _SMALLEST_RADIUS, _LINE_WIDTH = 15, 2.5, 5


def shortfall_layers(grid: Grid, check: Assessment | None) -> dict[str, Any]:
    """Options for `zone_map`. A disc's area stands for the energy that a substation lacks."""
    if check is None or not check.short_zones:
        return {}
    short = check.substations.query("unserved_mwh > 0")
    radii = _LARGEST_RADIUS * np.sqrt(short["unserved_mwh"] / short["unserved_mwh"].max())
    places = positions(grid)[short.index].round(4).tolist()
    discs = [
        {
            "at": at,
            "r": round(max(radius, _SMALLEST_RADIUS), 1),
            "tip": draw.literal(
                f"{row.name}\nUnserved alone: {energy(row.unserved_mwh)}, "
                f"{percent(row.unserved_share)} of its demand"
            ),
        }
        for at, radius, row in zip(places, radii, short.itertuples(), strict=True)
    ]
    look = {"get_fill_color": [*rgb(OVERLOADED), 150], "get_line_color": draw.INK}
    layers = [
        draw.circles("unserved", discs, get_radius="r", pickable=True, get_line_width=0.8, **look)
    ]
    keys = [f'<span style="color:{OVERLOADED}">⬤</span> Unserved alone: larger is more']
    full = check.lines.query("hours_limiting_alone > 0")
    if len(full):
        tips = [
            f"Line {start} – {end}\nFull for {hours_words(hours)} when its zone is cut off"
            for start, end, hours in full[["from", "to", "hours_limiting_alone"]].to_numpy()
        ]
        looks = [OVERLOADED] * len(full), [_LINE_WIDTH] * len(full)
        layers.append(styled_lines(grid, "full", full.index.to_numpy(), *looks, tips))
        keys.append(line_key(OVERLOADED, "Full line", _LINE_WIDTH))
    return {"over": layers, "keys": keys}
