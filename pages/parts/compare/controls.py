"""Setting up a comparison."""

import math
from contextlib import suppress
from functools import partial
from typing import Any

import streamlit as st

from gridsplit.errors import InputError
from gridsplit.model.parameters import LAMBDA_NAMES
from gridsplit.model.problem import Problem
from gridsplit.runs.records import Job
from gridsplit.solvers.registry import STARTING_SOLVERS, solver_title
from gridsplit.solvers.task import Task
from gridsplit.studies.compare import (
    DEFAULT_SECONDS,
    DEFAULT_SEEDS,
    PAPER_ZONES,
    Comparison,
    named_obstacle,
)
from gridsplit.views.comparison.rankings import rankings
from gridsplit.words import count_of, listed
from gridsplit.workspace.settings import options_of, problem_of
from pages.parts.common.jobs import launch
from pages.parts.common.links import share_menu, study_link
from pages.parts.common.notices import grid_warnings, pins_notice, study_notice
from pages.parts.common.service import runner
from pages.parts.common.visitor import Visitor
from pages.parts.controls.solvers import obstacle_notice, solver_picker, time_limit_input
from pages.parts.runs.downloads import download_menu

_COUNTS = (
    ("compare_from", PAPER_ZONES[0], "Fewest zones", "The lowest number of zones, P, to try."),
    ("compare_to", PAPER_ZONES[-1], "Most zones", "The highest number of zones, P, to try."),
    ("compare_seeds", DEFAULT_SEEDS, "Seeds", "Repeats of each run, to show how much is luck."),
)


def comparison_controls(visitor: Visitor, job: Job | None) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall"):
        with st.container(width=330):
            solvers = solver_picker(visitor, "compare_solvers", STARTING_SOLVERS)
        fewest, most, seeds = (
            visitor.bind(name, default).show(st.number_input, label, step=1, help=hint, width=110)
            for name, default, label, hint in _COUNTS
        )
        with st.container(width=135):
            seconds = time_limit_input(
                visitor, "compare_seconds", DEFAULT_SECONDS, "Seconds per run"
            )
        st.button(
            "Compare",
            type="primary",
            icon=":material/play_arrow:",
            on_click=visitor.guarded(lambda: launch(visitor, _comparison(visitor))),
        )
        best = rankings(job.runs)[0].rows[0] if job and not job.active else None
        download_menu(job if best else None, best.key if best else "")
        share_menu(study_link(job) if job else None)
        runs = len(solvers) * (abs(most - fewest) + 1) * max(0, seeds)
        st.caption(_effort(visitor, runs, seconds), width="content")
    with st.container(gap="xsmall"):
        grid_warnings(visitor.grid)
        _notices(visitor, job)


def _notices(visitor: Visitor, job: Job | None) -> None:
    settings = visitor.settings
    fewest, most = sorted((settings["compare_from"], settings["compare_to"]))
    if pins := settings["pins"]:
        needed = max(pins.values()) + 1
        fate = "kept in every run" if fewest >= needed else "left free where P is too low for it"
        pins_notice(visitor, pins, fate)
    if any(settings[name] is not None for name in LAMBDA_NAMES):
        st.caption(
            "Your own λ are used at the P that they were set for, and automatic ones elsewhere."
        )
    with suppress(InputError):
        problems = [_problem_at(visitor, zones) for zones in (fewest, most)]
        for name in settings["compare_solvers"]:
            tasks = [Task(each, name, options=options_of(settings, name)) for each in problems]
            reasons = [named_obstacle(task, visitor.credentials) or "" for task in tasks]
            if all(reasons):
                obstacle_notice(visitor, tasks[0], reasons[0], "compare_solvers")
    if job:
        is_swapped = fewest != settings["compare_from"]
        study_notice(visitor, job, ["zones"], share=False, controls=_controls_of(job, is_swapped))


def _controls_of(job: Job, is_swapped: bool) -> dict[str, tuple[Any, str]]:
    tasks = [run.task for run in job.runs]
    solvers = list(dict.fromkeys(task.solver for task in tasks))
    zones = sorted(task.problem.zones for task in tasks)
    seeds, span = len({task.seed for task in tasks}), f"P from {zones[0]} to {zones[-1]}"
    return {
        "compare_solvers": (solvers, listed([solver_title(name) for name in solvers])),
        "compare_from": (zones[-1 if is_swapped else 0], span),
        "compare_to": (zones[0 if is_swapped else -1], span),
        "compare_seeds": (seeds, count_of(seeds, "seed")),
        "compare_seconds": (tasks[0].time_limit, f"{tasks[0].time_limit:g} s per run"),
    }


def _problem_at(visitor: Visitor, zones: int) -> Problem:
    return problem_of(visitor.settings | {"zones": zones}, visitor.grid)


def _comparison(visitor: Visitor) -> Comparison:
    settings = visitor.settings
    fewest, most = sorted((settings["compare_from"], settings["compare_to"]))
    study = Comparison(
        partial(_problem_at, visitor),
        settings["compare_solvers"],
        range(fewest, most + 1),
        settings["compare_seeds"],
        settings["compare_seconds"],
        {solver: options_of(settings, solver) for solver in settings["compare_solvers"]},
    )
    study.check(visitor.credentials)
    return study


def _effort(visitor: Visitor, runs: int, seconds: float) -> str:
    cores = max(1, runner().pool.cores - visitor.limits.keep_a_core_free)
    total = math.ceil(runs / cores) * max(0.0, seconds)
    duration = f"{total:.0f} s" if total < 120 else f"{total / 60:,.0f} min"
    return f"{count_of(runs, 'run')}, about {duration}"
