"""The paper's search for λ: short runs on a logarithmic grid, then on a linear one.

One short run is mostly luck, so a third stage confirms the best few points on fresh seeds.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gridsplit.checks import LARGEST, check_whole
from gridsplit.errors import InputError
from gridsplit.model.compile import form_of
from gridsplit.model.problem import Problem
from gridsplit.model.qubo.bqm import qubo_size, too_large
from gridsplit.model.qubo.lambdas import default_lambdas, lambda_details, least_one_hot, move_cost
from gridsplit.solvers.base import Solver
from gridsplit.solvers.qubo.base import QuboSolver
from gridsplit.solvers.registry import all_solvers, get_solver
from gridsplit.solvers.result import Result
from gridsplit.solvers.solve import obstacle
from gridsplit.solvers.task import Task
from gridsplit.studies.study import Finished, Study

MAX_SPREAD = 3
_SECONDS = 1.5
_FINALISTS, FRESH_SEEDS = 3, 3
# Past these sizes, setting up would eat the short runs, so they grow in proportion.
_COUPLERS_IN_A_SHORT_RUN = 1_200_000
_BITS_IN_A_SHORT_RUN = 50_000


@dataclass(frozen=True, eq=False)
class Point:
    """One set of λ, and what its run found; `result` is None if it found nothing."""

    lambdas: dict[str, float]
    result: Result | None

    @property
    def feasible(self) -> bool:
        return self.result is not None and self.result.feasible

    @property
    def excess(self) -> float:
        """Infinite unless feasible."""
        return self.result.evaluation.excess if self.result and self.feasible else math.inf


@dataclass(frozen=True, eq=False)
class Finalist:
    """One set of λ, and its runs on fresh seeds."""

    lambdas: dict[str, float]
    runs: list[Point]

    @property
    def feasible_runs(self) -> int:
        return sum(point.feasible for point in self.runs)

    @property
    def excess(self) -> float:
        """The median; infinite unless every run was feasible."""
        holds = self.feasible_runs == len(self.runs)
        return float(np.median([point.excess for point in self.runs])) if holds else math.inf


class LambdaSearch(Study):
    """Centred on the default λ. Those that the problem sets are tried too, as a point to beat.

    The first two stages have one seed, and the third runs for `solve_seconds`, by default as long
    as they do. The QUBO has no term for connected zones, so that rule is left out.
    `spread` multiplies the first stage's range in orders of magnitude. Raises InputError if the
    solver cannot take the problem.
    """

    kind = "tune"

    def __init__(
        self,
        problem: Problem,
        solver: str | None = None,
        time_limit: float | None = None,
        seed: int = 0,
        spread: int = 1,
        solve_seconds: float | None = None,
    ) -> None:
        check_whole("The spread of the search", spread, low=1, high=MAX_SPREAD)
        problem = replace(problem, connected=False) if problem.connected else problem
        solver = solver or default_solver(problem)
        if get_solver(solver) not in (able := tunable_solvers()):
            names = ", ".join(other.name for other in able)
            raise InputError(f"The search needs a local QUBO solver, not {solver}. Use: {names}.")
        seconds = default_seconds(problem) if time_limit is None else time_limit
        self._template = Task(problem, solver, seconds, seed)
        if reason := obstacle(self._template):
            raise InputError(reason)
        self._solve = replace(self._template, time_limit=solve_seconds or seconds)
        self._axes = _logarithmic_axes(problem, spread)

    def stage(self, number: int, finished: Finished) -> list[Task]:
        if number == 0:
            tasks, in_use = self._tasks(self._axes), lambda_details(form_of(self._template.problem))
            is_tried = any(lambda_details(form_of(task.problem)) == in_use for task in tasks)
            return tasks if is_tried else [*tasks, self._template]
        best = winner(points(finished))
        if number > 2 or best is None:
            return []
        if number == 2:
            return self._confirmations(points(finished))
        coarse = dict(self._axes)
        # No use in closing in on values that leave vertices out.
        coarse["lambda_oh"] = [*coarse["lambda_oh"], least_one_hot(form_of(self._template.problem))]
        count = 3 if "lambda_aux" in coarse else 4
        return self._tasks(
            {name: _linear_axis(axis, best.lambdas[name], count) for name, axis in coarse.items()}
        )

    def _confirmations(self, tried: list[Point]) -> list[Task]:
        """The λ in use come first, so that they win a tie."""
        task = self._solve
        chosen = [lambda_details(form_of(task.problem))]
        while len(chosen) <= _FINALISTS and (
            best := winner([p for p in tried if p.lambdas not in chosen])
        ):
            chosen.append(best.lambdas)
        settings: list[dict[str, Any]] = list(chosen)
        return [
            replace(task, problem=replace(task.problem, **each), seed=(task.seed + step) % 2**31)
            for each in settings
            for step in range(1, FRESH_SEEDS + 1)
        ]

    def _tasks(self, axes: dict[str, list[float]]) -> list[Task]:
        task = self._template
        settings: list[dict[str, Any]] = [
            dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())
        ]
        return [replace(task, problem=replace(task.problem, **each)) for each in settings]


def points(finished: Finished) -> list[Point]:
    """Those of the first two stages."""
    return [point_of(task, result) for task, result in finished if task.seed == finished[0][0].seed]


def point_of(task: Task, result: Result | None) -> Point:
    return Point(lambda_details(form_of(task.problem)), result)


def finalists(finished: Finished) -> list[Finalist]:
    """The third stage's λ, the best first; none unless all of its runs have a result."""
    fresh = [point_of(*pair) for pair in finished if pair[0].seed != finished[0][0].seed]
    groups = [fresh[start : start + FRESH_SEEDS] for start in range(0, len(fresh), FRESH_SEEDS)]
    if len(fresh) % FRESH_SEEDS or not all(point.result for point in fresh):
        return []
    return sorted((Finalist(runs[0].lambdas, runs) for runs in groups), key=lambda f: f.excess)


