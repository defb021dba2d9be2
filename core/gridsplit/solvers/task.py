"""One request to one solver."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from gridsplit.arrays import Ints
from gridsplit.checks import check_number, check_whole
from gridsplit.model.problem import Problem

OptionValue = bool | int | float | str | None
MAX_SEED = 2**31 - 1


@dataclass(frozen=True)
class Credentials:
    """Whose Leap account a run may use. Kept apart from `Task`, which is stored."""

    token: str | None = field(default=None, repr=False)
    use_host_config: bool = True


@dataclass(frozen=True)
class Receipt:
    """What a run has sent to Leap: enough to collect the answers without sending it again.

    `label` names the latest problem until its id is known. `answered` is whether every answer has
    come back, `chains` is a QPU's embedding, and `own_token` is whether a token was entered for it.
    """

    leap_solver: str
    problem_ids: Sequence[str] = ()
    label: str | None = None
    answered: bool = False
    chains: Sequence[Sequence[int]] | None = None
    own_token: bool = False

    @property
    def latest(self) -> str:
        """The latest problem, in words."""
        if self.label:
            return f"the problem labelled '{self.label}'"
        return f"problem {self.problem_ids[-1]}"


@dataclass(frozen=True, eq=False)
class Task:
    """Everything needed to repeat a run. `options` are the solver's own; see `Solver.options`.

    With a `receipt`, a remote solver collects those answers and sends nothing. `numbered_like` is
    an earlier partition whose zone numbers the result keeps; no solver sees it. `anchors` are the
    pins that the dashboard added to hold a zone in place for the user's own.
    """

    problem: Problem
    solver: str = "native"
    time_limit: float = 1.0
    seed: int = 0
    options: Mapping[str, OptionValue] = field(default_factory=dict)
    receipt: Receipt | None = None
    numbered_like: Ints | None = field(default=None, repr=False)
    anchors: Sequence[str] = ()

    def __post_init__(self) -> None:
        check_number("The time limit in seconds", self.time_limit, low=0.01, high=86_400)
        check_whole("The seed", self.seed, high=MAX_SEED)
