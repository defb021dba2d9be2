"""Find a place, and the card that says which zone it is in and how that zone fares."""

from collections.abc import Callable, Sequence
from typing import Any

import streamlit as st

from gridsplit.errors import InputError
from gridsplit.grid.grid import Grid
from gridsplit.grid.places.coordinates import is_on_earth
from gridsplit.grid.places.search import COVERAGE, Place, find_places, substation_place
from gridsplit.grid.surplus import Surplus
from gridsplit.language import _
from gridsplit.solvers.result import Result
from gridsplit.views.map import words
from gridsplit.views.map.names import checked_name
from gridsplit.views.map.tooltips import tooltips, zone_heading
from pages.parts.common.binding import Binding
from pages.parts.common.display import as_text, show_error, show_text
from pages.parts.map.state import Flight, Selection, fly, select, selection

_QUERY, _REFUSAL = "find_place", "zone_name_refused"
_LONGEST_NAME = 40
# Beyond this there is nothing on the map to fly to.
_NEARBY_KM = 200


def find_place(grid: Grid, width: Any = 200, label: str = "") -> None:
    def search() -> None:
        if text := st.session_state[_QUERY].strip():
            matches = tuple(find_places(grid, text))
            if matches and matches[0].exact:
                _go_to(grid, matches[0], matches)
            else:
                select(grid, Selection(matches=matches, not_found=text))
        # So that the same place can be asked for again.
        st.session_state[_QUERY] = ""

    st.text_input(
        _("Find a place"),
        placeholder=(label or _("Find a place")) if is_on_earth(grid) else _("Find a substation"),
        icon=":material/search:",
        label_visibility="collapsed",
        key=_QUERY,
        on_change=search,
        width=width,
    )


def place_card(
    grid: Grid,
    surplus: Surplus,
    result: Result | None,
    names: Sequence[str],
    rename: Callable[[int, str], None] | None = None,
    scale: float = 1.0,
) -> None:
    """Draws nothing without a selection. `rename` gets an empty name to restore the default."""
    if (picked := selection(grid)) is None:
        return
    place = picked.place
    zone = words.zone_at(place, result) if place else picked.zone
    if result is None or zone not in range(result.problem.zones):
        zone = None
    with st.container(horizontal=True, wrap=False, vertical_alignment="center"):
        show_text(place_title(grid, picked, zone, names), size=scale, bold=True)
        if rename and zone is not None:
            _renaming(zone, names, rename)
        st.button(
            _("Close"), type="tertiary", key="close_place", on_click=select, args=(grid, None)
        )
    # It outlasts redraws, since a check that ends meanwhile causes one.
    if refusal := st.session_state.get(_REFUSAL, {}).get((zone, *names)):
        show_error(refusal)
    facts = []
    if result and zone is not None:
        show_text(words.zone_fare(result, zone), size=0.95 * scale)
        if place is None:
            facts.append(words.zone_extent(result, zone))
    if picked.town:
        facts.append(words.nearest_words(grid, picked.town))
    elif place:
        labels = result.labels if result and zone is None else None
        facts += tooltips(grid, surplus, labels)[place.nearest].split("\n")[1:]
    if facts:
        show_text(" · ".join(facts), size=0.87 * scale, muted=True)
    other_matches(grid, picked)
    if picked.not_found and is_on_earth(grid):
        show_text(_(COVERAGE), size=0.87 * scale, muted=True)


def place_title(grid: Grid, picked: Selection, zone: int | None, names: Sequence[str]) -> str:
    if picked.place:
        return words.place_title(picked.place, zone, names)
    if picked.not_found:
        kinds = _("places and substations") if is_on_earth(grid) else _("substations")
        return _(
            "“{not_found}” is not in the list of {kinds}.", not_found=picked.not_found, kinds=kinds
        )
    return _("That zone is no longer on the map.") if zone is None else zone_heading(zone, names)


def _go_to(grid: Grid, place: Place, matches: tuple[Place, ...]) -> None:
    select(grid, Selection(place, matches=matches))
    if place.served or place.km < _NEARBY_KM:
        fly(grid, Flight(at=place.at))


def other_matches(grid: Grid, picked: Selection) -> None:
    if not set(picked.matches) - {picked.place}:
        return
    titles = [words.match_title(match) for match in picked.matches]
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.caption(_("Did you mean:") if picked.not_found else _("Also found:"), width="content")
        for number, match in enumerate(picked.matches):
            if match != picked.place:
                title = titles[number]
                if match.is_town and titles.count(title) > 1:
                    title += _(", near {name}", name=substation_place(grid, match.nearest).name)
                st.button(
                    as_text(f"{title}?" if picked.not_found else title),
                    type="tertiary",
                    icon=":material/location_on:",
                    key=f"match_{number}",
                    on_click=_go_to,
                    args=(grid, match, picked.matches),
                )


def _renaming(zone: int, names: Sequence[str], rename: Callable[[int, str], None]) -> None:
    def keep(text: str) -> None:
        st.session_state.pop(_REFUSAL, None)
        try:
            rename(zone, checked_name(text, zone, names))
        except InputError as error:
            st.session_state[_REFUSAL] = {(zone, *names): error}

    with st.popover(_("Rename"), type="tertiary"):
        Binding(f"zone_name_{zone}", names[zone], keep).show(
            st.text_input,
            _("Name of zone {zone}", zone=zone + 1),
            max_chars=_LONGEST_NAME,
            help=_("Leave it empty to get the default name back."),
        )
