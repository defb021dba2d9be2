"""What would this cost on a QPU, and what happened there?"""

import streamlit as st

from pages.parts.common.shell import open_page
from pages.parts.quantum import panels
from pages.parts.quantum.grids import small_grids
from pages.parts.quantum.replay import replay_panel
from pages.parts.quantum.states import whole_states

visitor = open_page()
st.title("What would this cost on a quantum computer?")
on_qpu = panels.introduction(visitor)
left, right = st.columns(2, gap="medium")
with left:
    fit = panels.fit_panel(visitor)
with right:
    panels.run_panel(visitor, fit, on_qpu)
replay_panel(visitor)
whole_states(visitor)
small_grids(visitor)
panels.experiment_panel(visitor, on_qpu)
