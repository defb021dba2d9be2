import json
from dataclasses import replace

import numpy as np
import pytest

from gridsplit.cli.commands.compare import zone_counts
from gridsplit.cli.main import main
from gridsplit.errors import InputError, SolverError
from gridsplit.runs.records import Job, Run, State
from gridsplit.solvers.result import Result
from gridsplit.studies.compare import Comparison
from gridsplit.studies.published import PUBLISHED_OBJECTIVES
from gridsplit.views.comparison.charts import progress_chart, zones_chart
from gridsplit.views.comparison.difference import difference
from gridsplit.views.comparison.standings import Standings, conditions, failure_notes, headline
from gridsplit.views.comparison.tables import standings_table
from gridsplit.views.tables import result_table
from tests.support.problems import worked_example

# On the worked example's path at P = 2, the first two have an excess of 2 and 3.
BEST, CROSSED, OVERLOADED = [0, 1, 1, 0], [0, 1, 0, 1], [0, 0, 1, 1]


def result_of(labels, solver="native", zones=2, **fields):
    result = Result(worked_example(zones=zones), solver, "a test", 1.0, np.array(labels), **fields)
    return replace(result, trace=((0.5, result.evaluation.excess),) * result.feasible)


def standings_of(**outcomes):
    """Each solver's outcomes by seed: labels, or the state of a run that has none."""
    runs = []
    for task in Comparison(worked_example(), list(outcomes), [2], seeds=3).tasks:
        outcome = outcomes[task.solver][task.seed]
        if isinstance(outcome, State):
            runs.append(Run(task, state=outcome, message="<b>Out</b> of memory."))
        else:
            runs.append(Run(task, state=State.DONE, result=result_of(outcome, task.solver)))
    return Standings(Job("host", Comparison.kind, tuple(runs)))


def test_every_solver_gets_the_same_problems_seeds_and_time():
    options = {"anneal": {"polish": True}}
    study = Comparison(worked_example(), ["native", "anneal"], [3, 2], 2, 0.5, options)
    tasks = study.stage(0, [])
    assert [(task.seed, task.problem.zones, task.solver) for task in tasks] == [
        (seed, zones, solver)
        for seed in (0, 1)
        for zones in (2, 3)
        for solver in ("native", "anneal")
    ]
    assert {task.time_limit for task in tasks} == {0.5}
    assert [task.options for task in tasks[:2]] == [{}, {"polish": True}]
    assert study.stage(1, []) == []


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"solvers": []}, "nothing to compare"),
        ({"zones": [2, 5]}, "more zones than"),
        ({"seeds": 0}, "seeds is too small"),
        ({"seeds": 10**6}, "fewer solvers"),
        ({"time_limit": -1}, "negative"),
    ],
)
def test_a_bad_comparison_is_refused(changes, cause):
    with pytest.raises(InputError, match=cause):
        Comparison(worked_example(), **{"solvers": ["native"], "zones": [2], **changes})


def test_a_solver_that_cannot_take_an_option_says_so_first():
    problem = worked_example(sharing="partial", capacity=1)
    with pytest.raises(SolverError, match="Simulated annealing cannot take partial sharing"):
        Comparison(problem, ["native", "anneal"], [2]).check()


def test_only_a_solver_that_is_feasible_with_every_seed_can_win():
    standings = standings_of(
        native=[CROSSED, BEST, CROSSED],
        anneal=[BEST, OVERLOADED, BEST],
        tabu=[OVERLOADED] * 3,
        exact=[State.FAILED] * 3,
    )
    assert standings_table(standings).iloc[0].tolist() == [
        "2",
        "★ 3 (2–3)",
        "2 (1 of 3 not feasible)",
        "✕ not feasible",
        "✕ failed",
    ]
    assert headline(standings) == "Native search had the lowest excess at P = 2."
    assert "on a test" in conditions(standings)
    notes = " ".join(failure_notes(standings))
    assert "zone 1 over the surplus limit" in notes
    assert "of memory" in notes
    assert len(result_table(standings.rows)) == 12


