"""Repeating, stopping, reporting and compiling."""

import math
import threading
from dataclasses import replace

import numpy as np
import pytest
from numba.core import event

import gridsplit
from gridsplit.errors import InputError
from gridsplit.grid.surplus import random_surplus
from gridsplit.model.compile import form_of
from gridsplit.model.problem import Problem
from gridsplit.solvers.attempt import Listener
from gridsplit.solvers.native.search import prepare
from gridsplit.solvers.registry import get_solver
from gridsplit.solvers.result import NEEDS_MORE_TIME
from gridsplit.solvers.solve import run_task
from gridsplit.solvers.task import Task
from gridsplit.views.sentences import advice
from tests.support.enumeration import FEATURE_SETS, problem_with
from tests.support.generated import grid_like
from tests.support.hard_cases import windy_north, with_margin
from tests.support.jobs import example_result
from tests.support.problems import worked_example

GRID = grid_like(600)
OPTIONS = [{}, {"sharing": "whole", "capacity": 0.3, "connected": True}]


def problem(**parameters):
    return Problem(GRID, random_surplus(GRID.size), **parameters)


class Recorder(Listener):
    def __init__(self, stop_after=math.inf):
        self.heard, self.stop_after = [], stop_after

    def improved(self, result):
        self.heard.append(result)

    def cancelled(self):
        return len(self.heard) >= self.stop_after


def run(problem, listener=None, seconds=3600, seed=0, threads=2, **options):
    return run_task(Task(problem, "native", seconds, seed, options), listener, threads=threads)


@pytest.mark.parametrize("options", OPTIONS)
def test_fixed_work_repeats_whatever_the_threads_and_time_limit(options):
    first = run(problem(**options), work=20, threads=1)
    again = run(problem(**options), work=20, threads=5, seconds=0.01)
    np.testing.assert_array_equal(again.labels, first.labels)
    np.testing.assert_array_equal(again.flows, first.flows)
    assert not np.array_equal(run(problem(**options), work=2, seed=1).labels, first.labels)


def test_each_report_is_feasible_and_better_and_the_last_is_the_result():
    result = run(problem(zones=9), listener := Recorder(), work=60)
    costs = [report.evaluation.cost for report in listener.heard]
    assert len(costs) > 1 and costs == sorted(set(costs), reverse=True)
    assert all(report.feasible and report.evaluation.sizes.all() for report in listener.heard)
    np.testing.assert_array_equal(listener.heard[-1].labels, result.labels)


@pytest.mark.parametrize("reports", [0, 1])
def test_stopping_ends_an_hour_long_search_with_a_feasible_partition(reports):
    assert run(problem(), Recorder(stop_after=reports)).feasible
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("native")]


def test_a_search_that_ran_out_of_time_advises_more_and_does_not_blame_k():
    grid = grid_like(3000)
    hard = with_margin(grid, windy_north(grid), 0.001, zones=40, connected=True)
    hurried = run(hard, seconds=0.01)
    assert hurried.feasible and "Raise the time limit" in advice(hurried)
    assert "Raise k" in advice(replace(hurried, details={}))


@pytest.mark.parametrize(
    ("zones", "is_improving", "words"),
    [(3, True, "no more than 2 zones"), (2, True, "time limit"), (2, False, "stopped improving")],
)
def test_more_time_is_advised_only_where_it_could_help(zones, is_improving, words):
    labels, details = [0, 0, 1, zones - 1], {NEEDS_MORE_TIME: is_improving}
    assert words in advice(example_result(worked_example(zones=zones), labels, details=details))


def test_the_default_time_grows_with_the_problem_unless_it_is_charged_for():
    large = Problem(grid_like(5000), random_surplus(5000), zones=40)
    native, leap = get_solver("native"), get_solver("leap-stride")
    assert native.default_seconds(problem()) == 1 and 10 <= native.default_seconds(large) <= 60
    assert leap.default_seconds(replace(large, zones=4000)) == leap.default_seconds(problem())


def test_a_failing_listener_ends_the_search():
    class Failing(Listener):
        def improved(self, result):
            raise OSError("disk full")

    with pytest.raises(OSError, match="disk full"):
        run(problem(), Failing())


@pytest.mark.parametrize("parameters", [{"beta": 0}, {"zones": 1}])
def test_zero_excess_ends_the_search_as_proven(parameters):
    result = gridsplit.solve(problem(**parameters), time_limit=3600)
    assert (result.evaluation.excess, result.gap) == (0, 0)


def test_no_bound_is_claimed_otherwise():
    assert gridsplit.solve(problem(), work=2).lower_bound is None


def test_work_must_be_positive():
    with pytest.raises(InputError, match="work is too small"):
        gridsplit.solve(problem(), work=0)


def test_nothing_is_compiled_after_prepare():
    for features in FEATURE_SETS:
        small = problem_with(features, seed=1, size=60, zones=3, density=0.05)
        prepare(form_of(small), lambda _: None)
        with event.install_recorder("numba:compile") as compiles:
            run(small, work=3)
        assert not compiles.buffer
