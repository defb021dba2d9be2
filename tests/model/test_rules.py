"""A planner's rules, against brute force on the substations."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

import gridsplit
from gridsplit import InputError, Problem, Surplus, evaluate
from gridsplit.model.compile import form_of
from gridsplit.model.evaluate import unreached
from gridsplit.runs.storage.codec import StoredTask, encode_task
from gridsplit.solvers.repair import repair
from gridsplit.solvers.task import Task
from tests.support.enumeration import best_cost
from tests.support.generated import grid_like
from tests.support.hard_cases import shattered
from tests.support.problems import day_problem, random_problem, small_grid, worked_example
from tests.support.rules import cost_of

LINE = small_grid(6, [(n, n + 1) for n in range(5)])
TWO_LINES = small_grid(8, [(0, 1), (1, 2), (2, 3), (4, 5), (5, 6)])


def on(grid, **rules):
    surplus = Surplus(np.random.default_rng(1).normal(size=(2, grid.size)))
    return Problem(grid, surplus, **{"zones": 2, "beta": 1, "threshold": None, **rules})


@pytest.mark.parametrize("solver", ["native", "exact"])
@pytest.mark.parametrize("balance", ["substations", "demand"])
@pytest.mark.parametrize(
    "rules",
    [
        {},
        {"keep_whole": {"0": "a", "5": "a", "2": "b", "3": "b"}},
        {"together": [["1", "6"]], "apart": ["0", "1"]},
        {"apart": ["0", "1", "2"], "pins": {"1": 0}},
    ],
    ids=str,
)
def test_the_optimum_under_rules_equals_brute_force(solver, balance, rules):
    rng = np.random.default_rng(0)
    power = Surplus.from_power(rng.random((3, 7)), rng.random((3, 7)) ** 3)
    options = {"zones": 3, "beta": 1, "gamma": 2, "threshold": None, "balance": balance}
    problem = Problem(random_problem(2).grid, power, **options, **rules)

    def keeps(zone):
        same = [(0, 5), (2, 3)] * ("keep_whole" in rules) + [(1, 6)] * ("together" in rules)
        apart = [zone[int(vertex)] for vertex in rules.get("apart", [])]
        return (
            all(zone[u] == zone[v] for u, v in same)
            and len(set(apart)) == len(apart)
            and (zone[1] == 0 or "pins" not in rules)
            and len(set(zone)) == 3
        )

    allowed = filter(keeps, itertools.product(range(3), repeat=7))
    best = min(cost_of(problem, np.array(zones)) for zones in allowed)
    effort = {"work": 60} if solver == "native" else {"time_limit": 600}
    result = gridsplit.solve(problem, solver, **effort)
    assert result.feasible and keeps(result.labels)
    assert result.evaluation.cost == pytest.approx(best)
    assert solver == "native" or result.gap == 0


def test_whole_states_are_proven_as_brute_force_finds_them():
    problem = day_problem(2, keep_whole="state", balance="demand", connected=False)
    form, zones = form_of(problem), np.arange(1, 2**15)[:, None] >> np.arange(16) & 1
    rows = np.vstack((form.weights, form.factors()))
    costs = sum(np.square(each @ rows.T).sum(axis=1) for each in (zones, 1 - zones))
    costs += (zones[:, form.pairs[:, 0]] != zones[:, form.pairs[:, 1]]) @ form.edge_costs
    result = gridsplit.solve(problem, work=1)
    assert result.gap == 0 and result.evaluation.cost == pytest.approx(costs.min())
    assert result.evaluation.cost == pytest.approx(cost_of(problem, result.labels))


def test_regions_join_region_to_region_and_an_unreached_piece_is_reported():
    problem = on(LINE, connected=True, keep_whole={"0": "a", "1": "a", "5": "a"})
    labels = np.array([0, 0, 1, 1, 1, 0])
    assert evaluate(problem, labels).feasible
    assert np.flatnonzero(unreached(problem, labels)).tolist() == [5]


def test_together_is_no_bridge_for_a_connected_zone():
    problem = on(LINE, connected=True, together=[["0", "3"]])
    assert not evaluate(problem, [0, 1, 1, 0, 0, 0]).feasible
    assert len(set(gridsplit.solve(problem, work=5).labels[:4])) == 1


def test_apart_holds_under_any_numbers():
    problem = on(LINE, apart=["0", "1"])
    assert all(evaluate(problem, [a, b, b, b, b, b]).feasible for a, b in [(0, 1), (1, 0)])
    assert evaluate(problem, [0, 0, 0, 1, 1, 1]).violations == ("2 substations not apart",)


@pytest.mark.parametrize("solver", ["native", "exact", "hybrid"])
@pytest.mark.parametrize("costs", [{"beta": 10}, {"alpha": 0}], ids=str)
def test_p_zones_means_p_zones(solver, costs):
    problem = worked_example(threshold=None, **costs)
    assert evaluate(problem, [0] * 4).violations == ("zone 2 empty",)
    result = gridsplit.solve(problem, solver, time_limit=0.1)
    assert result.feasible and result.evaluation.sizes.all()


def test_every_component_keeps_its_zones_in_one_piece():
    problem = on(TWO_LINES, connected=True)
    assert evaluate(problem, [0, 0, 1, 1, 1, 1, 0, 0]).feasible
    scattered = np.array([0, 0, 1, 1, 1, 0, 1, 0])
    assert evaluate(problem, scattered).violations == ("zone 2 not in one piece",)
    assert evaluate(problem, repair(form_of(problem), scattered)[0]).feasible


def test_the_hybrid_keeps_every_component_in_order():
    grid = shattered(grid_like(120), 0.25)
    result = gridsplit.solve(on(grid, zones=4, gamma=4, connected=True), "hybrid", steps=40)
    assert np.bincount(grid.components)[1] > 3
    assert result.feasible and result.details["improving_steps"]


@pytest.mark.parametrize(("solver", "effort"), [("native", {"work": 60}), ("exact", {})])
def test_a_second_component_is_split_like_the_first(solver, effort):
    problem = on(TWO_LINES, zones=3, gamma=4, connected=True)
    result = gridsplit.solve(problem, solver, time_limit=600, **effort)
    assert result.feasible and math.isclose(result.evaluation.cost, best_cost(problem))


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"together": [["0", "x"], ["y", "1"]]}, "'x', which this grid does not have"),
        ({"never_cut": [["0", "2"]]}, "No line joins substation 0 and substation 2"),
        ({"apart": ["0", "1", "2"]}, "cannot lie apart in 2 zones"),
        ({"apart": ["0", "2"], "never_cut": [[0, 1], [1, 2]]}, "0 and substation 2 must lie apart"),
        ({"pins": {"0": 0, "4": 1}, "keep_whole": {"0": "A", "4": "A"}}, "but A is kept whole"),
        ({"apart": ["0", "1"], "pins": {"0": 1, "1": 1}}, "pins put them in one zone"),
        ({"apart": ["0", "1"], "pins": {"5": 0}}, "Pin substation 0 and substation 1"),
        ({"together": [list("012345")]}, "too few parts for P = 2"),
        ({"together": ["01"]}, "of lists"),
        ({"balance": "demand"}, "cannot be balanced by demand"),
        ({"keep_whole": "county"}, "no regions called 'county'"),
    ],
    ids=str,
)
def test_rules_that_cannot_hold_are_refused_with_their_names(rules, message):
    with pytest.raises(InputError, match=message):
        on(LINE, **rules)


def test_weights_follow_demand_or_plant_and_have_a_mean_of_one():
    power = Surplus.from_power([[0, 0, 0, 0, 2, 4]], [[1, 1, 1, 1, 2, 6]])
    problem = replace(on(LINE), surplus=power, balance="demand")
    assert problem.weights.tolist() == [0.5, 0.5, 0.5, 0.5, 1, 3] and problem.floor == 18
    assert replace(problem, balance="plant").weights.tolist() == [0, 0, 0, 0, 2, 4]


def test_rules_are_stored_with_their_run():
    problem = on(LINE, together=[(0, 2)], never_cut=[(3, 4)], apart=(0, 5), keep_whole={1: "a"})
    stored = StoredTask.model_validate(encode_task(Task(problem)))
    assert stored.restore(LINE, problem.surplus).problem.parameters == problem.parameters
