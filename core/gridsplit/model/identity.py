"""When two problems are the same, so that their results may be ranked against each other."""

from collections.abc import Hashable

from gridsplit.arrays import digest
from gridsplit.model.problem import Problem

_RULES = ("zones", "alpha", "gamma", "threshold", "sharing", "connected")


def judging_key(problem: Problem) -> Hashable:
    """Equal for problems that judge every partition alike. λ and K only steer a solver."""
    grid = problem.grid
    lines = digest(grid.pairs, problem.edge_costs, problem.capacities)
    substations = digest(problem.pinned, problem.weights, problem.groups)
    rules = tuple(getattr(problem, name) for name in _RULES)
    return tuple(grid.ids), substations, lines, problem.surplus.digest, rules


def same_problem(a: Problem, b: Problem) -> bool:
    return judging_key(a) == judging_key(b)
