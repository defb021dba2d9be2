"""Links to runs and studies: making them, and following them."""

from urllib.parse import urlsplit

import streamlit as st

from gridsplit.language import N_, _
from gridsplit.runs.records import Job
from gridsplit.studies.compare import Comparison
from gridsplit.studies.seasons import Seasons
from gridsplit.studies.sweep import Sweep
from gridsplit.studies.tune import LambdaSearch
from gridsplit.studies.two_cliques import TwoCliques
from pages.parts.common.display import show_error
from pages.parts.common.service import runner
from pages.parts.common.visitor import Visitor, job_with

HOME_PAGE = "partition"
HOME = f"pages/{HOME_PAGE}.py"
_GOING = "going_to"
# The page that draws each kind of study.
STUDY_PAGES = {
    Comparison.kind: "compare",
    LambdaSearch.kind: "tune",
    TwoCliques.kind: "quantum",
    Sweep.kind: "zones",
    Seasons.kind: "zones",
}


def run_link(key: str) -> str:
    return f"{_root()}?run={key}"


def study_link(job: Job) -> str:
    return f"{_root()}{STUDY_PAGES[job.kind]}?study={job.id}"


def show_link(link: str) -> None:
    st.code(link, language=None, wrap_lines=True)
    st.caption(_("Anyone who can reach this server and has the link can see it."))


def share_menu(link: str | None, key: str = "share", remark: str = "") -> None:
    """Greyed out while there is no link."""
    menu = st.popover(
        _("Share"), icon=":material/link:", key=key, disabled=not link, on_change="rerun"
    )
    if link and menu.open:
        with menu, st.container(width=380):
            show_link(link)
            if remark:
                st.caption(remark)


def go_to(page: str, **query: str) -> None:
    """For a button's callback. After `if st.button`, any request that overtook it would undo it."""
    st.session_state[_GOING] = page, query


def go_to_run(visitor: Visitor, key: str) -> None:
    visitor.open_run(key)
    go_to(HOME_PAGE, run=key)


def open_button(visitor: Visitor, key: str, widget: str, primary: bool = True) -> None:
    st.button(
        _("Open on the map"),
        key=widget,
        type="primary" if primary else "secondary",
        icon=":material/map:",
        on_click=go_to_run,
        args=(visitor, key),
    )


def open_study_button(job: Job, widget: str) -> None:
    st.button(
        _("Open the study"),
        key=widget,
        type="primary",
        icon=":material/leaderboard:",
        on_click=lambda: go_to(STUDY_PAGES[job.kind], study=job.id),
    )


def follow_link(visitor: Visitor, page: str) -> bool:
    """Open what the URL names. False if that is gone: nothing else may then stand in for it."""
    if (going := st.session_state.get(_GOING)) and going[0] != (page or HOME_PAGE):
        _switch_to(going[0], **going[1])
    st.session_state.pop(_GOING, None)
    key, study = st.query_params.get("run"), st.query_params.get("study")
    is_new, st.session_state["opened"] = st.session_state.get("opened") != key, key
    if key is not None and not (visitor.open_run(key) if is_new else job_with(key)):
        return _dead_end(N_("run"))
    if study is not None:
        job = runner().job(study)
        if job is None or job.kind not in STUDY_PAGES:
            return _dead_end(N_("study"))
        if STUDY_PAGES[job.kind] != page:
            _switch_to(STUDY_PAGES[job.kind], study=job.id)
        visitor.look_at(job.id, job.kind)
    return True


def _switch_to(page: str, **query: str) -> None:
    st.switch_page(f"pages/{page}.py", query_params=query)


def _dead_end(noun: str) -> bool:
    show_error(
        _(
            "There is no {noun} at this link. It may have been deleted, or the link cut short.",
            noun=_(noun),
        )
    )
    st.button(_("Go on without it"), type="primary", on_click=st.query_params.clear)
    return False


def _root() -> str:
    page = urlsplit(st.context.url or "")
    base = str(st.get_option("server.baseUrlPath")).strip("/")
    return f"{page.scheme}://{page.netloc}/{base}{'/' if base else ''}"
