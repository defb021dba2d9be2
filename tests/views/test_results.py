import re
from dataclasses import replace

import pytest

from gridsplit import Problem, Surplus
from gridsplit.runs.records import Job, Run, State
from gridsplit.solvers.edits import with_moves
from gridsplit.solvers.task import Task
from gridsplit.views.comparison.entries import entries
from gridsplit.views.comparison.solver_chart import solver_chart
from gridsplit.views.map.layers import zone_flows
from gridsplit.views.outcome import optimality
from gridsplit.views.sentences import shortfall_warning, summary
from gridsplit.views.zones.table import zone_table
from tests.support.jobs import example_result
from tests.support.problems import PATH, small_grid, worked_example


def job_of(*results, failed=False):
    runs = [Run(Task(r.problem, r.solver), state=State.DONE, result=r) for r in results]
    if failed:
        runs.append(Run(Task(worked_example(), "qpu"), state=State.FAILED, message="No <token>."))
    return Job("a", "solve", tuple(runs))


def bars(chart):
    return re.findall("</i><b>(.*?)</b>", chart)


def test_a_cheaper_infeasible_result_is_never_the_winner_nor_a_blank():
    cheap = example_result(labels=[0, 0, 1, 1], solver="anneal")
    rows = entries(job_of(cheap, example_result(), failed=True))
    assert cheap.evaluation.cost < rows[1].result.evaluation.cost
    assert [row.best for row in rows] == [False, True, False] and min(
        rows, key=lambda r: r.rank
    ) is rows[1]
    chart = solver_chart(rows)
    assert bars(chart) == ["2"] and bars(solver_chart(rows, "objective")) == ["13"]
    assert "Not feasible: zone 1 over the surplus limit" in chart
    assert "Failed: No &lt;token&gt;." in chart and "0.5 s on a test" in chart


def test_a_repaired_result_says_so_and_has_its_raw_one_under_it():
    repaired = example_result(solver="anneal+polish", details={"repaired": ["a rule"]})
    rows = entries(job_of(example_result(labels=[0, 0, 1, 1], solver="anneal", polished=repaired)))
    chart = solver_chart(rows, clickable=True)
    assert re.findall('data-key="(.*?)"', chart) == [rows[1].key, rows[0].key]
    assert re.search("Simulated annealing, repaired.*Its raw result.*Not feasible", chart)


def test_the_summary_and_a_warning_name_the_zone_that_is_short():
    surplus = Surplus.from_power([9000, 0, 0, 1000], [1000, 1000, 4000, 4000])
    problem = Problem(small_grid(4, PATH), surplus, zones=2, threshold=None)
    result = example_result(problem, [0, 0, 1, 1])
    assert summary(result, ["North", "South"]) == (
        "The grid splits into 2 zones that meet 30% of their own demand in normal operation, with "
        "1 of its 3 lines cut. The weakest, zone 2 (South), meets 12%."
    )
    assert "zone 2 imports 7 GW" in shortfall_warning(result)
    net = replace(result, problem=replace(problem, surplus=Surplus(surplus.values, unit="MW")))
    assert "must import 7 GW" in summary(net) and "imports 7 GW" in shortfall_warning(net)
    assert shortfall_warning(example_result(problem, [0, 0, 0, 0])) == ""


@pytest.mark.parametrize(
    ("bound", "claim"),
    [(None, ""), (2, "proven optimal"), (0.96, "at most 1.1 above the optimum")],
)
def test_optimality_is_claimed_only_as_far_as_proven(bound, claim):
    assert optimality(example_result(lower_bound=bound)) == claim
    assert optimality(example_result(labels=[0, 0, 1, 1], lower_bound=bound)) == ""


def test_a_bound_is_shared_only_within_one_problem():
    shared = example_result(worked_example(sharing="partial", capacity=1), solver="tabu")
    rows = entries(job_of(example_result(), example_result(solver="exact", lower_bound=2), shared))
    assert {row.result.solver: row.result.gap for row in rows} == {
        "native": 0,
        "exact": 0,
        "tabu": None,
    }


def test_summary_and_zone_table():
    result = example_result()
    assert summary(result) == (
        "The grid splits into 2 zones of 2 substations, none over the surplus limit, "
        "with 2 of its 3 lines cut."
    )
    table = zone_table(result)
    assert table["Mean surplus"].tolist() == pytest.approx([0.5, 0.45])
    assert table[["Cut lines", "Connected pieces"]].to_numpy().tolist() == [[2, 2], [2, 1]]


def test_a_move_is_judged_again_with_fresh_flows():
    start = example_result(worked_example(sharing="partial", capacity=1))
    moved = with_moves(start, ((1, 0), (3, 1)))
    assert moved.feasible and moved.evaluation.cost == 9 and "by hand" in moved.runs_on
    assert zone_flows(moved) == [(0, 1, pytest.approx(0.7))]
    table = zone_table(moved)
    assert table["Mean surplus"].tolist() == pytest.approx([0.85, 0.1])
    assert table["Mean surplus after sharing"].tolist() == pytest.approx([0.5, 0.45])
