"""What the local QUBO solvers share: their start, their temperatures and their records."""

from abc import abstractmethod

import numpy as np

from gridsplit.model.decode import Bits, encode
from gridsplit.model.lambdas import lambda_details, move_cost
from gridsplit.model.problem import Problem
from gridsplit.model.qubo import QUBO_FEATURES
from gridsplit.solvers.attempt import Attempt
from gridsplit.solvers.base import Option, Solver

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

    features = QUBO_FEATURES
    uses_lambdas = True

    def solve(self, attempt: Attempt) -> None:
        attempt.details.update(lambda_details(attempt.problem))
        self.sample(attempt, np.random.default_rng(attempt.seed))

    @abstractmethod
    def sample(self, attempt: Attempt, rng: np.random.Generator) -> None: ...


def random_start(problem: Problem, rng: np.random.Generator) -> Bits:
    """Zones drawn at random, with slack bits to match.

    Random slack bits would never recover: the highest is worth more than any one flip can repay.
    """
    drawn = rng.permutation(problem.size) % problem.zones
    return encode(problem, np.where(problem.pinned >= 0, problem.pinned, drawn))


def temperatures(problem: Problem) -> tuple[float, float]:
    """(hot, cold): from where zones begin to form to where their borders have set."""
    unit = move_cost(problem)
    return 0.8 * unit, 0.15 * unit
