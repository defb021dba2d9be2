from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gridsplit
from gridsplit.model.compile import form_of
from gridsplit.model.qubo.bqm import build_qubo
from gridsplit.runs.records import Run, State
from gridsplit.solvers.solve import is_remote, obstacle, run_task
from gridsplit.studies.qpu_fit import chip_task, coefficient_range, qpu_fit
from gridsplit.studies.two_cliques import TwoCliques
from gridsplit.views.quantum import charts as chip_charts
from gridsplit.views.quantum import words as chip_words
from tests.support.cliques import clique_problem
from tests.support.problems import day_problem, random_problem, small_grid


def built_range(problem):
    linear, (_, _, couplers), _ = build_qubo(form_of(problem)).to_numpy_vectors()
    values = np.concatenate((linear, couplers, [0]))
    return pytest.approx((values.min(), values.max()))


@given(
    st.integers(0, 999),
    st.integers(1, 4),
    st.sampled_from([{}, {"sharing": "whole"}, {"pins": {"1": 0}}, {"line_weight": "length"}]),
    st.sampled_from([{}, {"lambda_bc": 0}, {"slack_bits": 1}, {"lambda_oh": 0, "beta": 1e6}]),
    st.sampled_from([0, 30]),
)
def test_the_coefficient_range_is_that_of_the_built_qubo(seed, zones, option, weights, gamma):
    problem = random_problem(seed, zones=zones, gamma=gamma, **option, **weights)
    assert coefficient_range(problem) == built_range(problem)


def test_the_coefficient_range_of_a_day():
    problem = day_problem(2, connected=False, gamma=3)
    assert coefficient_range(problem) == built_range(problem)


def test_germany_is_too_large_and_goes_to_the_hybrid():
    grid = gridsplit.bundled_grid()
    problem = gridsplit.Problem(grid, gridsplit.random_surplus(grid.size), zones=3)
    fit = qpu_fit(problem)
    assert (fit.lowest, fit.highest) == built_range(problem)
    assert chip_words.fit_sentence(fit).startswith("No. It has 8.2 times")
    tasks = [chip_task(problem, fit, on_qpu, 0) for on_qpu in (False, True)]
    assert [(task.solver, is_remote(task)) for task in tasks] == [
        ("hybrid", False),
        ("hybrid", True),
    ]


def test_a_grid_of_europes_size_is_answered_though_its_qubo_cannot_be_built():
    fit = qpu_fit(
        gridsplit.Problem(
            small_grid(9_775, [(0, 1)]), gridsplit.random_surplus(9_775), zones=9, threshold=0.6
        )
    )
    assert fit.verdict == "too large" and fit.size.couplers > 4e8 and fit.lowest < 0 < fit.highest


def test_the_qubits_promised_are_the_qubits_used():
    fit = qpu_fit(clique_problem())
    result = run_task(chip_task(clique_problem(), fit, on_qpu=False, seed=0))
    assert fit.verdict == "fits" and fit.chips[0].qubits == result.details["qubits"]


def test_what_counting_cannot_settle_is_not_promised():
    assert qpu_fit(clique_problem(25, zones=6)).verdict == "unknown"


def test_the_experiment_covers_the_papers_range_and_is_remote_only_on_request():
    tasks = TwoCliques().stage(0, [])
    assert (tasks[0].problem.size, tasks[-1].problem.size) == (6, 106)
    assert not any(is_remote(task) or obstacle(task) for task in tasks)
    assert all(map(is_remote, TwoCliques(5, on_qpu=True).stage(0, [])))
    assert TwoCliques().stage(1, []) == []


def test_the_plots_mark_a_miss_and_the_table_explains_a_failure():
    first, second, third = TwoCliques(8).stage(0, [])
    weak = replace(second, options={"reads": 1, "chain_strength": 0.0})
    runs = [Run(task, state=State.DONE, result=run_task(task)) for task in (first, weak)]
    runs.append(Run(third, state=State.FAILED, message="No embedding"))
    table = chip_words.clique_table(runs)
    assert table["Outcome"].tolist() == [chip_words.FOUND, "No feasible split", "No embedding"]
    assert [trace.x for trace in chip_charts.time_chart(table).data] == [(3, 5), (3, 5), (5,)]
    assert chip_charts.qubit_chart(table).data[0].y == tuple(table["Qubits"][:2])
    assert "found at 1 of 3 sizes" in chip_words.clique_sentence(runs)
