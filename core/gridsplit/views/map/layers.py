"""The layers of a grid and its zones. Those that cost time are cached: pages redraw often."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pydeck
import shapely

from gridsplit.arrays import Bools, Floats, Ints
from gridsplit.grid.grid import Grid
from gridsplit.grid.places.coordinates import positions
from gridsplit.grid.surplus import Surplus
from gridsplit.language import _
from gridsplit.solvers.result import Result
from gridsplit.views.map import shapes as draw
from gridsplit.views.map.areas import FEW_ZONES, ZoneShape
from gridsplit.views.map.basemap import detail
from gridsplit.views.map.colours import MUTED, rgb
from gridsplit.views.map.shapes import GREY, INK, PAPER
from gridsplit.views.map.tooltips import mean_surplus

SUBSTATIONS, AREAS = "substations", "areas"
SURPLUS_COLOUR, DEFICIT_COLOUR, MARK_COLOUR = "#E69F00", "#0072B2", "#E21860"
OPEN_WIDTH, _DASHES = 1.4, 6


@lru_cache(maxsize=8)
def _points(grid: Grid) -> Floats:
    return positions(grid).round(4)


def dot_radius(grid: Grid, size: tuple[int, int]) -> float:
    return round(min(9.0, max(1.3, 0.17 * min(size) / math.sqrt(grid.size))), 1)


class VoltageClass(NamedTuple):
    """The lines that are drawn alike, with their known voltages in kV and their width in pixels."""

    lines: Bools
    levels: Floats
    width: float

    @property
    def name(self) -> str:
        if self.levels[0] == self.levels[-1]:
            return _("{kv:g} kV", kv=self.levels[0])
        return _("{low:g}–{high:g} kV", low=self.levels[0], high=self.levels[-1])


@lru_cache(maxsize=8)
def voltage_classes(grid: Grid) -> tuple[VoltageClass, ...]:
    """Of the closed lines: the grid's highest level, such as 380 and 400 kV, and the rest."""
    kilovolts = grid.edges["voltage_kv"].fillna(0).to_numpy()
    is_high = kilovolts > 0.75 * kilovolts.max(initial=0)
    return tuple(
        VoltageClass(chosen, np.unique(kilovolts[chosen & (kilovolts > 0)]), width)
        for chosen, width in ((is_high & ~grid.is_open, 1.7), (~is_high & ~grid.is_open, 0.7))
    )


@lru_cache(maxsize=8)
def lines(grid: Grid) -> tuple[pydeck.Layer, ...]:
    thinning, ends = 0.5 if grid.size > 3000 else 1.0, _points(grid)[grid.pairs]
    closed = [
        draw.segments(f"lines-{n}", ends[chosen], [*GREY, 180], width * thinning)
        for n, (chosen, _levels, width) in enumerate(voltage_classes(grid))
    ]
    if not grid.is_open.any():
        return tuple(closed)
    return *closed, draw.segments("open", dashes(ends[grid.is_open]), [*GREY, 180], OPEN_WIDTH)


def dashes(ends: Floats) -> Floats:
    """Segments, shape (lines, 2, 2), each broken into dashes."""
    along = np.linspace(0, 1, 2 * _DASHES)[None, :, None]
    return np.asarray(ends[:, :1] + along * (ends[:, 1:] - ends[:, :1])).reshape(-1, 2, 2).round(6)


def cut_lines(result: Result) -> list[pydeck.Layer]:
    grid, cut = result.problem.grid, result.evaluation.cut
    paths = _points(grid)[grid.pairs[cut]]
    # When most lines are cut, heavy strokes would hide everything else.
    width = 1.0 if cut.sum() > 120 else 2.2
    # A dark line in a light casing stands out on any background.
    return [
        draw.segments("cut-casing", paths, [*PAPER, 230], width + 2),
        draw.segments("cut", paths, INK, width),
    ]


def zone_shading(
    grid: Grid,
    shapes: Sequence[ZoneShape],
    colours: Sequence[str],
    tips: Sequence[str],
    opacity: int = 72,
) -> pydeck.Layer:
    """Each item has its `zone`, which a tap hands back."""
    data = [
        {"rings": rings, "c": [*rgb(colours[zone]), opacity], "zone": zone, "tip": tips[zone]}
        for zone, area, _spots in shapes
        for rings in _polygons(grid, area)
    ]
    return draw.areas(AREAS, data, pickable=True)


