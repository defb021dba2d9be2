"""What surrounds every page."""

import runpy

import streamlit as st

from gridsplit.errors import InputError, SolverError
from gridsplit.language import N_, _, speaking
from gridsplit.paths import DASHBOARD
from pages.parts.common.display import show_error
from pages.parts.common.jobs import ask_consent, warn_if_unsaved
from pages.parts.common.language import own_language, speak
from pages.parts.common.links import follow_link
from pages.parts.common.notices import notice
from pages.parts.common.screen import watch_screen
from pages.parts.common.visitor import Visitor, current_visitor

_INSIDE_APP, _TOP = "inside_app", "top_of_page"
_PAGES = (
    ("partition", N_("Partition"), "map"),
    ("zones", N_("Zones"), "bolt"),
    ("compare", "Compare", "leaderboard"),
    ("tune", "Tune", "tune"),
    ("quantum", "Quantum", "memory"),
    ("data", "Data", "database"),
    ("runs", "Runs", "history"),
    ("game", N_("Game"), "trophy"),
)
# By their paths, of which the home page's is empty.
_TRANSLATED = ("", "zones", "game")
_NO_NAVIGATION = """<style>
[data-testid="stToolbar"] .rc-overflow, [data-testid="stSidebar"],
[data-testid="stExpandSidebarButton"] { display: none; }
</style>"""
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
[role="dialog"] h2 { padding: 1.3rem 1.5rem .3rem !important; }
@media (max-width: 640px) {
  [data-testid="stMainBlockContainer"] { padding-left: .8rem; padding-right: .8rem; }
}
</style>"""


def run_app() -> None:
    """No page may end in `st.stop()`, which drops a click on Solve or Cancel that is waiting."""
    visitor = current_visitor()
    if view := st.query_params.pop("view", None):
        visitor.save(visitor.setup.changed(is_simple=view == "simple"), keep_link=True)
    with speaking(own_language(visitor)):
        pages = [
            st.Page(
                f"pages/{name}.py", title=_(title), icon=f":material/{icon}:", default=not place
            )
            for place, (name, title, icon) in enumerate(_PAGES)
        ]
    page = st.navigation(pages, position="top")
    is_translated = page.url_path in _TRANSLATED
    st.html(_STYLE + _NO_NAVIGATION * (visitor.is_simple and page.url_path in ("", "game")))
    st.logo(str(DASHBOARD / "pages" / "parts" / "common" / "logo.svg"))
    try:
        speak(visitor, is_translated)
        watch_screen()
        if follow_link(visitor, page.url_path):
            st.session_state[_INSIDE_APP] = True
            page.run()
    except (InputError, SolverError) as error:
        show_error(error)
    # Errors whose control is no longer there go at the top.
    with st.session_state.pop(_TOP, None) or st.container():
        visitor.errors.end_page()


def open_page() -> Visitor:
    """Every page starts with this."""
    if not st.session_state.pop(_INSIDE_APP, False):
        # A cold server runs a file in pages/ alone if its URL is the first one asked for.
        runpy.run_path(str(DASHBOARD / "app.py"), run_name="__main__")
        st.stop()
    visitor = current_visitor()
    visitor.errors.start_page()
    # Always one container: were the page to shift down, its map would be built anew.
    visitor.shows_messages = bool(visitor.errors or visitor.notices)
    st.session_state[_TOP] = top = st.container(key="errors")
    with top:
        if visitor.notices:
            notice(visitor, " ".join(visitor.notices), {"OK": lambda: None}, "changes", st.info)
        warn_if_unsaved(visitor)
    ask_consent(visitor)
    return visitor
