"""Land, borders and town labels, all from bundled data.

Labels thin out as the view widens. Going from the largest town down, each gets the least scale at
which it is clear of every label before it, so that no label ever vanishes on zooming in.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pydeck
import shapely

from gridsplit.arrays import Bools, Floats
from gridsplit.grid.grid import Grid
from gridsplit.grid.places.coordinates import beside_grid, is_on_earth, positions
from gridsplit.grid.places.land import countries_around, home_countries, state_borders, window
from gridsplit.grid.places.towns import served_towns, world_towns
from gridsplit.language import _
from gridsplit.views.map import shapes as draw
from gridsplit.views.map.colours import rgb
from gridsplit.views.map.shapes import GREY, INK, PAPER
from gridsplit.views.map.view import mercator

LABEL_PIXELS = 12.0
STATE_COLOUR = "#9A7B9E"
_TOWNS, _TOWNS_AROUND = (300, 2000), 25
# In heights of the text: a letter's width, and the clear space across and down.
_LETTER, _CLEAR_ACROSS, _CLEAR_DOWN = 0.56, 2.0, 2.5
# A usual map is this many heights of the text across, and chooses among this many towns.
_USUAL_SPAN, _USUAL_TOWNS = 42, 45
_METRES_PER_DEGREE = 111_195


@dataclass(frozen=True, eq=False)
class TownLabels:
    """A label shows once a degree of longitude spans `least_scale` heights of the text."""

    names: list[str]
    degrees: Floats
    least_scale: Floats

    @cached_property
    def half_widths(self) -> Floats:
        """In heights of the text."""
        return np.array([len(name) * _LETTER / 2 for name in self.names])


@lru_cache(maxsize=8)
def town_labels(grid: Grid) -> TownLabels:
    """The grid's own towns first, then the largest around it."""
    if not is_on_earth(grid):
        return TownLabels([], np.zeros((0, 2)), np.zeros(0))
    towns = world_towns()
    places = beside_grid(grid, towns.degrees)
    own = served_towns(grid)[0][: np.clip(grid.size // 3, *_TOWNS)]
    low, high = positions(grid).min(axis=0), positions(grid).max(axis=0)
    margin = 0.4 * (high - low).max() + 0.2
    is_near = ((places > low - margin) & (places < high + margin)).all(axis=1)
    around = np.setdiff1d(np.flatnonzero(is_near & ~towns.is_suburb), own)[:_TOWNS_AROUND]
    chosen = np.concatenate([own, around])
    # The number of towns in the running grows with the map's area.
    least = _usual_scale(grid) * np.sqrt(np.arange(len(chosen)) / _USUAL_TOWNS)
    least[len(own) :] = 0
    labels = TownLabels([towns.names[town] for town in chosen], places[chosen], least)
    plane, half_widths = mercator(labels.degrees), labels.half_widths
    for town in range(1, len(chosen)):
        across, down = (np.abs(plane[:town] - plane[town]) + 1e-6).T
        room = half_widths[:town] + half_widths[town] + _CLEAR_ACROSS
        clear_from = np.minimum(room / across, _CLEAR_DOWN / down)
        least[town] = clear_from[clear_from > least[:town]].max(initial=least[town])
    return labels


def _usual_scale(grid: Grid) -> float:
    return _USUAL_SPAN / max(float(np.ptp(mercator(positions(grid)), axis=0).max()), 0.02)


def clear_of_labels(grid: Grid, spots: Floats) -> Bools:
    """Where a zone's number would hide no town's name, on a map of the usual size."""
    labels, scale = town_labels(grid), _usual_scale(grid)
    shown = labels.least_scale < 1.3 * scale
    apart = scale * np.abs(mercator(spots)[:, None] - mercator(labels.degrees[shown]))
    is_clear = (apart[..., 0] > labels.half_widths[shown] + 1.4) | (apart[..., 1] > 1.9)
    return np.asarray(is_clear.all(axis=1))


@lru_cache(maxsize=16)
def towns(grid: Grid, text_scale: float, dark: bool, language: str) -> list[pydeck.Layer]:
    """deck.gl hides a label whose content box, which is sized in metres, is too few pixels high."""
    labels, size = town_labels(grid), LABEL_PIXELS * text_scale
    if not labels.names:
        return []
    metres = _METRES_PER_DEGREE * np.cos(np.radians(labels.degrees[:, 1]))
    half_heights = np.ceil(metres / labels.least_scale.clip(min=0.01)).astype(int).tolist()
    rows = zip(labels.degrees.round(3).tolist(), map(_, labels.names), half_heights, strict=True)
    return [
        haloed_text(
            "towns",
            [[*at, name, half_height] for at, name, half_height in rows],
            size,
            dark,
            get_position="[this[0],this[1]]",
            get_text="this[2]",
            get_content_box="[0,-this[3],-1,2*this[3]]",
            content_cutoff_pixels=[0, 2 * size],
        )
    ]


def haloed_text(name: str, data: list[Any], size: float, dark: bool, **more: Any) -> pydeck.Layer:
    """Legible on any ground, and so in either theme, whatever `dark` says."""
    ink, halo = ([232, 236, 241], INK) if dark else (INK, PAPER)
    look = {"get_color": ink, "outline_color": [*halo, 235], "outline_width": 6, "font_weight": 600}
    font = {"sdf": True, "fontSize": 36, "buffer": 7, "radius": 9, "smoothing": 0.2}
    return draw.text(name, data, size, font_settings=font, **look, **more)


def detail(grid: Grid) -> tuple[float, int]:
    """How far an outline may stray, in degrees, and the decimals that this takes."""
    tolerance = max(float(np.ptp(positions(grid), axis=0).max()), 0.02) / 600
    return tolerance, int(np.ceil(-np.log10(tolerance)))


@lru_cache(maxsize=8)
def land(grid: Grid) -> list[pydeck.Layer]:
    """Countries around the grid: in detail nearby, and coarsely further out."""
    low, high = positions(grid).min(axis=0), positions(grid).max(axis=0)
    near = shapely.box(*(low - (high - low) / 5), *(high + (high - low) / 5))
    fine, decimals = detail(grid)
    shapes = np.array([shape for _, shape in countries_around(grid)], dtype=object)
    shapes = shapely.clip_by_rect(shapes, *window(grid))
    parts = shapely.get_parts(shapes)
    is_near = shapely.intersects(parts, near)
    # Neighbours are simplified together, or gaps would open along their borders.
    parts = np.concatenate(
        [_simplified(parts[is_near], 4 * fine), _simplified(parts[~is_near], 30 * fine)]
    )
    if not len(parts):
        return []
    data = [{"rings": rings, "c": [*GREY, 26]} for rings in draw.polygons_of(parts, decimals)]
    coasts = draw.sides_of(shapely.get_rings(parts), decimals)
    return [
        draw.areas("land", data),
        draw.segments("land-edges", coasts, [*GREY, 130], 0.8),
    ]


def _simplified(parts: Any, tolerance: float) -> Any:
    kept = parts[shapely.area(parts) > (2 * tolerance) ** 2]
    return shapely.coverage_simplify(kept, tolerance) if len(kept) else kept


def shows_states(grid: Grid) -> bool:
    return any(name == "Germany" for name, _ in home_countries(grid))


@lru_cache(maxsize=8)
def states(grid: Grid) -> list[pydeck.Layer]:
    if not shows_states(grid):
        return []
    tolerance, decimals = detail(grid)
    sides = draw.sides_of(state_borders().simplify(2 * tolerance), decimals)
    return [draw.segments("states", sides, [*rgb(STATE_COLOUR), 130], 1.6)]
