"""What the local QUBO solvers share: their options, size limits and details."""

import math
from abc import abstractmethod
from collections.abc import Callable, Mapping

import numpy as np

from gridsplit.model.compile import form_of
from gridsplit.model.qubo.bqm import SAMPLED_FEATURES
from gridsplit.model.qubo.lambdas import lambda_details
from gridsplit.model.qubo.layout import Layout
from gridsplit.solvers.attempt import Attempt
from gridsplit.solvers.base import POLISH, Option, Solver
from gridsplit.solvers.registry import solver_title
from gridsplit.solvers.task import OptionValue, Task

MAX_VARIABLES = 1_000_000
_GRACE_SECONDS = 0.45

SWEEPS = Option(
    "sweeps",
    "Sweeps",
    "Stop after this many passes over the bits, so that a seed repeats exactly. "
    "Left empty, the run fills its time limit.",
    int,
    low=1,
    high=10**9,
)


class QuboSolver(Solver):
    """Samples the QUBO on this computer and offers its samples as they are."""

    features = SAMPLED_FEATURES
    bits_set_up_per_second = 500_000

    def refusal(self, task: Task) -> str | None:
        if (variables := Layout.of(form_of(task.problem)).variables) <= MAX_VARIABLES:
            return too_brief(task, variables / self.bits_set_up_per_second)
        return (
            f"This QUBO is too large: {variables:,} variables, against a limit of "
            f"{MAX_VARIABLES:,}. Use fewer zones or a smaller grid, or the native solver."
        )

    def fills_time_limit(self, options: Mapping[str, OptionValue]) -> bool:
        # Each of the other options is a fixed effort.
        return all(value is None for name, value in options.items() if name != POLISH.name)

    def solve(self, attempt: Attempt) -> None:
        attempt.details.update(lambda_details(attempt.form))
        self.sample(attempt, np.random.default_rng(attempt.seed))

    @abstractmethod
    def sample(self, attempt: Attempt, rng: np.random.Generator) -> None: ...


class CompiledQuboSolver(QuboSolver):
    """Moves `Walkers`, which need no matrix, and so takes far larger problems."""

    libraries = ("numba", "numpy")
    options = (SWEEPS, POLISH)

    def prepare(self, task: Task, status: Callable[[str], None]) -> None:
        from gridsplit.solvers.qubo.walkers import compile_sweeps

        compile_sweeps(status)


def too_brief(task: Task, setup_seconds: float) -> str | None:
    """Why the time limit would be overrun before the first sample; None if it would not."""
    if setup_seconds <= task.time_limit + _GRACE_SECONDS:
        return None
    needed = math.ceil(setup_seconds)
    return (
        f"{solver_title(task.solver)} needs about {needed} s just to set up a QUBO of this size. "
        f"Raise the time limit to {needed} s or more, or use fewer zones."
    )
