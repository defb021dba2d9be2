"""The card of a place on the map, with moving a substation to another zone and pinning it."""

from functools import partial

import streamlit as st

from gridsplit.language import _
from gridsplit.solvers.result import Result
from gridsplit.views.map.names import zone_titles
from gridsplit.views.sentences import edit_effect, pin_words
from gridsplit.workspace.setup import EDIT
from pages.parts.common.display import show_text
from pages.parts.common.edits import move_substation, set_moves
from pages.parts.common.scene import Scene, rename_zone
from pages.parts.common.visitor import Visitor
from pages.parts.controls.rules import substation_rules
from pages.parts.map.find import place_card
from pages.parts.map.state import selection
from pages.parts.partition.actions import solve


def editor(visitor: Visitor, scene: Scene, scale: float) -> None:
    picked, result = selection(visitor.grid), scene.result
    if picked:
        surplus = result.problem.surplus if result else visitor.surplus()
        rename = visitor.guarded(partial(rename_zone, visitor, scene))
        is_settled = scene.entry and not scene.entry.run.state.active
        with st.container(border=True, gap="xsmall", key="editor"):
            place_card(visitor.grid, surplus, result, scene.names, rename, scale)
            if result and is_settled and picked.substation is not None:
                _move_and_pin(visitor, scene, result, picked.substation)
                substation_rules(visitor, picked.substation)
            _changes(visitor, scene, scale)
    elif visitor.settings["pins"] or scene.shown == EDIT:
        with st.container(border=True, gap="xsmall", key="edits"):
            _changes(visitor, scene, scale)


def _changes(visitor: Visitor, scene: Scene, scale: float) -> None:
    settings, solved = visitor.settings, scene.entry and scene.entry.result
    pins, is_edited = settings["pins"], scene.shown == EDIT
    if is_edited and solved and scene.result:
        measure = "objective" if settings.get("paper_objective") else "excess"
        effect = edit_effect(solved, scene.result, len(settings["moves"]), measure)
        show_text(effect, size=0.9 * scale, bold=True)
    if pins:
        show_text(pin_words(visitor.grid, pins, settings["anchors"]), size=0.9 * scale)
    with st.container(horizontal=True):
        if is_edited and solved:
            undo = visitor.guarded(lambda: set_moves(visitor, scene, settings["moves"][:-1]))
            st.button(_("Undo"), icon=":material/undo:", on_click=undo)
        if pins:
            st.button(_("Solve around the pins"), on_click=visitor.guarded(solve), args=(visitor,))
            st.button(_("Unpin all"), on_click=visitor.guarded(lambda: visitor.update(pins={})))


def _move_and_pin(visitor: Visitor, scene: Scene, result: Result, vertex: int) -> None:
    assert result.labels is not None
    zone, titles = int(result.labels[vertex]), zone_titles(result, scene.names)

    def pin(wanted: bool) -> None:
        visitor.save(visitor.setup.with_pin(vertex, result if wanted else None))

    with st.container(horizontal=True, wrap=False, vertical_alignment="center"):
        st.markdown(_("Move to"), width="content")
        visitor.mirror(
            "move", zone if zone >= 0 else None, partial(move_substation, visitor, scene, vertex)
        ).show(
            st.selectbox,
            _("Move to"),
            range(result.problem.zones),
            format_func=titles.__getitem__,
            label_visibility="collapsed",
        )
        visitor.mirror("pin", visitor.grid.ids[vertex] in visitor.settings["pins"], pin).show(
            st.toggle,
            _("Pin it there"),
            disabled=zone < 0,
            help=_("The next solve keeps this substation together with the middle of this zone."),
        )
