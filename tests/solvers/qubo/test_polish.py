import itertools

import numpy as np
import pytest

from gridsplit import Problem, Result, Surplus, evaluate, solve
from gridsplit.solvers.base import THIS_COMPUTER
from gridsplit.solvers.qubo.polish import polish
from tests.support.enumeration import FEATURE_SETS, feature_id, problem_with
from tests.support.problems import (
    german_problem,
    random_problem,
    small_grid,
    worked_example,
)


def raw(problem, labels, runs_on=THIS_COMPUTER):
    return Result(problem, "sampler", runs_on, 2.0, np.array(labels))


@pytest.mark.parametrize("features", FEATURE_SETS, ids=feature_id)
def test_it_places_every_vertex_and_never_makes_things_worse(features):
    for seed in range(3):
        problem = problem_with(features, seed, size=12, zones=3)
        sample = raw(problem, np.random.default_rng(seed).integers(-2, 3, 12))
        polished = polish(sample)
        assert polished.labels.min() >= 0
        assert polished.evaluation.rank <= sample.evaluation.rank
        assert not any("pinned" in text or "flow" in text for text in polished.violations)
        assert polished.feasible == ("note" not in polished.details)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("options", [{}, {"gamma": 3}, {"gamma": 3, "connected": True}], ids=str)
def test_no_single_move_improves_its_result(seed, options):
    problem = random_problem(seed, size=20, zones=3, density=0.15, line_weight="length", **options)
    polished = polish(raw(problem, np.random.default_rng(seed).integers(-2, 3, 20)))
    assert polished.feasible
    for vertex, zone in itertools.product(range(20), range(3)):
        moved = evaluate(problem, np.where(np.arange(20) == vertex, zone, polished.labels))
        assert not moved.feasible or moved.cost >= polished.evaluation.cost - 1e-9


def test_with_no_time_left_it_still_repairs():
    problem = german_problem(6, connected=True)
    sample = raw(problem, np.random.default_rng(0).integers(-2, 6, problem.size))
    hurried, patient = polish(sample, seconds=0), polish(sample)
    assert hurried.feasible and hurried.evaluation.cost > patient.evaluation.cost


def test_it_finds_the_flows_that_a_sample_lacks():
    polished = polish(raw(worked_example(sharing="whole", capacity=0.75), [0, 0, 1, 1]))
    assert (polished.feasible, polished.evaluation.cost) == (True, 9)
    assert polished.flows.tolist() == [[0, 0.75, 0]]


def test_it_swaps_where_no_single_move_helps():
    surplus = Surplus([11, -10, 10, -11], unit="MW")
    polished = polish(raw(Problem(small_grid(4, []), surplus, zones=2, threshold=0), [0, 0, 1, 1]))
    assert polished.feasible


def test_it_says_when_it_cannot_and_where_each_part_ran():
    problem = worked_example(pins={"0": 0, "1": 0, "2": 1, "3": 1})
    polished = polish(raw(problem, [0, -1, 1, 1], runs_on="a QPU"))
    assert not polished.feasible
    assert "could not" in polished.details["note"]
    assert polished.runs_on == "a QPU, then polished on this computer (CPU)"
    assert polished.seconds > 2


def test_the_raw_result_stays_beside_the_polished_one():
    problem = german_problem(3, lambda_oh=300, lambda_bc=0.08)
    result = solve(problem, "tempering", time_limit=3600, sweeps=300, polish=True)
    assert "in no zone" in result.violations[0]
    assert (result.solver, result.polished.solver) == ("tempering", "tempering+polish")
    assert result.polished.feasible
    assert (result.labels == result.polished.labels).mean() > 0.7
