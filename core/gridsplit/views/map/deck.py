"""The grid on a pydeck map. Its greys are translucent, so one map suits light and dark themes."""

from collections.abc import Sequence
from functools import lru_cache
from urllib.parse import quote

import numpy as np
import pydeck
import shapely
from pydeck.bindings.json_tools import default_serialize

from gridsplit.arrays import Bools, Ints
from gridsplit.grid.grid import Grid
from gridsplit.grid.places.coordinates import crosses_date_line, is_on_earth, positions
from gridsplit.grid.surplus import Surplus
from gridsplit.language import _, current
from gridsplit.solvers.result import Result
from gridsplit.views.map import basemap, layers, overlays
from gridsplit.views.map.areas import zone_shapes
from gridsplit.views.map.colours import ACCENT, zone_colours
from gridsplit.views.map.names import zone_names
from gridsplit.views.map.shapes import PAPER, compact_json, literal, segments, sides_of
from gridsplit.views.map.tooltips import tooltips, zone_tips
from gridsplit.views.map.view import fitted_view

# With no style at all, the browser would fetch one from Carto.
_EMPTY_STYLE = "data:application/json," + quote('{"version":8,"sources":{},"layers":[]}')
# In a corner: beside the pointer it would be cut off at the map's edge.
_TOOLTIP = {
    "text": "{tip}",
    "style": {
        "transform": "translate(8px, 8px)",
        "maxWidth": "16rem",
        "padding": "6px 10px",
        "borderRadius": "6px",
        "color": "#fff",
        "fontSize": ".9rem",
        "lineHeight": "1.35",
    },
}


class _CompactDeck(pydeck.Deck):  # type: ignore[misc]
    def to_json(self) -> str:
        rest = {key: value for key, value in default_serialize(self).items() if key != "layers"}
        # Pages rename the layers that can be tapped. The others never change, and most are reused.
        texts = (compact_json(each) if each.pickable else _json(each) for each in self.layers)
        return f'{{"layers":[{",".join(texts)}],{compact_json(rest)[1:]}'


@lru_cache(maxsize=32)
def _json(layer: pydeck.Layer) -> str:
    return compact_json(layer)


def grid_map(
    grid: Grid,
    surplus: Surplus,
    result: Result | None = None,
    colours: Sequence[str] | None = None,
    *,
    size: tuple[int, int] = (560, 520),
    show_surplus: bool = False,
    marked: Bools | None = None,
    streets: bool = False,
    selected: int | None = None,
    names: Sequence[str] = (),
    text_scale: float = 1.0,
    dark: bool = False,
    phone: bool = False,
    plain_lines: bool = True,
    under: Sequence[pydeck.Layer] = (),
    over: Sequence[pydeck.Layer] = (),
) -> pydeck.Deck:
    """Substations by zone, or by `surplus` if `show_surplus`; `marked` ones get a ring,
    and the `selected` one a larger one.

    The view fits the grid into `size`, in pixels. `under` goes between the substations and the
    lines (which it replaces, without `plain_lines`), and `over` on top. On a `phone`, one
    finger leaves the map alone, so that it can scroll the page.
    Only `streets` makes an outside request.
    """
    labels = None if result is None else result.labels
    streets = streets and is_on_earth(grid)
    radius = layers.dot_radius(grid, size)
    land, states, towns = [], [], []
    if not streets:
        land, states = basemap.land(grid), basemap.states(grid)
        towns = basemap.towns(grid, text_scale, dark, current())
    shading, cut, above = [], [], []
    if marked is not None and marked.any():
        above += [overlays.rings("marked", positions(grid)[marked], radius + 3, layers.MARK_COLOUR)]
    if result is not None and labels is not None:
        colours = colours or zone_colours(grid, labels, result.problem.zones)
        names, shapes = names or zone_names(result), zone_shapes(grid, labels)
        shading = [layers.zone_shading(grid, shapes, colours, zone_tips(result, names))]
        cut = layers.cut_lines(result)
        shared, unit = layers.zone_flows(result), result.problem.surplus.unit
        above += overlays.zone_arrows(result, shared, unit, text_scale, "sharing")
        above += layers.zone_numbers(shapes, colours, text_scale)
    if selected is not None:
        above += [overlays.rings("selected", positions(grid)[[selected]], radius + 9, ACCENT)]
    tips = tooltips(grid, surplus, labels, names)
    dots = layers.substations(grid, surplus, labels, colours or (), tips, radius, show_surplus)
    lines = [*layers.lines(grid), *cut] if plain_lines else []
    stack = [*land, *shading, *states, *lines, *under, dots, *towns, *above, *over]
    return _deck(grid, stack, size, phone, streets)


def region_map(
    grid: Grid,
    region: Ints,
    names: Sequence[str],
    zone_of: Sequence[int],
    colours: Sequence[str],
    size: tuple[int, int],
    phone: bool = False,
) -> pydeck.Deck:
    """Each region in its zone's colour and with its number. A tap gives the region as `zone`."""
    shapes, fills = zone_shapes(grid, region), [colours[zone] for zone in zone_of]
    tips = [
        literal(f"{_(name)}\nZone {zone + 1}") for name, zone in zip(names, zone_of, strict=True)
    ]
    shading = layers.zone_shading(grid, shapes, fills, tips, opacity=150)
    borders = _region_borders(grid, region.tobytes())
    numbers = layers.zone_numbers(shapes, fills, 1.0, zone_of)
    return _deck(grid, [*basemap.land(grid), shading, borders, *numbers], size, phone)


@lru_cache(maxsize=4)
def _region_borders(grid: Grid, region: bytes) -> pydeck.Layer:
    areas = [shape.area for shape in zone_shapes(grid, np.frombuffer(region, np.int64))]
    tolerance, decimals = basemap.detail(grid)
    outlines = shapely.get_parts(shapely.simplify(shapely.boundary(areas), tolerance))
    return segments("region-borders", sides_of(outlines, decimals), PAPER, 1.5)


def _deck(
    grid: Grid, stack: list[pydeck.Layer], size: tuple[int, int], phone: bool, streets: bool = False
) -> pydeck.Deck:
    gestures = {"dragPan": not phone, "dragRotate": False, "touchRotate": False}
    deck = _CompactDeck(
        layers=stack,
        views=[pydeck.View("MapView", gestures, repeat=crosses_date_line(grid))],
        initial_view_state=fitted_view(grid, size),
        map_provider="carto",
        map_style=None if streets else _EMPTY_STYLE,
        tooltip=_TOOLTIP,
    )
    # pydeck takes these from the host's environment, and they would go to every visitor.
    deck.carto_key = deck.mapbox_key = None
    return deck
