import json
from dataclasses import replace

import numpy as np
import pytest

from gridsplit import InputError, Problem, Result, Surplus, bundled_grid, random_surplus
from gridsplit.cli.main import main
from gridsplit.model.compile import form_of
from gridsplit.model.qubo.lambdas import lambda_details
from gridsplit.runs.records import HOST, Job, Run, State
from gridsplit.studies.tune import LambdaSearch, points, winner
from gridsplit.views.tuning import gain_sentence, heat_map, search_sentence, search_table
from tests.support.problems import PATH, day_problem, small_grid, worked_example

BEST, WORSE, CHEAP_BUT_INFEASIBLE = [0, 1, 1, 0], [0, 1, 0, 1], [0, 0, 1, 1]


def germany(**parameters):
    return Problem(bundled_grid(), random_surplus(bundled_grid().size), **parameters)


def finish(tasks, special=None):
    """Every task ends infeasible, but for those at the positions in `special`."""
    labels = [(special or {}).get(i, CHEAP_BUT_INFEASIBLE) for i in range(len(tasks))]
    return [
        (task, Result(task.problem, task.solver, "", 1.0, np.array(each)))
        for task, each in zip(tasks, labels, strict=True)
    ]


def values(tasks, name):
    return np.unique([getattr(task.problem, name) for task in tasks])


def test_a_logarithmic_stage_then_a_linear_one_round_its_winner():
    search = LambdaSearch(worked_example())
    first = search.stage(0, [])
    assert np.diff(np.log(values(first, "lambda_bc"))) == pytest.approx(np.log(4), rel=0.05)
    finished = finish(first, {3: WORSE, 12: BEST})
    finished[0] = first[0], None
    best = winner(points(finished))
    assert best.lambdas == lambda_details(form_of(first[12].problem))
    second = search.stage(1, finished)
    for name, value in best.lambdas.items():
        axis = values(second, name)
        assert axis[0] < value < axis[-1]
        assert np.diff(axis) == pytest.approx(np.diff(axis).mean(), rel=0.1)


def test_with_nothing_feasible_it_ends_and_can_be_widened():
    search = LambdaSearch(worked_example())
    first = search.stage(0, [])
    assert search.stage(1, finish(first)) == []
    wider = LambdaSearch(worked_example(), spread=2).stage(0, [])
    for name in ("lambda_oh", "lambda_bc"):
        assert values(wider, name)[0] < values(first, name)[0]
        assert values(wider, name)[-1] > values(first, name)[-1]


def test_the_default_search_tries_the_default_lambdas_within_its_budget():
    problem = germany()
    first = LambdaSearch(replace(problem, lambda_oh=5)).stage(0, [])
    assert lambda_details(form_of(problem)) in [
        lambda_details(form_of(task.problem)) for task in first
    ]
    assert {task.solver for task in first} == {"anneal"}
    assert (len(first) + 16) * first[0].time_limit / 2 < 40


def test_sharing_adds_lambda_aux_and_a_solver_that_needs_no_matrix():
    first = LambdaSearch(germany(sharing="whole", capacity=0.5)).stage(0, [])
    assert len(values(first, "lambda_aux")) == 3
    assert first[0].solver == "tempering"


def test_an_axis_with_nothing_to_search_has_one_value():
    flat = Problem(small_grid(4, PATH), Surplus([0.5] * 4), zones=2)
    search = LambdaSearch(flat)
    second = search.stage(1, finish(search.stage(0, [])))
    assert values(second, "lambda_bc").tolist() == [0]


@pytest.mark.parametrize(
    ("problem", "solver", "message"),
    [
        ({"sharing": "partial", "capacity": 1}, None, "cannot take partial sharing"),
        ({}, "native", "needs a local QUBO solver"),
        ({}, "qpu", "needs a local QUBO solver"),
    ],
)
def test_what_cannot_be_searched_is_refused_at_once(problem, solver, message):
    with pytest.raises(InputError, match=message):
        LambdaSearch(worked_example(**problem), solver)


