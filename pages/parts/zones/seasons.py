"""The tab that solves each season or part of the day, and marks the substations that move."""

import streamlit as st

from gridsplit.language import N_, _, said
from gridsplit.model.identity import same_problem
from gridsplit.model.problem import Problem
from gridsplit.runs.records import Job
from gridsplit.solvers.registry import solver_title
from gridsplit.solvers.result import Result
from gridsplit.studies.seasons import Seasons, divisions, seasons_refusal
from gridsplit.views.map.colours import zone_colours
from gridsplit.views.map.names import zone_names
from gridsplit.views.zones.cells import html_table
from gridsplit.views.zones.seasons import (
    control_warning,
    ever_moved,
    periods_of,
    seasons_sentence,
    seasons_table,
    unsolved_words,
)
from pages.parts.common.binding import remembered
from pages.parts.common.display import as_text, show_text, show_warning
from pages.parts.common.jobs import follow, launch
from pages.parts.common.links import share_menu, study_link
from pages.parts.common.notices import study_notice
from pages.parts.common.scene import Scene
from pages.parts.common.visitor import Visitor
from pages.parts.zones.maps import half_page_map

_ANY = N_("Any period")
_PURPOSE = N_(
    "Do the zones hold? Wind, sun and demand shift over time. This solves the "
    "problem again for each period on its own, and marks the substations that "
    "would change zone."
)
_HOW_TO_READ = N_(
    "An arrow leads from the zones as they are to zones redrawn for that period. "
    "They are redrawn only where that lowers the period's cost, which may also "
    "be by cutting fewer lines."
)


def seasons_panel(visitor: Visitor, scene: Scene) -> None:
    job = visitor.job(Seasons.kind)
    left, right = st.columns(2, gap="medium")
    with left, st.container(gap="xsmall"):
        with st.container(horizontal=True, vertical_alignment="center"):
            _buttons(visitor, scene.result.problem if scene.result else visitor.problem(), job)
            if job and not job.active:
                share_menu(study_link(job))
            follow(visitor, job)
        if job is None:
            show_text(_(_PURPOSE))
            return
        with st.container():
            study_notice(visitor, job, share=False)
        tested = _tested(scene, job)
        periods = periods_of(job.runs, tested) if tested else []
        if unsolved := unsolved_words(job.runs):
            show_warning(unsolved)
        if tested is None or tested.labels is None or not periods:
            return
        show_text(seasons_sentence(periods), bold=True)
        if not job.active and (warning := control_warning(tested, job.runs[0].result)):
            show_warning(warning)
        st.html(html_table(seasons_table(periods), "seasons"))
        named = {period.name: period for period in periods}
        choice = remembered("period", [_(_ANY), *named], _ANY).show(
            st.pills, _("Mark on the map"), [_(_ANY), *named], required=True, format_func=as_text
        )
        solved = next(run.result for run in job.runs if run.result)
        origin = _(
            "Each period: {solver_title}, on {runs_on}.",
            solver_title=_(solver_title(solved.solver)),
            runs_on=said(solved.runs_on),
        )
        if tested is not scene.result:
            origin += _(" The zones tested are the study's own, solved for all the hours.")
        st.caption(as_text(f"{_(_HOW_TO_READ)} {origin}"))
    with right:
        colours = zone_colours(tested.problem.grid, tested.labels, tested.problem.zones)
        shown, moved = tested, ever_moved(periods)
        if period := named.get(choice):
            shown, moved = period.redrawn, period.moved
        half_page_map(
            shown,
            colours,
            "seasons_map",
            names=zone_names(tested),
            marked=moved,
            ring_means=_("Changes zone"),
        )


def _buttons(visitor: Visitor, problem: Problem, job: Job | None) -> None:
    if reason := seasons_refusal(problem):
        st.info(_(reason), icon=":material/info:")
        return

    def start(division: str) -> None:
        launch(visitor, Seasons(problem, division, visitor.settings["seed"]))

    for place, division in enumerate(divisions(problem)):
        st.button(
            _("Solve each {division}", division=_(division)),
            type="secondary" if job or place else "primary",
            on_click=visitor.guarded(start),
            args=(division,),
        )


def _tested(scene: Scene, job: Job) -> Result | None:
    """The partition on the map if the study is for its problem, and else the study's own."""
    whole, shown = job.runs[0], scene.result
    if shown and shown.evaluation.supply and same_problem(shown.problem, whole.task.problem):
        return shown
    return whole.result if whole.result and whole.result.feasible and not job.active else None
