"""What someone without gridsplit would run. Their partitions go to the same judge."""

import math
import sys
import time

import numpy as np

from gridsplit.arrays import Ints
from gridsplit.model.problem import Problem
from gridsplit.solvers.base import THIS_COMPUTER
from gridsplit.solvers.result import Result

# Surplus is rounded up to this many steps per unit, so that an integer solution is feasible.
STEPS = 1_000_000


def plain_cp_sat(problem: Problem, seconds: float, threads: int) -> Result:
    """The textbook model with default settings."""
    from ortools.sat.python import cp_model

    began = time.perf_counter()
    model, zones = cp_model.CpModel(), range(problem.zones)
    member = [[model.new_bool_var("") for _ in zones] for _ in range(problem.size)]
    for choices in member:
        model.add_exactly_one(choices)
    cuts = [model.new_bool_var("") for _ in problem.grid.pairs]
    for cut, (u, v) in zip(cuts, problem.grid.pairs.tolist(), strict=True):
        for zone in zones:
            model.add(cut >= member[u][zone] - member[v][zone])
    overshoots = np.ceil(problem.overshoots[0] * STEPS).astype(int).tolist()
    squares = []
    for zone in zones:
        inside = [choices[zone] for choices in member]
        model.add(cp_model.LinearExpr.weighted_sum(inside, overshoots) <= 0)
        size = model.new_int_var(0, problem.size, "")
        model.add(size == sum(inside))
        squares.append(model.new_int_var(0, problem.size**2, ""))
        model.add_multiplication_equality(squares[-1], [size, size])
    model.minimize(problem.alpha * sum(squares) + problem.beta * sum(cuts))

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = max(0.0, began + seconds - time.perf_counter())
    # As in gridsplit itself: several workers can hang on macOS.
    solver.parameters.num_workers = 1 if sys.platform == "darwin" else threads
    labels = None
    if solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        labels = np.argmax([[solver.value(each) for each in row] for row in member], axis=1)
    return _result(problem, "CP-SAT", began, labels, solver.best_objective_bound)


def _result(
    problem: Problem, name: str, began: float, labels: Ints | None, least_cost: float | None = None
) -> Result:
    seconds = time.perf_counter() - began
    bound = None if least_cost is None else max(0.0, math.ceil(least_cost - 1e-6) - problem.floor)
    return Result(problem, name, THIS_COMPUTER, seconds, labels, lower_bound=bound)
