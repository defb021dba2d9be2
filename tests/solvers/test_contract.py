"""What every solver in the registry promises. Leap's solvers talk to the loopback service."""

import json

import numpy as np
import pytest

from gridsplit import InputError, SolverError, evaluate, solve
from gridsplit.model.problem import Feature
from gridsplit.runs.storage.codec import decode_result, encode_result, plain
from gridsplit.solvers.attempt import Listener
from gridsplit.solvers.registry import all_solvers
from gridsplit.solvers.solve import is_remote, obstacle, run_task, solver_versions
from gridsplit.solvers.task import Credentials, Task
from tests.support.cliques import CLIQUE_OPTIMUM, clique_problem
from tests.support.problems import random_problem
from tests.support.rules import best_ruled_cost, cost_of, ruled_problem, with_rules
from tests.support.sapi import leap_service

pytestmark = pytest.mark.parametrize("solver", all_solvers(), ids=lambda solver: solver.name)

# Fixed work, so that a busy machine gets the same result.
WORK = {"work": 20, "sweeps": 2000, "windows": 20, "steps": 20}
FEATURES = {
    Feature.WHOLE_SHARING: {"sharing": "whole"},
    Feature.PARTIAL_SHARING: {"sharing": "partial"},
    Feature.CONNECTED: {"connected": True},
    Feature.LINE_WEIGHTS: {"line_weight": "length"},
    Feature.HOURS: {"hours": 2},
    Feature.IMBALANCE: {"gamma": 1},
    Feature.PINS: {"pins": {"0": 1}},
}


@pytest.fixture(scope="module", autouse=True)
def leap():
    with leap_service() as service:
        yield service


def fixed_work(solver, problem, seed=0):
    options = {o.name: WORK[o.name] for o in solver.options if o.name in WORK}
    return Task(problem, solver.name, time_limit=60, seed=seed, options=options)


class Recorder(Listener):
    def __init__(self, cancel=False):
        self.heard, self.cancel, self.begun = [], cancel, False

    def started(self):
        self.begun = True

    def improved(self, result):
        self.heard.append(result)

    def cancelled(self):
        return self.cancel and self.begun


def test_it_solves_two_cliques_and_says_where(solver):
    problem, listener = clique_problem(3, slack_bits=4), Recorder()
    task = fixed_work(solver, problem)
    result = run_task(task, listener)
    assert result.feasible
    assert evaluate(problem, result.labels, result.flows).excess == CLIQUE_OPTIMUM
    assert result.solver == solver.name
    assert ("this computer" in result.runs_on) != is_remote(task)
    if not is_remote(task):
        assert "quantum" not in f"{solver.title} {result.runs_on}".lower()
    assert result.lower_bound is None or result.lower_bound <= CLIQUE_OPTIMUM

    assert np.array_equal(listener.heard[-1].labels, result.labels)
    excesses = [excess for _, excess in result.trace]
    assert excesses == sorted(excesses, reverse=True) and excesses[-1] == CLIQUE_OPTIMUM
    stored = json.loads(json.dumps(encode_result(result), default=plain, allow_nan=False))
    assert decode_result(stored, problem).evaluation.cost == result.evaluation.cost
    versions = solver_versions(solver.name)
    assert versions.keys() == {"solver", "gridsplit", *solver.libraries}
    assert all(text[0].isdigit() for text in versions.values())


def test_it_honours_weights_and_merged_substations(solver):
    problem = ruled_problem(3, gamma=0.5, slack_bits=4, threshold=None)
    unweighted = with_rules(problem, np.ones(problem.size), problem.groups)
    result = run_task(fixed_work(solver, problem))
    assert result.feasible
    assert result.evaluation.cost == pytest.approx(best_ruled_cost(problem))
    assert cost_of(unweighted, result.labels) > best_ruled_cost(unweighted) + 0.1


def test_it_returns_when_cancelled(solver):
    # With an hour to spend, a solver that ignored Cancel would hang this test.
    task = Task(random_problem(0, size=14, slack_bits=3), solver.name, time_limit=3600)
    assert run_task(task, Recorder(cancel=True)).solver == solver.name


def test_it_refuses_the_options_that_it_cannot_honour(solver):
    for feature, parameters in FEATURES.items():
        problem = random_problem(2, size=4, density=0.6, slack_bits=3, **parameters)
        assert problem.features == {feature}
        reason = obstacle(Task(problem, solver.name))
        if feature in solver.features:
            assert reason is None
        else:
            assert feature.value in reason and "Native search" in reason
            with pytest.raises(SolverError, match="cannot take"):
                solve(problem, solver.name)


def test_it_needs_an_account_only_if_it_is_remote(solver):
    task = Task(clique_problem(3), solver.name)
    reason = obstacle(task, Credentials(use_host_config=False))
    assert ("token" in reason) if is_remote(task) else reason is None


def test_it_rejects_an_unknown_option(solver):
    with pytest.raises(InputError, match="no option 'speed'"):
        solve(clique_problem(3), solver.name, speed=1)
