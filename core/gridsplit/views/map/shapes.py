"""Lines, areas, circles and text as pydeck layers.

They use deck.gl's simplest layers. PathLayer and PolygonLayer would join corners more neatly, but
take over twice as long to draw on a computer with no graphics card. Items are lists where they
can be, since the browser spends its time on a map in proportion to the map's text.
"""

import json
from base64 import b64encode
from collections.abc import Sequence
from typing import Any

import numpy as np
import pydeck
import shapely
from pydeck.bindings.json_tools import default_serialize

from gridsplit.arrays import Floats

INK, PAPER, GREY = [24, 28, 36], [255, 255, 255], [128, 136, 148]

Colour = list[int]
Rings = list[list[list[float]]]


def layer(kind: str, name: str, data: list[Any] | str, **properties: Any) -> pydeck.Layer:
    return pydeck.Layer(kind, data, id=name, **{"pickable": False, **properties})


def compact_json(value: object) -> str:
    """pydeck indents its JSON, which triples the size and bypasses the fast encoder."""
    return json.dumps(value, default=default_serialize, separators=(",", ":"), ensure_ascii=False)


def literal(text: str) -> str:
    """deck.gl reads any text that starts with "@@" as an expression."""
    return "\u200b" + text if text.startswith("@@") else text


def polygons_of(geometry: Any, decimals: int) -> list[Rings]:
    return [
        [shapely.get_coordinates(ring).round(decimals).tolist() for ring in shapely.get_rings(part)]
        for part in shapely.get_parts(geometry)
        if part.geom_type == "Polygon" and not part.is_empty
    ]


def sides_of(lines: Any, decimals: int) -> Floats:
    """The straight pieces of these lines or rings, each once, shape (pieces, 2, 2)."""
    points, line = shapely.get_coordinates(shapely.get_parts(lines), return_index=True)
    ends = points.round(decimals) @ [1, 1j]
    sides = np.sort(np.column_stack([ends[:-1], ends[1:]])[line[:-1] == line[1:]], axis=1)
    return np.unique(sides.view(np.float64), axis=0).reshape(-1, 2, 2)


def segments(name: str, ends: Floats, colour: Colour, width: float) -> pydeck.Layer:
    places = {
        "get_source_position": "[this[0],this[1]]",
        "get_target_position": "[this[2],this[3]]",
    }
    data = ends.reshape(-1, 4).tolist()
    return layer("LineLayer", name, data, get_color=colour, get_width=width, **places)


def areas(name: str, data: Sequence[dict[str, Any]], **properties: Any) -> pydeck.Layer:
    """Each item has its `rings` and its colour `c`."""
    look = {"get_polygon": "rings", "get_fill_color": "c"}
    return layer("SolidPolygonLayer", name, list(data), **look, **properties)


def circles(name: str, data: list[Any], **properties: Any) -> pydeck.Layer:
    """Sized in pixels, and placed by each item's `at`."""
    # As expressions, fixed colours reach WebGL as varying ones do, so one compiled shader serves.
    for colour in properties.keys() & {"get_fill_color", "get_line_color"}:
        properties[colour] = str(properties[colour])
    pixels = pydeck.types.String("pixels")
    units = {"radius_units": pixels, "line_width_units": pixels}
    return layer(
        "ScatterplotLayer", name, data, get_position="at", stroked=True, **units, **properties
    )


def text(name: str, data: list[Any], size: float, **properties: Any) -> pydeck.Layer:
    """In the browser's own font, with whichever characters the items need.

    Text costs a browser more than all the rest of a map. So its items go in a data: URL, which
    deck.gl reads after it has drawn the first frame, and not again until they change.
    """
    address = "data:application/json;base64," + b64encode(compact_json(data).encode()).decode()
    look = {
        "get_position": "at",
        "get_text": "text",
        "get_color": INK,
        "get_size": round(size, 1),
        "font_family": pydeck.types.String("sans-serif"),
        "font_weight": 700,
        "character_set": pydeck.types.String("auto"),
    }
    return layer("TextLayer", name, address, **look | properties)
