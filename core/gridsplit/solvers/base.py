"""The one interface behind which every solver stands."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import ClassVar

from gridsplit.checks import LARGEST, check_choice, check_number, check_whole
from gridsplit.errors import InputError
from gridsplit.model.problem import Feature, Problem
from gridsplit.solvers.attempt import Attempt
from gridsplit.solvers.task import Credentials, OptionValue, Task

THIS_COMPUTER = "this computer (CPU)"
# In N·√P, and in seconds. Germany keeps the default of 1 s up to P = 58.
_SIZE_PER_SECOND, _LONGEST_DEFAULT = 2500, 60


@dataclass(frozen=True)
class Option:
    """A solver's own setting. Pages and the command line build their controls from it."""

    name: str
    label: str
    help: str
    kind: type[bool] | type[int] | type[float] | type[str]
    default: OptionValue = None
    low: float = 0
    high: float = LARGEST
    choices: tuple[str, ...] = ()

    def check(self, value: OptionValue) -> None:
        name = f"The option {self.name}"
        if value is None and self.default is None:
            return
        if self.kind is int:
            check_whole(name, value, self.low, self.high)
        elif self.kind is float:
            check_number(name, value, self.low, self.high)
        elif self.choices:
            check_choice(name, value, self.choices)
        elif not isinstance(value, self.kind):
            wanted = "true or false" if self.kind is bool else "text"
            raise InputError(f"{name} must be {wanted}, not {value}.")


# A solver that lists this option gets a second, labelled result from `polish` when it is set.
POLISH = Option(
    "polish",
    "Also repair and polish",
    "Adds a separate result: the raw sample, mended and improved by local search on this computer.",
    bool,
    default=False,
)


@dataclass(frozen=True)
class Quote:
    """What a remote run would send and be charged, for the user to accept first.

    `sizes` holds (what is counted, this problem's count, the solver's limit). `quota_rate` is
    how many of the solver's seconds use one second of the account's quota.
    """

    remote_solver: str
    charged_seconds: float
    sizes: tuple[tuple[str, int, int], ...]
    note: str = ""
    quota_rate: float = 1.0


class Solver(ABC):
    """Subclasses hold no state and import heavy libraries only in `prepare` and `solve`."""

    name: ClassVar[str]
    title: ClassVar[str]
    summary: ClassVar[str]
    runs_on: ClassVar[str] = THIS_COMPUTER
    version: ClassVar[str] = "1"
    # Distributions whose versions are stored with each run, because they decide its result.
    libraries: ClassVar[tuple[str, ...]] = ()
    features: ClassVar[frozenset[Feature]] = frozenset()
    options: ClassVar[tuple[Option, ...]] = ()
    default_time_limit: ClassVar[float] = 10.0
    multicore: ClassVar[bool] = False

    def settings(self, given: Mapping[str, OptionValue]) -> dict[str, OptionValue]:
        """The given options, checked, with defaults for the rest."""
        known = {option.name: option for option in self.options}
        for name, value in given.items():
            if name not in known:
                offered = f"Its options are: {', '.join(known)}." if known else "It has none."
                raise InputError(f"The solver {self.name} has no option '{name}'. {offered}")
            known[name].check(value)
        return {name: given.get(name, option.default) for name, option in known.items()}

    def default_seconds(self, problem: Problem) -> float:
        """The time limit if none is given: the solver's own, or more for a large problem."""
        needed = round(problem.size * math.sqrt(problem.zones) / _SIZE_PER_SECOND)
        return float(max(self.default_time_limit, min(needed, _LONGEST_DEFAULT)))

    def is_remote(self, options: Mapping[str, OptionValue]) -> bool:
        """Whether, with these settings, the run goes to a paid service."""
        return False

    def fills_time_limit(self, options: Mapping[str, OptionValue]) -> bool:
        """Whether it samples until the time is up, so that some must be kept for a polish."""
        return False

    def unavailable(
        self, options: Mapping[str, OptionValue], credentials: Credentials
    ) -> str | None:
        """Why it cannot run at all, and how to enable it. Quick, and makes no request."""
        return None

    def refusal(self, task: Task) -> str | None:
        """Why it cannot take this task, beyond missing `features`. Quick, and builds nothing."""
        return None

    def quote(self, task: Task, credentials: Credentials) -> Quote | None:
        """Ask a remote service for its limits and charge, without submitting anything."""
        return None

    def prepare(self, task: Task, status: Callable[[str], None]) -> None:  # noqa: B027
        """Import and compile whatever `solve` needs. The time limit does not cover this."""

    @abstractmethod
    def solve(self, attempt: Attempt) -> None:
        """Offer partitions to the attempt until it should stop. Raise SolverError on failure."""
