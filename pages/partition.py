"""How does this grid split, how well can each zone supply itself, and which solver did best?"""

import streamlit as st

from gridsplit.workspace.staleness import SET_ON_THE_MAP
from pages.parts.common.notices import checked_problem, grid_warnings
from pages.parts.common.scene import Scene, current_scene
from pages.parts.common.screen import screen
from pages.parts.common.shell import open_page
from pages.parts.common.visitor import Visitor
from pages.parts.partition import panels
from pages.parts.partition.controls import controls, toolbar
from pages.parts.partition.editor import editor
from pages.parts.partition.headline import headline
from pages.parts.partition.layout import layout_for
from pages.parts.partition.style import apply_page_style
from pages.parts.partition.waiting import HEADLINE, keep_current
from pages.parts.workshop.simple import simple_view


def full_view(visitor: Visitor, scene: Scene) -> None:
    window, presenting = screen(), visitor.settings.get("presenting", False)
    sizes = layout_for(window.width, window.height, phone=window.phone, presenting=presenting)
    # The map stays clear while the visitor is picking substations on it.
    apply_page_style(sizes, is_faded=bool(set(scene.stale) - SET_ON_THE_MAP))

    top = st.container(gap="xsmall", key="top")
    left, right = st.columns([sizes.map_share, 1 - sizes.map_share])
    if sizes.presenting:
        top = right.container(gap="xsmall", key="top_beside")
    with top:
        toolbar(visitor, scene, sizes)
        with st.container(gap="xsmall"):
            grid_warnings(visitor.grid)
            problem = checked_problem(visitor)
        keep_current(HEADLINE, visitor, scene, lambda now: headline(visitor, now, sizes))
    with left, st.container(gap="xsmall", key="map_panel"):
        panels.map_panel(visitor, scene, sizes)
    with right, st.container(gap="xsmall", key="beside_map"):
        with top if sizes.phone else st.container():
            panels.map_controls(visitor)
        with st.container(gap="xsmall"):
            editor(visitor, scene, sizes.text_scale)
            panels.solver_notices(visitor, scene, problem)
        panels.chart_panel(visitor, scene, sizes)
    if not sizes.presenting:
        panels.zone_panel(visitor, scene)
    if sizes.has_sidebar:
        with st.sidebar:
            controls(visitor, scene)


visitor = open_page()
(simple_view if visitor.is_simple else full_view)(visitor, current_scene(visitor))
