"""The home page's toolbar, and its column of controls."""

import streamlit as st

from gridsplit.studies.examples import EXAMPLES
from pages.parts import problem_controls, solver_controls
from pages.parts.home_actions import run_example, solve
from pages.parts.home_scene import Scene
from pages.parts.jobs import follow
from pages.parts.screen import screen
from pages.parts.visitor import Visitor


def controls(visitor: Visitor) -> None:
    problem_controls.surplus_controls(visitor)
    problem_controls.main_controls(visitor)
    chosen = solver_controls.solver_picker(visitor)
    solver_controls.time_limit_input(visitor)
    with st.expander("Sharing and planner's options"):
        problem_controls.planner_controls(visitor)
    with st.expander("QUBO penalties, λ and K"):
        problem_controls.qubo_controls(visitor)
        if st.button("Search for λ", help="Tries many λ with short runs, on the Tune page."):
            from pages.parts.tune_search import start_search

            start_search(visitor.problem())
            st.switch_page("pages/tune.py")
    with st.expander("Solver options"):
        visitor.bind("seed").show(
            st.number_input, "Seed", step=1, help="Starts the solvers' random numbers."
        )
        solver_controls.solver_options(visitor, chosen)
    with st.expander("D-Wave Leap"):
        solver_controls.leap_controls(visitor)
    with st.expander("Display"):
        visitor.bind("paper_objective", False).show(
            st.toggle,
            "Chart the paper's objective",
            help="The same ranking as excess, plus a large constant that hides the differences.",
        )
        visitor.bind("streets", False).show(
            st.toggle, "Street map", help="Fetches map tiles from Carto, so it needs the internet."
        )


def toolbar(visitor: Visitor, scene: Scene, presenting: bool) -> None:
    with st.container(horizontal=True, vertical_alignment="center", gap="small", key="toolbar"):
        st.button(
            "Solve",
            type="primary",
            icon=":material/play_arrow:",
            on_click=visitor.guarded(solve),
            args=(visitor,),
        )
        if presenting or screen().phone:
            with st.popover("Controls", icon=":material/tune:", key="controls"):
                controls(visitor)
        titles = {name: example.title for name, example in EXAMPLES.items()}
        st.menu_button(
            "Examples",
            list(titles),
            format_func=titles.__getitem__,
            key="example",
            on_click=visitor.guarded(lambda: run_example(visitor, st.session_state["example"])),
        )
        visitor.bind("layer", "Zones").show(
            st.segmented_control,
            "Map layer",
            ["Zones", "Surplus"],
            required=True,
            label_visibility="collapsed",
        )
        if not screen().phone:
            visitor.bind("presenting", False).show(
                st.toggle, "Present", help="A large map and chart."
            )
        with st.container(key="progress"):
            follow(visitor, scene.job)
