from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridsplit import InputError, Problem, Result, Surplus, evaluate
from gridsplit.model.identity import same_problem
from gridsplit.model.imbalance import imbalance_of
from tests.support.enumeration import imbalances
from tests.support.problems import PATH, day_problem, random_problem, small_grid, worked_example

TWO_HOURS = Surplus.from_power([[8, 0, 0, 0], [0, 0, 2, 0]], [[1, 1, 3, 3], [1, 1, 3, 3]])


@given(st.integers(0, 1000), st.sampled_from([1, 3, 7, 30]))
def test_the_cost_follows_the_formula_for_few_hours_and_many(seed, hours):
    problem = random_problem(seed, hours=hours, zones=3, gamma=2.5, threshold=None)
    labels = np.random.default_rng(seed).integers(0, 3, problem.size)
    (expected,) = imbalances(problem, labels)
    judged, without = evaluate(problem, labels), evaluate(replace(problem, gamma=0), labels)
    assert judged.feasible == (len(set(labels)) == 3)
    assert judged.imbalance == without.imbalance == pytest.approx(expected)
    for name in ("cost", "excess", "objective"):
        assert getattr(judged, name) == pytest.approx(getattr(without, name) + 2.5 * expected)
    terms, member = imbalance_of(problem.surplus), np.eye(3)[labels]
    assert np.square(terms.factors() @ member).sum() == pytest.approx(expected)
    assert np.square(terms.factors(0.6) @ member).sum() <= expected + 1e-9
    assert np.trace(member.T @ terms.pair_terms @ member) == pytest.approx(expected)


def test_a_step_of_three_hours_counts_as_three_steps():
    problem = random_problem(0, hours=2, gamma=1, threshold=None)
    values, labels = problem.surplus.values, np.arange(problem.size) % 2
    long = replace(problem, surplus=Surplus(values, durations=np.array([3.0, 1.0])))
    repeated = replace(problem, surplus=Surplus(values[[0, 0, 0, 1]]))
    assert evaluate(long, labels).cost == pytest.approx(evaluate(repeated, labels).cost)
    assert evaluate(long, labels).cost != pytest.approx(evaluate(problem, labels).cost)
    assert not same_problem(long, problem)


def test_equal_surplus_has_no_imbalance():
    problem = Problem(small_grid(3, []), Surplus([0.1] * 3), zones=2, gamma=1)
    assert evaluate(problem, [0, 0, 1]).imbalance == 0


def test_imports_and_self_supply_in_total_and_per_zone():
    problem = Problem(small_grid(4, PATH), TWO_HOURS, zones=3, threshold=None)
    found = Result(problem, "test", "here", 0, np.array([0, 0, 1, 1])).to_dict()
    assert (found["imports_mw"], found["self_supply"]) == (6, 4 / 16)
    per_zone = [(zone["imports_mw"], zone["self_supply"]) for zone in found["per_zone"]]
    assert per_zone == [(1, 0.5), (5, 2 / 12), (0, None)]
    assert found["imbalance"] == pytest.approx(sum(z["imbalance"] for z in found["per_zone"]))


def test_what_is_unknown_is_none():
    unitless = evaluate(worked_example(), [0, 0, 1, 1])
    assert unitless.imbalance > 0 and unitless.imports_mw is unitless.self_supply is None
    problem = Problem(small_grid(4, PATH), Surplus(TWO_HOURS.values, unit="MW"), zones=2)
    assert evaluate(problem, [0, 0, 1, 1]).imports_mw == 6
    assert evaluate(problem, [0, 0, 1, 1]).self_supply is None
    assert evaluate(problem, [0, -1, 1, 1]).imbalance is None


def test_a_random_partition_has_an_imbalance_of_about_n():
    problem, rng = day_problem(zones=20), np.random.default_rng(0)
    found = [evaluate(problem, rng.integers(0, 20, problem.size)).imbalance for _ in range(30)]
    assert np.mean(found) == pytest.approx(problem.size, rel=0.15)


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"gamma": -1}, "γ"),
        ({"gamma": float("nan")}, "γ"),
        ({"threshold": None, "sharing": "partial", "capacity": 1}, "Set k"),
    ],
)
def test_bad_parameters_are_named(parameters, words):
    with pytest.raises(InputError, match=words):
        worked_example(**parameters)


def test_a_large_series_is_judged_exactly_and_searched_by_its_leading_patterns():
    rng = np.random.default_rng(0)
    values = 50 + rng.normal(size=(2100, 5)) @ rng.normal(size=(5, 2050))
    labels = rng.integers(0, 3, 2050)
    terms, member = imbalance_of(Surplus(values)), np.eye(3)[labels]
    deviations = values - values.mean(axis=1, keepdims=True)
    expected = np.square(deviations @ member).mean(axis=0) / np.square(deviations).mean()
    assert terms.per_zone(labels, 3) == pytest.approx(expected)
    assert len(terms.factors(0.9999)) == 5
    for share in (0.9999, 1):
        assert np.square(terms.factors(share) @ member).sum(axis=0) == pytest.approx(expected)
