import threading
import time
from dataclasses import replace

import neal
import numpy as np
import pytest
from dwave.samplers import PathIntegralAnnealingSampler

from gridsplit import Problem, SolverError, Surplus, bundled_grid, solve
from gridsplit.grid.synthetic import two_cliques
from gridsplit.model.compile import form_of
from gridsplit.model.qubo.lambdas import lambda_details
from gridsplit.model.qubo.terms import qubo_terms
from gridsplit.model.threshold import starting_threshold
from gridsplit.solvers.attempt import Listener
from gridsplit.solvers.qubo.substochastic import deaths_and_births
from gridsplit.solvers.qubo.tempering import exchange
from gridsplit.solvers.qubo.walkers import Walkers
from gridsplit.solvers.registry import solver_title
from gridsplit.solvers.solve import obstacle, run_task
from gridsplit.solvers.task import Task
from tests.support.enumeration import best_cost
from tests.support.problems import (
    PATH,
    day_problem,
    german_problem,
    random_problem,
    small_grid,
    worked_example,
)
from tests.support.qubo import SMALL_WORK, all_bits

GERMAN_WORK = {
    "anneal": {"sweeps": 6000},
    "tabu": {"windows": 100},
    "path-integral": {"windows": 400},
    "tempering": {"sweeps": 2000},
    "substochastic": {"sweeps": 2000},
}
every_solver = pytest.mark.parametrize("solver", SMALL_WORK)


def run(problem, solver, work=SMALL_WORK, seed=0):
    return solve(problem, solver, time_limit=3600, seed=seed, **work[solver])


@every_solver
def test_two_cliques_are_told_apart(solver):
    grid = two_cliques(5)
    result = run(Problem(grid, grid.scenarios["paper"], zones=2), solver)
    assert result.feasible
    assert result.evaluation.excess == 10


@every_solver
@pytest.mark.parametrize(
    ("options", "cost"),
    [
        ({}, 10),
        ({"sharing": "whole", "capacity": 0.5}, 10),
        ({"pins": {"0": 1, "2": 1}}, 11),
        ({"zones": 1}, 16),
    ],
    ids=str,
)
def test_worked_examples(solver, options, cost):
    result = run(worked_example(**options), solver)
    assert result.feasible
    assert result.evaluation.cost == cost


@every_solver
def test_a_flow_is_found_that_allows_a_cheaper_cut(solver):
    # Tabu search needs a lucky shake for this, about one window in 200.
    work = SMALL_WORK | {"tabu": {"windows": 500}}
    result = run(worked_example(sharing="whole", capacity=0.75), solver, work)
    assert (result.feasible, result.evaluation.cost) == (True, 9)
    assert result.flows.tolist() == [[0, 0.75, 0]]


@every_solver
def test_the_cheap_line_is_the_one_that_is_cut(solver):
    grid = small_grid(4, PATH, length_km=[1, 50, 50])
    problem = Problem(grid, Surplus([0.5] * 4), zones=2, line_weight="length")
    assert run(problem, solver).evaluation.cut.tolist() == [True, False, False]


@every_solver
def test_a_problem_with_no_lines_and_no_costs(solver):
    problem = Problem(small_grid(3, []), Surplus([0.9, 0.1, 0.0]), zones=2, alpha=0, beta=0)
    assert run(problem, solver).feasible


@pytest.mark.parametrize("solver", ["anneal", "tempering"])
def test_germany_is_feasible_with_default_lambdas(solver):
    problem = german_problem(zones := 9)
    result = run(problem, solver, GERMAN_WORK)
    assert result.feasible
    # Zones dealt at random cut a share 1 − 1/P of the lines.
    at_random = problem.edge_costs.sum() * (1 - 1 / zones)
    assert 436 <= result.evaluation.excess < at_random / 3
    assert result.details.items() >= lambda_details(form_of(problem)).items()


@pytest.mark.parametrize("solver", ["anneal", "tempering"])
def test_default_lambdas_suit_surplus_in_megawatts(solver):
    grid = bundled_grid()
    surplus = grid.scenarios["renewables"].at([12])
    problem = Problem(grid, surplus, zones=3, threshold=starting_threshold(grid, surplus, 3))
    assert run(problem, solver, GERMAN_WORK).feasible


@every_solver
@pytest.mark.parametrize("options", [{}, {"hours": 5, "threshold": None}], ids=str)
def test_with_gamma_it_equals_enumeration(solver, options):
    problem = random_problem(3, gamma=4, **options)
    result = run(problem, solver, SMALL_WORK | {"tabu": {"windows": 150}})
    assert result.feasible and result.evaluation.cost == pytest.approx(best_cost(problem))


