"""Layers that pages add to the map, through `grid_map`'s `under` and `over`."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import pydeck
import shapely

from gridsplit.arrays import Bools, Floats, Ints
from gridsplit.grid.grid import Grid
from gridsplit.grid.places.coordinates import positions
from gridsplit.language.words import figure
from gridsplit.solvers.result import Result
from gridsplit.views.map import shapes as draw
from gridsplit.views.map.areas import zone_shapes
from gridsplit.views.map.colours import ACCENT, rgb
from gridsplit.views.map.shapes import INK, PAPER

# Where along an arrow its amount stands, as weights of the two ends.
TAG_ALONG = np.array([0.56, 0.44])
_MOST_ARROWS = 40

# From a zone, to a zone, and how much.
Flows = Sequence[tuple[int, int, float]]


def styled_lines(
    grid: Grid,
    name: str,
    edges: Ints | Bools,
    colours: Sequence[str],
    widths: Sequence[float] | Floats,
    tips: Sequence[str] = (),
) -> pydeck.Layer:
    """The chosen lines, each with its "#rrggbb" colour, its width in pixels and its tooltip."""
    ends = positions(grid)[grid.pairs[edges]].round(4).tolist()
    data = [
        {"a": a, "b": b, "c": rgb(colour), "w": round(float(width), 1)}
        for (a, b), colour, width in zip(ends, colours, widths, strict=True)
    ]
    for item, tip in zip(data, tips, strict=False):
        item["tip"] = draw.literal(tip)
    look = {"get_source_position": "a", "get_target_position": "b", "get_color": "c"}
    return draw.layer("LineLayer", name, data, pickable=len(tips) > 0, get_width="w", **look)


def rings(name: str, degrees: Floats, radius: float, colour: str) -> pydeck.Layer:
    data = [{"at": at} for at in degrees.round(4).tolist()]
    look = {"filled": False, "get_line_color": rgb(colour), "get_line_width": 2.5}
    return draw.circles(name, data, get_radius=radius, **look)


def pin(at: tuple[float, float], name: str, text_scale: float = 1.0) -> pydeck.Layer:
    """A place's name on a tag, which covers its ordinary label."""
    card = {"background": True, "get_background_color": rgb(ACCENT), "background_padding": [7, 4]}
    return draw.text("found", [{"at": at, "text": name}], 15 * text_scale, get_color=PAPER, **card)


def zone_arrows(
    result: Result, flows: Flows, unit: str, text_scale: float = 1.0, name: str = "flows"
) -> list[pydeck.Layer]:
    """An arrow from zone to zone for each flow, wider for more, with its amount."""
    span = float(np.ptp(positions(result.problem.grid)[:, 1])) or 1.0
    outlines, amounts = [], []
    for ends, share, text in placed_flows(result, flows, unit):
        stretch = [math.cos(math.radians(ends[:, 1].mean())), 1]
        outlines.append((arrow(ends * stretch, span * (0.005 + 0.009 * share)) / stretch).round(5))
        amounts.append({"at": (TAG_ALONG @ ends).tolist(), "text": text})
    if not outlines:
        return []
    card = {"background": True, "get_background_color": PAPER, "background_padding": [4, 2]}
    # Light with a dark edge, which shows in either theme.
    return [
        draw.areas(name, [{"rings": [o.tolist()], "c": [*PAPER, 240]} for o in outlines]),
        draw.segments(f"{name}-edges", draw.sides_of(shapely.linestrings(outlines), 5), INK, 1.8),
        draw.text(f"{name}-amounts", amounts, 11 * text_scale, **card),
    ]


def placed_flows(result: Result, flows: Flows, unit: str) -> Iterator[tuple[Floats, float, str]]:
    """The largest flows: their two ends in degrees, their share of the largest, and their tags."""
    if not flows or result.labels is None:
        return
    anchors = {s.zone: s.number_spots[0] for s in zone_shapes(result.problem.grid, result.labels)}
    drawable = [flow for flow in flows if flow[2] > 0 and {*flow[:2]} <= anchors.keys()]
    largest = sorted(drawable, key=lambda flow: -flow[2])[:_MOST_ARROWS]
    for source, target, amount in largest:
        text = f"{figure(round(amount) if amount > 10 else amount)} {unit}".strip()
        yield np.array([anchors[source], anchors[target]]), amount / largest[0][2], text


def arrow(ends: Floats, width: float) -> Floats:
    """The outline of an arrow that stops short of both ends."""
    length = math.dist(*ends) or 1e-9
    x, y = (ends[1] - ends[0]) / length
    neck = 0.86 * length - min(3.5 * width, 0.3 * length)
    side = [(0.14 * length, width), (neck, width), (neck, 2.4 * width)]
    outline = [*side, (0.86 * length, 0), *((a, -b) for a, b in reversed(side)), side[0]]
    return np.asarray(ends[0] + np.array(outline) @ [[x, y], [-y, x]])
