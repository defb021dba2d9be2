"""Above the Zones page's tabs: the future, the answer, and what it was made from."""

import streamlit as st

from gridsplit.language import N_, _
from gridsplit.runs.scoring import SAME_ZONES
from gridsplit.studies.batch import Batch
from gridsplit.views.comparison.rankings import problem_words
from gridsplit.views.islands.words import QUESTION, alone_sentence
from gridsplit.views.sentences import summary, where_and_time
from gridsplit.views.zones.figures import supply_sentence
from pages.parts.common.checks import follow_scene, known_check
from pages.parts.common.display import show_text, show_warning
from pages.parts.common.scene import Scene, stale_notice
from pages.parts.common.visitor import Visitor
from pages.parts.controls.future import future_list, future_sliders
from pages.parts.partition.actions import solve
from pages.parts.runs.downloads import download_menu

_BEYOND = N_(
    "The paper only caps each zone's surplus. Self-supply, the imbalance cost γ "
    "and everything on this page are gridsplit's additions."
)


def heading(visitor: Visitor, scene: Scene) -> None:
    result, job = scene.result, scene.job
    with st.container(horizontal=True, vertical_alignment="center"):
        st.title(_(QUESTION), anchor=False, width="content")
        st.badge(_("Beyond the paper"), color="violet", help=_(_BEYOND))
        # In this row, so that the page does not jump as the progress bar comes and goes.
        with st.container():
            if job and (job.kind == Batch.kind or not job.active):
                follow_scene(visitor, scene, complete=True)
            st.empty()
        if result and job and scene.entry and not job.active:
            download_menu(job, scene.entry.key, result, scene.names)
    with st.container(horizontal=True, vertical_alignment="center", key="futures"):
        _future(visitor, scene)
    with st.container():
        stale_notice(scene)
    if result is None:
        return
    sentences = [alone_sentence(known_check(visitor, result), scene.names), supply_sentence(result)]
    with st.container(gap=None):
        show_text(
            " ".join(sentences).strip() or summary(result), size=1.1, bold=True, kind="answer"
        )
        origin = [scene.entry.title if scene.entry else "", where_and_time(result)]
        facts = filter(None, [problem_words(result.problem), *origin])
        show_text(" · ".join(facts), size=0.85, muted=True)
    with st.container():
        if any(sentences) and not result.feasible:
            show_warning(summary(result))


def _future(visitor: Visitor, scene: Scene) -> None:
    if not future_list(visitor, scene):
        return
    menu = st.popover(_("Your own"), icon=":material/tune:", key="factors", on_change="rerun")
    if menu.open:
        with menu, st.container(width=300, gap="xsmall"):
            future_sliders(visitor, scene)
    if scene.entry and scene.entry.run.task.solver == SAME_ZONES:
        st.button(
            _("Solve for this future"),
            icon=":material/play_arrow:",
            help=_("These zones were drawn for another. This draws new ones."),
            on_click=visitor.guarded(solve),
            args=(visitor,),
        )
