"""The exact solver behind the common interface."""

from collections.abc import Callable

from gridsplit.model.compile import form_of
from gridsplit.model.form import PLAIN_FEATURES
from gridsplit.model.problem import Feature
from gridsplit.solvers.attempt import Attempt
from gridsplit.solvers.base import Solver
from gridsplit.solvers.task import Task


class Exact(Solver):
    name = "exact"
    title = "Exact search"
    summary = (
        "Starts from the native search and proves how far from optimal that can be, with lower "
        "bounds and CP-SAT. Takes every option."
    )
    version = "4"
    libraries = ("ortools", "numba", "scipy")
    features = PLAIN_FEATURES | {
        Feature.WHOLE_SHARING,
        Feature.PARTIAL_SHARING,
        Feature.CONNECTED,
        Feature.HOURS,
    }
    multicore = True

    def prepare(self, task: Task, status: Callable[[str], None]) -> None:
        from gridsplit.solvers.exact.stages import prepare

        prepare(form_of(task.problem), status)

    def solve(self, attempt: Attempt) -> None:
        from gridsplit.solvers.exact.stages import run_stages

        run_stages(attempt)
