"""The report's map as SVG, which prints sharply and needs neither scripts nor WebGL."""

from collections.abc import Iterator, Sequence
from html import escape
from typing import Any

import numpy as np
import shapely

from gridsplit.arrays import Floats, Ints
from gridsplit.grid.grid import Grid
from gridsplit.grid.places.coordinates import positions
from gridsplit.grid.places.land import countries_around, state_borders
from gridsplit.language import _
from gridsplit.solvers.result import Result
from gridsplit.views.map import basemap, layers, overlays
from gridsplit.views.map.areas import FEW_ZONES, zone_shapes
from gridsplit.views.map.colours import MUTED
from gridsplit.views.map.names import zone_names
from gridsplit.views.map.tooltips import tooltips
from gridsplit.views.map.view import mercator

WIDTH = 560
_HEIGHTS = (340, 660)
INK = "#181c24"
_TOWN_PIXELS = 11
_MOST_TOOLTIPS = 12_000


class _Sheet:
    """Web Mercator, fitted to the grid, in pixels from the top left."""

    def __init__(self, grid: Grid) -> None:
        plane = mercator(positions(grid))
        spans = np.maximum(np.ptp(plane, axis=0), 0.02)
        self.height = int(np.clip(WIDTH * spans[1] / spans[0], *_HEIGHTS))
        self.size = np.array([WIDTH, self.height])
        self._centre = (plane.min(axis=0) + plane.max(axis=0)) / 2
        self.scale = 0.86 * float((self.size / spans).min())
        self.points = self.place(positions(grid))

    def place(self, degrees: Floats) -> Floats:
        return np.asarray(
            (mercator(degrees) - self._centre) * [self.scale, -self.scale] + self.size / 2
        )

    def outline(self, shape: Any) -> str:
        """The visible part of a shape in degrees, as the data of a path."""
        placed = shapely.transform(shape, self.place)
        visible = shapely.clip_by_rect(placed, -5, -5, WIDTH + 5, self.height + 5).simplify(0.3)
        parts = shapely.get_parts(visible)
        lines = shapely.get_rings(parts) if visible.area else parts[~shapely.is_empty(parts)]
        return "".join(_path(shapely.get_coordinates(line)) for line in lines)

    def segments(self, pairs: Ints) -> str:
        return "".join(map(_path, self.points[pairs]))


def svg_map(result: Result, labels: Ints, colours: Sequence[str]) -> str:
    grid = result.problem.grid
    sheet = _Sheet(grid)
    shapes = zone_shapes(grid, labels)
    land = "".join(sheet.outline(shape) for _name, shape in countries_around(grid))
    states = sheet.outline(state_borders()) if basemap.shows_states(grid) else ""
    parts = [
        f'<svg viewBox="0 0 {WIDTH} {sheet.height}" role="img" stroke-linejoin="round" '
        'aria-label="Map of the substations by zone. The zone table has the same in figures.">',
        f'<path d="{land}" fill="#fdfdfc" fill-rule="evenodd" stroke="#b9c1ca" stroke-width=".7"/>',
        *(
            f'<path d="{sheet.outline(area)}" fill="{colours[zone]}" fill-opacity=".19" '
            f'fill-rule="evenodd" stroke="{colours[zone]}" stroke-opacity=".45"/>'
            for zone, area, _spots in shapes
        ),
        _stroke(states, basemap.STATE_COLOUR, 0.9),
        *_lines(sheet, result),
        *_substations(sheet, result, labels, colours),
        *_towns(sheet, grid),
        *_arrows(sheet, result),
        *(
            _tag(at, str(zone + 1), 15 if len(shapes) <= FEW_ZONES else 10, colours[zone])
            for zone, _area, spots in shapes
            for at in sheet.place(spots)
        ),
        "</svg>",
    ]
    return "\n".join(parts)


def map_height(grid: Grid) -> int:
    return _Sheet(grid).height


def _path(points: Floats) -> str:
    return "M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in points.tolist())


