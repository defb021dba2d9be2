import json
import shutil
import signal
import sys
from pathlib import Path

import pytest

from gridsplit.cli import main as cli
from gridsplit.paths import DATA
from gridsplit.runs.execution.runner import Runner
from gridsplit.runs.storage import study_file
from gridsplit.runs.storage.store import Store
from tests.support.exports import finished, job_of
from tests.support.problems import worked_example

STORED = Path(__file__).parents[1] / "runs" / "storage" / "stored" / "version-1.gridsplit"
PATH_GRID = ["--vertices", "vertices.csv", "--links", "links.csv", "--beta", "1"]


@pytest.fixture(autouse=True)
def gridsplit(tmp_path, monkeypatch, capsys):
    """Runs a command beside the worked path's files; returns its status, output and errors."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("GRIDSPLIT_DATA_DIR", str(tmp_path / "store"))
    Path("vertices.csv").write_text(
        "v_id,lon,lat,operator,surplus\na,8,50,Ost,.9\nb,9,51,Ost,.8\nc,10,50,West,.1\nd,11,51,West,.1"
    )
    Path("links.csv").write_text("v_id_1,v_id_2\na,b\nb,c\nc,d")
    Path("mine.csv").write_text("v_id,zone\na,north\nb,south\nc,south\nd,north\nelsewhere,north")
    return lambda *words: (cli.main(list(map(str, words))), *capsys.readouterr())


def store(*runs, kind="solve"):
    job, kept = job_of(*runs, kind=kind), Store.in_user_folder()
    kept.add_runs(job, runs)
    kept.close()
    return job


def test_an_assignment_is_scored_at_its_own_number_of_zones(gridsplit):
    status, out, err = gridsplit("score", "mine.csv", *PATH_GRID, "--json", "--out", "a.geojson")
    scored = json.loads(out)
    assert (status, scored["zones"], scored["cost"], scored["objective"]) == (0, 2, 10, 13)
    assert "no solver" in scored["runs_on"] and "not in the grid" in err
    zone = json.loads(Path("a.geojson").read_bytes())["features"][0]["properties"]
    assert zone["zone_name"] == "north"
    assert "Zones from mine.csv" in gridsplit("runs")[1]


def test_another_number_of_zones_is_never_passed_over(gridsplit):
    status, _, err = gridsplit("score", "mine.csv", *PATH_GRID, "--zones", 1)
    assert status == 2 and "Score it at P = 2" in err
    status, out, err = gridsplit("score", "mine.csv", *PATH_GRID, "--zones", 3, "--json")
    assert (status, json.loads(out)["excess"]) == (1, 4) and "1 empty zone" in err


def test_zones_by_operator_get_the_flows_that_they_need(gridsplit):
    status, out, _ = gridsplit("score", "--by-operator", *PATH_GRID)
    assert status == 1 and "over the surplus limit" in out and "Ost" in out
    assert "cut 1 line and have an excess of 1," in out
    sharing = ["--sharing", "whole", "--capacity", 0.75, "--json"]
    status, out, _ = gridsplit("score", "--by-operator", *PATH_GRID, *sharing)
    scored = json.loads(out)
    assert (status, scored["cost"]) == (0, 9)
    assert scored["flows"] == [{"hour": "0", "from": "b", "to": "c", "amount": 0.75}]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["zones.pdf"], "End it with one of: .html"),
        (["absent/zones.csv"], "There is no folder absent"),
        (["x" * 300 + ".csv"], "Choose another name"),
        (["vertices.csv"], "one of the input files"),
        (["mine.csv"], "one of the input files"),
        (["zones.bqm", "--connected"], "QUBO cannot express connected zones"),
    ],
)
def test_a_file_that_cannot_be_written_is_refused_before_any_work(gridsplit, flags, words):
    status, out, err = gridsplit("score", "mine.csv", *PATH_GRID, "--out", *flags)
    assert (status, out) == (2, "") and words in err
    assert "No runs" in gridsplit("runs")[1]


def test_a_study_takes_one_line_and_any_of_its_runs_can_be_exported(gridsplit):
    runs = [finished(worked_example(), [0, 1, 1, 0], seed=seed) for seed in range(29)]
    runs.append(finished(worked_example(), [0, 1, 0, 1], seed=29))
    job = store(*runs, kind="compare")
    _, line = gridsplit("runs")[1].splitlines()
    assert line.startswith(job.id[:8]) and "Comparison of 30 runs" in line
    assert len(gridsplit("runs", job.id[:8])[1].splitlines()) == 31
    assert len(json.loads(gridsplit("runs", "--json")[1])["runs"]) == 30

    assert gridsplit("runs", job.id, "--out", "best.busmap.csv", "--out", "all.gridsplit")[0] == 0
    assert gridsplit("runs", runs[-1].id[:12], "--out", "last.busmap.csv")[0] == 0
    for name, zones in (("best", "1221"), ("last", "1212")):
        lines = Path(f"{name}.busmap.csv").read_text().splitlines()[1:]
        assert "".join(line[-1] for line in lines) == zones
    status, out, _ = gridsplit("runs", "--import", "all.gridsplit", "--data-dir", "other", "--json")
    imported = json.loads(out)["runs"]
    assert (status, len(imported), imported[-1]["excess"]) == (0, 30, 3)
    assert all(run["runs_on"].endswith("imported") for run in imported)


def test_one_refused_file_does_not_cost_the_others(gridsplit):
    status, _, err = gridsplit("runs", "--import", STORED, "--out", "a.bqm", "--out", "a.html")
    assert status == 2 and "partial sharing" in err
    assert Path("a.html").exists() and not Path("a.bqm").exists()


def test_a_run_without_a_partition_leaves_an_old_file_alone(gridsplit):
    job = store(finished(worked_example(), None))
    Path("old.csv").write_text("kept")
    status, _, err = gridsplit("runs", job.id, "--out", "old.csv")
    assert (status, Path("old.csv").read_text()) == (2, "kept") and "without a partition" in err


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["zzz"], "No id starts with"),
        ([""], "Give more of the id"),
        (["--out", "a.csv"], "Name the run"),
        (["--import", "absent"], "cannot be opened"),
        (["--import", "links.csv"], "not a gridsplit study file"),
    ],
)
def test_bad_requests_name_the_cause(gridsplit, flags, words):
    store(finished(worked_example(), [0, 1, 1, 0]))
    status, _, err = gridsplit("runs", *flags)
    assert status == 2 and words in err


@pytest.mark.parametrize("command", [["solve"], ["compare", "--solvers", "native", "--seeds", 1]])
def test_solving_commands_write_their_result(gridsplit, command):
    flags = [*command, *PATH_GRID, "--zones", 2, "--time-limit", 0.1, "--json", "--out"]
    assert gridsplit(*flags, "zones.pdf")[0] == 2 and "No runs" in gridsplit("runs")[1]
    status, out, _ = gridsplit(*flags, "zones.csv")
    printed = json.loads(out)
    solved = printed["runs"][0]["result"] if "runs" in printed else printed
    scored = json.loads(gridsplit("score", "zones.csv", *PATH_GRID, "--zones", 2, "--json")[1])
    assert status == 0 and scored["cost"] == solved["cost"]


@pytest.mark.parametrize("command", ["solve", "compare", "score --by-operator"])
@pytest.mark.parametrize(
    "out", ["in/links.csv", "in/../in/vertices.csv", "soft.csv", "hard.csv", "alias/links.csv"]
)
def test_no_output_replaces_a_file_that_was_read_from_a_folder(gridsplit, command, out):
    Path("in").mkdir()
    for name in ("vertices.csv", "links.csv"):
        Path(name).rename(f"in/{name}")
    try:
        Path("soft.csv").symlink_to("in/links.csv")
        Path("alias").symlink_to("in", target_is_directory=True)
    except OSError:
        pytest.skip("needs the right to make symbolic links")
    Path("hard.csv").hardlink_to("in/links.csv")
    before = Path(out).read_bytes()
    status, _, err = gridsplit(*command.split(), "--grid", "in", "--zones", 2, "--out", out)
    assert (status, Path(out).read_bytes()) == (2, before) and "one of the input files" in err


def test_no_output_replaces_zones_a_study_the_store_or_bundled_data(gridsplit):
    shutil.copy(STORED, "old.gridsplit")
    job = store(finished(worked_example(), [0, 0, 1, 1]))
    Path("store.csv").hardlink_to("store/runs.sqlite")
    for *words, out in (
        ["score", "--by", "mine.csv", *PATH_GRID, "mine.csv"],
        ["runs", "--import", "old.gridsplit", "./old.gridsplit"],
        ["runs", job.id, "store.csv"],
        ["runs", "no-such-run", DATA / "scigrid" / "links.csv"],
    ):
        status, _, err = gridsplit(*words, "--out", out)
        assert status == 2 and "one of the input files" in err


def test_a_report_beside_the_inputs_can_be_written_again(gridsplit):
    Path("mine.csv").unlink()
    for _ in range(2):
        assert "Wrote" in gridsplit("score", "--by-operator", "--grid", ".", "--out", "a.html")[2]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such signal")
def test_sigterm_keeps_the_best_partition_so_far(gridsplit, monkeypatch):
    wait = Runner.wait

    def terminate_at_the_first_result(runner, job_id, timeout=None):
        (run,) = runner.job(job_id).runs
        if run.result and run.state.active:
            monkeypatch.setattr(Runner, "wait", wait)
            signal.raise_signal(signal.SIGTERM)
        return wait(runner, job_id, timeout)

    monkeypatch.setattr(Runner, "wait", terminate_at_the_first_result)
    _status, _output, errors = gridsplit("solve", "--time-limit", 200, "--out", "best.csv")
    assert "Cancelling" in errors and len(Path("best.csv").read_text("utf-8").splitlines()) == 490


def test_a_study_file_that_would_be_too_large_is_refused_before_the_solve(gridsplit, monkeypatch):
    monkeypatch.setattr(study_file, "FAST_ABOVE_BYTES", 0)
    monkeypatch.setattr(study_file, "FILE_BYTES", 1000)
    status, _output, errors = gridsplit("solve", "--out", "all.gridsplit")
    assert status == 2 and "that a study file may have" in errors
    assert json.loads(gridsplit("runs", "--json")[1])["runs"] == []