def test_the_heat_map_marks_waiting_cancelled_infeasible_and_best_points():
    tasks = LambdaSearch(worked_example()).stage(0, [])
    done = [
        Run(task, state=State.DONE, result=result)
        for task, result in finish(tasks[:3], {0: WORSE, 1: BEST})
    ]
    ((_, cut_short),) = finish(tasks[3:4])
    cancelled = Run(tasks[3], state=State.CANCELLED, result=cut_short)
    job = Job(HOST, "tune", (*done, cancelled, *map(Run, tasks[4:])), active=True)
    labels = [note.text for note in heat_map(job, 0).layout.annotations]
    assert labels == ["3", "<b>★ 2</b>", "✕ 1", "–", *["…"] * 21]
    assert "excess of 2. 2 of 3 tried were feasible" in search_sentence(job)
    assert search_table(job)["Excess"][:2].tolist() == [2, 3]


def test_of_equal_points_the_one_farthest_from_failure_wins():
    tasks = LambdaSearch(worked_example()).stage(0, [])[:25]
    inside = dict.fromkeys([11, 12, 13, 16, 17, 18, 21, 22, 23], BEST)
    assert winner(points(finish(tasks, inside))).lambdas == lambda_details(
        form_of(tasks[17].problem)
    )
    everywhere = finish(tasks, dict.fromkeys(range(25), BEST))
    assert winner(points(everywhere)).lambdas == lambda_details(form_of(tasks[12].problem))


@pytest.mark.parametrize(
    ("in_use", "found", "words"),
    [
        ([WORSE] * 3, [BEST] * 3, "beats the λ in use (λ_oh = 77"),
        ([BEST, CHEAP_BUT_INFEASIBLE, BEST], [BEST] * 3, "feasible on 2 of those seeds"),
        ([WORSE] * 3, [BEST, WORSE, BEST], "not clearly better"),
        ([WORSE] * 3, [BEST, CHEAP_BUT_INFEASIBLE, BEST], "These are the λ in use"),
    ],
)
def test_a_win_is_claimed_only_after_fresh_seeds_at_the_solves_time_limit(in_use, found, words):
    problem = worked_example(lambda_oh=77)
    search, own = LambdaSearch(problem, solve_seconds=7), lambda_details(form_of(problem))
    first = finish(search.stage(0, []), {12: BEST, 25: WORSE})
    runs = [Run(task, state=State.DONE, result=result) for task, result in first]
    assert gain_sentence(Job(HOST, "tune", tuple(runs)), own) == ""
    last = finish(search.stage(2, first), dict(enumerate([*in_use, *found])))
    assert [(task.seed, task.time_limit) for task, _ in last] == [(1, 7), (2, 7), (3, 7)] * 2
    runs += [Run(task, stage=2, state=State.DONE, result=result) for task, result in last]
    job = Job(HOST, "tune", tuple(runs))
    assert words in gain_sentence(job, own)
    (star,) = [note for note in heat_map(job, 0).layout.annotations if "★" in note.text]
    assert f"Best: {star.hovertext.partition('<br>')[0]}," in search_sentence(job)
    assert search.stage(3, first + last) == []


def test_with_no_k_only_lambda_oh_is_searched_and_zones_may_be_in_pieces():
    first = LambdaSearch(day_problem()).stage(0, [])
    assert len({task.problem.lambda_oh for task in first}) == len(first) > 8
    assert {(task.problem.lambda_bc, task.problem.connected) for task in first} == {(None, False)}


def test_the_command_prints_every_point_and_the_winner(tmp_path, capsys, no_workers):
    files = {
        "vertices": "v_id,lon,lat\n" + "".join(f"{n},{10 + n},50\n" for n in range(4)),
        "links": "l_id,v_id_1,v_id_2\n1,0,1\n2,1,2\n3,2,3\n",
        "surplus": "v_id,surplus\n0,0.9\n1,0.8\n2,0.1\n3,0.1\n",
    }
    words = ["tune", "--zones", "2", "--beta", "1", "--time-limit", "0.05", "--json"]
    for name, text in files.items():
        (tmp_path / f"{name}.csv").write_text(text)
        words += [f"--{name}", str(tmp_path / f"{name}.csv")]
    assert main(words) == 0
    report = json.loads(capsys.readouterr().out)
    assert [point["stage"] for point in report["points"]] == [1] * 25 + [2] * 16 + [3] * 12
    feasible = [point["objective"] for point in report["points"] if point["feasible"]]
    assert report["winner"]["objective"] == min(feasible) and report["confirmed"]
    assert main([*words, "--lambda-oh", "3"]) == 2
