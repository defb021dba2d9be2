"""Brute force under every option. It shares no logic with the library, so it can check it."""

import itertools
import math

import numpy as np
from networkx.utils import UnionFind

from gridsplit.model.problem import Feature
from tests.support.problems import random_problem

SLACK = 1e-9

# Every option alone and in pairs; the two kinds of sharing exclude each other.
FEATURE_SETS = [
    frozenset(features)
    for count in (0, 1, 2)
    for features in itertools.combinations(Feature, count)
    if set(features) != {Feature.WHOLE_SHARING, Feature.PARTIAL_SHARING}
]


def feature_id(features):
    return "+".join(sorted(feature.name.lower() for feature in features)) or "plain"


def problem_with(features, seed, size=7, zones=2, **parameters):
    """A small random problem that uses exactly these options."""
    settings = {
        Feature.WHOLE_SHARING: {"sharing": "whole"},
        Feature.PARTIAL_SHARING: {"sharing": "partial"},
        Feature.CONNECTED: {"connected": True},
        Feature.LINE_WEIGHTS: {"line_weight": "length"},
        Feature.HOURS: {"hours": 3},
        Feature.IMBALANCE: {"gamma": 0.7},
        Feature.PINS: {"pins": {"0": zones - 1, "2": seed % zones}},
    }
    for feature in features:
        parameters |= settings[feature]
    return random_problem(seed, size=size, zones=zones, **parameters)


def best_cost(problem, may_be_empty=False):
    """The lowest cost of a feasible partition, or infinity if there is none."""
    choices = [
        [problem.pins[vertex]] if vertex in problem.pins else range(problem.zones)
        for vertex in problem.grid.ids
    ]
    partitions = np.array(list(itertools.product(*choices)))
    sizes = (partitions[:, :, None] == np.arange(problem.zones)).sum(axis=1)
    u, v = problem.grid.pairs.T
    cut = partitions[:, u] != partitions[:, v]
    costs = problem.alpha * (sizes**2).sum(axis=1) + cut @ problem.edge_costs
    costs = costs + problem.gamma * imbalances(problem, partitions)
    for row in np.argsort(costs):
        if can_be_feasible(problem, partitions[row], may_be_empty):
            return float(costs[row])
    return math.inf


def keeps_the_papers_rules(judged):
    """Its models, which are what is sampled or sent to Leap, let a zone be empty."""
    return all(violation.endswith(" empty") for violation in judged.violations)


def imbalances(problem, partitions):
    """The imbalance of each row of labels, straight from its definition."""
    e = problem.surplus.values - problem.surplus.values.mean(axis=1, keepdims=True)
    sums = [(np.atleast_2d(partitions) == zone) @ e.T for zone in range(problem.zones)]
    return sum((each**2).mean(axis=1) for each in sums) / ((e**2).mean() or 1)


def can_be_feasible(problem, labels, may_be_empty=False):
    """Whether some allowed flows put every zone within the limit, and the zones hold together."""
    zone = [int(label) for label in labels]
    if len(set(zone)) < problem.zones and not may_be_empty:
        return False
    lines = [
        (zone[u], zone[v], capacity)
        for (u, v), capacity in zip(problem.grid.pairs, problem.capacities, strict=True)
        if zone[u] != zone[v]
    ]
    for surplus in problem.surplus.values if problem.threshold is not None else ():
        overshoots = [0.0] * problem.zones
        for vertex, value in enumerate(surplus):
            overshoots[zone[vertex]] += value - problem.threshold
        if max(overshoots) <= SLACK:
            continue
        if problem.sharing == "none" or not _balances_partly(overshoots, lines):
            return False
        if problem.sharing == "whole" and not _balances_wholly(overshoots, lines):
            return False
    return not problem.connected or _holds_together(problem, zone)


def _balances_partly(overshoots, lines):
    """Gale's condition: no group of zones has more surplus than its lines can carry away."""
    for inside in itertools.product((False, True), repeat=len(overshoots)):
        way_out = sum(capacity for p, q, capacity in lines if inside[p] != inside[q])
        if sum(itertools.compress(overshoots, inside)) > way_out + SLACK:
            return False
    return True


def _balances_wholly(overshoots, lines):
    reachable = np.array([overshoots])
    for p, q, capacity in lines:
        step = np.zeros(len(overshoots))
        step[[p, q]] = -capacity, capacity
        reachable = np.concatenate([reachable, reachable + step, reachable - step])
        if (reachable.max(axis=1) <= SLACK).any():
            return True
    return False


def _holds_together(problem, zone):
    """A zone is one piece in each part of the grid that it reaches."""
    parts, pieces = UnionFind(), UnionFind()
    for u, v in problem.grid.pairs.tolist():
        parts.union(u, v)
        if zone[u] == zone[v]:
            pieces.union(u, v)
    vertices = range(problem.size)
    return len({pieces[v] for v in vertices}) == len({(parts[v], zone[v]) for v in vertices})
