import itertools
import math
import sys

import numpy as np
import pytest

import gridsplit
from gridsplit.errors import SolverError
from gridsplit.model.compile import form_of, substation_form
from gridsplit.model.cp_sat import new_solver
from gridsplit.model.sharing.flows import find_flows
from gridsplit.solvers.attempt import Attempt, Listener
from gridsplit.solvers.exact import lagrangian, stages
from gridsplit.solvers.exact.column_generation import generate_columns
from gridsplit.solvers.exact.cp_sat.branching import branch, is_worth_branching
from gridsplit.solvers.exact.enumeration.candidates import Candidates, unpack
from gridsplit.solvers.exact.enumeration.exact_cover import CoverSearch
from gridsplit.solvers.exact.enumeration.underestimates import Underestimates
from gridsplit.solvers.exact.enumeration.zone_costs import ZoneCosts
from gridsplit.solvers.exact.gap import Gap, excess_step
from gridsplit.solvers.exact.lagrangian import dual_at, maximise_dual
from gridsplit.solvers.exact.stages import bound_by_zones
from gridsplit.solvers.exact.tree_dp.programme import build_programme
from gridsplit.solvers.solve import obstacle, run_task
from gridsplit.solvers.task import Credentials, Task
from tests.support.enumeration import (
    FEATURE_SETS,
    best_cost,
    can_be_feasible,
    feature_id,
    problem_with,
)
from tests.support.problems import (
    PATH,
    german_problem,
    random_problem,
    small_grid,
    worked_example,
)
from tests.support.rules import best_ruled_cost, is_allowed, partitions_of, ruled_problem

AMPLE = 600
# N, P, α and β. The second caught CP-SAT's presolve losing the optimum.
SHAPES = [(6, 3, 1, 2), (7, 4, 0.3, math.pi / 4), (7, 2, 2, 0.5), (6, 3, 0, 1)]
every_option = pytest.mark.parametrize("features", FEATURE_SETS, ids=feature_id)
each_option_alone = pytest.mark.parametrize(
    "features", [each for each in FEATURE_SETS if len(each) < 2], ids=feature_id
)


def small_problems(features):
    """Every shape for an option alone, and the first two for a pair."""
    for seed, (size, zones, alpha, beta) in enumerate(SHAPES if len(features) < 2 else SHAPES[:2]):
        yield problem_with(features, seed, size, zones, alpha=alpha, beta=beta)


def open_gap(problem):
    task = Task(problem, "exact", AMPLE)
    return Gap(Attempt(task, "here", {}, 1, Credentials(), Listener()))


def never():
    return False


def poor_start(problem):
    """A gap that knows the first feasible partition; None if there is none."""
    choices = [range(problem.zones) if zone < 0 else [zone] for zone in problem.pinned]
    feasible = (row for row in itertools.product(*choices) if can_be_feasible(problem, row))
    if labels := next(feasible, None):
        gap = open_gap(problem)
        gap.attempt.offer(labels, find_flows(substation_form(problem), labels, AMPLE))
        return gap
    return None


def random_candidates(problem, seed):
    programme = build_programme(form_of(problem), range(problem.size + 1), never)
    multipliers = np.random.default_rng(seed).normal(size=problem.size)
    return Candidates(
        Underestimates(ZoneCosts(form_of(problem))),
        dual_at(form_of(problem), programme, multipliers),
    )


def assert_proven(result):
    cost = best_cost(result.problem)
    assert result.feasible
    assert result.evaluation.cost == pytest.approx(cost, rel=1e-12)
    assert result.lower_bound == pytest.approx(cost - result.problem.floor, abs=1e-9)
    assert result.gap == 0


def assert_closed(gap):
    gap.conclude()
    assert_proven(gap.attempt.result())


@each_option_alone
def test_it_proves_the_optimum_of_enumeration(features):
    for problem in itertools.islice(small_problems(features), 0, None, 2):
        if math.isinf(best_cost(problem)):
            with pytest.raises(SolverError, match="no partition is feasible"):
                gridsplit.solve(problem, "exact", time_limit=AMPLE)
        else:
            assert_proven(gridsplit.solve(problem, "exact", time_limit=AMPLE))


@every_option
def test_cp_sat_alone_equals_enumeration(features):
    for problem in small_problems(features):
        gap = open_gap(problem)
        branch(gap)
        if math.isinf(best_cost(problem)):
            assert math.isinf(gap.lower)
        else:
            assert_closed(gap)


@every_option
def test_multipliers_and_listing_alone_equal_enumeration_from_a_poor_start(features):
    roomy = problem_with(features, seed=0, size=6, zones=3, threshold=0.75)
    gaps = list(filter(None, map(poor_start, [*small_problems(features), roomy])))
    assert gaps
    for gap in gaps:
        bound_by_zones(gap)
        assert_closed(gap)


@each_option_alone
def test_column_generation_never_passes_the_optimum(features):
    problem = problem_with(features, seed=4, size=7, zones=3)
    gap, candidates = poor_start(problem), random_candidates(problem, 0)
    before = candidates.dual.bound
    after = generate_columns(gap, candidates, never).dual
    assert before < after.proven <= gap.lower <= best_cost(problem) - problem.floor + 1e-9


