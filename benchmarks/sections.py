"""What the sections of the solver benchmark have in common."""

from collections.abc import Sequence
from dataclasses import dataclass

from benchmarks.report import table, verdict
from gridsplit.solvers.result import Result
from gridsplit.words import figure

BLIND_NOTE = (
    "KaHIP (strong; the better of allowing 0 and 3 vertices above an even zone) and METIS (the "
    "better of recursive and k-way) are blind to surplus, and run to their own end on one core."
)


@dataclass(frozen=True)
class Effort:
    """A smoke run only shows that the benchmark works: few cases, and a tenth of the time."""

    smoke: bool = False

    def seconds(self, limit: float) -> float:
        return limit / 10 if self.smoke else limit

    def cases(self, cases: Sequence[int]) -> Sequence[int]:
        return cases[:1] if self.smoke else cases


def targets(*rows: tuple[str, str, bool]) -> str:
    """A table of (target, what was measured, whether it is met)."""
    return table(["Target", "Measured", "Verdict"], [(*row[:2], verdict(row[2])) for row in rows])


def excess(result: Result) -> float:
    """Infinite unless feasible, so that an infeasible result meets no target."""
    return result.evaluation.excess if result.feasible else float("inf")


def outcome(result: Result) -> str:
    if result.feasible:
        return figure(result.evaluation.excess)
    if result.labels is None or result.labels.min() < 0:
        return "none feasible"
    return f"infeasible ({figure(result.evaluation.excess)})"


def timed(result: Result) -> str:
    return f"{outcome(result)} in {result.seconds:.2f} s"


def bounded(result: Result) -> str:
    """For example "268 to 296", or "100, proven in 0.9 s"."""
    if result.gap == 0:
        return f"{outcome(result)}, proven in {result.seconds:.1f} s"
    return f"{figure(result.lower_bound or 0)} to {outcome(result)}"
