"""What the visitor set stays while it fits, and whatever gives way is named."""

import json
from dataclasses import replace

import numpy as np
import pytest

from gridsplit import Surplus, bundled_grid
from gridsplit.grid.synthetic import two_cliques
from gridsplit.model.identity import same_problem
from gridsplit.model.parameters import PARAMETERS
from gridsplit.runs.records import Run
from gridsplit.runs.storage.codec import decode_grid, encode_grid
from gridsplit.runs.storage.store import Workspace
from gridsplit.runs.storage.study_file import read_study, write_study
from gridsplit.solvers.task import Credentials, Task
from gridsplit.studies.examples import EXAMPLES
from gridsplit.workspace.settings import (
    DEFAULTS,
    PAPER_RULES,
    SYNTHETIC,
    problem_of,
    settings_for,
    surplus_of,
    tasks_of,
)
from gridsplit.workspace.setup import EDIT, Setup
from gridsplit.workspace.staleness import problem_changes, run_changes
from tests.support.exports import job_of
from tests.support.jobs import example_result
from tests.support.problems import (
    PATH,
    connected_regions,
    day_problem,
    first_screen_problem,
    german_problem,
    small_grid,
)


def newcomer(**changes):
    return Setup.opened(Workspace({})).changed(**changes)


def problem(setup):
    return problem_of(setup.settings, setup.grid)


def test_a_newcomer_gets_the_day_and_a_stored_visitor_what_they_had():
    assert same_problem(problem(newcomer()), first_screen_problem())
    assert same_problem(problem(newcomer()), EXAMPLES["day"].tasks(Credentials())[0].problem)
    released = {"zones": 3, "lambda_oh": 400.0, "shown": "run", "moves": [[0, 1]]}
    stored = Setup.opened(Workspace(released))
    assert same_problem(problem(stored), german_problem(3)) and problem(stored).lambda_oh == 400
    assert (stored.settings["shown"], stored.settings["edited"]) == (EDIT, "run")


def test_a_year_is_neither_listed_nor_copied():
    year = bundled_grid("simbench")
    setup = newcomer().with_grid(year)
    assert problem(setup) is problem(setup) and problem(setup).surplus is year.scenarios["year"]
    assert setup.stored().grid is None and Setup.opened(setup.stored()).grid is year
    for hours in (None, {"first": 24, "last": 999}, [5]):
        task = Task(problem(setup.changed(hours=hours)))
        settings, grid = settings_for([task])
        assert settings["hours"] == hours and grid is year and len(json.dumps(settings)) < 600


def test_a_stored_copy_of_a_bundled_grid_opens_as_that_grid():
    copy = decode_grid(encode_grid(bundled_grid()))
    assert newcomer().with_tasks([Task(replace(day_problem(), grid=copy))]).grid is bundled_grid()


def test_k_is_kept_within_a_unit_and_comes_back_with_it():
    typed = newcomer(threshold=12.5).with_scenario("available")
    assert (typed.settings["threshold"], typed.notices) == (12.5, ())
    drawn = typed.with_scenario(SYNTHETIC)
    assert drawn.settings["threshold"] == 0.5 and "k was 12.5 MW" in drawn.notices[0]
    assert drawn.with_scenario("dispatch").settings["threshold"] == 12.5
    assert newcomer().with_scenario(SYNTHETIC).settings["threshold"] is None


@pytest.mark.parametrize(
    "change", [{"zones": 2}, {"alpha": 2}, {"gamma": 0}, {"beta": 4}, {"scenario": "available"}]
)
def test_lambdas_hold_only_for_the_problem_that_they_were_set_on(change):
    tuned = newcomer(zones=3).changed(lambda_oh=333.0)
    moved = tuned.changed(**change)
    assert (problem(moved).lambda_oh, moved.settings["lambda_oh"]) == (None, 333)
    assert (
        problem(moved.changed(**{name: tuned.settings[name] for name in change})).lambda_oh == 333
    )
    assert problem(moved.changed(lambda_oh=333.0)).lambda_oh == 333


def test_another_grid_keeps_what_fits_and_names_the_rest():
    before = newcomer(zones=6, threshold=0.1, sharing="partial", line_weight="length", beta=3)
    before = before.changed(lambda_oh=200.0, pins={bundled_grid().ids[0]: 1})
    grid = replace(small_grid(4, PATH), scenarios={"own": Surplus([9, 8, 1, 1], unit="MW")})
    after = before.with_grid(grid)
    found = problem(after)
    assert (found.beta, found.zones, found.lambda_oh, found.pins) == (3, 4, None, {})
    back = after.with_grid(bundled_grid()).changed(
        **{name: before.settings[name] for name in PARAMETERS if "lambda" not in name}
    )
    assert problem(back).lambda_oh == 200
    said = " ".join(after.notices)
    for words in ("1 pin", "P was 6", "k was 0.1 MW", "costs the same", "Sharing is now off"):
        assert words in said


