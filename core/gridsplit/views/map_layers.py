"""The map's layers. Those that cost time are cached, since pages redraw often."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import pydeck
import shapely

from gridsplit.arrays import Bools, Floats, Ints
from gridsplit.grid.bundled import outlines
from gridsplit.grid.grid import Grid
from gridsplit.grid.surplus import Surplus
from gridsplit.solvers.result import Result
from gridsplit.views.areas import label_point, zone_areas
from gridsplit.views.colours import MUTED, rgb
from gridsplit.views.tooltips import tooltips
from gridsplit.words import figure

SUBSTATIONS = "substations"
# (name, lowest kV, width in pixels, opacity)
VOLTAGE_CLASSES = (("300 kV and up", 300, 1.7, 190), ("below 300 kV", 0, 0.7, 170))
SURPLUS_COLOUR, DEFICIT_COLOUR = "#E69F00", "#0072B2"
INK, PAPER = [24, 28, 36], [255, 255, 255]
_GREY = [128, 136, 148]
_MOST_ARROWS = 40


def _layer(kind: str, name: str, data: list[Any], **properties: Any) -> pydeck.Layer:
    return pydeck.Layer(kind, data, id=name, **{"pickable": False, **properties})


def _pixels(*names: str) -> dict[str, Any]:
    return {f"{name}_units": pydeck.types.String("pixels") for name in names}


@lru_cache(maxsize=8)
def _points(grid: Grid) -> Floats:
    return np.asarray(grid.vertices[["lon", "lat"]].to_numpy().round(4))


def _rings(geometry: Any) -> list[list[Any]]:
    return [
        [shapely.get_coordinates(ring).round(4).tolist() for ring in shapely.get_rings(part)]
        for part in shapely.get_parts(geometry)
        if part.geom_type == "Polygon" and not part.is_empty
    ]


def dot_radius(grid: Grid, size: tuple[int, int]) -> float:
    return round(min(9.0, max(1.3, 0.17 * min(size) / math.sqrt(grid.size))), 1)


@lru_cache(maxsize=8)
def land(grid: Grid) -> pydeck.Layer:
    """Countries around the grid: in detail nearby, and coarsely further out."""
    low, high = _points(grid).min(axis=0), _points(grid).max(axis=0)
    span = max(float((high - low).max()), 2.0)
    near = shapely.box(*(low - 0.1 * span), *(high + 0.1 * span))
    window = (*(low - 2 * span), *(high + 2 * span))
    polygons = []
    for _, shape in outlines():
        tolerance = span / (600 if shape.intersects(near) else 120)
        parts = shapely.get_parts(shapely.clip_by_rect(shape, *window).simplify(tolerance))
        for part in parts[shapely.area(parts) > (4 * tolerance) ** 2]:
            polygons += _rings(part)
    return _layer(
        "PolygonLayer",
        "land",
        polygons,
        get_polygon="-",
        get_fill_color=[*_GREY, 26],
        get_line_color=[*_GREY, 110],
        get_line_width=0.8,
        **_pixels("line_width"),
    )


def _paths(name: str, paths: list[Any], colour: list[int], width: float) -> pydeck.Layer:
    return _layer(
        "PathLayer",
        name,
        paths,
        get_path="-",
        get_color=colour,
        get_width=width,
        **_pixels("width"),
    )


def _cased(name: str, paths: list[Any], width: float) -> list[pydeck.Layer]:
    """A dark line in a light casing stands out on any background."""
    return [
        _paths(f"{name}-casing", paths, [*PAPER, 230], width + 2),
        _paths(name, paths, INK, width),
    ]


@lru_cache(maxsize=8)
def lines(grid: Grid) -> tuple[pydeck.Layer, ...]:
    kilovolts = grid.edges["voltage_kv"].fillna(0).to_numpy()
    thinning = 0.5 if grid.size > 3000 else 1.0
    drawn, ceiling = [], math.inf
    for name, lowest, width, opacity in VOLTAGE_CLASSES:
        paths = _points(grid)[grid.pairs[(kilovolts >= lowest) & (kilovolts < ceiling)]].tolist()
        drawn.append(_paths(name, paths, [*_GREY, opacity], width * thinning))
        ceiling = lowest
    return tuple(drawn)


def cut_lines(result: Result) -> list[pydeck.Layer]:
    grid, cut = result.problem.grid, result.evaluation.cut
    paths = _points(grid)[grid.pairs[cut]].tolist()
    # When most lines are cut, heavy strokes would hide everything else.
    return _cased("cut", paths, 1.0 if cut.sum() > 120 else 2.2)


@lru_cache(maxsize=8)
def _areas(grid: Grid, labels: bytes) -> list[tuple[int, list[Any], tuple[float, float]]]:
    areas = zone_areas(grid, np.frombuffer(labels, dtype=np.int64))
    return [(zone, _rings(area), label_point(area)) for zone, area in areas.items() if area.area]


def _zone_shapes(result: Result) -> list[tuple[int, list[Any], tuple[float, float]]]:
    assert result.labels is not None
    return _areas(result.problem.grid, result.labels.tobytes())


def zones(result: Result, colours: Sequence[str]) -> tuple[pydeck.Layer, pydeck.Layer]:
    """The shaded areas, and the numbers that go on top of everything."""
    shapes = _zone_shapes(result)
    areas = _layer(
        "PolygonLayer",
        "areas",
        [{"rings": r, "c": rgb(colours[zone])} for zone, rings, _ in shapes for r in rings],
        get_polygon="rings",
        get_fill_color="[c[0], c[1], c[2], 48]",
        get_line_color="[c[0], c[1], c[2], 110]",
        get_line_width=1,
        **_pixels("line_width"),
    )
    labels = [{"at": at, "text": str(zone + 1), "c": rgb(colours[zone])} for zone, _, at in shapes]
    size = 16 if len(shapes) <= 12 else 11
    return areas, _text("numbers", labels, size, get_border_color="c", get_border_width=2)


def _text(name: str, data: list[Any], size: int, **properties: Any) -> pydeck.Layer:
    return _layer(
        "TextLayer",
        name,
        data,
        get_position="at",
        get_text="text",
        get_size=size,
        get_color=INK,
        background=True,
        get_background_color=[*PAPER, 235],
        background_padding=[5, 2],
        background_border_radius=5,
        font_family=pydeck.types.String("sans-serif"),
        font_weight=700,
        **properties,
    )


def zone_flows(result: Result) -> list[tuple[int, int, float]]:
    """(from zone, to zone, net amount), largest first; the mean over the hours."""
    if result.flows is None or result.labels is None:
        return []
    net: dict[tuple[int, int], float] = {}
    carried = result.flows.mean(axis=0)
    for edge in np.flatnonzero((carried != 0) & result.evaluation.cut):
        a, b = result.labels[result.problem.grid.pairs[edge]].tolist()
        pair = (min(a, b), max(a, b))
        net[pair] = net.get(pair, 0.0) + float(carried[edge] if a < b else -carried[edge])
    arrows = [(a, b, x) if x > 0 else (b, a, -x) for (a, b), x in net.items() if abs(x) > 1e-9]
    return sorted(arrows, key=lambda arrow: -arrow[2])


def flows(result: Result) -> list[pydeck.Layer]:
    """An arrow from zone to zone for each net flow, wider for more, with its amount."""
    anchors = {zone: at for zone, _, at in _zone_shapes(result)}
    arrows = [a for a in zone_flows(result)[:_MOST_ARROWS] if {a[0], a[1]} <= anchors.keys()]
    if not arrows:
        return []
    span = float(np.ptp(_points(result.problem.grid)[:, 1])) or 1.0
    shapes, amounts = [], []
    for source, target, amount in arrows:
        width = span * (0.005 + 0.009 * amount / arrows[0][2])
        shapes.append(_arrow(anchors[source], anchors[target], width))
        middle = np.average([anchors[source], anchors[target]], axis=0, weights=[0.56, 0.44])
        text = f"{figure(round(amount) if amount > 10 else amount)} {result.problem.surplus.unit}"
        amounts.append({"at": middle.tolist(), "text": text.strip()})
    body = _layer(
        "PolygonLayer",
        "flows",
        shapes,
        get_polygon="-",
        get_fill_color=[*INK, 215],
        get_line_color=PAPER,
        get_line_width=1.2,
        **_pixels("line_width"),
    )
    return [body, _text("flow-amounts", amounts, 11)]


def _arrow(start: Sequence[float], end: Sequence[float], width: float) -> list[list[float]]:
    stretch = math.cos(math.radians((start[1] + end[1]) / 2))
    a, b = complex(start[0] * stretch, start[1]), complex(end[0] * stretch, end[1])
    length = abs(b - a) or 1e-9
    tail, tip = 0.14 * length, 0.86 * length
    neck = tip - min(3.5 * width, 0.3 * length)
    side = [complex(tail, width), complex(neck, width), complex(neck, 2.4 * width)]
    outline = [*side, complex(tip, 0), *(point.conjugate() for point in reversed(side))]
    placed = (a + point * (b - a) / length for point in outline)
    return [[point.real / stretch, point.imag] for point in placed]


def rings(grid: Grid, marked: Bools, radius: float) -> pydeck.Layer:
    return _layer(
        "ScatterplotLayer",
        "marked",
        _points(grid)[marked].tolist(),
        get_position="-",
        get_radius=radius + 3,
        filled=False,
        stroked=True,
        get_line_color=[226, 24, 96],
        get_line_width=2,
        **_pixels("radius", "line_width"),
    )


def substations(
    grid: Grid,
    surplus: Surplus,
    labels: Ints | None,
    colours: Sequence[str],
    radius: float,
    show_surplus: bool,
) -> pydeck.Layer:
    """In the grid's order, so that a click's index is the vertex's position."""
    places, tips = _points(grid).tolist(), tooltips(grid, surplus, labels)
    if show_surplus:
        values = surplus.values.mean(axis=0)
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
    return _layer(
        "ScatterplotLayer",
        SUBSTATIONS,
        data,
        pickable=True,
        auto_highlight=True,
        stroked=True,
        get_position="at",
        get_fill_color="c",
        **look,
        **_pixels("radius", "line_width"),
    )
