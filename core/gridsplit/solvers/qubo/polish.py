"""Repair and greedy descent from a sample: a polish of that sample, never a fresh solve."""

import time

from gridsplit.model.compile import form_of
from gridsplit.model.evaluate import evaluate
from gridsplit.solvers.attempt import Listener
from gridsplit.solvers.base import THIS_COMPUTER
from gridsplit.solvers.repair import repair
from gridsplit.solvers.result import Result

# Germany needs a few milliseconds. This bounds the rare grid that needs many thousand moves.
_MOST_SECONDS = 5.0


def polish(
    result: Result, listener: Listener | None = None, seconds: float = _MOST_SECONDS
) -> Result:
    """A separate result that is never worse than the raw one. Its time includes the raw one's.

    After `seconds` it stops improving, and only goes on if the limit k is not yet kept.
    """
    listener = listener or Listener()
    listener.status("Repairing and polishing")
    problem, began = result.problem, time.perf_counter()

    def should_stop() -> bool:
        return listener.cancelled() or time.perf_counter() > began + _MOST_SECONDS

    def is_late() -> bool:
        return time.perf_counter() > began + seconds

    assert result.labels is not None
    form = form_of(problem)
    sample = form.from_substations(result.labels, result.flows)
    repaired = repair(form, *sample, should_stop, descend=True, is_late=is_late)
    labels, flows = form.to_substations(*repaired)
    if evaluate(problem, labels, flows).rank >= result.evaluation.rank:
        labels, flows = result.labels, result.flows
    spent = time.perf_counter() - began
    moved = int((labels != result.labels).sum())
    details: dict[str, object] = {"moved": moved, "polish_seconds": spent}
    trace: tuple[tuple[float, float], ...] = ()
    if (evaluation := evaluate(problem, labels, flows)).feasible:
        trace = ((result.seconds + spent, evaluation.excess),)
        if not result.feasible:
            details["repaired"] = list(result.violations)
    else:
        details["note"] = "The polish could not make this sample feasible."
    elsewhere = f"{result.runs_on}, then polished on {THIS_COMPUTER}"
    return Result(
        problem=problem,
        solver=f"{result.solver}+polish",
        runs_on=THIS_COMPUTER if result.runs_on == THIS_COMPUTER else elsewhere,
        seconds=result.seconds + spent,
        labels=labels,
        flows=flows,
        trace=trace,
        details=details,
    )
