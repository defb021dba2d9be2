import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridsplit import Problem, Surplus, evaluate
from gridsplit.model.compile import form_of
from gridsplit.solvers.repair import merge_until_feasible, one_zone, repair
from tests.support.problems import day_problem, random_problem, small_grid

SEEDS = st.integers(0, 10_000)


@given(
    SEEDS,
    st.integers(1, 8),
    st.sampled_from([1, 3, 60]),
    st.booleans(),
    st.booleans(),
    st.booleans(),
)
def test_any_labels_keep_all_rules_but_a_tight_k_even_with_heavy_tails(
    seed, zones, hours, connected, hurry, descend
):
    rng = np.random.default_rng(seed)
    surplus = Surplus(rng.pareto(1.2, (hours, 25)))
    grid, limit = random_problem(seed, size=25, density=0.08).grid, surplus.smallest_threshold
    problem = Problem(grid, surplus, zones=zones, threshold=limit + 1e-6, connected=connected)
    labels, _ = repair(
        form_of(problem), rng.integers(-2, zones, 25), None, lambda: hurry, descend=descend
    )
    assert all(each.endswith("surplus limit") for each in evaluate(problem, labels).violations)


@given(SEEDS)
def test_a_feasible_partition_is_left_alone_and_descent_only_lowers_its_cost(seed):
    options = {"zones": 4, "gamma": 2, "connected": True, "threshold": 0.8}
    problem = random_problem(seed, size=25, density=0.1, **options)
    labels, _ = repair(form_of(problem), np.random.default_rng(seed).integers(4, size=25))
    assert repair(form_of(problem), labels)[0].tolist() == labels.tolist()
    after = evaluate(problem, repair(form_of(problem), labels, descend=True)[0])
    assert after.feasible and after.cost <= evaluate(problem, labels).cost


@pytest.mark.parametrize("seed", range(3))
def test_pins_far_apart_are_joined(seed):
    rng, ids = np.random.default_rng(seed), day_problem().grid.ids
    pins = {ids[vertex]: turn % 2 for turn, vertex in enumerate(rng.choice(len(ids), 5, False))}
    problem = day_problem(pins=pins)
    labels, _ = repair(form_of(problem), rng.integers(4, size=len(ids)), descend=True)
    assert evaluate(problem, labels).feasible


def test_a_zone_merges_across_one_with_no_balance():
    grid = small_grid(3, [(0, 1), (1, 2)])
    problem = Problem(grid, Surplus([1, 0, -1]), zones=3, threshold=0, connected=True)
    assert len(set(merge_until_feasible(form_of(problem), np.arange(3), problem.overshoots))) == 1


def test_the_last_resort_keeps_the_pins():
    problem = random_problem(0, size=5, zones=3, pins={"0": 2, "1": 2, "4": 0})
    assert one_zone(form_of(problem)).tolist() == [2, 2, 2, 2, 0]