@each_option_alone
@pytest.mark.parametrize("listed_share", [0.5, 1])
def test_the_cover_search_finds_an_optimum_that_only_just_fits(features, listed_share):
    problem = problem_with(features, seed=4, size=7, zones=3, alpha=0.3)
    gap, candidates = poor_start(problem), random_candidates(problem, 1)
    optimum = best_cost(problem) - problem.floor
    ceiling = optimum + (gap.step or 1e-6)
    listed = candidates.up_to(listed_share * (gap.below(ceiling) - candidates.dual.proven), never)
    CoverSearch(gap, candidates, listed, ceiling, never).run()
    assert gap.upper == pytest.approx(optimum)


@pytest.mark.parametrize("method", [bound_by_zones, branch])
@pytest.mark.parametrize(
    "parameters",
    [
        {"hours": 1, "gamma": 5},
        {"hours": 20, "gamma": 2, "connected": True},
        {"hours": 4, "gamma": 1, "beta": 0},
        {"hours": 4, "gamma": 1e4, "alpha": 0},
        {"hours": 4, "gamma": 0},
    ],
    ids=str,
)
def test_with_no_limit_each_method_equals_enumeration(method, parameters):
    gap = poor_start(random_problem(1, size=8, zones=3, threshold=None, **parameters))
    method(gap)
    assert_closed(gap)


@pytest.mark.parametrize("method", [bound_by_zones, branch])
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize(
    "options",
    [{}, {"alpha": 0.1}, {"gamma": 2, "connected": True}, {"sharing": "whole", "pins": {"0": 0}}],
    ids=str,
)
def test_each_method_proves_the_optimum_of_merged_substations(method, weighted, options):
    for seed in range(2):
        problem = ruled_problem(seed, weighted, zones=3, threshold=0.72, **options)
        gap = open_gap(problem)
        start = next(zones for zones, each in partitions_of(problem) if is_allowed(problem, each))
        gap.attempt.offer(start, find_flows(gap.form, start, AMPLE))
        method(gap)
        gap.conclude()
        result = gap.attempt.result()
        assert result.evaluation.cost == pytest.approx(best_ruled_cost(problem))
        assert result.gap == 0


@pytest.mark.parametrize("seed", range(8))
def test_tying_small_branches_to_the_grid_loses_no_connected_optimum(seed):
    problem = random_problem(seed, size=9, zones=3, density=0.22, beta=0.5, connected=True)
    gap = open_gap(problem)
    branch(gap)
    # With the optimum known, the sizes are narrowest and the most branches are tied.
    fresh = open_gap(problem)
    fresh.attempt.offer(gap.attempt.result().labels)
    programme = build_programme(form_of(problem), fresh.counts(), never)
    assert maximise_dual(fresh, programme, never).proven <= best_cost(problem) - problem.floor


def test_a_branch_is_tied_only_while_it_is_smaller_than_a_zone():
    grid = small_grid(9, [(n, n + 1) for n in range(8)])
    problem = gridsplit.Problem(grid, gridsplit.Surplus(np.zeros(9)), zones=3, connected=True)
    candidates = Candidates(
        Underestimates(ZoneCosts(form_of(problem))),
        dual_at(
            form_of(problem), build_programme(form_of(problem), range(3, 4), never), np.zeros(9)
        ),
    )
    zones = unpack(candidates.up_to(100, never).sets, 9)
    assert sorted(zones[zones.sum(axis=1) == 3].argmax(axis=1)) == [0, 3, 6]


def test_cp_sat_learns_that_two_zones_share_one_way_out():
    # Zones {0, 1} and {2, 3} each have room to send, but only line 3–4 reaches the deficit.
    grid = small_grid(8, [(n, n + 1) for n in range(7)], rating_mw=[9, 9, 9, 1, 9, 9, 9])
    surplus = gridsplit.Surplus([1, 1, 1, 1, -1, -1, -1, -1], unit="MW")
    gap = open_gap(
        gridsplit.Problem(grid, surplus, zones=4, beta=1, threshold=0, sharing="partial")
    )
    branch(gap)
    assert gap.upper > 3
    assert_closed(gap)


@pytest.mark.parametrize("over", [0, 5e-10, 1e-8])
def test_rounding_neither_hides_nor_admits_a_zone_at_the_limit(over):
    surplus = gridsplit.Surplus([0.7 + over, 0.3, 0.4, 0.4])
    problem = gridsplit.Problem(small_grid(4, PATH), surplus, zones=2, beta=1)
    gap = open_gap(problem)
    branch(gap)
    assert (gap.upper == 1) == (over < 1e-9)
    assert_closed(gap)


@pytest.mark.parametrize(
    ("sharing", "capacity", "cost"),
    [("whole", 0.75, 9), ("whole", 0.5, 10), ("whole", 2, 10), ("partial", 0.7, 9)],
)
def test_the_worked_sharing_examples(sharing, capacity, cost):
    problem = worked_example(sharing=sharing, capacity=capacity)
    result = gridsplit.solve(problem, "exact", time_limit=AMPLE)
    assert (result.evaluation.cost, result.gap) == (cost, 0)
    assert result.details["started_from"] == "native search"


