"""Awkward grids, surplus and options, at sizes that enumeration cannot check."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gridsplit
from gridsplit.grid.surplus import Surplus, random_surplus
from gridsplit.model.evaluate import evaluate
from gridsplit.model.problem import Problem
from tests.support.generated import grid_like
from tests.support.hard_cases import shattered, windy_north, with_margin
from tests.support.problems import PATH, small_grid, worked_example

GRID = grid_like(300)
UNIFORM = random_surplus(GRID.size)


def noon(margin=20, hours=(12,), **parameters):
    grid = gridsplit.bundled_grid()
    return with_margin(grid, grid.scenarios["renewables"].at(hours), margin, **parameters)


@settings(max_examples=20)
@given(
    seed=st.integers(0, 1000),
    size=st.integers(4, 120),
    zones=st.integers(1, 120),
    lost_lines=st.sampled_from([0, 0.3, 1]),
    margin=st.sampled_from([0, 1e-7, 0.05]),
    scale=st.sampled_from([1e-4, 1, 1000]),
    alpha=st.sampled_from([0, 1e-3, 1, 1e6]),
    beta=st.sampled_from([0, 1, 100]),
    gamma=st.sampled_from([0, 0, 1, 1e4]),
    hours=st.sampled_from([1, 2, 3, 201]),
    sharing=st.sampled_from(["none", "whole", "partial"]),
    connected=st.booleans(),
)
def test_two_passes_keep_every_rule_that_a_tight_k_allows(
    seed, size, zones, lost_lines, margin, scale, hours, **options
):
    grid = shattered(grid_like(size, seed), lost_lines)
    surplus = Surplus([scale * windy_north(grid, seed + hour).values[0] for hour in range(hours)])
    problem = with_margin(grid, surplus, margin, zones=min(zones, size), capacity=scale, **options)
    # With no room under k, often only one zone that holds everything is within the limit.
    for violation in gridsplit.solve(problem, seed=seed, work=2).violations:
        assert violation.endswith(("over the surplus limit", "empty"))
    unlimited = replace(problem, threshold=None, sharing="none")
    assert gridsplit.solve(unlimited, seed=seed, work=2).feasible


@pytest.mark.parametrize(
    "problem",
    [
        with_margin(GRID, windy_north(GRID), 0.03),
        with_margin(GRID, UNIFORM, 1e-4),
        Problem(GRID, UNIFORM, beta=1),
        Problem(GRID, UNIFORM, beta=100),
        Problem(shattered(GRID, 0.4), UNIFORM),
    ],
    ids=["windy north", "tight k", "cheap lines", "dear lines", "islands"],
)
def test_hard_cases_get_even_zones_and_few_cuts(problem):
    result = gridsplit.solve(problem, work=15)
    assert result.feasible
    assert result.evaluation.sizes.min() >= 35
    assert result.evaluation.cut_edges <= 0.1 * len(problem.grid.pairs)


def test_with_k_at_the_mean_one_zone_does_not_pass_for_six():
    assert not gridsplit.solve(with_margin(GRID, UNIFORM, 0), work=3).feasible


def test_a_limit_with_almost_no_slack_still_fills_every_zone():
    result = gridsplit.solve(with_margin(GRID, UNIFORM, 1e-6), work=20)
    assert result.feasible
    assert result.evaluation.sizes.min() >= 35


@pytest.mark.parametrize("sharing", ["whole", "partial"])
def test_sharing_saves_on_germany(sharing):
    hours = (0, 6, 12, 18)
    without = gridsplit.solve(noon(hours=hours), work=15)
    result = gridsplit.solve(noon(hours=hours, sharing=sharing), work=15)
    assert result.feasible
    assert result.evaluation.excess < without.evaluation.excess
    assert not evaluate(result.problem, result.labels).feasible


@pytest.mark.parametrize("sharing", ["whole", "partial"])
def test_no_flow_could_simply_be_dropped(sharing):
    result = gridsplit.solve(noon(sharing=sharing), work=10)
    used = np.flatnonzero(result.flows[0])
    assert len(used) > 0
    for edge in used:
        flows = result.flows.copy()
        flows[0, edge] = 0
        assert not evaluate(result.problem, result.labels, flows).feasible


def test_partial_flows_carry_no_more_than_is_needed():
    result = gridsplit.solve(worked_example(PATH, sharing="partial", capacity=5), work=10)
    assert result.flows[0] == pytest.approx([0, 0.7, 0])


def test_every_option_at_once():
    free = noon(hours=(3, 12), sharing="whole", connected=True, line_weight="length", gamma=0.5)
    labels = gridsplit.solve(free, work=5).labels
    pins = {free.grid.ids[vertex]: int(labels[vertex]) for vertex in range(0, free.size, 60)}
    result = gridsplit.solve(replace(free, pins=pins), work=30)
    assert result.feasible
    assert result.evaluation.sizes.min() >= 60


@pytest.mark.parametrize("sharing", ["none", "partial"])
def test_a_year_keeps_its_limit_in_every_hour(sharing):
    grid = gridsplit.bundled_grid("simbench")
    problem = with_margin(grid, grid.scenarios["year"], 20, zones=4, gamma=1, sharing=sharing)
    result = gridsplit.solve(problem, work=3)
    assert result.feasible
    assert result.evaluation.sizes.min() >= 90


def test_pins_that_cannot_be_met_are_reported():
    pins = {"0": 0, "1": 1, "2": 0}
    problem = Problem(small_grid(4, PATH), Surplus(np.zeros(4)), zones=2, connected=True, pins=pins)
    result = gridsplit.solve(problem, work=10)
    assert result.violations == ("zone 1 not in one piece",)
