"""The native solver behind the common interface."""

from collections.abc import Callable

from gridsplit.model.compile import form_of
from gridsplit.model.form import PLAIN_FEATURES
from gridsplit.model.problem import Feature
from gridsplit.solvers.attempt import Attempt
from gridsplit.solvers.base import Option, Solver
from gridsplit.solvers.task import Task

WORK = Option(
    "work",
    "Passes, in place of the time limit",
    "Runs this many passes however long they take, so that a seed gives exactly the same result.",
    int,
    low=1,
)


class Native(Solver):
    name = "native"
    title = "Native search"
    summary = "Moves substations between zones directly, with no QUBO. Takes every option."
    version = "11"
    libraries = ("numba", "numpy")
    features = PLAIN_FEATURES | {
        Feature.WHOLE_SHARING,
        Feature.PARTIAL_SHARING,
        Feature.CONNECTED,
        Feature.HOURS,
    }
    options = (WORK,)
    default_time_limit = 1.0
    multicore = True

    def prepare(self, task: Task, status: Callable[[str], None]) -> None:
        from gridsplit.solvers.native.search import prepare

        prepare(form := form_of(task.problem), status)
        if form.has_few_regions:
            from gridsplit.solvers.exact.enumeration.subsets import compile_subsets

            compile_subsets(status)

    def solve(self, attempt: Attempt) -> None:
        from gridsplit.solvers.native.search import search

        # Single moves of a few heavy regions can miss the optimum, and trying all is quicker.
        if attempt.form.has_few_regions and _settled_by_subsets(attempt):
            return
        search(attempt, attempt.remaining(), attempt.seed, attempt.options[WORK.name])
        if attempt.best and attempt.best.feasible and attempt.best.excess <= 0:
            attempt.prove(0.0)


def _settled_by_subsets(attempt: Attempt) -> bool:
    from gridsplit.solvers.exact.enumeration.subsets import try_all_subsets
    from gridsplit.solvers.exact.gap import Gap

    gap = Gap(attempt)
    is_timed = attempt.options[WORK.name] is None
    try_all_subsets(gap, gap.stop_after(0.8) if is_timed else attempt.cancelled)
    return gap.closed and attempt.best is not None and attempt.best.feasible
