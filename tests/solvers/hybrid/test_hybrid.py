from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import gridsplit
from gridsplit.model.compile import form_of
from gridsplit.solvers.hybrid.network import Partition, network_of
from gridsplit.solvers.hybrid.replay import replay_of
from gridsplit.solvers.hybrid.schedule import Weights
from gridsplit.solvers.hybrid.subproblem import Step
from gridsplit.solvers.registry import get_solver
from gridsplit.solvers.repair import well_formed
from gridsplit.solvers.solve import run_task
from gridsplit.solvers.task import Credentials, Task
from tests.support.cliques import CLIQUE_OPTIMUM, CancelWhen, clique_problem
from tests.support.enumeration import best_cost
from tests.support.problems import day_problem, german_problem, random_problem
from tests.support.qubo import all_bits

SEEDS = st.integers(0, 10_000)


def hybrid(problem, steps, **settings):
    return gridsplit.solve(problem, "hybrid", time_limit=600, steps=steps, **settings)


def some_step(problem, seed):
    rng = np.random.default_rng(seed)
    labels = well_formed(form_of(problem), rng.integers(problem.zones, size=problem.size))
    partition = Partition(
        form_of(problem), network_of(form_of(problem), np.arange(len(problem.overshoots))), labels
    )
    step = Step(partition, rng.permutation(problem.zones)[:3], rng.integers(1, 4), 7, 1.0, rng)
    assume(step.size)
    return partition, step


@given(SEEDS, st.integers(2, 4), st.sampled_from([None, 0.7]))
def test_a_steps_qubo_is_the_exact_change_in_cost(seed, zones, threshold):
    options = {"hours": 2, "gamma": 3, "line_weight": "length", "pins": {"3": 1}}
    problem = random_problem(seed, 40, density=0.1, zones=zones, threshold=threshold, **options)
    partition, step = some_step(problem, seed)
    bits, weights = np.random.default_rng(seed).integers(2, size=step.size), Weights(1, 0, 0)
    before, energy = gridsplit.evaluate(problem, partition.labels), bits @ step.qubo(weights) @ bits
    assert step.take_best(bits[None], weights, np.inf) == bits.any()
    after = gridsplit.evaluate(problem, partition.labels)
    assert energy == pytest.approx(after.cost - before.cost, abs=1e-7)
    assert partition.cost == pytest.approx(after.cost)
    assert partition.within_limit == after.feasible


@given(SEEDS, st.integers(2, 4))
def test_bits_that_break_no_rule_keep_zones_connected_and_no_others_are_taken(seed, zones):
    problem = random_problem(seed, 30, density=0.1, zones=zones, threshold=None, connected=True)
    problem = replace(problem, alpha=0)
    partition, step = some_step(problem, seed)
    assume(len(set(partition.labels[problem.grid.components == 0])) == zones)
    assume(np.bincount(partition.labels[step.variable < 0], minlength=zones).min() > 0)
    rules = step.qubo(weights := Weights(1, 0, 0)) - step.lines
    labels = partition.labels
    for bits in all_bits(step.size)[1::5]:
        partition.labels = labels
        if step.take_best(bits[None], weights, np.inf):
            assert gridsplit.evaluate(problem, partition.labels).feasible
        else:
            assert bits @ rules @ bits > 1e-6


def test_the_samples_do_the_work():
    result, control = (
        hybrid(german_problem(6), 200, sampler=name) for name in ("emulation", "random")
    )
    start, gain = result.details["start_excess"], result.details["sampled_gain"]
    assert result.feasible and result.trace[0][1] == start
    assert start - gain == pytest.approx(result.evaluation.excess)
    assert result.evaluation.excess < control.evaluation.excess
    assert "emulation" not in control.runs_on


def test_the_replay_leads_to_the_result_and_moves_only_what_was_sent():
    result = hybrid(day_problem(), steps=150)
    frames = replay_of(result)
    assert len(frames) > 10 and len(result.details["replay"]) < 16_000
    assert frames[-1].after.tolist() == result.labels.tolist()
    assert [frame.step for frame in frames] == sorted({frame.step for frame in frames})
    for frame in frames:
        moved = frame.before != frame.after
        assert moved.any() and frame.sent[moved].all() and frame.variables <= 32
    for details in ({}, {"replay": 7}, {"replay": "eJw="}, {"replay": "é"}):
        assert replay_of(replace(result, details=details)) == []


@pytest.mark.parametrize("size", [3, 6])
def test_it_finds_the_cliques_when_the_map_gives_no_hint(size):
    grid = clique_problem(size).grid
    grid.vertices["lon"] = np.arange(2 * size) % 2 * 100.0
    result = hybrid(gridsplit.Problem(grid, grid.scenarios["paper"], zones=2), steps=30)
    assert result.feasible and result.details["start_excess"] > CLIQUE_OPTIMUM
    assert result.evaluation.excess == CLIQUE_OPTIMUM


@pytest.mark.parametrize(
    "options",
    [
        {"hours": 3},
        {"hours": 200, "threshold": 0.97},
        {"line_weight": "rating"},
        {"pins": {"0": 1, "6": 0}},
        {"density": 0},
        {"connected": True},
        {"gamma": 3},
        {"gamma": 3, "hours": 9, "threshold": None, "connected": True},
        {"connected": True, "pins": {"0": 1, "6": 1}},
    ],
    ids=str,
)
def test_it_equals_enumeration_under_each_option(options):
    problem = random_problem(4, zones=3, **options)
    result = hybrid(problem, steps=400)
    assert result.feasible and result.evaluation.cost == pytest.approx(best_cost(problem))


def test_on_a_qpu_it_makes_no_more_calls_than_it_quoted(leap, monkeypatch):
    monkeypatch.setattr("gridsplit.solvers.hybrid.solver.QPU_STEPS", 8)
    problem = random_problem(1, 30, 5, 0.1, gamma=1, threshold=None, connected=True)
    task = Task(problem, "hybrid", 3600, options={"sampler": "qpu", "variables": 10})
    quote = get_solver("hybrid").quote(task, Credentials())
    result = run_task(task)
    assert "at most 8 problems" in quote.note and len(leap.problems) == 8
    assert leap.charged <= quote.charged_seconds
    assert result.feasible and replay_of(result)[-1].after.tolist() == result.labels.tolist()


def test_a_seed_and_a_number_of_steps_repeat_exactly():
    first, second = (hybrid(german_problem(6), steps=10, seed=5).labels.tolist() for _ in range(2))
    assert first == second


def test_cancel_keeps_the_partition_so_far():
    listener = CancelWhen(lambda status: "Sampling" in status)
    assert run_task(Task(german_problem(6), "hybrid", 3600), listener).feasible


def test_one_zone_needs_no_steps():
    assert hybrid(clique_problem(zones=1), steps=None).details["steps"] == 0
