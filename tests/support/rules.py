"""Problems with unequal weights and merged substations, as a planner's rules would make them."""

import itertools
import math
from dataclasses import dataclass, fields

import numpy as np

from gridsplit import Problem
from tests.support.enumeration import can_be_feasible, imbalances
from tests.support.problems import random_problem


@dataclass(frozen=True, eq=False, kw_only=True)
class RuledProblem(Problem):
    given_weights: tuple
    given_groups: tuple

    @property
    def weights(self):
        return np.array(self.given_weights) / np.mean(self.given_weights)

    @property
    def groups(self):
        return np.array(self.given_groups)


def with_rules(problem, weights, groups):
    given = {field.name: getattr(problem, field.name) for field in fields(Problem)}
    return RuledProblem(**given, given_weights=tuple(weights), given_groups=tuple(groups))


def ruled_problem(seed, weighted=True, **parameters):
    """Eight substations in five groups, each of which is in one piece. One weighs nothing."""
    rng = np.random.default_rng(seed)
    problem = random_problem(seed, size=8, density=0.5, **{"beta": 1, **parameters})
    groups = np.arange(8)
    for u, v in rng.permutation(problem.grid.pairs):
        if len(set(groups)) > 5:
            groups[groups == groups[u]] = groups[v]
    weights = rng.uniform(0.2, 3, 8) * (groups != groups[0]) if weighted else np.ones(8)
    return with_rules(problem, weights, groups)


def cost_of(problem, labels):
    """Straight from the definition, on the substations."""
    u, v = problem.grid.pairs.T
    sizes = [problem.weights[labels == zone].sum() for zone in range(problem.zones)]
    cost = problem.alpha * np.square(sizes).sum() + (labels[u] != labels[v]) @ problem.edge_costs
    return cost + problem.gamma * imbalances(problem, labels)[0]


def partitions_of(problem):
    """Every way to give the groups their zones, as (by group, by substation)."""
    names, group = np.unique(problem.groups, return_inverse=True)
    for zones in itertools.product(range(problem.zones), repeat=len(names)):
        yield np.array(zones), np.array(zones)[group]


def is_allowed(problem, labels):
    on_pins = all(labels[int(vertex)] == zone for vertex, zone in problem.pins.items())
    return on_pins and can_be_feasible(problem, labels)


def best_ruled_cost(problem):
    allowed = (labels for _, labels in partitions_of(problem) if is_allowed(problem, labels))
    return min((cost_of(problem, labels) for labels in allowed), default=math.inf)