def _stroke(path: str, colour: str, width: float) -> str:
    return f'<path d="{path}" fill="none" stroke="{colour}" stroke-width="{width:.2f}"/>'


def _lines(sheet: _Sheet, result: Result) -> Iterator[str]:
    grid, cut = result.problem.grid, result.evaluation.cut
    for chosen, _levels, width in layers.voltage_classes(grid):
        thinning = 0.35 if grid.size > 3000 else 0.85
        yield _stroke(sheet.segments(grid.pairs[chosen & ~cut]), MUTED, width * thinning)
    if grid.is_open.any():
        dashes = layers.dashes(sheet.points[grid.pairs[grid.is_open]])
        yield _stroke("".join(map(_path, dashes)), MUTED, layers.OPEN_WIDTH)
    path, width = sheet.segments(grid.pairs[cut]), 0.9 if cut.sum() > 120 else 2.1
    yield _stroke(path, "#fff", width * 1.9)
    yield _stroke(path, INK, width)


def _substations(
    sheet: _Sheet, result: Result, labels: Ints, colours: Sequence[str]
) -> Iterator[str]:
    grid = result.problem.grid
    radius = layers.dot_radius(grid, (WIDTH, sheet.height)) * 0.85
    tips = (
        tooltips(grid, result.problem.surplus, labels, zone_names(result))
        if grid.size <= _MOST_TOOLTIPS
        else []
    )
    zones = np.maximum(labels, -1)
    for zone in np.unique(zones):
        colour = colours[zone] if zone >= 0 else MUTED
        yield f'<g fill="{colour}" stroke="#fff" stroke-width="{0.7 if radius > 2 else 0}">'
        for vertex in np.flatnonzero(zones == zone):
            x, y = sheet.points[vertex]
            tip = f"<title>{escape(tips[vertex])}</title>" if tips else ""
            yield f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{radius:.1f}">{tip}</circle>'
        yield "</g>"


def _towns(sheet: _Sheet, grid: Grid) -> Iterator[str]:
    labels = basemap.town_labels(grid)
    places = sheet.place(labels.degrees)
    margins = _TOWN_PIXELS * np.column_stack([labels.half_widths, np.ones(len(places))])
    fits = ((places > margins) & (places < sheet.size - margins)).all(axis=1)
    yield (
        f'<g font-size="{_TOWN_PIXELS}" font-weight="600" text-anchor="middle" fill="{INK}" '
        'stroke="#fff" stroke-width="2.5" paint-order="stroke">'
    )
    for town in np.flatnonzero(fits & (labels.least_scale <= sheet.scale / _TOWN_PIXELS)):
        x, y = places[town]
        yield f'<text x="{x:.1f}" y="{y:.1f}" dy=".35em">{escape(_(labels.names[town]))}</text>'
    yield "</g>"


def _arrows(sheet: _Sheet, result: Result) -> Iterator[str]:
    shared = overlays.placed_flows(result, layers.zone_flows(result), result.problem.surplus.unit)
    flows = [(sheet.place(ends), share, text) for ends, share, text in shared]
    for ends, share, _text in flows:
        outline = _path(overlays.arrow(ends, 2 + 4 * share))
        yield f'<path class="flow" d="{outline}Z" fill="#fff" stroke="{INK}" stroke-width="1.5"/>'
    for ends, _share, text in flows:
        yield _tag(overlays.TAG_ALONG @ ends, text, 10, INK)


def _tag(at: Floats, text: str, size: int, border: str) -> str:
    width, height = size * (0.62 * len(text) + 0.8), size * 1.45
    return (
        f'<g transform="translate({at[0]:.1f} {at[1]:.1f})"><rect x="{-width / 2:.1f}" '
        f'y="{-height / 2:.1f}" width="{width:.1f}" height="{height:.1f}" rx="4" fill="#fff" '
        f'stroke="{border}" stroke-width="{size / 8:.1f}"/><text font-size="{size}" dy=".35em" '
        f'font-weight="700" text-anchor="middle" fill="{INK}">{escape(text)}</text></g>'
    )
