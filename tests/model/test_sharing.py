import itertools

import numpy as np
import pytest

import gridsplit
from gridsplit.model.compile import substation_form
from gridsplit.model.evaluate import evaluate
from gridsplit.model.sharing.flows import find_flows
from tests.support.enumeration import best_cost, can_be_feasible
from tests.support.problems import PATH, RING, random_problem, small_grid, worked_example

HALVES = [0, 0, 1, 1]
EXAMPLES = [
    (RING, {}, 10),
    (RING, {"beta": 10}, 28),
    (PATH, {}, 10),
    (PATH, {"sharing": "whole", "capacity": 0.75}, 9),
    (PATH, {"sharing": "whole", "capacity": 0.5}, 10),
    (PATH, {"sharing": "whole", "capacity": 2}, 10),
    (PATH, {"sharing": "partial", "capacity": 0.69}, 10),
    (PATH, {"sharing": "partial", "capacity": 0.7}, 9),
    (PATH, {"sharing": "partial", "capacity": 2}, 9),
]


@pytest.mark.parametrize(("edges", "parameters", "cost"), EXAMPLES)
def test_worked_examples(edges, parameters, cost):
    problem = worked_example(edges, **parameters)
    judged = [
        evaluate(problem, labels, find_flows(substation_form(problem), labels))
        for labels in itertools.product(range(2), repeat=4)
    ]
    assert min(each.cost for each in judged if each.feasible) == cost
    assert best_cost(problem) == cost


@pytest.mark.parametrize(("sharing", "amount"), [("whole", 0.75), ("partial", 0.7)])
def test_flows_run_from_surplus_to_deficit_and_carry_no_more_than_needed(sharing, amount):
    problem = worked_example(sharing=sharing, capacity=0.75)
    assert find_flows(substation_form(problem), HALVES)[0] == pytest.approx([0, amount, 0])
    assert find_flows(substation_form(problem), HALVES[::-1])[0] == pytest.approx([0, amount, 0])
    assert not find_flows(substation_form(problem), [0, 1, 1, 0]).any()


@pytest.mark.parametrize("sharing", ["whole", "partial"])
def test_the_nearest_try_sends_what_it_can(sharing):
    problem = worked_example(sharing=sharing, capacity=0.5)
    judged = evaluate(problem, HALVES, find_flows(substation_form(problem), HALVES))
    assert judged.violations == ("zone 1 over the surplus limit",)
    assert judged.overshoot.sum() == pytest.approx(0.2)


def test_whole_flows_may_cross_to_net_a_small_amount():
    grid = small_grid(4, [(0, 2), (1, 3)], rating_mw=[1000.0, 700.0])
    surplus = gridsplit.Surplus([200, 100, -100, -200], unit="MW")
    problem = gridsplit.Problem(grid, surplus, zones=2, threshold=0, sharing="whole")
    assert find_flows(substation_form(problem), HALVES).tolist() == [[1000, -700]]


@pytest.mark.parametrize("sharing", ["whole", "partial"])
def test_flows_are_found_exactly_when_some_exist(sharing):
    outcomes = set()
    for seed in range(40):
        problem = random_problem(seed, zones=3, hours=1 + seed % 2, sharing=sharing, density=0.3)
        labels = np.random.default_rng(seed).integers(3, size=problem.size)
        judged = evaluate(problem, labels, find_flows(substation_form(problem), labels, seconds=60))
        assert judged.feasible == can_be_feasible(problem, labels)
        assert not any("flow" in violation for violation in judged.violations)
        outcomes.add(judged.feasible)
    assert outcomes == {True, False}


def test_no_time_still_gives_allowed_flows():
    problem = worked_example(sharing="whole", capacity=0.75)
    assert set(find_flows(substation_form(problem), HALVES, seconds=0).ravel()) <= {0, 0.75}


def test_without_sharing_there_are_no_flows():
    assert find_flows(substation_form(worked_example()), HALVES) is None
