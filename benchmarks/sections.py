"""What the sections of the solver benchmark have in common."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import TypeVar

import gridsplit
from gridsplit.model.problem import Problem
from gridsplit.solvers.result import Result
from gridsplit.words import figure

Case = TypeVar("Case")


@dataclass(frozen=True)
class Effort:
    """A smoke run only shows that the benchmark works: few cases, and a tenth of the time."""

    smoke: bool = False
    europe: Path | None = None
    draw: int = 1

    def seconds(self, limit: float) -> float:
        return limit / 10 if self.smoke else limit

    def cases(self, cases: Sequence[Case]) -> Sequence[Case]:
        return cases[:1] if self.smoke else cases

    def native(self, problem: Problem, limit: float, seeds: int = 1) -> list[Result]:
        return [
            gridsplit.solve(problem, time_limit=self.seconds(limit), seed=seed)
            for seed in self.cases(range(seeds))
        ]


def outcome(result: Result) -> str:
    return figure(result.evaluation.excess) if result.feasible else "none feasible"


def spread(results: Sequence[Result]) -> str:
    """The median and the range, as in "300 (296 to 310)"."""
    if len(results) == 1 or not all(result.feasible for result in results):
        return " / ".join(map(outcome, results))
    excesses = [result.evaluation.excess for result in results]
    middle, low, high = (figure(pick(excesses)) for pick in (median, min, max))
    return middle if low == high else f"{middle} ({low} to {high})"


def timed(result: Result) -> str:
    return f"{outcome(result)} in {result.seconds:.2f} s"


def bounded(result: Result) -> str:
    """For example "268 to 296", or "100, proven in 0.9 s"."""
    if result.gap == 0:
        return f"{outcome(result)}, proven in {result.seconds:.1f} s"
    return f"{figure(result.lower_bound or 0)} to {outcome(result)}"