@each_option_alone
@pytest.mark.parametrize("most", [math.inf, 2])
def test_a_listing_misses_no_zone_within_its_reach(features, most):
    problem = problem_with(features, seed=5, size=9, zones=3, density=0.3)
    candidates = random_candidates(problem, 2)
    sets = np.array(list(itertools.product((False, True), repeat=9)))
    if problem.gamma:
        assert candidates.estimates.add_tangents(sets[::5])
    listed = candidates.up_to(candidates.regrets(sets).min() + 4, never, most)
    regrets = candidates.regrets(sets)
    assert regrets.min() == pytest.approx(0)
    members = unpack(listed.sets, 9)
    assert listed.regrets == pytest.approx(candidates.regrets(members))
    assert listed.regrets == pytest.approx(np.sort(regrets[regrets < listed.reach - 1e-9]))
    assert len(np.unique(members, axis=0)) == len(members)


def test_multipliers_lift_the_bound_on_a_path_to_its_optimum():
    grid = small_grid(30, [(n, n + 1) for n in range(29)])
    problem = gridsplit.Problem(grid, gridsplit.Surplus(np.zeros(30)), zones=5)
    gap, programme = open_gap(problem), build_programme(form_of(problem), range(31), never)
    maximise_dual(gap, programme, never)
    assert dual_at(form_of(problem), programme, np.zeros(30)).bound == 25
    assert gap.lower == 40


@pytest.mark.parametrize(
    ("alpha", "beta", "step"),
    [(1, 10, 2), (0, 10, 10), (0.1, 0.5, 0.1), (1, math.pi, 0), (0, 0, 0)],
)
def test_the_step_of_excess(alpha, beta, step):
    assert excess_step(form_of(worked_example(alpha=alpha, beta=beta))) == step


def test_germany_is_proven_in_two_zones():
    result = gridsplit.solve(german_problem(2), "exact", time_limit=AMPLE)
    assert result.evaluation.excess == result.lower_bound == 90


@pytest.mark.parametrize("bound", [4, math.inf])
def test_a_bound_above_the_best_partition_is_an_error(bound):
    gap = open_gap(worked_example())
    assert gap.attempt.offer([0, 1, 1, 0]).excess == 2
    with pytest.raises(SolverError, match="nothing is proven"):
        gap.prove(bound, "a faulty method")
    assert gap.attempt.result().gap is None


def test_a_faulty_relaxation_ends_the_run_with_an_error(monkeypatch):
    monkeypatch.setattr(lagrangian, "dual_at", lambda *given: dual_at(*given).raised(50))
    with pytest.raises(SolverError, match="nothing is proven"):
        bound_by_zones(poor_start(worked_example()))


def test_a_partition_below_an_earlier_bound_is_an_error_inside_cp_sat_too():
    gap = open_gap(worked_example())
    gap.prove(3, "a faulty method")
    with pytest.raises(SolverError, match="nothing is proven"):
        branch(gap)


@pytest.mark.parametrize(("platform", "workers"), [("darwin", 1), ("linux", 4), ("win32", 4)])
def test_cp_sat_has_one_worker_on_macos(monkeypatch, platform, workers):
    monkeypatch.setattr(sys, "platform", platform)
    assert new_solver(4).parameters.num_workers == workers


def test_cp_sat_gets_germany_only_with_pins_or_more_time():
    problem = german_problem(6)
    assert not is_worth_branching(form_of(problem), 10)
    assert is_worth_branching(form_of(problem), 60)
    assert is_worth_branching(form_of(german_problem(6, pins={problem.grid.ids[0]: 0})), 10)


def test_cancel_stops_cp_sat_and_keeps_the_start_and_its_bound():
    class Impatient(Listener):
        asked = 0
        searching = False

        def status(self, text):
            self.searching = "CP-SAT" in text

        def cancelled(self):
            self.asked += self.searching
            return self.asked > 900

    # Too meshed for the programme, and far too hard to prove.
    problem = random_problem(0, size=60, zones=5)
    result = run_task(Task(problem, "exact", 86_400), Impatient(), threads=1)
    assert result.feasible
    assert 0 <= result.lower_bound < result.evaluation.excess


def test_a_grid_too_large_for_any_bound_gets_the_native_search_for_all_its_time(monkeypatch):
    search, given = stages.native.search, []

    def one_pass(attempt, seconds, seed):
        given.append(seconds)
        search(attempt, seconds, seed, work=1)

    monkeypatch.setattr(stages.native, "search", one_pass)
    grid = small_grid(6000, [(n, n + 1) for n in range(5999)])
    problem = gridsplit.Problem(grid, gridsplit.Surplus(np.zeros(6000)), zones=32)
    assert obstacle(Task(problem, "exact")) is None
    result = gridsplit.solve(problem, "exact", time_limit=AMPLE)
    assert result.feasible and result.evaluation.sizes.all()
    assert result.lower_bound == 0 < result.gap
    assert given[0] > 0.9 * AMPLE
