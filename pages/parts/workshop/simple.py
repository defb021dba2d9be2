"""The home page for someone who has never heard of a solver: a map, three choices, one answer."""

import streamlit as st

from gridsplit.language import _
from gridsplit.views.comparison.rankings import grid_words
from gridsplit.views.islands.shortfall_map import shortfall_layers
from gridsplit.views.islands.words import QUESTION, alone_sentence, my_zone_sentences
from gridsplit.views.map import words
from gridsplit.views.sentences import summary, where_and_time
from gridsplit.workspace.contest import Contest
from pages.parts.common.checks import follow_scene, known_check
from pages.parts.common.display import as_text, show_text
from pages.parts.common.links import go_to
from pages.parts.common.scene import Scene
from pages.parts.common.screen import screen
from pages.parts.common.service import runner
from pages.parts.common.visitor import Visitor
from pages.parts.controls.future import future_list
from pages.parts.map.find import find_place, other_matches, place_title
from pages.parts.map.panel import zone_map
from pages.parts.map.state import selection
from pages.parts.partition.actions import solve

_ZONE_COUNTS = range(2, 9)


def simple_view(visitor: Visitor, scene: Scene) -> None:
    window, grid, result = screen(), visitor.grid, scene.result
    st.title(_(QUESTION), anchor=False)
    left, right = st.columns([0.55, 0.45], gap="medium")
    # On a phone the answer comes first, then the map, then the choices.
    with (left if window.phone else right).container(gap="xsmall"):
        find_place(grid, "stretch", _("Find my town"))
        answer = st.container(border=True, gap="xsmall", key="my_zone")
        # First, so that a check which ends while the page is drawn still redraws it.
        with st.container():
            follow_scene(visitor, scene)
        with answer:
            _answer(visitor, scene)
    with left, st.container(gap="xsmall"):
        size = (
            (window.width - 20, 400) if window.phone else (window.width // 2, window.height - 190)
        )
        surplus = result.problem.surplus if result else visitor.surplus()
        layers = shortfall_layers(grid, known_check(visitor, result))
        zone_map(grid, surplus, result, scene.colours, scene.names, size=size, **layers)
    with right, st.container(gap="small"):
        _choices(visitor, scene)
        _ways_on(visitor)
        origin = [scene.entry.title, where_and_time(result)] if scene.entry and result else []
        st.caption(as_text(" · ".join(filter(None, [grid_words(grid), _(surplus.note), *origin]))))


def _answer(visitor: Visitor, scene: Scene) -> None:
    result, picked = scene.result, selection(visitor.grid)
    check = known_check(visitor, result)
    if result is None or scene.stale:
        show_text(
            _("The zones are being drawn.")
            if scene.job and scene.job.active
            else _("Choose a number of zones."),
            kind="answer",
        )
        return
    zone = picked and (words.zone_at(picked.place, result) if picked.place else picked.zone)
    if picked and zone in range(result.problem.zones):
        assert isinstance(zone, int)
        show_text(place_title(visitor.grid, picked, zone, scene.names), size=1.1, bold=True)
        show_text(my_zone_sentences(result, check, zone), size=1.05, kind="answer")
    elif picked:
        show_text(place_title(visitor.grid, picked, None, scene.names), bold=True)
    else:
        answer = alone_sentence(check, scene.names) or summary(result, scene.names)
        show_text(answer, size=1.1, bold=True, kind="answer")
        show_text(_("Find your town, or tap the map, to see how your zone would fare."), muted=True)
    if picked:
        other_matches(visitor.grid, picked)


def _choices(visitor: Visitor, scene: Scene) -> None:
    def split(zones: int) -> None:
        visitor.update(zones=zones)
        solve(visitor)

    zones = visitor.settings["zones"]
    counts = sorted({*_ZONE_COUNTS[: visitor.grid.size - 1], zones})
    visitor.mirror("zone_count", None if scene.stale and not scene.job else zones, split).show(
        st.segmented_control, _("Number of zones"), counts, required=True
    )
    future_list(visitor, scene, is_labelled=True)


def _ways_on(visitor: Visitor) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        if Contest.current(runner()):
            st.button(_("Beat the solver"), type="primary", on_click=go_to, args=("game",))
        st.button(_("Full view"), on_click=visitor.guarded(lambda: visitor.update(is_simple=False)))
