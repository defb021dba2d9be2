"""The nonlinear model, worked out by dwave-optimization itself and compared with the judge."""

from itertools import product

import numpy as np
import pytest

from gridsplit import Problem, bundled_grid, evaluate
from gridsplit.model.compile import form_of
from gridsplit.solvers.leap.stride import LeapStride
from tests.support.enumeration import keeps_the_papers_rules
from tests.support.problems import random_problem
from tests.support.rules import with_rules


def assert_agrees(problem, partitions):
    model = LeapStride().build(form_of(problem))
    (sets,) = model.iter_decisions()
    model.states.resize(1)
    verdicts = set()
    for labels in partitions:
        sets.set_state(0, np.eye(problem.zones)[:, labels])
        judged = evaluate(problem, np.array(labels))
        assert model.objective.state(0) == pytest.approx(judged.objective, rel=1e-10)
        assert model.feasible(0) == keeps_the_papers_rules(judged)
        verdicts.add(keeps_the_papers_rules(judged))
    return verdicts


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"density": 0, "alpha": 0.3},
        {"hours": 3, "gamma": 2.5, "line_weight": "length"},
        {"hours": 9, "gamma": 1.0, "threshold": None, "pins": {"0": 2, "3": 2, "4": 0}},
    ],
    ids=str,
)
def test_every_partition_of_a_small_grid(settings):
    problem = random_problem(3, size=5, zones=3, **settings)
    assert assert_agrees(problem, product(range(3), repeat=5)) == {True, False}


def test_weights_count_in_the_sizes():
    problem = with_rules(random_problem(3, size=5), [0, 0.3, 1, 2.5, 4], range(5))
    assert assert_agrees(problem, product(range(2), repeat=5)) == {True, False}


def test_a_day_on_the_bundled_grid():
    grid = bundled_grid()
    problem = Problem(grid, grid.scenarios["dispatch"], gamma=3, threshold=10)
    partitions = [*np.random.default_rng(0).integers(0, 6, (5, grid.size)), [2] * grid.size]
    assert assert_agrees(problem, partitions) == {True, False}
