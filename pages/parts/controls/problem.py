"""The controls that define the problem."""

from contextlib import suppress
from typing import Any

import streamlit as st

from gridsplit.errors import InputError
from gridsplit.model.compile import form_of
from gridsplit.model.problem import round_up
from gridsplit.model.qubo.lambdas import PAPER_LAMBDAS, default_lambdas
from pages.parts.common.display import as_text
from pages.parts.common.visitor import Visitor

_SHARING = {"none": "No sharing", "whole": "Whole capacity or nothing", "partial": "Any amount"}
_LINE_WEIGHTS = {
    "equal": "The same for every line",
    "length": "Length",
    "circuits": "Number of circuits",
    "rating": "Rating",
    "flow": "Power that it carries",
}
_LAMBDAS = (
    ("lambda_oh", "one_hot", "One zone per substation, λ_oh", "is in no zone or in several"),
    ("lambda_bc", "balance", "Surplus limit, λ_bc", "pushes its zone over the surplus limit"),
    (
        "lambda_aux",
        "auxiliary",
        "Consistent sharing, λ_aux",
        "disagrees with the flows on its lines",
    ),
)
# No bounds on the widgets: Problem checks the values, and its messages say more.
_ANY_NUMBER: dict[str, Any] = {"format": "%g", "step": 1.0}


def main_controls(visitor: Visitor) -> None:
    numbers = (
        ("zones", "Zones, P", "How many zones to split the grid into. A zone may end up empty."),
        (
            "gamma",
            "Self-supply, γ",
            "The cost of imbalance. A higher γ favours zones whose generation matches their demand "
            "in every hour. At 0, as in the paper, a zone's shortfall costs nothing.",
        ),
        (
            "alpha",
            "Even sizes, α",
            "Each zone costs α × its size squared, which favours equal zones.",
        ),
        ("beta", "Few cuts, β", "The cost of each line that joins two zones."),
    )
    for column, (name, label, hint) in zip([*st.columns(2), *st.columns(2)], numbers, strict=True):
        look = {"step": 1} if name == "zones" else _ANY_NUMBER
        with column:
            visitor.bind(name).show(st.number_input, label, help=hint, **look)
    _limit_control(visitor)
    visitor.bind("connected").show(
        st.toggle,
        "Each zone in one piece",
        help="No far-flung substations. Islands off the main grid may join any zone.",
    )


def _limit_control(visitor: Visitor) -> None:
    surplus, suggest = visitor.surplus(), visitor.setup.suggested_threshold
    unit = f" {surplus.unit}".rstrip()
    lowest = f"{round_up(surplus.smallest_threshold):g}{unit}"
    visitor.bind("threshold").show(
        st.number_input,
        "Surplus limit, k" + (f" ({as_text(surplus.unit)} per substation)" if unit else ""),
        format="%g",
        step=5.0 if unit else 0.01,
        placeholder="No limit",
        help=as_text(
            "No zone's mean surplus may be above this; a shortfall is not limited. Leave it empty "
            f"for no limit. The smallest feasible k is {lowest}."
        ),
    )
    if visitor.settings["threshold"] is not None:
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            st.caption(as_text(f"Smallest feasible k: {lowest}"))
            st.button(
                "Suggest",
                type="tertiary",
                help="A k that shapes the zones without scattering them.",
                on_click=visitor.guarded(lambda: visitor.update(threshold=suggest())),
            )


def planner_controls(visitor: Visitor) -> None:
    in_megawatts = visitor.surplus().unit == "MW"

    def share(mode: str) -> None:
        is_missing = not in_megawatts and visitor.settings["capacity"] is None
        visitor.update(sharing=mode, **({"capacity": 0.5} if is_missing else {}))

    visitor.mirror("sharing", visitor.settings["sharing"], share).show(
        st.selectbox,
        "Sharing between zones",
        list(_SHARING),
        format_func=_SHARING.__getitem__,
        help="Lets a line between two zones carry surplus across, which eases the limit k.",
    )
    if visitor.settings["sharing"] != "none":
        visitor.bind("capacity").show(
            st.number_input,
            "Capacity of each line",
            format="%g",
            step=100.0 if in_megawatts else 0.1,
            placeholder="Its rating in MW" if in_megawatts else "Needed for this surplus",
            help="The most surplus that one line can carry between zones.",
        )
    visitor.bind("line_weight").show(
        st.selectbox,
        "Weigh β per line by",
        list(_LINE_WEIGHTS),
        format_func=_LINE_WEIGHTS.__getitem__,
        help="Makes some lines dearer to cut than others. The mean stays β.",
    )


def qubo_controls(visitor: Visitor) -> None:
    st.caption("Annealers see the rules only as penalties, in a form called a QUBO.")
    automatic = None
    with suppress(InputError):
        automatic = default_lambdas(form_of(visitor.problem()))
    for name, field, label, fault in _LAMBDAS[: 3 if visitor.settings["sharing"] == "whole" else 2]:
        visitor.bind(name).show(
            st.number_input,
            label.replace("_", r"\_"),
            placeholder="Automatic" + (f": {getattr(automatic, field):g}" if automatic else ""),
            help=f"The penalty when a substation {fault}. Leave it empty for automatic.",
            **_ANY_NUMBER,
        )
    visitor.bind("slack_bits").show(
        st.number_input,
        "Slack bits per zone, K",
        step=1,
        help="How finely the QUBO measures a zone's surplus: in 2ᴷ steps.",
    )

    if visitor.settings["threshold"] is None:
        st.caption(as_text("λ_bc and K matter only with a surplus limit k."))

    def use(one_hot: float | None, balance: float | None) -> None:
        visitor.update(lambda_oh=one_hot, lambda_bc=balance, lambda_aux=None)

    preset = PAPER_LAMBDAS.get(visitor.settings["zones"])
    with st.container(horizontal=True, gap="small"):
        st.button("Automatic", on_click=visitor.guarded(use), args=(None, None))
        st.button(
            "Paper's Table I",
            disabled=preset is None,
            help="The paper's λ for P from 2 to 9. They were tuned for its grid, not this one.",
            on_click=visitor.guarded(use),
            args=preset,
        )
