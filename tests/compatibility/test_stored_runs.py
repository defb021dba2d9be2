"""What earlier releases stored opens whole.

Each folder in `stored` was written by that release, and `expected.json` is what it read back.
Version 1 has a run of every solver, every kind of study, every option, scored zones, imported runs,
and each way for a run to end. Version 2 has what it added: power in MW, γ, no k and its two
studies. None of these files may be regenerated.
"""

import json
import shutil
from contextlib import closing
from pathlib import Path

import pytest

from gridsplit import assess
from gridsplit.exports.formats import format_of
from gridsplit.exports.subject import Subject
from gridsplit.runs.records import HOST, Job
from gridsplit.runs.storage.codec import encode_task, plain
from gridsplit.runs.storage.store import Store
from gridsplit.runs.storage.study_file import read_study, write_study
from gridsplit.workspace.settings import DEFAULTS, problem_of

STORED = Path(__file__).with_name("stored") / "version-1"
EXPECTED = json.loads((STORED / "expected.json").read_text())
# A study file's reader takes these as claims, and rewrites them to say so.
CLAIMS = ("runs_on", "lower_bound", "details")


@pytest.fixture
def store(tmp_path):
    with closing(Store(Path(shutil.copy(STORED / "runs.sqlite", tmp_path)))) as opened:
        yield opened


def jobs_in(store):
    return [store.job(key) for key in dict.fromkeys(run.job_id for run in store.summaries(HOST))]


def assert_holds(found, expected, skip=()):
    """Everything expected is there. Later releases may add keys."""
    if isinstance(expected, list) and expected and isinstance(expected[0], dict):
        for each, wanted in zip(found, expected, strict=True):
            assert_holds(each, wanted, skip)
        return
    if not isinstance(expected, dict):
        assert found == (pytest.approx(expected) if isinstance(expected, float) else expected)
        return
    if expected.get("feasible") and len(set(expected["assignment"].values())) < expected["zones"]:
        # The partition and its costs are whole, but an empty zone has become a broken rule.
        (violation,) = found["violations"]
        assert violation.endswith(" empty")
        expected = expected | {"feasible": False, "violations": [violation]}
    for key in expected.keys() - set(skip):
        assert_holds(found[key], expected[key], skip)


def facts(run):
    problem = run.task.problem
    found = {
        **{name: getattr(run, name) for name in ("id", "stage", "state", "name", "message")},
        "versions": dict(run.versions),
        "task": encode_task(run.task),
        "grid": problem.grid.name,
        "surplus_total": problem.surplus.values.sum(),
        "scenarios": sorted(problem.grid.scenarios),
        "result": run.result and run.result.to_dict(),
    }
    return json.loads(json.dumps(found, default=plain))


def test_every_run_of_a_store_opens(store):
    found = [facts(run) | {"kind": job.kind} for job in jobs_in(store) for run in job.runs]
    assert {run["kind"] for run in found} == {"solve", "compare", "tune", "two-cliques"}
    for run, expected in zip(found, EXPECTED, strict=True):
        assert_holds(run, expected)
        assert run["task"]["parameters"]["gamma"] == 0


def test_a_stores_workspaces_open(store):
    saved = store.workspace(HOST)
    assert (saved.grid.size, saved.source_grid.size) == (5, 6)
    assert saved.settings["pins"] == {"a": 1}
    assert store.job(saved.settings["jobs"]["solve"]).runs[0].name == "Pinned, café"
    source = problem_of(DEFAULTS | saved.settings, saved.source_grid)
    assert (source.zones, source.threshold, source.connected) == (2, 0.5, False)
    assert store.workspace("visitor").settings["zones"] == 6


def test_every_stored_job_still_exports(store):
    for job in jobs_in(store):
        for name in ("a.html", "a.xlsx", "a.gridsplit"):
            assert format_of(name).build(Subject(job))


def test_every_run_of_a_study_file_opens_and_saves_again():
    runs, kind = read_study("old", (STORED / "every-run.gridsplit").read_bytes())
    again, _ = read_study("new", write_study(Job(HOST, kind, tuple(runs))))
    for opened in (runs, again):
        for run, expected in zip(opened, EXPECTED, strict=True):
            assert_holds(facts(run), expected, skip=("id", "kind", "message", *CLAIMS))
            assert run.message.startswith(expected["message"]) and run.task.problem.gamma == 0


def test_every_run_of_version_2_opens_costs_the_same_and_can_be_checked(tmp_path):
    folder = STORED.with_name("version-2")
    expected = json.loads((folder / "expected.json").read_text())
    with closing(Store(Path(shutil.copy(folder / "runs.sqlite", tmp_path)))) as store:
        jobs = jobs_in(store)
        assert store.workspace(HOST).grid.scenarios["power"].demand.shape == (8, 6)
    assert {job.kind for job in jobs} == {"solve", "trade-off", "seasons"}
    stored = [run for job in jobs for run in job.runs]
    imported, _ = read_study("old", (folder / "every-run.gridsplit").read_bytes())
    for run, again, facts_then in zip(stored, imported, expected, strict=True):
        assert_holds(facts(run), facts_then)
        assert_holds(facts(again), facts_then, skip=("id", "message", *CLAIMS))
    totals = assess(stored[0].task.problem, stored[0].result.labels).totals
    assert totals["generation_as_given"] and 0 < totals["self_supply_alone"] < 1
