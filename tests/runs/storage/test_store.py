import os
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path, PureWindowsPath

import numpy as np
import pandas as pd
import pytest

from gridsplit import InputError, Problem, bundled_grid, random_surplus
from gridsplit.model.identity import same_problem as judged_alike
from gridsplit.model.parameters import PARAMETERS
from gridsplit.runs.records import Job, Run, State
from gridsplit.runs.storage import schema
from gridsplit.runs.storage.codec import encode_result, encode_task
from gridsplit.runs.storage.store import Store, Workspace
from gridsplit.solvers.task import Task
from gridsplit.workspace.settings import DEFAULTS, problem_of, settings_for
from tests.support.jobs import example_result
from tests.support.problems import random_problem, worked_example

STORED = Path(__file__).parent / "stored"


def same_problem(a, b):
    settings = [[each.surplus.label, *(getattr(each, n) for n in PARAMETERS)] for each in (a, b)]
    return judged_alike(a, b) and settings[0] == settings[1]


def keep(store, owner="a", result=None, **limit):
    result = result or example_result()
    run = Run(Task(result.problem, options={"work": 3}), state=State.DONE, result=result)
    job = Job(owner, "solve", (run,))
    store.save(job, [run], **limit)
    return job.id, run


def test_a_run_reopens_whole_in_another_process(tmp_path):
    problem = random_problem(1, size=4, hours=2, density=1, sharing="partial", pins={"1": 1})
    raw = example_result(problem, flows=np.full((2, 6), 0.05), trace=((0.1, 4.0),), lower_bound=1.0)
    job_id, run = keep(Store(tmp_path / "s"), result=replace(raw, polished=raw, details={"x": 1}))
    (opened,) = Store(tmp_path / "s").job(job_id).runs
    assert encode_task(opened.task) == encode_task(run.task)
    assert encode_result(opened.result) == encode_result(run.result)
    assert same_problem(opened.task.problem, problem)
    pd.testing.assert_frame_equal(opened.task.problem.grid.vertices, problem.grid.vertices)
    pd.testing.assert_frame_equal(opened.task.problem.grid.edges, problem.grid.edges)


def test_only_the_owner_lists_renames_and_deletes():
    store = Store(None)
    job_id, run = keep(store)
    name = "'); DROP TABLE runs; --"
    assert store.summaries("b") == []
    store.rename("a", run.id, name)
    store.rename("b", run.id, "theirs")
    store.delete("b", [run.id])
    assert store.job(store.job_of(run.id)).runs[0].name == store.summaries("a")[0].name == name
    store.delete("a", [run.id])
    assert store.job(job_id) is None and store.stored_bytes("a") == 0


def test_deleting_a_run_keeps_a_grid_that_is_still_in_use(tmp_path):
    store, result = Store(tmp_path / "s"), example_result()
    _, run = keep(store, result=result)
    store.save_workspace("b", Workspace({"zones": 3}, result.problem.grid))
    store.delete("a", [run.id])
    workspace = Store(tmp_path / "s").workspace("b")
    assert workspace.grid.ids == ["0", "1", "2", "3"] and workspace.settings == {"zones": 3}


def test_the_byte_limit_refuses_and_changes_nothing():
    store = Store(None)
    keep(store)
    used = store.stored_bytes("a")
    with pytest.raises(InputError, match="Delete some runs"):
        keep(store, byte_limit=used + 10)
    with pytest.raises(InputError, match="smaller grid"):
        store.save_workspace("a", Workspace({}, bundled_grid()), byte_limit=used + 10)
    assert store.stored_bytes("a") == used and len(store.summaries("a")) == 1


def test_a_living_process_keeps_its_unfinished_runs(tmp_path):
    job = Job("a", "solve", ())
    Store(tmp_path / "s").add_runs(job, [Run(Task(worked_example()))])
    assert Store(tmp_path / "s").job(job.id).runs[0].state is State.QUEUED


def test_a_version_1_store_opens(tmp_path):
    store = Store(shutil.copy(STORED / "version-1.sqlite", tmp_path / "runs.sqlite"))
    assert store._db.execute("PRAGMA user_version").fetchone()[0] == len(schema.MIGRATIONS)
    done, unfinished = store.job(store.summaries("host")[0].job_id).runs
    assert (done.name, done.task.seed, done.task.problem.capacity) == ("Sharing", 7, 0.75)
    assert done.result.feasible and done.result.evaluation.cost == 9
    assert done.result.flows.tolist() == [[0, 0.75, 0]]
    assert unfinished.state is State.INTERRUPTED
    workspace = store.workspace("host")
    assert same_problem(
        problem_of(DEFAULTS | workspace.settings, workspace.grid), done.task.problem
    )


def test_a_failed_upgrade_leaves_the_old_version(tmp_path, monkeypatch):
    path = shutil.copy(STORED / "version-1.sqlite", tmp_path / "runs.sqlite")
    with monkeypatch.context() as patch, pytest.raises(InputError):
        patch.setattr(schema, "MIGRATIONS", [*schema.MIGRATIONS, ["DELETE FROM runs", "NOT SQL"]])
        Store(path)
    assert len(Store(path).summaries("host")) == 2


@pytest.mark.parametrize(
    ("statement", "message"),
    [("PRAGMA user_version = 99", "newer gridsplit"), ("PRAGMA application_id = 1", "not a grid")],
)
def test_a_newer_or_foreign_store_is_refused_untouched(tmp_path, statement, message):
    path = shutil.copy(STORED / "version-1.sqlite", tmp_path / "runs.sqlite")
    with closing(sqlite3.connect(path)) as db:
        db.execute(statement)
    before = path.read_bytes()
    with pytest.raises(InputError, match=message):
        Store(path)
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("path", "uri", "on_network"),
    [
        (r"\\server\team\a b\runs.sqlite", "file:////server/team/a%20b/runs.sqlite", True),
        (r"C:\Users\Zoë\#1\runs.sqlite", "file:///C:/Users/Zo%C3%AB/%231/runs.sqlite", False),
    ],
)
def test_a_windows_path_makes_a_uri_without_a_host(path, uri, on_network):
    assert schema.read_only_uri(PureWindowsPath(path)) == f"{uri}?mode=ro"
    assert schema.is_network_path(PureWindowsPath(path)) == on_network


@pytest.mark.skipif(os.name != "posix", reason="two slashes must lead to a local folder")
def test_sqlite_opens_the_uri_of_a_network_path(tmp_path):
    path = tmp_path / "50% of ?#" / "runs.sqlite"
    keep(Store(path))
    as_on_network = PureWindowsPath(f"/{path}")
    assert schema.is_network_path(as_on_network)
    with closing(sqlite3.connect(schema.read_only_uri(as_on_network), uri=True)) as db:
        assert db.execute("SELECT count(*) FROM runs").fetchone() == (1,)


def test_controls_are_restored_from_a_run():
    grid = bundled_grid()
    for problem in (
        Problem(grid, random_surplus(grid.size, 5), zones=4, lambda_oh=300),
        Problem(grid, grid.scenarios["available"].at([3, 9]), threshold=900, sharing="whole"),
        worked_example(),
    ):
        settings, restored = settings_for([Task(problem, "tabu", 3, seed=2)])
        assert same_problem(problem_of(DEFAULTS | settings, restored), problem)
        assert (settings["solvers"], settings["time_limit"], settings["seed"]) == (["tabu"], 3, 2)
