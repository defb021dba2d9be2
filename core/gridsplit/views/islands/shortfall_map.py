"""Where demand goes unserved, and which lines are full, as layers over the map of the zones."""

from typing import Any

import numpy as np

from gridsplit.grid.grid import Grid
from gridsplit.grid.places.coordinates import positions
from gridsplit.language import _
from gridsplit.language.words import energy, hours_words
from gridsplit.power.assessment import Assessment
from gridsplit.views.map import shapes as draw
from gridsplit.views.map.colours import OVERLOADED, rgb
from gridsplit.views.map.legend import dot_key, line_key
from gridsplit.views.map.overlays import styled_lines
from gridsplit.views.zones.cells import percent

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
                _(
                    "{name}\nUnserved alone: {energy}, {share} of its demand",
                    name=row.name,
                    energy=energy(row.unserved_mwh),
                    share=percent(row.unserved_share),
                )
            ),
        }
        for at, radius, row in zip(places, radii, short.itertuples(), strict=True)
    ]
    look = {"get_fill_color": [*rgb(OVERLOADED), 150], "get_line_color": draw.INK}
    layers = [
        draw.circles("unserved", discs, get_radius="r", pickable=True, get_line_width=0.8, **look)
    ]
    keys = [dot_key(OVERLOADED, _("Unserved alone: larger is more"))]
    full = check.lines.query("hours_limiting_alone > 0")
    if len(full):
        tips = [
            _(
                "Line {start} – {end}\nFull for {hours} when its zone is cut off",
                start=start,
                end=end,
                hours=hours_words(hours),
            )
            for start, end, hours in full[["from", "to", "hours_limiting_alone"]].to_numpy()
        ]
        looks = [OVERLOADED] * len(full), [_LINE_WIDTH] * len(full)
        layers.append(styled_lines(grid, "full", full.index.to_numpy(), *looks, tips))
        keys.append(line_key(OVERLOADED, _("Full line"), _LINE_WIDTH))
    return {"over": layers, "keys": keys}
