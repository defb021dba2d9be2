import json
import math
import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from gridsplit import InputError, Problem, random_surplus
from gridsplit.grid.synthetic import two_cliques
from gridsplit.runs.records import Job, State
from gridsplit.runs.storage import codec, study_file
from gridsplit.runs.storage.store import Store
from gridsplit.runs.storage.study_file import read_study, write_study
from gridsplit.views.comparison.entries import entries
from tests.support.exports import export, finished, german_run, job_of, sharing_run
from tests.support.generated import grid_like
from tests.support.problems import worked_example

STORED = Path(__file__).with_name("stored") / "version-1.gridsplit"


def reread(*runs, kind="solve"):
    return read_study("a.gridsplit", write_study(job_of(*runs, kind=kind)))


def edited(path, value):
    study = part = json.loads(STORED.read_bytes())
    *steps, last = (int(step) if step.isdigit() else step for step in path.split("."))
    for step in steps:
        part = part[step]
    part[last] = value
    return json.dumps(study).encode()


def test_a_run_comes_back_whole_under_a_new_id():
    run = replace(german_run(), name="Süd")
    data = write_study(Job("an-owner", "solve", (run, run)))
    assert run.id.encode() not in data and b"an-owner" not in data
    (first, second), kind = read_study("a", data)
    assert kind == "solve" and len({run.id, first.id, second.id}) == 3
    assert first.task.problem.grid is second.task.problem.grid
    assert codec.encode_grid(first.task.problem.grid) == codec.encode_grid(run.task.problem.grid)
    assert codec.encode_task(first.task) == codec.encode_task(run.task)
    assert np.array_equal(first.task.problem.overshoots, run.task.problem.overshoots)
    assert first.result.assignment == run.result.assignment
    assert (first.name, first.versions) == ("Süd", run.versions)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_the_stored_version_1_file_opens(encoding):
    text = STORED.read_text().replace("\n", "\r\n")
    (shared, exact, failed), kind = read_study("a", text.encode(encoding))
    assert kind == "solve"
    assert shared.result.feasible and shared.result.evaluation.cost == 9
    assert shared.result.flow_records()[0]["amount"] == pytest.approx(0.7)
    assert exact.result.polished.evaluation.cost == 10
    assert (failed.state, failed.message) == (State.FAILED, "No token. (imported)")


def test_whole_numbers_may_have_a_point():
    text = json.dumps(json.loads(STORED.read_bytes(), parse_int=float))
    (run, *_), _ = read_study("a", text.encode())
    assert '"zones": 2.0' in text and run.result.evaluation.cost == 9


@pytest.mark.parametrize("make", [two_cliques, grid_like])
def test_a_synthetic_grid_stays_labelled(make):
    grid = make(30)
    problem = Problem(grid, random_surplus(grid.size), zones=2)
    (run,), _ = reread(finished(problem, [0] * grid.size))
    assert b'"grid and surplus"' in export(".csv", run)


def test_an_import_says_so_and_its_bound_is_only_a_claim():
    run = finished(worked_example(), [0, 1, 1, 0], lower_bound=2.0, trace=((0.1, 2.0), (0.2, 0.0)))
    assert "proven optimal" in entries(job_of(run))[0].verdict
    (once,), _ = reread(run)
    (twice,), _ = reread(once)
    for imported in (once, twice):
        (row,) = entries(job_of(imported))
        assert (row.verdict, row.place) == (
            "✓ Feasible",
            "0.5 s on another computer (CPU), imported",
        )
        assert imported.result.details["claimed_lower_bound"] == 2
        assert imported.result.trace == ((0.1, 2.0),)
    assert b"not proven here" in export(".html", twice)


def test_an_edited_partition_is_judged_again():
    (run, *_), _ = read_study("a", edited("runs.0.result.flows", [[0, 0.9, 0]]))
    assert not run.result.feasible and "flow that is not allowed" in run.result.violations[-1]


def test_an_unfinished_run_arrives_interrupted():
    (run,), _ = reread(replace(sharing_run(), state=State.RUNNING))
    assert run.state is State.INTERRUPTED and run.result.feasible


