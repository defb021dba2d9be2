"""A map with its legend, its Reset button, and what a tap on it does."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pydeck
import streamlit as st

from gridsplit.grid.grid import Grid
from gridsplit.grid.places.search import substation_place
from gridsplit.grid.surplus import Surplus
from gridsplit.language import N_, _
from gridsplit.solvers.result import Result
from gridsplit.views.map.areas import zone_shapes
from gridsplit.views.map.colours import zone_colours
from gridsplit.views.map.deck import grid_map
from gridsplit.views.map.layers import AREAS, SUBSTATIONS, zone_outline
from gridsplit.views.map.legend import map_legend
from gridsplit.views.map.overlays import pin
from gridsplit.views.map.view import fitted_view, view_around, view_of
from gridsplit.views.map.words import zone_at
from pages.parts.common.screen import screen
from pages.parts.map.state import Flight, Selection, fly, last_flight, select, selection

# By layer, what a tap does, given the row and the item that were tapped.
Taps = Mapping[str, Callable[[int, Any], None]]

_DESCRIPTION = N_("Map of the substations by zone. The zone table has the same in figures.")
_ALSO_FOR_LEGEND = ("show_surplus", "plain_lines")
_FLIGHT_MS = 700
_STYLE = """<style>
[class*="st-key-frame_"] { position: relative; }
[class*="st-key-reset_"] { position: absolute; right: .5rem; bottom: .5rem; z-index: 1; }
[class*="st-key-reset_"] button { min-height: 0; padding: .15rem .5rem; }
@media (max-width: 640px) {
  [data-testid="stDeckGlJsonChart"] * { touch-action: pan-y !important; }
}
</style>"""


def zone_map(
    grid: Grid,
    surplus: Surplus,
    result: Result | None = None,
    colours: Sequence[str] = (),
    names: Sequence[str] = (),
    *,
    size: tuple[int, int] = (560, 520),
    scale: float = 1.0,
    key: str = "map",
    taps: bool = True,
    ring_means: str = "",
    keys: Sequence[str] = (),
    **options: Any,
) -> None:
    """`options` go to `grid_map`, and `ring_means` and `keys` to the legend.

    With `taps`, the map shows and sets the selection that `find.place_card` describes. The map
    with the default `key` is the one that `find.find_place` sends to a place.
    """
    if result and result.labels is not None:
        colours = colours or zone_colours(grid, result.labels, result.problem.zones)
    shared: dict[str, Any] = {"names": names, "text_scale": scale}
    shared |= {name: options.pop(name) for name in _ALSO_FOR_LEGEND if name in options}
    options = {"phone": screen().phone, "dark": st.context.theme.type == "dark", **options}
    if picked := selection(grid) if taps else None:
        options |= _highlights(grid, result, colours, picked, scale, options)
    deck = grid_map(grid, surplus, result, colours, size=size, **shared, **options)
    deck.initial_view_state = _view(grid, size, last_flight(grid, key))
    with st.container(key=f"frame_{key}", gap=None):
        _chart(deck, grid, result, size, key, taps)
        st.button(
            _("Reset view"),
            icon=":material/fit_screen:",
            key=f"reset_{key}",
            on_click=fly,
            args=(grid, Flight(), key),
        )
    st.html(_STYLE + map_legend(grid, result, colours, ring_means=ring_means, keys=keys, **shared))


def _highlights(
    grid: Grid,
    result: Result | None,
    colours: Sequence[str],
    picked: Selection,
    scale: float,
    options: dict[str, Any],
) -> dict[str, Any]:
    zone = zone_at(picked.place, result) if picked.place else picked.zone
    under, over = [*options.get("under", ())], [*options.get("over", ())]
    if result and result.labels is not None:
        shapes = (shape for shape in zone_shapes(grid, result.labels) if shape.zone == zone)
        under += [zone_outline(grid, shape, colours[shape.zone]) for shape in shapes]
    if picked.town:
        over.append(pin(picked.town.at, _(picked.town.name), scale))
    return {"under": under, "over": over, "selected": picked.substation}


def _view(grid: Grid, size: tuple[int, int], flight: Flight) -> pydeck.ViewState:
    view = fitted_view(grid, size)
    if flight.at:
        view = view_around(grid, *flight.at, size)
    elif flight.corners:
        view = view_of(np.reshape(flight.corners, (2, 2)), size)
    if flight.number:
        # Streamlit passes on only what differs from the last view sent, wherever the user has
        # panned since. So each flight differs a little in everything.
        nudge = flight.number * 1e-9
        view.longitude, view.latitude = view.longitude + nudge, view.latitude + nudge
        view.zoom += nudge
        view.transition_duration = _FLIGHT_MS + flight.number % 100
    return view


def map_key(key: str, grid: Grid, size: tuple[int, int]) -> str:
    """Another grid, size or jump gets a new map, with a view of its own.

    A map that changes its size writes back the view that it had, over one that has just arrived.
    """
    shown = grid.size, grid.ids[0], grid.ids[-1], size, last_flight(grid, key).jumps
    return f"{key}_{hash(shown)}"


def _chart(
    deck: pydeck.Deck,
    grid: Grid,
    result: Result | None,
    size: tuple[int, int],
    key: str,
    taps: bool,
) -> None:
    widget, height = map_key(key, grid, size), size[1]
    if not taps:
        st.pydeck_chart(deck, height=height, key=widget, alt=_(_DESCRIPTION))
        return
    actions: Taps = {
        SUBSTATIONS: lambda row, _item: select(grid, Selection(substation_place(grid, row))),
        AREAS: lambda _row, area: _select_zone(grid, result, area["zone"], key),
    }
    tappable_map(deck, height, widget, actions)


def tappable_map(deck: pydeck.Deck, height: int, key: str, actions: Taps) -> None:
    # Streamlit fades the whole map while it holds a selection, and drops the selection when its
    # layer is gone. So each tap is noted here, and the layers then get new names.
    count = st.session_state.get("map_taps", 0)
    for layer in deck.layers:
        if layer.pickable:
            layer.id = f"{layer.id}-{count}"

    def note_tap() -> None:
        tapped = st.session_state[key].selection
        if tapped["indices"]:
            st.session_state["map_taps"] = st.session_state.get("map_taps", 0) + 1
        for name, action in actions.items():
            rows, items = (tapped[part].get(f"{name}-{count}") for part in ("indices", "objects"))
            if rows:
                action(rows[0], items[0] if items else None)

    st.pydeck_chart(deck, height=height, on_select=note_tap, key=key, alt=_(_DESCRIPTION))


def _select_zone(grid: Grid, result: Result | None, zone: int, key: str) -> None:
    last = selection(grid)
    # A tap that misses a substation of the zone in view should not move the map.
    is_new = last is None or zone != (zone_at(last.place, result) if last.place else last.zone)
    select(grid, Selection(zone=zone))
    if is_new and result and result.labels is not None:
        for shape in zone_shapes(grid, result.labels):
            if shape.zone == zone:
                fly(grid, Flight(corners=shape.area.bounds), key)
