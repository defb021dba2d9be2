"""The search against brute force, always with fixed work."""

import math

import pytest

import gridsplit
from gridsplit.solvers.attempt import Listener
from gridsplit.solvers.native.evolution.hours import MOST_HOURS
from gridsplit.solvers.solve import run_task
from gridsplit.solvers.task import Task
from tests.model.test_sharing import EXAMPLES
from tests.support.enumeration import FEATURE_SETS, best_cost, feature_id, problem_with
from tests.support.problems import random_problem, worked_example
from tests.support.rules import best_ruled_cost, ruled_problem


class Until(Listener):
    """Ends the search at a cost, which saves time and changes nothing."""

    def __init__(self, goal):
        self.goal, self.cost = goal, math.inf

    def improved(self, result):
        self.cost = result.evaluation.cost if result.feasible else math.inf

    def cancelled(self):
        return self.cost < self.goal + 1e-9


def assert_finds(problem, optimum):
    listener, work = Until(optimum), 500 if math.isfinite(optimum) else 10
    run_task(Task(problem, options={"work": work}), listener, threads=1)
    assert listener.cost == pytest.approx(optimum)


@pytest.mark.parametrize("features", FEATURE_SETS, ids=feature_id)
def test_equals_enumeration(features):
    for seed, beta in enumerate((2, 0.5, 5)):
        problem = problem_with(features, seed, size=6 + seed % 3, zones=2 + seed % 2, beta=beta)
        assert_finds(problem, best_cost(problem))


@pytest.mark.parametrize("features", FEATURE_SETS, ids=feature_id)
def test_equals_enumeration_with_weights_and_merged_substations(features):
    options = problem_with(features, seed=2)
    problem = ruled_problem(
        2,
        zones=3,
        hours=len(options.surplus.hours),
        **{key: getattr(options, key) for key in ("gamma", "sharing", "connected", "pins")},
    )
    assert_finds(problem, best_ruled_cost(problem))


@pytest.mark.parametrize(("edges", "parameters", "cost"), EXAMPLES)
def test_worked_examples(edges, parameters, cost):
    result = gridsplit.solve(worked_example(edges, **parameters), work=20)
    assert result.feasible
    assert result.evaluation.cost == cost


@pytest.mark.parametrize("connected", [False, True])
def test_equals_enumeration_with_no_limit(connected):
    for seed in range(12):
        gamma, hours = (0.3, 3, 30)[seed % 3], (1, 4, 60)[seed // 4]
        problem = random_problem(
            seed, hours=hours, zones=2 + seed % 2, gamma=gamma, threshold=None, connected=connected
        )
        assert_finds(problem, best_cost(problem))


@pytest.mark.parametrize("sharing", ["none", "partial", "whole"])
def test_equals_enumeration_with_more_hours_than_a_pass_watches(sharing):
    for seed in range(3):
        problem = random_problem(seed, size=6, hours=MOST_HOURS + 9, gamma=0.5, sharing=sharing)
        assert_finds(problem, best_cost(problem))
