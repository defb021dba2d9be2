"""One request to one solver."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from gridsplit.checks import check_number, check_whole
from gridsplit.model.problem import Problem

OptionValue = bool | int | float | str | None
MAX_SEED = 2**31 - 1


@dataclass(frozen=True)
class Credentials:
    """Whose Leap account a run may use. Kept apart from `Task`, which is stored."""

    token: str | None = field(default=None, repr=False)
    use_host_config: bool = True


@dataclass(frozen=True, eq=False)
class Task:
    """Everything needed to repeat a run. `options` are the solver's own; see `Solver.options`."""

    problem: Problem
    solver: str = "native"
    time_limit: float = 1.0
    seed: int = 0
    options: Mapping[str, OptionValue] = field(default_factory=dict)

    def __post_init__(self) -> None:
        check_number("The time limit in seconds", self.time_limit, low=0.01, high=86_400)
        check_whole("The seed", self.seed, high=MAX_SEED)