def zone_outline(grid: Grid, shape: ZoneShape, colour: str) -> pydeck.Layer:
    rings = [shapely.LineString(ring) for rings in _polygons(grid, shape.area) for ring in rings]
    return draw.segments("outline", draw.sides_of(np.array(rings), 6), rgb(colour), 3)


def _polygons(grid: Grid, area: Any) -> list[draw.Rings]:
    tolerance, decimals = detail(grid)
    return draw.polygons_of(area.simplify(tolerance / 3), decimals + 1)


def zone_numbers(
    shapes: Sequence[ZoneShape],
    colours: Sequence[str],
    text_scale: float,
    zone_of: Sequence[int] = (),
) -> list[pydeck.Layer]:
    """With `zone_of`, the shapes are regions, and each shows the zone that it is in."""
    labels = [
        {"at": at, "text": str((zone_of[zone] if zone_of else zone) + 1), "c": rgb(colours[zone])}
        for zone, _area, spots in shapes
        for at in spots.round(4).tolist()
    ]
    size = (16 if len(shapes) <= FEW_ZONES else 11) * text_scale
    discs = draw.circles(
        "number-discs",
        labels,
        get_radius=0.8 * size,
        get_fill_color=[*PAPER, 240],
        get_line_color="c",
        get_line_width=2.5,
    )
    return [discs, draw.text("numbers", labels, size)]


def zone_flows(result: Result, carried: Floats | None = None) -> list[tuple[int, int, float]]:
    """(from zone, to zone, net amount), largest first.

    `carried` is what each line carries from u to v; by default the mean of the shared surplus.
    """
    if carried is None and result.flows is not None:
        carried = result.flows.mean(axis=0)
    if carried is None or result.labels is None:
        return []
    net: dict[tuple[int, int], float] = {}
    for edge in np.flatnonzero((carried != 0) & result.evaluation.cut):
        a, b = result.labels[result.problem.grid.pairs[edge]].tolist()
        pair = (min(a, b), max(a, b))
        net[pair] = net.get(pair, 0.0) + float(carried[edge] if a < b else -carried[edge])
    arrows = [(a, b, x) if x > 0 else (b, a, -x) for (a, b), x in net.items() if abs(x) > 1e-9]
    return sorted(arrows, key=lambda arrow: -arrow[2])


def substations(
    grid: Grid,
    surplus: Surplus,
    labels: Ints | None,
    colours: Sequence[str],
    tips: Sequence[str],
    radius: float,
    show_surplus: bool,
) -> pydeck.Layer:
    """In the grid's order, so that a click's index is the substation's position."""
    places = _points(grid).tolist()
    if show_surplus:
        values = mean_surplus(surplus)
        sizes = radius * (0.3 + 2.6 * np.sqrt(np.abs(values) / (np.abs(values).max() or 1)))
        sizes *= 1 if surplus.unit else 0.5
        # Surplus is a disc and deficit a ring, so that colour is not the only sign.
        disc, ring = [*rgb(SURPLUS_COLOUR), 200], rgb(DEFICIT_COLOUR)
        styles = {True: {"c": disc, "e": disc}, False: {"c": [*ring, 25], "e": ring}}
        data = [
            {"at": at, "tip": tip, "r": size, **styles[value >= 0]}
            for at, tip, size, value in zip(
                places, tips, sizes.round(1).tolist(), values.tolist(), strict=True
            )
        ]
        look: dict[str, Any] = {"get_radius": "r", "get_line_color": "e", "get_line_width": 1.3}
    else:
        fills = [*map(rgb, colours), rgb(MUTED)]
        zone = np.full(grid.size, -1) if labels is None else np.maximum(labels, -1)
        data = [
            {"at": at, "tip": tip, "c": fills[z]}
            for at, tip, z in zip(places, tips, zone.tolist(), strict=True)
        ]
        edge = 0.7 if radius > 2 else 0
        look = {"get_radius": radius, "get_line_color": [*PAPER, 200], "get_line_width": edge}
    return draw.circles(
        SUBSTATIONS, data, pickable=True, auto_highlight=True, get_fill_color="c", **look
    )
