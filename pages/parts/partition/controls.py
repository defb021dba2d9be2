"""The home page's toolbar, and its column of controls."""

from collections.abc import Callable

import streamlit as st

from gridsplit.language import N_, _
from gridsplit.studies.examples import EXAMPLES
from gridsplit.workspace.setup import EDIT
from pages.parts.common.checks import follow_scene
from pages.parts.common.display import as_text, fold
from pages.parts.common.links import go_to, run_link, share_menu
from pages.parts.common.scene import Scene
from pages.parts.common.visitor import Visitor
from pages.parts.controls import problem, solvers, surplus
from pages.parts.controls.future import future_controls
from pages.parts.controls.rules import rule_controls
from pages.parts.partition.actions import run_example
from pages.parts.partition.layout import Layout
from pages.parts.partition.waiting import PROGRESS, keep_current, solve_button
from pages.parts.runs.downloads import download_menu
from pages.parts.tune.search import start_search


def controls(visitor: Visitor, scene: Scene) -> None:
    surplus.grid_control(visitor)
    surplus.surplus_controls(visitor)
    problem.main_controls(visitor)
    fold(N_("Rules"), lambda: rule_controls(visitor, scene))
    fold(N_("Annealers' penalties, λ and K"), lambda: _penalties(visitor))
    chosen = solvers.solver_picker(visitor)
    solvers.time_limit_input(visitor)
    sections: dict[str, Callable[[], None]] = {
        N_("What if"): lambda: future_controls(visitor, scene),
        N_("Sharing and line costs"): lambda: problem.planner_controls(visitor),
        N_("Solver options"): lambda: _solver_options(visitor, chosen),
        N_("D-Wave Leap"): lambda: solvers.leap_controls(visitor),
        N_("Display"): lambda: _display(visitor),
    }
    for title, fill in sections.items():
        fold(title, fill)


def _penalties(visitor: Visitor) -> None:
    def search() -> None:
        start_search(visitor)
        go_to("tune")

    problem.qubo_controls(visitor)
    st.button(
        _("Search for λ"),
        help=_("Tries many λ with short runs, on the Tune page."),
        on_click=visitor.guarded(search),
    )


def _solver_options(visitor: Visitor, chosen: list[str]) -> None:
    visitor.bind("seed").show(
        st.number_input, _("Seed"), step=1, help=_("Starts the solvers' random numbers.")
    )
    solvers.solver_options(visitor, chosen)


def _display(visitor: Visitor) -> None:
    st.button(_("Simple view"), on_click=visitor.guarded(lambda: visitor.update(is_simple=True)))
    visitor.bind("paper_objective", False).show(
        st.toggle,
        _("Chart the paper's objective"),
        help=_("The same ranking as excess, plus a large constant that hides the differences."),
    )
    visitor.bind("streets", False).show(
        st.toggle,
        _("Street map"),
        help=_("Fetches map tiles from Carto, so it needs the internet."),
    )


def toolbar(visitor: Visitor, scene: Scene, sizes: Layout) -> None:
    with st.container(horizontal=True, vertical_alignment="center", key="toolbar"):
        solve_button(visitor, scene)
        if not sizes.has_sidebar:
            drawer = st.popover(_("Controls"), key="controls", on_change="rerun")
            if drawer.open:
                with drawer:
                    controls(visitor, scene)
        if not sizes.presenting:
            _take_away(visitor, scene)
        _examples(visitor)
        _way_back(visitor)
        if not sizes.phone:
            visitor.bind("presenting", False).show(st.toggle, _("Present"))
        with st.container(key="progress"):
            keep_current(PROGRESS, visitor, scene, lambda now: follow_scene(visitor, now))


def _take_away(visitor: Visitor, scene: Scene) -> None:
    job, entry = scene.job, scene.entry
    is_ready = job and entry and not job.active
    download_menu(job if is_ready else None, entry.key if entry else "", scene.result, scene.names)
    remark = _("The link opens the solver's result, without your moves.") * (scene.shown == EDIT)
    share_menu(run_link(entry.key) if entry else None, remark=remark)


def _examples(visitor: Visitor) -> None:
    start = visitor.guarded(lambda name: run_example(visitor, name))
    st.button(_(EXAMPLES["paper"].title), on_click=start, args=("paper",))
    st.menu_button(
        _("Examples"),
        [name for name in EXAMPLES if name != "paper"],
        format_func=lambda name: _(EXAMPLES[name].title),
        key="example",
        on_click=lambda: start(st.session_state["example"]),
    )


def _way_back(visitor: Visitor) -> None:
    aside = visitor.set_aside
    if aside and (visitor.setup.borrowed or aside.has_own_grid):
        st.button(
            as_text(
                _(
                    "Back to {detail}",
                    detail=aside.grid.name[:40] if aside.has_own_grid else _("your set-up"),
                )
            ),
            icon=":material/undo:",
            help=_("The grid, settings and result that you had before."),
            on_click=visitor.guarded(visitor.go_back),
        )
