"""What did you read from my files, and what surplus is in use?"""

import streamlit as st

from pages.parts.data_files import files_panel
from pages.parts.data_report import report_panel
from pages.parts.data_selection import filters_panel, small_grids_panel
from pages.parts.data_surplus import surplus_panel
from pages.parts.shell import open_page

visitor = open_page()
st.title("Data")
left, right = st.columns([0.42, 0.58], gap="medium")
with left:
    files, surplus, filters, small = st.tabs(["Your grid", "Surplus", "Filters", "Small grids"])
    with files:
        files_panel(visitor)
    with surplus:
        surplus_panel(visitor)
    with filters:
        filters_panel(visitor)
    with small:
        small_grids_panel(visitor)
with right:
    report_panel(visitor)
