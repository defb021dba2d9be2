import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gridsplit
from gridsplit import InputError, Problem, Surplus, bundled_grid, random_surplus
from gridsplit.model.problem import round_up
from gridsplit.model.threshold import starting_threshold
from tests.support.problems import random_problem, small_grid, worked_example


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"threshold": 0.4}, r"mean surplus of 0\.475.*Raise k to 0\.475"),
        ({"zones": 5}, "Choose P from 1 to 4"),
        ({"zones": 0}, "Use 1 or more"),
        ({"zones": 2.5}, "whole number"),
        ({"alpha": -1}, "α, is negative"),
        ({"beta": math.inf}, "β, must be a finite number"),
        ({"threshold": math.nan}, "k, must be a finite number"),
        ({"lambda_oh": -3}, "λ_oh is negative"),
        ({"slack_bits": 99}, "Use 24 or less"),
        ({"sharing": "some"}, "none, whole, partial"),
        ({"sharing": "whole"}, "needs a line capacity"),
        ({"line_weight": "length"}, "length of 3 of this grid's 3 lines is unknown"),
        ({"pins": {"x": 0}}, "'x', which this grid does not have"),
        ({"pins": {"0": 2}}, "Unpin it or raise P"),
    ],
)
def test_bad_parameters_name_the_cause_and_the_way_out(parameters, message):
    with pytest.raises(InputError, match=message):
        worked_example(**parameters)


def test_bad_surplus_is_refused():
    with pytest.raises(InputError, match="not finite"):
        Surplus([0.1, math.nan])
    with pytest.raises(InputError, match="1 values but the grid has 2"):
        Problem(small_grid(2, []), Surplus([0.1]), zones=1)


@given(st.lists(st.floats(-1e4, 1e4), min_size=2, max_size=8))
def test_the_k_that_the_message_names_works(values):
    surplus = Surplus(values)
    k = round_up(surplus.smallest_threshold)
    problem = Problem(small_grid(len(values), []), surplus, zones=1, threshold=k)
    assert gridsplit.evaluate(problem, [0] * len(values)).feasible


@pytest.mark.parametrize("weight", ["length", "circuits", "rating"])
def test_line_costs_differ_and_average_beta(weight):
    costs = random_problem(1, size=12, beta=10, line_weight=weight).edge_costs
    assert costs.mean() == pytest.approx(10)
    assert np.ptp(costs) > 0


@pytest.mark.parametrize("size", [1, 4, 489, 9_771, 100_000])
def test_the_synthetic_draw_is_the_papers(size):
    surplus = random_surplus(size, seed=3)
    assert surplus.values.mean() == pytest.approx(0.49, abs=0.002)
    assert 0 <= surplus.values.min() <= surplus.values.max() < 1
    assert surplus.synthetic and "Synthetic" in surplus.label
    assert np.array_equal(surplus.values, random_surplus(size, seed=3).values)
    assert not np.array_equal(surplus.values, random_surplus(size, seed=4).values)


@pytest.mark.parametrize("scenario", ["renewables", "available"])
def test_the_starting_k_is_feasible_and_bites(scenario):
    grid = bundled_grid()
    surplus = grid.scenarios[scenario].at([12])
    k = starting_threshold(grid, surplus, zones=6)
    north_to_south = np.argsort(np.argsort(-grid.vertices["lat"].to_numpy())) * 6 // grid.size
    assert k > surplus.smallest_threshold
    assert not gridsplit.evaluate(Problem(grid, surplus, threshold=k), north_to_south).feasible


def test_every_public_name_resolves():
    assert [getattr(gridsplit, name).__name__ for name in gridsplit.__all__] == gridsplit.__all__


def test_a_problem_can_be_sent_to_a_worker_while_a_page_first_uses_it():
    class FillsCachesWhenPickled(str):
        def __reduce__(self):
            assert problem.overshoots.size and problem.grid.adjacency
            return str, (str(self),)

    grid = replace(bundled_grid(), name=FillsCachesWhenPickled("Germany"))
    problem = Problem(grid, random_surplus(grid.size))
    sent = pickle.loads(pickle.dumps(problem))
    assert sent.grid.name == "Germany"
    assert np.array_equal(sent.overshoots, problem.overshoots)