@every_solver
def test_a_connected_day_gives_a_raw_sample_and_a_repaired_result(solver):
    little = {solver: {name: count // 5 for name, count in GERMAN_WORK[solver].items()}}
    result = run(day_problem(), solver, little)
    assert [text[-16:] for text in result.violations] == ["not in one piece"]
    assert result.polished.feasible and result.polished.evaluation.sizes.min() > 60
    assert result.polished.details["repaired"] == list(result.violations)


@pytest.mark.parametrize("solver", ["anneal", "tempering", "substochastic"])
def test_a_broken_sample_is_shown_as_it_is(solver):
    result = run(random_problem(0, size=30, density=0.1, lambda_oh=1), solver)
    assert "in no zone" in result.violations[0]


@every_solver
def test_fixed_work_repeats_for_a_seed(solver):
    problem = random_problem(1, size=60, zones=5, density=0.05)
    little = {solver: {name: count // 10 for name, count in SMALL_WORK[solver].items()}}
    first, again, other = (run(problem, solver, little, seed).labels for seed in (1, 1, 2))
    assert first.tolist() == again.tolist() != other.tolist()


@every_solver
def test_cancelling_ends_an_hour_long_run_with_its_best_so_far(solver):
    class Impatient(Listener):
        heard = False

        def improved(self, result):
            self.heard = True

        def cancelled(self):
            return self.heard

    result = run_task(Task(random_problem(0, size=40), solver, time_limit=3600), Impatient())
    assert result.labels is not None


def test_annealing_does_not_wait_for_a_leg_that_outlasts_the_time_limit(monkeypatch):
    sample, calls, release = neal.SimulatedAnnealingSampler.sample, [], threading.Event()

    def stalls_after_one(sampler, model, **settings):
        calls.append(settings)
        if len(calls) > 1:
            release.wait()
        return sample(sampler, model, **settings)

    monkeypatch.setattr(neal.SimulatedAnnealingSampler, "sample", stalls_after_one)
    try:
        assert solve(worked_example(), "anneal", time_limit=0.5).labels is not None
    finally:
        release.set()


def test_an_anneal_that_was_held_up_while_hot_still_settles(monkeypatch):
    sample = neal.SimulatedAnnealingSampler.sample

    def held_up(sampler, model, **settings):
        time.sleep(0.02)
        return sample(sampler, model, **settings)

    monkeypatch.setattr(neal.SimulatedAnnealingSampler, "sample", held_up)
    monkeypatch.setattr("gridsplit.solvers.qubo.anneal._LEAST_PATIENCE_SECONDS", 60)
    problem = worked_example(alpha=1, beta=1, slack_bits=4)
    assert all(solve(problem, "anneal", time_limit=0.02, seed=seed).feasible for seed in range(20))


def test_what_is_too_large_is_refused_before_the_run():
    large = Problem(small_grid(9000, [(0, 1)]), Surplus(np.zeros(9000)), zones=9)
    with pytest.raises(SolverError, match=r"too large to build.*needs no matrix"):
        solve(large, "anneal")
    assert obstacle(Task(large, "tempering", 10)) is None
    assert "fewer zones" in obstacle(Task(replace(large, zones=200), "tempering", 10))
    reason = obstacle(Task(german_problem(40), "anneal", 0.1))
    assert reason.startswith("Simulated annealing needs") and "Raise the time limit" in reason


def test_path_integral_has_a_transverse_field_and_is_called_a_simulation(monkeypatch):
    fields, sample = [], PathIntegralAnnealingSampler.sample

    def spy(sampler, model, **settings):
        fields.append(settings["Hd_field"])
        return sample(sampler, model, **settings)

    monkeypatch.setattr(PathIntegralAnnealingSampler, "sample", spy)
    result = solve(worked_example(), "path-integral", windows=1)
    assert fields[0][0] > 1 and fields[0][-1] == 0
    assert "simulation" in result.runs_on and "simulation" in solver_title(result.solver)


def test_the_kernel_keeps_the_qubos_own_energy():
    problem = random_problem(
        2, zones=3, sharing="whole", gamma=2, line_weight="length", pins={"1": 2}
    )
    walkers = Walkers(form_of(problem), 3, np.random.default_rng(0))
    walkers.sweep(np.array([1.0, 10.0, 1000.0]), 200)
    exact = [qubo_terms(form_of(problem)).energy(bits) for bits in walkers.states.bits]
    assert walkers.energies == pytest.approx(exact)


def test_the_kernel_samples_the_boltzmann_distribution():
    problem, heat = worked_example(slack_bits=1, lambda_oh=6, lambda_bc=1), 2.0
    terms = qubo_terms(form_of(problem))
    energies = np.array([terms.energy(bits) for bits in all_bits(10)])
    weights = np.exp(-energies / heat)
    walkers, seen = Walkers(form_of(problem), 20, np.random.default_rng(0)), []
    for _ in range(1000):
        walkers.sweep(np.full(20, heat), 3)
        seen.append(walkers.energies.mean())
    assert np.mean(seen) == pytest.approx(energies @ weights / weights.sum(), abs=0.1)


def test_replicas_trade_at_the_metropolis_rate():
    rng, ladder, lower = np.random.default_rng(0), np.array([1.0, 2.0]), np.array([0])
    on_rung = np.array([0, 1])
    assert exchange(on_rung, lower, ladder, np.array([5.0, 3.0]), rng) == 1
    assert on_rung.tolist() == [1, 0]
    uphill = [exchange(np.arange(2), lower, ladder, np.array([3.0, 5.0]), rng) for _ in range(3000)]
    assert np.mean(uphill) == pytest.approx(np.exp(-1), abs=0.03)


def test_walkers_leave_offspring_by_their_weight():
    rng, weights = np.random.default_rng(0), np.array([2.5, 1.0, 0.4, 0.1])
    offspring = np.zeros(4)
    for _ in range(2000):
        family = np.arange(4)
        dead, parents = deaths_and_births(-np.log(weights), rng)
        family[dead] = parents
        offspring += np.bincount(family, minlength=4)
    assert offspring / 2000 == pytest.approx(weights, abs=0.04)