def test_a_filter_changes_nothing_that_still_fits():
    grid = bundled_grid()
    before = newcomer(threshold=300.0, sharing="partial", line_weight="length", hours=[7])
    before = before.changed(pins={grid.ids[0]: 1})
    after = before.with_grid(grid.subgrid(np.arange(grid.size) < 400), grid)
    assert after.notices == ()
    assert all(after.settings[name] == before.settings[name] for name in DEFAULTS if name != "grid")


def test_settings_that_come_with_a_grid_are_named():
    after = newcomer().with_grid(two_cliques(4), bundled_grid(), "paper", **PAPER_RULES, zones=2)
    (notice,) = after.notices
    assert notice.startswith("Set for this grid: P = 2, γ = 0, k = 0.5, no connected zones, equal")


def test_a_run_adds_its_solver_and_drops_none():
    setup = newcomer(options={"anneal": {"polish": True}})
    opened = setup.with_tasks([Task(german_problem(3), "tabu")])
    assert opened.settings["solvers"] == [*setup.settings["solvers"], "tabu"]
    assert opened.settings["options"]["anneal"] == {"polish": True}


def test_a_pin_anchors_its_zone_and_is_idle_where_the_zone_is_missing():
    grid, labels = bundled_grid(), connected_regions(bundled_grid(), 4)
    vertex = int(np.flatnonzero(labels == 0)[0])
    labels[vertex] = 3
    pinned = newcomer().with_pin(vertex, example_result(day_problem(), labels))
    pins = problem(pinned).pins
    (anchor,) = pins.keys() - {grid.ids[vertex]}
    assert set(pins.values()) == {3} and labels[grid.ids.index(anchor)] == 3
    assert (
        problem(pinned.changed(zones=3)).pins == {} == problem(pinned.with_pin(vertex, None)).pins
    )

    task = tasks_of(pinned.settings, problem(pinned))[0]
    (run,), _ = read_study("a", write_study(job_of(Run(task))))
    opened = newcomer().with_tasks([run.task]).settings
    assert (opened["pins"], opened["anchors"]) == ({grid.ids[vertex]: 3}, {anchor: 3})
    assert problem(newcomer().with_tasks([replace(task, anchors=list(pins))])).pins == pins


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({}, []),
        ({"capacity": 3.0}, []),
        ({"zones": 5}, ["P = 4 (now P = 5)"]),
        ({"threshold": -1e6}, ["no k (now k = -1000000)"]),
        ({"hours": [3]}, ["other hours"]),
        ({"scenario": "available"}, ["another surplus"]),
        ({"line_weight": "equal"}, ["flow line weighting (now equal line weighting)"]),
        ({"apart": ["1", "2"], "together": [["1", "3"]]}, ["other rules"]),
        ({"lambda_oh": 9}, ["automatic λ_oh (now λ_oh = 9)"]),
        ({"time_limit": 5}, ["2 s per solver (now 5 s)"]),
        ({"seed": 1}, ["seed 0 (now 1)"]),
        ({"options": {"native": {"work": 3}}}, ["other options for Native search"]),
    ],
)
def test_every_change_since_a_run_is_named(change, words):
    task, setup = Task(first_screen_problem(), "native", 2.0), newcomer(**change)
    changes = problem_changes(task.problem, setup.settings, setup.grid)
    assert changes + run_changes([task], setup.settings) == words


def test_hours_of_another_scenario_are_not_carried_over():
    setup = newcomer(hours=[7]).with_grid(bundled_grid("simbench"))
    assert len(surplus_of(setup.settings, setup.grid).hours) == 8784
    assert "other hours" in setup.notices[0]


def test_typing_k_after_the_lambdas_keeps_them_in_use():
    setup = Setup.opened(Workspace({"zones": 3})).changed(lambda_oh=400).changed(lambda_bc=2)
    problem = problem_of(setup.changed(slack_bits=8).settings, setup.grid)
    assert (problem.lambda_oh, problem.lambda_bc, problem.slack_bits) == (400, 2, 8)
    elsewhere = setup.changed(zones=4).changed(slack_bits=8)
    assert problem_of(elsewhere.settings, setup.grid).lambda_oh is None
