"""The controls that define the problem."""

from contextlib import suppress
from typing import Any

import streamlit as st

from gridsplit.errors import InputError
from gridsplit.language import _, number
from gridsplit.model.compile import form_of
from gridsplit.model.parameters import PARAMETERS, applying
from gridsplit.model.problem import least_threshold
from gridsplit.model.qubo.lambdas import PAPER_LAMBDAS, default_lambdas
from pages.parts.common.binding import Binding
from pages.parts.common.display import as_text
from pages.parts.common.visitor import Visitor

_LAMBDA_FIELDS = {"lambda_oh": "one_hot", "lambda_bc": "balance", "lambda_aux": "auxiliary"}


def control(visitor: Visitor, name: str, binding: Binding | None = None, **look: Any) -> None:
    """The widget of a parameter, from its declaration. `look` adds to that or overrides it."""
    declared, show = PARAMETERS[name], (binding or visitor.bind(name)).show
    label = as_text(look.pop("label", _(declared.label)))
    look["help"] = as_text(look.get("help", _(declared.help)))
    if declared.kind is bool:
        show(st.toggle, label, **look)
    elif declared.choices:
        show(
            st.selectbox,
            label,
            list(declared.choices),
            format_func=lambda choice: _(declared.choices[choice]),
            **look,
        )
    elif declared.kind in (int, float):
        # No bounds on the widget: Problem checks the value, and its messages say more.
        usual: dict[str, Any] = (
            {"step": 1} if declared.kind is int else {"format": "%g", "step": 1.0}
        )
        if declared.unset:
            usual["placeholder"] = _(declared.unset).capitalize()
        show(st.number_input, label, **usual | look)


def section(visitor: Visitor, title: str) -> list[str]:
    """The names of that section's parameters that apply."""
    return [name for name in applying(visitor.settings) if PARAMETERS[name].section == title]


def main_controls(visitor: Visitor) -> None:
    names = section(visitor, "main")
    columns = [column for _row in names[::2] for column in st.columns(2)]
    for column, name in zip(columns, names, strict=False):
        with column:
            control(visitor, name)
    for name in section(visitor, "limit"):
        if name == "threshold":
            _limit_control(visitor)
        else:
            control(visitor, name)


def _limit_control(visitor: Visitor) -> None:
    surplus, suggest = visitor.surplus(), visitor.setup.suggested_threshold
    unit = f" {surplus.unit}".rstrip()
    lowest = f"{number(least_threshold(surplus))}{unit}"
    declared = PARAMETERS["threshold"]
    control(
        visitor,
        "threshold",
        label=_(declared.label)
        + (_(" ({unit} per substation)", unit=surplus.unit) if unit else ""),
        step=5.0 if unit else 0.01,
        placeholder=_("No limit"),
        help=_(
            "{help} Leave it empty for no limit. The smallest feasible k is {lowest}.",
            help=_(declared.help),
            lowest=lowest,
        ),
    )
    if visitor.settings["threshold"] is not None:
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            st.caption(as_text(_("Smallest feasible k: {lowest}", lowest=lowest)))
            st.button(
                _("Suggest"),
                type="tertiary",
                help=_("A k that shapes the zones without scattering them."),
                on_click=visitor.guarded(lambda: visitor.update(threshold=suggest())),
            )


def planner_controls(visitor: Visitor) -> None:
    in_megawatts = visitor.surplus().unit == "MW"

    def share(mode: str) -> None:
        is_missing = not in_megawatts and visitor.settings["capacity"] is None
        visitor.update(sharing=mode, **({"capacity": 0.5} if is_missing else {}))

    particular: dict[str, dict[str, Any]] = {
        "sharing": {"binding": visitor.mirror("sharing", visitor.settings["sharing"], share)},
        "capacity": {
            "step": 100.0 if in_megawatts else 0.1,
            "placeholder": _("Its rating in MW") if in_megawatts else _("Needed for this surplus"),
        },
    }
    for name in section(visitor, "lines"):
        control(visitor, name, **particular.get(name, {}))


def qubo_controls(visitor: Visitor) -> None:
    st.caption(_("Annealers see the rules only as penalties, in a form called a QUBO."))
    automatic = None
    with suppress(InputError):
        automatic = default_lambdas(form_of(visitor.problem()))
    for name in section(visitor, "penalties"):
        if automatic and name in _LAMBDA_FIELDS:
            value = getattr(automatic, _LAMBDA_FIELDS[name])
            control(visitor, name, placeholder=_("Automatic: {value:g}", value=value))
        else:
            control(visitor, name)
    if visitor.settings["threshold"] is None:
        st.caption(as_text(_("λ_bc and K matter only with a surplus limit k.")))

    def use(one_hot: float | None, balance: float | None) -> None:
        visitor.update(lambda_oh=one_hot, lambda_bc=balance, lambda_aux=None)

    preset = PAPER_LAMBDAS.get(visitor.settings["zones"])
    with st.container(horizontal=True, gap="small"):
        st.button(_("Automatic"), on_click=visitor.guarded(use), args=(None, None))
        st.button(
            _("Paper's Table I"),
            disabled=preset is None,
            help=_("The paper's λ for P from 2 to 9. They were tuned for its grid, not this one."),
            on_click=visitor.guarded(use),
            args=preset,
        )
