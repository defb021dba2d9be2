"""Starting a λ search, and taking up its winner."""

import streamlit as st

from gridsplit.model.compile import form_of
from gridsplit.model.parameters import LAMBDA_NAMES
from gridsplit.model.problem import Problem
from gridsplit.model.qubo.lambdas import lambda_details
from gridsplit.runs.records import Job
from gridsplit.solvers.registry import get_solver, solver_title
from gridsplit.studies.tune import (
    MAX_SPREAD,
    LambdaSearch,
    default_seconds,
    default_solver,
    tunable_solvers,
)
from gridsplit.views.comparison.rankings import problem_words
from gridsplit.views.tuning import best_lambdas, gain_sentence, search_sentence
from gridsplit.workspace.staleness import problem_changes
from pages.parts.common.display import show_text
from pages.parts.common.jobs import launch
from pages.parts.common.links import HOME, share_menu, study_link
from pages.parts.common.notices import study_notice
from pages.parts.common.visitor import Visitor

_SPREADS = {1: "Normal", 2: "Wide", 3: "Widest"}
# What a search sets for itself.
_SEARCHED = (*LAMBDA_NAMES, "connected")


def search_controls(visitor: Visitor, problem: Problem | None, job: Job | None) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.button(
            "Search",
            type="primary",
            icon=":material/search:",
            on_click=visitor.guarded(start_search),
            args=(visitor,),
        )
        visitor.bind("tune_solver").show(
            st.selectbox,
            "Solver",
            [solver.name for solver in tunable_solvers()],
            format_func=solver_title,
            placeholder=solver_title(default_solver(problem)) if problem else "",
            help="The solver that tries each point. The paper uses simulated annealing.",
            width=250,
        )
        visitor.bind("tune_seconds").show(
            st.number_input,
            "Seconds per point",
            format="%g",
            step=0.5,
            placeholder=f"{default_seconds(problem):g}" if problem else "",
            help="Longer runs leave less to luck.",
            width=170,
        )
        visitor.bind("tune_spread", 1).show(
            st.segmented_control,
            "Range",
            list(_SPREADS),
            format_func=_SPREADS.__getitem__,
            required=True,
            help="How far from the automatic λ the first stage looks.",
        )
        share_menu(study_link(job) if job else None)


def verdict(visitor: Visitor, job: Job, problem: Problem | None) -> None:
    """What the search found, and the next step."""
    task = job.runs[0].task
    best = best_lambdas(job)
    controls = {
        "tune_solver": (task.solver, solver_title(task.solver)),
        "tune_seconds": (task.time_limit, f"{task.time_limit:g} s per point"),
    }
    study_notice(visitor, job, _SEARCHED, share=False, controls=controls)
    fits = problem and not problem_changes(task.problem, visitor.settings, visitor.grid, _SEARCHED)
    in_use = lambda_details(form_of(problem)) if problem and fits else None
    gain = gain_sentence(job, in_use) if in_use else ""
    show_text(f"{search_sentence(job)} {gain}", size=1.1, bold=True)
    show_text(
        f"{problem_words(task.problem)}. {solver_title(task.solver)} on "
        f"{get_solver(task.solver).runs_on}, {task.time_limit:g} s per point.",
        size=0.875,
        muted=True,
    )
    if best and best == in_use:
        st.page_link(HOME, label="Solve with them on the Partition page", icon=":material/check:")
    elif best:
        st.button(
            "Use these λ",
            icon=":material/done:",
            disabled=not fits,
            help=None if fits else "They were found for other settings.",
            on_click=visitor.guarded(lambda: visitor.update(**dict.fromkeys(LAMBDA_NAMES) | best)),
        )
    elif not job.active and any(run.result for run in job.runs):
        _offer_more(visitor)


def _offer_more(visitor: Visitor) -> None:
    wider = visitor.settings["tune_spread"] + 1
    if wider <= MAX_SPREAD:
        st.button(
            "Search a wider range",
            icon=":material/open_in_full:",
            on_click=visitor.guarded(lambda: start_search(visitor, wider)),
        )
    st.caption("More seconds per point, a higher k or more slack bits may also help.")


def start_search(visitor: Visitor, spread: int | None = None) -> None:
    spread = spread or visitor.settings.get("tune_spread", 1)
    solver, seconds = visitor.settings.get("tune_solver"), visitor.settings.get("tune_seconds")
    seed, solve_seconds = visitor.settings["seed"], visitor.settings["time_limit"]
    launch(visitor, LambdaSearch(visitor.problem(), solver, seconds, seed, spread, solve_seconds))
    visitor.update(tune_spread=spread)
