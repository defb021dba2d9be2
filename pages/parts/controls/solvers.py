"""The controls that pick solvers and set their options."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import streamlit as st

from gridsplit.language import N_, _, said
from gridsplit.runs.records import HOST
from gridsplit.solvers.base import Option, Solver
from gridsplit.solvers.registry import all_solvers, get_solver, solver_title
from gridsplit.solvers.task import Task
from pages.parts.common.display import as_message, as_text
from pages.parts.common.notices import notice
from pages.parts.common.service import runner
from pages.parts.common.visitor import Visitor


def solver_picker(
    visitor: Visitor, setting: str = "solvers", default: Sequence[str] = ()
) -> list[str]:
    """All solvers are listed; one that cannot run yet is marked."""

    def label(name: str) -> str:
        solver = get_solver(name)
        return _(solver.title) + (
            _(" (needs Leap)") if solver.is_remote(solver.settings({})) else ""
        )

    chosen: list[str] = visitor.bind(setting, list(default)).show(
        st.multiselect,
        _("Solvers"),
        [solver.name for solver in all_solvers()],
        format_func=label,
        placeholder=_("Pick at least one"),
        select_all=False,
        wrap=True,
        help=_("Each gets the same problem and the same time."),
    )
    return chosen


def time_limit_input(
    visitor: Visitor,
    setting: str = "time_limit",
    default: float = 1.0,
    label: str = N_("Time limit per solver, seconds"),
) -> float:
    cap = visitor.limits.time_limit
    seconds: float = visitor.bind(setting, default).show(
        st.number_input,
        _(label),
        step=1.0,
        format="%g",
        help=_("How long each solver may search.")
        + (_(" At most {cap:g} s here.", cap=cap) if cap else ""),
    )
    return seconds


def solver_options(visitor: Visitor, names: Sequence[str]) -> None:
    """Read them back with `gridsplit.workspace.settings.options_of`."""
    for solver in map(get_solver, names):
        st.markdown(f"**{as_text(_(solver.title))}**")
        st.caption(
            as_text(
                _(
                    "{summary} Runs on {runs_on}.",
                    summary=_(solver.summary),
                    runs_on=_(solver.runs_on),
                )
            )
        )
        for option in solver.options:
            _option_control(visitor, solver, option)


def leap_controls(visitor: Visitor) -> None:
    token_input(visitor, "token")
    remote = [solver for solver in all_solvers() if solver.is_remote(solver.settings({}))]
    names = ", ".join(_(solver_title(solver.name)) for solver in remote)
    reason = next((s.unavailable(s.settings({}), visitor.credentials) for s in remote), None)
    st.caption(
        as_message(
            _("For {names}. ", names=names)
            + (said(reason or "") or _("You are asked before anything is sent."))
        )
    )
    if visitor.id != HOST and runner().leap_budget.left > 0:
        st.caption(
            _(
                "Of the host's Leap time, visitors may still use {describe}.",
                describe=runner().leap_budget.describe(),
            )
        )


def obstacle_notice(visitor: Visitor, task: Task, reason: str, setting: str = "solvers") -> None:
    """Why a picked solver is left out. If all it lacks is a Leap account, the token goes here."""
    name, solver = task.solver, get_solver(task.solver)
    options, can_take = solver.settings(task.options), task.problem.features <= solver.features
    others = [other for other in visitor.settings[setting] if other != name]
    actions = {N_("Remove it"): partial(visitor.update, **{setting: others})}
    if can_take and solver.is_remote(options) and solver.unavailable(options, visitor.credentials):
        notice(
            visitor,
            _("{reason} The token goes into the field below.", reason=said(reason)),
            actions,
            f"solver_{name}",
        )
        token_input(visitor, f"token_for_{name}")
    else:
        notice(visitor, reason, actions, f"solver_{name}", st.info)


def token_input(visitor: Visitor, key: str) -> None:
    def keep(token: str) -> None:
        visitor.token = token.strip()

    visitor.mirror(key, visitor.token, keep).show(
        st.text_input,
        _("Leap API token"),
        type="password",
        autocomplete="off",
        help=_("Held in memory for you alone until you close or refresh this page. Never stored."),
    )


def _option_control(visitor: Visitor, solver: Solver, option: Option) -> None:
    def keep(value: Any) -> None:
        options = visitor.settings["options"]
        own = options.get(solver.name, {}) | {option.name: None if value == "" else value}
        visitor.update(options=options | {solver.name: own})

    value = visitor.settings["options"].get(solver.name, {}).get(option.name)
    value = option.default if value is None else value
    label = as_text(_(option.label))
    show = partial(
        visitor.mirror(f"{solver.name}_{option.name}", value, keep).show,
        help=as_text(_(option.help)),
    )
    if option.kind is bool:
        show(st.toggle, label)
    elif option.choices:
        show(st.selectbox, label, option.choices)
    elif option.kind is str:
        show(st.text_input, label, placeholder=_("Automatic"))
    elif option.kind is int:
        show(st.number_input, label, step=1, placeholder=_("Automatic"))
    else:
        show(st.number_input, label, step=1.0, format="%g", placeholder=_("Automatic"))
