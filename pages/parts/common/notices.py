"""Saying where the settings do not fit, or no longer match the screen, with the way out."""

from collections.abc import Callable, Collection, Mapping
from functools import partial
from typing import Any

import streamlit as st

from gridsplit.errors import InputError
from gridsplit.grid.grid import Grid
from gridsplit.model.compile import form_of
from gridsplit.model.parameters import LAMBDA_NAMES
from gridsplit.model.problem import Problem
from gridsplit.model.qubo.lambdas import least_one_hot
from gridsplit.runs.records import Job
from gridsplit.studies.batch import Batch
from gridsplit.views.sentences import substation_names
from gridsplit.views.tuning import lambda_words
from gridsplit.words import figure
from gridsplit.workspace.settings import idle_lambdas, idle_pins
from gridsplit.workspace.staleness import lambda_origin, problem_changes
from pages.parts.common.display import as_message, as_text, show_warning
from pages.parts.common.links import share_menu, study_link
from pages.parts.common.visitor import Visitor

Actions = Mapping[str, Callable[[], None]]


def notice(
    visitor: Visitor,
    text: str,
    actions: Actions,
    key: str,
    show: Callable[..., object] = st.warning,
) -> None:
    """A message with buttons beside it."""
    with st.container(horizontal=True, vertical_alignment="center", key=f"notice_{key}"):
        show(as_message(text))
        for label, action in actions.items():
            st.button(as_text(label), key=f"{key}_{label}", on_click=visitor.guarded(action, key))


def checked_problem(visitor: Visitor) -> Problem | None:
    """The problem that the settings make, or None once it has been said why there is none."""
    settings = visitor.settings
    try:
        problem = visitor.problem()
    except InputError as error:
        limit, actions = settings["threshold"], {}
        is_too_low = limit is not None and limit < visitor.surplus().smallest_threshold
        if is_too_low or (limit is None and settings["sharing"] != "none"):
            limit = visitor.setup.suggested_threshold()
            actions[f"Set k to {limit:g}"] = partial(visitor.update, threshold=limit)
        notice(visitor, str(error), actions, "problem", st.error)
        return None
    if idle := idle_pins(settings):
        pins_notice(visitor, idle, f"left free, since P = {problem.zones} has no such zone")
    _lambda_notices(visitor, problem)
    return problem


def pins_notice(visitor: Visitor, pinned: Collection[str], fate: str) -> None:
    def unpin() -> None:
        pins = visitor.settings["pins"]
        visitor.update(pins={vertex: pins[vertex] for vertex in pins if vertex not in pinned})

    text = f"Pinned: {substation_names(visitor.grid, pinned)}; {fate}."
    notice(visitor, text, {"Unpin": unpin}, "pins")


def grid_warnings(grid: Grid) -> None:
    for warning in grid.warnings:
        show_warning(warning)


def study_notice(
    visitor: Visitor,
    job: Job,
    ignoring: Collection[str] = (),
    share: bool = True,
    controls: Mapping[str, tuple[Any, str]] | None = None,
) -> None:
    """A warning if the study is for other settings. `ignoring` names what the study varies.

    `controls` has, for each of the page's own settings, the study's value and that in words.
    """
    settings, controls = visitor.settings, controls or {}
    tasks = {run.task.problem.zones: run.task for run in reversed(job.runs)}
    changes = [
        *(
            c
            for t in tasks.values()
            for c in problem_changes(t.problem, settings, visitor.grid, ignoring)
        ),
        *(
            words
            for name, (value, words) in controls.items()
            if settings.get(name) not in (None, value)
        ),
    ]
    if changes:
        kept = {*ignoring, "solvers", "time_limit"} & settings.keys()
        kept |= {"lambdas_for"} if kept & set(LAMBDA_NAMES) else set()
        own = {name: settings[name] for name in kept} | {n: v for n, (v, _) in controls.items()}
        own["jobs"] = settings["jobs"] | {Batch.kind: None}
        text = f"Out of date: this study is for {'; '.join(dict.fromkeys(changes))}."
        actions = {"Use its settings": partial(visitor.adopt, [tasks[max(tasks)]], **own)}
        notice(visitor, text, actions, f"study_{job.kind}")
    if share:
        share_menu(study_link(job), f"share_{job.kind}")


def _lambda_notices(visitor: Visitor, problem: Problem) -> None:
    automatic = {"Use automatic λ": partial(visitor.update, **dict.fromkeys(LAMBDA_NAMES))}
    if idle := idle_lambdas(visitor.settings):
        text = (
            f"Your {lambda_words(idle)}, set for {lambda_origin(visitor.settings)}, may not fit "
            "this problem. Automatic λ are used until you go back to that one."
        )
        actions = {
            "Use mine here": partial(visitor.update, **idle),
            "Forget mine": automatic["Use automatic λ"],
        }
        notice(visitor, text, actions, "lambdas")
    elif problem.lambda_oh is not None and problem.lambda_oh < (
        least := least_one_hot(form_of(problem))
    ):
        text = (
            f"λ_oh = {problem.lambda_oh:g} is below {figure(least)}, so at P = {problem.zones} an "
            "annealer gains by leaving substations in no zone, and is likely to fail."
        )
        notice(visitor, text, automatic, "lambdas")