def winner(candidates: Sequence[Point]) -> Point | None:
    """The feasible point of lowest objective.

    Of equals, it is the one farthest from any point that was not feasible, since λ at the edge of
    that region fail with another seed; and then the one in the middle of them. Distance is counted
    in steps between the values tried.
    """
    excesses = np.array([point.excess for point in candidates])
    if not np.isfinite(excesses).any():
        return None
    values = np.array([list(point.lambdas.values()) for point in candidates])
    steps = np.column_stack([np.unique(axis, return_inverse=True)[1] for axis in values.T])
    tied = np.flatnonzero(excesses <= excesses.min() + 1e-9)
    failing = steps[[point.result is not None and not point.feasible for point in candidates]]
    clearance = np.linalg.norm(steps[tied, None] - failing, axis=2).min(axis=1, initial=np.inf)
    off_centre = np.linalg.norm(steps[tied] - steps[tied].mean(axis=0), axis=1)
    return candidates[int(tied[np.lexsort((off_centre, -clearance))[0]])]


def tunable_solvers() -> list[Solver]:
    return [solver for solver in all_solvers() if isinstance(solver, QuboSolver)]


def default_solver(problem: Problem) -> str:
    """Annealing, as in the paper, unless the QUBO's matrix is too large to build."""
    return "tempering" if too_large(form_of(problem)) else "anneal"


def default_seconds(problem: Problem) -> float:
    size = qubo_size(form_of(problem))
    by_matrix = 0.0 if too_large(form_of(problem)) else size.couplers / _COUPLERS_IN_A_SHORT_RUN
    return round(_SECONDS * max(1.0, by_matrix, size.variables / _BITS_IN_A_SHORT_RUN), 1)


def _logarithmic_axes(problem: Problem, spread: int) -> dict[str, list[float]]:
    """For λ_oh it is the margin above its lower limit that counts, so that is what is scaled."""
    default, least = default_lambdas(form_of(problem)), least_one_hot(form_of(problem))
    shares = problem.sharing == "whole"
    ratio = 4.0**spread
    margins = (default.one_hot - least) * ratio ** np.arange(3 if shares else 4)
    below = max(least - move_cost(form_of(problem)) * spread / 2, least / 2)
    axes = {
        "lambda_oh": [below, *(least + margins)],
        "lambda_bc": list(default.balance * ratio ** np.arange(-1 if shares else -2, 3)),
    }
    if shares:
        axes["lambda_aux"] = list(default.auxiliary * ratio ** np.arange(-1, 2))
    if problem.threshold is None:
        # The only penalty left gets finer steps.
        margins = (default.one_hot - least) * ratio ** np.arange(0, 4, 0.5)
        axes = {"lambda_oh": [below, *(least + margins)]}
    return {name: _tidy(values) for name, values in axes.items()}


def _linear_axis(coarse: list[float], best: float, count: int) -> list[float]:
    """Even steps round the best value, over about half the way to its two neighbours."""
    lower = max((value for value in coarse if value < best), default=best / 2)
    upper = min((value for value in coarse if value > best), default=best * 2)
    return _tidy(list(np.linspace(best - 0.6 * (best - lower), best + 0.4 * (upper - best), count)))


def _tidy(values: list[float]) -> list[float]:
    """Sorted and distinct, with no more digits than it takes to tell neighbours apart."""
    exact = np.unique(np.minimum(values, LARGEST))
    gaps = np.diff(exact, prepend=0.0, append=np.inf)
    tidy = []
    for value, gap in zip(exact.tolist(), np.minimum(gaps[:-1], gaps[1:]), strict=True):
        tidy.append(round(value, 1 - math.floor(math.log10(gap))) if gap else value)
    return tidy
