"""What surrounds every page."""

import runpy

import streamlit as st

from gridsplit.errors import InputError, SolverError
from gridsplit.paths import DASHBOARD
from pages.parts.common.display import show_error
from pages.parts.common.jobs import ask_consent, warn_if_unsaved
from pages.parts.common.links import follow_link
from pages.parts.common.notices import notice
from pages.parts.common.screen import watch_screen
from pages.parts.common.visitor import Visitor, current_visitor

_INSIDE_APP, _TOP = "inside_app", "top_of_page"
_STYLE = """<style>
[data-testid="stMainBlockContainer"] { padding: 3.9rem 1.5rem 2rem; }
[data-testid="stSidebarHeader"] { margin-bottom: 0; }
[data-testid="stSidebarUserContent"] [data-testid="stVerticalBlock"] { gap: .5rem; }
[data-testid="stSidebarUserContent"] [data-testid="stHorizontalBlock"] { gap: .6rem; }
/* Results are redrawn several times a second during a run: fading them would flicker. */
[data-stale="true"] { opacity: 1 !important; }
/* A bar that glides has the browser paint a dozen frames for each step. */
[data-testid="stProgress"] * { transition: none !important; }
[data-testid="stStatusWidget"], .st-key-screen { display: none; }
[data-testid="stSidebar"] [data-testid="stSidebarContent"] { padding: 0 .6rem; }
[data-testid="stLayoutWrapper"]:has(> [data-testid="stVerticalBlock"]:empty) { display: none; }
[class*="st-key-notice_"] [data-testid="stAlertContainer"] { padding: .5rem .8rem; }
[class*="st-key-notice_"] > :has([data-testid="stAlert"]) { flex: 1 1 18rem; }
/* In a row of controls, an error takes a line of its own below them. */
[data-testid="stHorizontalBlock"] > :has(> [class*="st-key-control_error_"]) {
  flex: 1 1 100%; order: 1; }
[data-testid="stPageLink"] :is(a, span, p, div) { white-space: normal; }
h1 { font-size: 1.7rem !important; padding: 0 0 .3rem !important; }
h2, h3 { font-size: 1.2rem !important; padding: .6rem 0 .3rem !important; }
@media (max-width: 640px) {
  [data-testid="stMainBlockContainer"] { padding-left: .8rem; padding-right: .8rem; }
}
</style>"""


def apply_style() -> None:
    st.html(_STYLE)
    st.logo(str(DASHBOARD / "pages" / "parts" / "common" / "logo.svg"))


def run_page(page: st.Page) -> None:
    try:
        watch_screen()
        if follow_link(current_visitor(), page.url_path):
            st.session_state[_INSIDE_APP] = True
            page.run()
    except (InputError, SolverError) as error:
        show_error(error)
    with st.session_state.pop(_TOP, None) or st.container():
        for message in current_visitor().take_errors():
            show_error(message)


def open_page() -> Visitor:
    """Every page starts with this."""
    if not st.session_state.pop(_INSIDE_APP, False):
        # A cold server runs a file in pages/ alone if its URL is the first one asked for.
        runpy.run_path(str(DASHBOARD / "app.py"), run_name="__main__")
        st.stop()
    visitor = current_visitor()
    # Always one container: were the page to shift down, its map would be built anew.
    visitor.shows_messages = visitor.has_errors or bool(visitor.notices)
    st.session_state[_TOP] = top = st.container(key="errors")
    with top:
        if visitor.notices:
            notice(visitor, " ".join(visitor.notices), {"OK": lambda: None}, "changes", st.info)
        warn_if_unsaved(visitor)
    ask_consent(visitor)
    return visitor
