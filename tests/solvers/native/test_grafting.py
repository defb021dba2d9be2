"""Borders copied from one partition into another, against the judge."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from gridsplit import Problem, Surplus, evaluate
from gridsplit.grid.grid import build_grid
from gridsplit.solvers.native.candidate import judged
from gridsplit.solvers.native.evolution.breeding import Breeding
from gridsplit.solvers.native.evolution.negotiated_schedule import NegotiatedSchedule
from gridsplit.solvers.native.evolution.operators import Operators
from gridsplit.solvers.native.graph import graph_of
from gridsplit.solvers.native.negotiation.grafting import grafted
from tests.support.generated import grid_like
from tests.support.hard_cases import shattered, tight_day, windy_north, with_margin

CHAIN = 300


def graft(problem, labels, donors, seed=0, multiplier=1.0):
    graph = graph_of(problem, np.arange(len(problem.overshoots)))
    rng = np.random.default_rng(seed)
    return grafted(graph, labels, donors, problem.zones, problem.alpha, multiplier, rng)


def chain(surplus=0.0):
    vertices = pd.DataFrame({"v_id": range(CHAIN), "lon": 0.0, "lat": 0.0})
    grid = build_grid("", vertices, pd.DataFrame({"u": range(CHAIN - 1), "v": range(1, CHAIN)}))
    return Problem(grid, Surplus(np.zeros((2, CHAIN)) + surplus), zones=3, connected=True)


def split_at(*borders):
    return np.searchsorted(borders, np.arange(CHAIN), side="right")


@pytest.mark.parametrize("numbers", [(0, 1, 2), (2, 0, 1)])
def test_the_better_border_is_copied_and_the_worse_is_not(numbers):
    parent, donor = split_at(80, 200), np.array(numbers)[split_at(100, 230)]
    np.testing.assert_array_equal(graft(chain(), parent, [donor]), split_at(100, 200))


def test_the_multiplier_decides_between_even_zones_and_the_limit():
    surplus = np.full(CHAIN, -1.0)
    surplus[99] = 500
    surplus[100:200] = -10
    parent, donor = split_at(80, 200), split_at(100, 230)
    careless, careful = (graft(chain(surplus), parent, [donor], 0, each) for each in (0, 100))
    assert not evaluate(chain(surplus), careless).feasible
    assert evaluate(chain(surplus), careful).feasible
    assert (careful != parent).any()


@pytest.mark.parametrize("donor", [split_at(80, 200), 2 - split_at(80, 200), split_at(85, 203)])
def test_a_donor_that_hardly_differs_changes_nothing(donor):
    np.testing.assert_array_equal(graft(chain(), split_at(80, 200), [donor]), split_at(80, 200))


# With 40 hours a row of the ledger takes a second block.
@pytest.mark.parametrize(("lost_lines", "gamma", "hours"), [(0, 0, 3), (0.1, 0, 3), (0, 2, 40)])
def test_grafts_keep_zones_connected_and_pins_in_place(lost_lines, gamma, hours):
    grid, rng = shattered(grid_like(240, 0), lost_lines), np.random.default_rng(0)
    surplus = Surplus([windy_north(grid, hour).values[0] for hour in range(hours)])
    main = np.flatnonzero(grid.components == 0)
    free = with_margin(grid, surplus, 0.3, zones=4, connected=True, gamma=gamma)
    problem = replace(free, pins={grid.ids[main[3]]: 0, grid.ids[main[-1]]: 2})
    members = [Operators(problem).negotiated(None, rng, 18.0).labels for _ in range(6)]
    changed = 0
    for seed, labels in enumerate(members * 4):
        result = graft(problem, labels, members, seed)
        assert all("limit" in text for text in evaluate(problem, result).violations)
        changed += (result != labels).any()
    assert changed >= 6


def test_a_grafted_child_is_connected_though_unchecked():
    problem, rng = tight_day(threshold=20, zones=9), np.random.default_rng(0)
    operators = Operators(problem)
    parent, *donors = (operators.negotiated(None, rng, 18.0) for _ in range(4))
    multiplier = 18 * operators.scale
    drafts = [operators.negotiator.draft(parent, rng, multiplier, donors=donors) for _ in range(30)]
    assert drafts.count(parent) < 20
    assert all(draft.rank == judged(problem, draft.labels).rank for draft in drafts)
    assert not any(draft.faults for draft in drafts)


def test_some_children_get_donors_and_never_their_own_parent():
    breeding, rng = Breeding(Operators(tight_day(threshold=20, zones=9))), np.random.default_rng(0)
    schedule = NegotiatedSchedule(breeding, 0.1)
    for _ in range(5):
        breeding.add(schedule.next_pass(0.1, rng)())
    passes = [schedule.next_pass(0.5, rng).make for _ in range(40)]
    offered = [each for each in passes if each.keywords.get("donors")]
    assert 5 < len(offered) < 30
    assert all(donor is not each.args[0] for each in offered for donor in each.keywords["donors"])


def test_scipys_solvers_load_only_for_a_problem_that_may_graft_and_before_its_clock_starts():
    code = """
import dataclasses, sys, gridsplit
from gridsplit.solvers.native.search import prepare
grid = gridsplit.bundled_grid()
problem = gridsplit.Problem(grid, grid.scenarios["dispatch"], threshold=10)
for connected in (False, True):
    prepare(dataclasses.replace(problem, connected=connected), lambda _: None)
    print("scipy.optimize" in sys.modules)
"""
    printed = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert printed.split() == ["False", "True"]
