"""Saying where the settings do not fit, or no longer match the screen, with the way out."""

from collections.abc import Callable, Collection, Mapping
from functools import partial
from typing import Any

import streamlit as st

from gridsplit.errors import InputError
from gridsplit.grid.grid import Grid
from gridsplit.language import N_, _, said
from gridsplit.language.words import figure
from gridsplit.model.compile import form_of
from gridsplit.model.parameters import LAMBDA_NAMES
from gridsplit.model.problem import Problem
from gridsplit.model.qubo.lambdas import least_one_hot
from gridsplit.runs.records import Job
from gridsplit.studies.batch import Batch
from gridsplit.views.sentences import substation_names
from gridsplit.views.tuning import lambda_words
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
            st.button(
                as_text(_(label)), key=f"{key}_{label}", on_click=visitor.guarded(action, key)
            )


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
            actions[_("Set k to {limit:g}", limit=limit)] = partial(visitor.update, threshold=limit)
        notice(visitor, said(error), actions, "problem", st.error)
        return None
    if idle := idle_pins(settings):
        pins_notice(
            visitor, idle, _("left free, since P = {zones} has no such zone", zones=problem.zones)
        )
    _lambda_notices(visitor, problem)
    return problem


def pins_notice(visitor: Visitor, pinned: Collection[str], fate: str) -> None:
    def unpin() -> None:
        pins = visitor.settings["pins"]
        visitor.update(pins={vertex: pins[vertex] for vertex in pins if vertex not in pinned})

    text = _(
        "Pinned: {substation_names}; {fate}.",
        substation_names=substation_names(visitor.grid, pinned),
        fate=fate,
    )
    notice(visitor, text, {N_("Unpin"): unpin}, "pins")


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
        own = {name: settings[name] for name in kept} | {
            n: v for n, (v, _words) in controls.items()
        }
        own["jobs"] = settings["jobs"] | {Batch.kind: None}
        text = _(
            "Out of date: this study is for {detail}.", detail="; ".join(dict.fromkeys(changes))
        )
        actions = {N_("Use its settings"): partial(visitor.adopt, [tasks[max(tasks)]], **own)}
        notice(visitor, text, actions, f"study_{job.kind}")
    if share:
        share_menu(study_link(job), f"share_{job.kind}")


def _lambda_notices(visitor: Visitor, problem: Problem) -> None:
    automatic = {N_("Use automatic λ"): partial(visitor.update, **dict.fromkeys(LAMBDA_NAMES))}
    if idle := idle_lambdas(visitor.settings):
        text = _(
            "Your {lambda_words}, set for {lambda_origin}, may not fit this problem. "
            "Automatic λ are used until you go back to that one.",
            lambda_words=lambda_words(idle),
            lambda_origin=lambda_origin(visitor.settings),
        )
        actions = {
            N_("Use mine here"): partial(visitor.update, **idle),
            N_("Forget mine"): automatic["Use automatic λ"],
        }
        notice(visitor, text, actions, "lambdas")
    elif problem.lambda_oh is not None and problem.lambda_oh < (
        least := least_one_hot(form_of(problem))
    ):
        text = _(
            "λ_oh = {lambda_oh:g} is below {least}, so at P = {zones} an annealer gains "
            "by leaving substations in no zone, and is likely to fail.",
            lambda_oh=problem.lambda_oh,
            least=figure(least),
            zones=problem.zones,
        )
        notice(visitor, text, automatic, "lambdas")