def test_what_json_cannot_hold_becomes_null():
    details = {"energy": math.inf, "reads": np.int64(3)}
    (run,), _ = reread(finished(worked_example(), [0, 1, 1, 0], details=details))
    assert run.result.details["reported"] == {"energy": None, "reads": 3}


def test_runs_on_different_problems_never_pass_for_one_solve():
    assert reread(sharing_run(), german_run())[1] == "selection"
    assert reread(sharing_run(), german_run(), kind="compare")[1] == "compare"


@pytest.mark.parametrize(
    ("path", "value", "words"),
    [
        ("version", study_file.VERSION + 1, "newer gridsplit"),
        ("version", True, "version"),
        ("runs", [], "runs"),
        ("runs.0.grid", 5, "not in the file"),
        ("runs.0.state", "odd", "runs.0"),
        ("runs.0.task.parameters.zones", 9, "more zones than"),
        ("runs.0.task.parameters.threshold", 0.1, "below the grid's mean"),
        ("runs.0.task.seed", -1, "seed"),
        ("runs.1.task.options", {"polish": "yes"}, "true or false"),
        ("runs.0.result.labels", [0, 1], "one whole number for each"),
        ("runs.0.result.labels.2", 2, "from 0 to 1"),
        ("runs.0.result.labels.2", 0.5, "runs.0.result.labels.2"),
        ("runs.0.result.flows", [[0.0]], "each of 3 edges"),
        ("runs.0.name", "\ud800", "JSON"),
        ("surpluses.0.values.0.1", math.nan, "JSON"),
        ("surpluses.0.values.0", [0.1], "has 1 values"),
        ("grids.0.vertices.lat.0", 95, "lat.0"),
        ("grids.0.vertices.v_id.0", "=1+1", "appears twice"),
        ("grids.0.vertices.name", ["a"], "differ in length"),
        ("grids.0.edges.v.2", 4, "a line's ends"),
        ("grids.0.edges.circuits.0", -1, "circuits.0"),
    ],
)
def test_a_fault_is_named(path, value, words):
    with pytest.raises(InputError, match=f"mine.gridsplit.*{words}"):
        read_study("mine.gridsplit", edited(path, value))


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", "not a gridsplit study"),
        (b"[1]", "not a gridsplit study"),
        (b"[" * 100_000, "not a gridsplit study"),
        (pickle.dumps({"format": "other"}), "not a gridsplit study"),
        (b'{"format": "gridsplit-study", "version": 1, "runs": [', "not valid JSON"),
    ],
    ids=["empty", "list", "deep", "pickle", "cut short"],
)
def test_other_files_are_refused(data, words):
    with pytest.raises(InputError, match=words):
        read_study("a", data)


@pytest.mark.parametrize(
    "limit",
    ["FILE_BYTES", "MAX_VALUES", "MAX_BRACKETS", "MAX_RUNS", "MAX_CELLS", "MAX_TABLE_VALUES"],
)
def test_each_limit_holds_for_reading_and_writing(monkeypatch, limit):
    runs, _ = read_study("a", STORED.read_bytes())
    monkeypatch.setattr(study_file, limit, 2)
    with pytest.raises(InputError, match="fewer runs"):
        read_study("a", STORED.read_bytes())
    with pytest.raises(InputError, match="fewer runs"):
        write_study(job_of(*runs))


def _paths(value, above=()):
    steps = value if isinstance(value, dict) else range(min(1, len(value)))
    for step in steps:
        yield (*above, str(step))
        if isinstance(value[step], dict | list):
            yield from _paths(value[step], (*above, str(step)))


def test_any_one_wrong_value_is_refused_or_gives_runs_that_can_be_kept():
    store, refused = Store(None), 0
    for path in _paths(json.loads(STORED.read_bytes())):
        for value in (None, "x", -1, 10**30, [], {"a": 1}):
            try:
                runs, kind = read_study("a", edited(".".join(path), value))
            except InputError:
                refused += 1
                continue
            job = Job("me", kind, ())
            store.add_runs(job, runs)
            assert all(row.verdict for row in entries(store.job(job.id), runs[0].id))
    assert refused > 300
