"""Redrawing only what changes when a solve has to wait its turn.

In a workshop everyone presses Solve at once. Whole pages, drawn just to say "waiting", would take
the cores from the solves that they wait for.
"""

from collections.abc import Callable
from dataclasses import replace

import streamlit as st

from gridsplit.language import _
from gridsplit.studies.batch import Batch
from gridsplit.workspace.setup import EDIT
from pages.parts.common.scene import Scene
from pages.parts.common.visitor import Visitor
from pages.parts.map.state import selection
from pages.parts.partition.actions import solve

PROGRESS, HEADLINE = "progress", "headline"


def solve_button(visitor: Visitor, scene: Scene) -> None:
    # The card and the edits act on the old job, and messages are about the last action.
    is_plain = not (selection(visitor.grid) or scene.shown == EDIT or visitor.shows_messages)
    start = visitor.guarded(solve)

    def press() -> None:
        earlier = visitor.settings["jobs"].get(Batch.kind)
        start(visitor)
        job = visitor.job(Batch.kind)
        is_waiting = scene.job and job and job.id != earlier and job.place
        st.rerun([PROGRESS, HEADLINE] if is_waiting and is_plain and not visitor.notices else "app")

    # As a fragment's, a click waits for a redraw under way, and so leaves no page half drawn.
    with st.container(width="content"):
        st.fragment(st.button)(
            _("Solve"), type="primary", icon=":material/play_arrow:", on_click=press
        )


def keep_current(part: str, visitor: Visitor, scene: Scene, draw: Callable[[Scene], None]) -> None:
    """Draw that part of the page, and again by itself if Solve has to wait."""

    def redraw() -> None:
        now = _newer_scene(visitor, scene)
        runs = now.job.runs if now.job and now is not scene else []
        if any(run.result or not run.state.active for run in runs):
            st.rerun()
        draw(now)

    st.fragment(redraw, key=part)()


def _newer_scene(visitor: Visitor, scene: Scene) -> Scene:
    """What is on the page, with the job that has been started since, if any."""
    if scene.job is None or visitor.settings["jobs"].get(Batch.kind) == scene.job.id:
        return scene
    return replace(scene, job=visitor.job(Batch.kind), entry=None)
