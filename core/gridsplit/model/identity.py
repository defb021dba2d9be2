"""When two problems are the same, so that their results may be ranked against each other."""

import json
from collections.abc import Hashable

from gridsplit.arrays import digest
from gridsplit.model.parameters import PARAMETERS, applying
from gridsplit.model.problem import Problem


def judging_key(problem: Problem) -> Hashable:
    """Equal for problems that judge every partition alike. λ and K only steer a solver."""
    grid = problem.grid
    lines = digest(
        grid.pairs, problem.edge_costs, problem.capacities, problem.weights, problem.groups
    )
    judging = {n: v for n, v in applying(problem.parameters).items() if not PARAMETERS[n].steers}
    # As floats, so that 1 and 1.0 are the same.
    rules = json.loads(json.dumps(judging, default=lambda value: value.item()), parse_int=float)
    return tuple(grid.ids), lines, problem.surplus.digest, json.dumps(rules, sort_keys=True)


def same_problem(a: Problem, b: Problem) -> bool:
    return judging_key(a) == judging_key(b)
