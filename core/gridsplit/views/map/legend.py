"""The map's legend and credit, as HTML."""

from collections.abc import Sequence
from html import escape

from gridsplit.grid.bundled import OUTLINES_CREDIT
from gridsplit.grid.grid import Grid
from gridsplit.grid.places.coordinates import is_on_earth
from gridsplit.grid.places.towns import TOWNS_CREDIT
from gridsplit.language import N_, _
from gridsplit.solvers.result import Result
from gridsplit.views.map.areas import FEW_ZONES
from gridsplit.views.map.basemap import STATE_COLOUR, shows_states
from gridsplit.views.map.colours import MUTED
from gridsplit.views.map.layers import (
    DEFICIT_COLOUR,
    MARK_COLOUR,
    SURPLUS_COLOUR,
    voltage_classes,
    zone_flows,
)
from gridsplit.views.map.names import zone_titles

DRAWN_LAYOUT = N_("Drawn layout: the data gives no coordinates, so these are not places.")


def map_legend(
    grid: Grid,
    result: Result | None = None,
    colours: Sequence[str] = (),
    *,
    show_surplus: bool = False,
    ring_means: str = "",
    names: Sequence[str] = (),
    text_scale: float = 1.0,
    plain_lines: bool = True,
    keys: Sequence[str] = (),
) -> str:
    """`keys` are more entries, made by `dot_key`, `ring_key` and `line_key`."""
    items = []
    labels = None if result is None else result.labels
    if show_surplus:
        items += [
            dot_key(SURPLUS_COLOUR, _("Surplus")),
            ring_key(DEFICIT_COLOUR, _("Deficit (larger is more)")),
        ]
    elif result is None or labels is None:
        items.append(dot_key(MUTED, _("Substation")))
    else:
        if len(colours) > FEW_ZONES:
            items.append(_("Zones are numbered on the map"))
        else:
            items += map(dot_key, colours, zone_titles(result, names))
        if labels.min() < 0:
            items.append(dot_key(MUTED, _("In no zone, or several")))
    if plain_lines:
        known = [each for each in voltage_classes(grid) if len(each.levels)]
        items += [line_key(MUTED, each.name, each.width * 1.4) for each in known]
        if grid.is_open.any():
            items.append(_key(f"width:1.3em;border-top:2px dashed {MUTED}", _("Normally open")))
    if plain_lines and result is not None and labels is not None:
        items.append(
            _key("width:1.3em;border-top:3px solid #181c24;outline:1px solid #fff", _("Cut line"))
        )
        if zone_flows(result):
            mean = _(" (mean over the hours)") if len(result.problem.surplus.hours) > 1 else ""
            items.append(_("⇨ Shared surplus{mean}", mean=mean))
    if shows_states(grid):
        items.append(line_key(STATE_COLOUR, _("State border"), 2))
    if ring_means:
        items.append(ring_key(MARK_COLOUR, ring_means))
    spans = "".join(f'<span style="white-space:nowrap">{item}</span>' for item in [*items, *keys])
    # What kind of picture this is matters more than a credit does.
    small_print = 0.7 if is_on_earth(grid) else 0.82 * text_scale
    return (
        '<div class="map-legend" style="display:flex;flex-wrap:wrap;gap:0 .7em;line-height:1.5;'
        f'font-size:{0.82 * text_scale:.2f}em">{spans}</div>'
        f'<div style="font-size:{small_print:.2f}em;opacity:.75;line-height:1.3">'
        f"{escape(map_credit(grid))}</div>"
    )


def map_credit(grid: Grid) -> str:
    if grid.synthetic:
        return _("Synthetic grid: a drawing, not a place.")
    sources = [_(DRAWN_LAYOUT)] if grid.drawn_layout else [_(OUTLINES_CREDIT), TOWNS_CREDIT]
    return " · ".join(filter(None, [_(grid.credit), *sources]))


def _key(style: str, text: str) -> str:
    shape = f"display:inline-block;box-sizing:border-box;vertical-align:middle;{style}"
    return f'<span style="{shape};margin-right:.3em"></span>{escape(text)}'


def dot_key(colour: str, text: str) -> str:
    return _key(f"width:.85em;height:.85em;border-radius:50%;background:{colour}", text)


def ring_key(colour: str, text: str) -> str:
    return _key(f"width:.95em;height:.95em;border-radius:50%;border:2px solid {colour}", text)


def line_key(colour: str, text: str, width: float = 3) -> str:
    return _key(f"width:1.3em;border-top:{width:g}px solid {colour}", text)
