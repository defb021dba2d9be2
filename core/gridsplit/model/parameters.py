"""A problem's parameters, each declared once.

Its check, flag, widget, stored form (which links open), identity, staleness, report row and line in
docs/reference.md all follow from the declaration.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Literal

from gridsplit.checks import LARGEST, check_choice, check_number, check_whole
from gridsplit.errors import InputError
from gridsplit.language import _, number
from gridsplit.messages import Message

MAX_SLACK_BITS = 24

Sharing = Literal["none", "whole", "partial"]
LineWeight = Literal["equal", "length", "circuits", "rating", "flow"]
Balance = Literal["substations", "demand", "plant"]
Values = Mapping[str, Any]


@dataclass(frozen=True)
class Parameter:
    """What is said of a parameter, and what is done with it.

    `kind` is int, float, bool or str; any other brings its own flag and widget. `label` and `help`
    are for controls, `title` for reports and messages, and `symbol` for short mentions. `section`
    is where its widget goes. `unset` is the word for None, if that is allowed, and `choices` names
    a str's values. It counts only where it `applies`. One that `steers` a solver has no say in
    what a partition costs.
    """

    kind: type
    symbol: str
    label: str
    title: str
    help: str
    section: Literal["main", "limit", "penalties", "lines", "rules"]
    low: float = 0
    high: float = LARGEST
    unset: str = ""
    choices: Mapping[str, str] = field(default_factory=dict)
    applies: Callable[[Values], bool] = lambda values: True
    steers: bool = False
    in_surplus_unit: bool = False

    @property
    def is_always_shown(self) -> bool:
        """The others are named only where they differ from their defaults."""
        return self.section in ("main", "limit") and self.kind is not bool

    def check(self, value: Any) -> None:
        title = Message("parameter", self.title)
        name = Message("apposition", "{title},", title=title) if "," in title else title
        if value is None and self.unset:
            return
        if self.kind is bool and value not in (True, False):
            raise InputError(f"{name} must be True or False, not {value!r}.")
        if self.choices:
            check_choice(name, value, list(self.choices))
        elif self.kind in (int, float):
            (check_whole if self.kind is int else check_number)(name, value, self.low, self.high)

    def text(self, value: Any) -> str:
        """The value alone."""
        if value is None:
            return _("none" if self.unset == "no" else self.unset)
        if self.kind is bool:
            return _("yes") if value else _("no")
        if self.kind in (int, float):
            return number(f"{value:.10g}")
        return _(value) if self.kind is str else f"{len(value):,}"

    def words(self, value: Any) -> str:
        """For example "P = 4", "no k" or "partial sharing"."""
        if value is None:
            return f"{_(self.unset)} {_(self.symbol)}"
        if self.kind in (int, float):
            return f"{_(self.symbol)} = {self.text(value)}"
        if not value or value == "none":
            return _("no {what}", what=_(self.symbol))
        return _(self.symbol) if value is True else f"{self.text(value)} {_(self.symbol)}"


def _declared(default: Any, *about: Any, **more: Any) -> Any:
    metadata = {Parameter: Parameter(*about, **more)}
    if callable(default):
        return field(default_factory=default, metadata=metadata)
    return field(default=default, metadata=metadata)


def _penalty(symbol: str, rule: str, fault: str, **more: Any) -> Any:
    words = f"{rule}, {symbol}", f"The penalty {symbol}", f"The QUBO's penalty when {fault}."
    return _declared(
        None, float, symbol, *words, "penalties", unset="automatic", steers=True, **more
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class Parameters:
    """In the order of the controls."""

    zones: int = _declared(
        6,
        int,
        symbol="P",
        label="Zones, P",
        title="The number of zones, P",
        help="How many zones to split the grid into.",
        section="main",
        low=1,
    )
    gamma: float = _declared(
        0.0,
        float,
        symbol="γ",
        label="Self-supply, γ",
        title="The cost of imbalance, γ",
        help="A higher γ favours zones whose generation matches their demand in every hour. At 0, "
        "as in the paper, a zone's shortfall costs nothing.",
        section="main",
    )
    alpha: float = _declared(
        1.0,
        float,
        symbol="α",
        label="Even sizes, α",
        title="The cost of zone size, α",
        help="Each zone costs α × its size squared, which favours equal zones.",
        section="main",
    )
    beta: float = _declared(
        10.0,
        float,
        symbol="β",
        label="Few cuts, β",
        title="The cost of a line between zones, β",
        help="The cost of each line that joins two zones.",
        section="main",
    )
    threshold: float | None = _declared(
        0.5,
        float,
        symbol="k",
        label="Surplus limit, k",
        title="The surplus limit, k",
        help="No zone's mean surplus per substation may be above this. A shortfall is not limited.",
        section="limit",
        low=-LARGEST,
        unset="no",
        in_surplus_unit=True,
    )
    connected: bool = _declared(
        False,
        bool,
        symbol="connected zones",
        label="Each zone in one piece",
        title="Connected zones",
        help="No far-flung substations. Where the grid itself is in parts, this holds within each.",
        section="limit",
    )
    lambda_oh: float | None = _penalty(
        "λ_oh", "One zone per substation", "a substation is in no zone or in several"
    )
    lambda_bc: float | None = _penalty("λ_bc", "Surplus limit", "a zone is over the surplus limit")
    lambda_aux: float | None = _penalty(
        "λ_aux",
        "Consistent sharing",
        "a substation disagrees with the flows on its lines",
        applies=lambda values: values["sharing"] == "whole",
    )
    slack_bits: int = _declared(
        10,
        int,
        symbol="K",
        label="Slack bits per zone, K",
        title="The number of slack bits, K",
        help="How finely the QUBO measures a zone's surplus: in 2ᴷ steps.",
        section="penalties",
        low=1,
        high=MAX_SLACK_BITS,
        steers=True,
    )
    sharing: Sharing = _declared(
        "none",
        str,
        symbol="sharing",
        label="Sharing between zones",
        title="Sharing",
        help="Lets a line between two zones carry surplus across, which eases the limit k.",
        section="lines",
        choices={
            "none": "No sharing",
            "whole": "Whole capacity or nothing",
            "partial": "Any amount",
        },
    )
    capacity: float | None = _declared(
        None,
        float,
        symbol="line capacity",
        label="Capacity of each line",
        title="The line capacity",
        help="The most surplus that one line can share. In MW, by default its rating.",
        section="lines",
        unset="rated",
        in_surplus_unit=True,
        applies=lambda values: values["sharing"] != "none",
    )
    line_weight: LineWeight = _declared(
        "equal",
        str,
        symbol="line weighting",
        label="Weigh β per line by",
        title="The line weighting",
        help="Makes some lines dearer to cut than others. The mean stays β.",
        section="lines",
        choices={
            "equal": "The same for every line",
            "length": "Length",
            "circuits": "Number of circuits",
            "rating": "Rating",
            "flow": "Power that it carries",
        },
    )
    balance: Balance = _declared(
        "substations",
        str,
        symbol="balance",
        label="Balance zones by",
        title="Balance by",
        help="What a zone's size counts: its substations, its mean demand or its installed plant.",
        section="rules",
        choices={"substations": "Substations", "demand": "Demand", "plant": "Installed plant"},
    )
    keep_whole: Mapping[str, str] = _declared(
        dict,
        dict,
        symbol="substations in whole regions",
        label="Keep regions whole",
        title="Whole regions",
        help="From substation id to the name of a region, which then lies in one zone; or a "
        "known split, such as state.",
        section="rules",
    )
    together: Sequence[Sequence[str]] = _declared(
        list,
        list,
        symbol="kept together",
        label="Together",
        title="Together in one zone",
        help="Lists of substations, each of which must share a zone.",
        section="rules",
    )
    never_cut: Sequence[Sequence[str]] = _declared(
        list,
        list,
        symbol="never cut",
        label="Never cut",
        title="Lines that are never cut",
        help="Lines that must stay closed, each by its two substations.",
        section="rules",
    )
    apart: Sequence[str] = _declared(
        list,
        list,
        symbol="kept apart",
        label="Apart",
        title="Apart, in different zones",
        help="Substations that must all lie in different zones, such as black-start plants.",
        section="rules",
    )
    pins: Mapping[str, int] = _declared(
        dict,
        dict,
        symbol="pins",
        label="Pins",
        title="Pinned substations",
        help="From substation id to the zone that it must be in, counted from 0.",
        section="rules",
    )

    @property
    def parameters(self) -> dict[str, Any]:
        """Each parameter's value by its name, as JSON holds it."""
        values = {name: getattr(self, name) for name in PARAMETERS}
        return {name: _plain(value) for name, value in values.items()}


def _plain(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    return dict(value) if isinstance(value, Mapping) else value


PARAMETERS: Mapping[str, Parameter] = {
    each.name: each.metadata[Parameter] for each in fields(Parameters)
}
DEFAULTS: Values = Parameters().parameters
LAMBDA_NAMES = tuple(name for name in PARAMETERS if name.startswith("lambda_"))


def applying(values: Values) -> dict[str, Any]:
    """The values of the parameters that count beside the others."""
    return {name: values[name] for name, each in PARAMETERS.items() if each.applies(values)}


def rules_in(values: Values) -> list[str]:
    """The names of the planner's rules that are set."""
    rules = (name for name, each in PARAMETERS.items() if each.section == "rules")
    return [name for name in rules if values[name] != DEFAULTS[name]]


def numpydoc_entries() -> str:
    """For the docstring of `Problem`."""
    return "\n    ".join(
        f"{name} : {' or '.join(map(repr, each.choices)) or each.kind.__name__}, "
        f"default {DEFAULTS[name]!r}\n        {each.title}. {each.help}"
        for name, each in PARAMETERS.items()
    )
