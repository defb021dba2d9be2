"""Can you draw better zones than the solvers?"""

import streamlit as st

from gridsplit.language import _
from gridsplit.runs.records import HOST
from gridsplit.workspace.contest import Contest
from pages.parts.common.display import show_text
from pages.parts.common.links import HOME
from pages.parts.common.service import runner
from pages.parts.common.shell import open_page
from pages.parts.workshop.board import host_screen, task_form
from pages.parts.workshop.draft import draft_screen

visitor = open_page()
contest = Contest.current(runner())
with st.container(horizontal=True, vertical_alignment="center"):
    st.title(_("Beat the solver"), anchor=False, width="content")
    st.page_link(HOME, label=_("Back to the map"), icon=":material/arrow_back:")
    is_hosting = visitor.id == HOST and not (contest and st.toggle(_("Play myself")))
if is_hosting and contest:
    host_screen(visitor, contest)
elif is_hosting:
    task_form(visitor)
elif contest:
    draft_screen(visitor, contest)
else:
    show_text(_("The host has not set a task yet."))
    st.button(_("Look again"), icon=":material/refresh:")