def test_a_stopped_comparison_has_no_winner_and_counts_no_short_run():
    job = standings_of(native=[CROSSED] * 3, anneal=[BEST] * 3).job
    runs = (*job.runs[:-1], replace(job.runs[-1], state=State.CANCELLED))
    standings = Standings(replace(job, runs=runs))
    assert standings_table(standings).iloc[0].tolist() == ["2", "3", "2 (1 of 3 cancelled)"]
    assert "stopped early" in headline(standings)


def test_polished_results_and_bounds_get_columns_of_their_own():
    job = standings_of(anneal=[OVERLOADED, OVERLOADED, State.FAILED]).job
    polished = result_of(BEST, "anneal+polish")
    raw = result_of(OVERLOADED, "anneal", polished=polished, lower_bound=1.0)
    runs = (*(replace(run, result=raw) for run in job.runs[:2]), job.runs[2])
    assert standings_table(Standings(replace(job, runs=runs)), "objective").iloc[0].to_dict() == {
        "P": "2",
        "Simulated annealing": "✕ 2 of 3 not feasible, 1 of 3 failed",
        "Simulated annealing + polish": "13 (1 of 3 failed)",
        "Lower bound": "12",
    }


def test_the_charts_show_the_spread_and_mark_what_is_missing():
    standings = standings_of(native=[BEST, CROSSED, CROSSED], anneal=[OVERLOADED] * 3)
    native, anneal, missing = zones_chart(standings).data
    assert (native.y, native.error_y.arrayminus, native.error_y.array) == ((3,), (1,), (0,))
    assert (anneal.y, missing.text, missing.yaxis) == ((None,), "✕", "y2")
    assert zones_chart(standings, "objective").data[0].y == (14,)

    *lines, nothing = progress_chart(standings, 2).data
    assert [(line.x, line.y) for line in lines] == [((0.5, 1), (y, y)) for y in (2, 3, 3)]
    assert nothing.name == "Simulated annealing: not feasible"


@pytest.mark.parametrize(
    ("labels", "zones", "differing"),
    [
        ([1, 0, 0, 1], 2, []),
        ([1, 0, 0, 0], 2, [3]),
        ([2, 0, 0, 1], 3, [0]),
        ([1, -1, 0, 1], 2, [1]),
    ],
)
def test_partitions_differ_only_after_their_zones_are_matched(labels, zones, differing):
    found = difference(result_of(BEST), result_of(labels, zones=zones))
    assert found.differing.sum() == len(differing)
    first, second = (
        [colours[zone] if zone >= 0 else None for zone in result.labels]
        for result, colours in zip(found.results, found.colours, strict=True)
    )
    assert np.not_equal(first, second).tolist() == found.differing.tolist()
    assert zones == 3 or np.flatnonzero(found.differing).tolist() == differing


def test_the_published_table_has_every_p_and_three_illegible_cells():
    assert list(PUBLISHED_OBJECTIVES) == list(range(2, 10))
    assert {len(row) for row in PUBLISHED_OBJECTIVES.values()} == {6}
    gaps = [zones for zones, row in PUBLISHED_OBJECTIVES.items() for cell in row if cell is None]
    assert gaps == [6, 6, 6]


def test_zone_counts_are_ranges_and_lists():
    assert zone_counts("2-4, 9,3") == [2, 3, 4, 9]
    for text in ("", "9-2", "two", "2-", "1-999999"):
        with pytest.raises(InputError, match="--zones cannot be"):
            zone_counts(text)


def test_the_command_prints_every_run(capsys):
    flags = ["--solvers", "native", "--zones", "2-3", "--seeds", "2", "--option", "work=2"]
    assert main(["compare", *flags, "--json"]) == 0
    runs = json.loads(capsys.readouterr().out)["runs"]
    assert [(run["seed"], run["zones"]) for run in runs] == [(0, 2), (0, 3), (1, 2), (1, 3)]
    assert all(run["state"] == "done" and run["result"]["feasible"] for run in runs)

    assert main(["compare", *flags, "--zones", "2", "--seeds", "1", "--measure", "objective"]) == 0
    assert "not a best P" in capsys.readouterr().out


def test_the_command_refuses_an_unavailable_solver_before_running_any(capsys):
    assert main(["compare", "--solvers", "native,leap-cqm"]) == 2
    assert "Leap" in capsys.readouterr().err
