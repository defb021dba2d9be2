"""A full disk and a damaged file, as SQLite itself reports them."""

import errno
import os
from dataclasses import replace
from pathlib import Path

import pytest

from gridsplit.runs.execution.runner import Runner
from gridsplit.runs.records import HOST, State
from gridsplit.runs.storage.fallback import open_user_store
from gridsplit.runs.storage.store import Store, Workspace
from tests.support.jobs import HeldPool, batch, damaged_store, eventually, example_result, room_for
from tests.support.problems import german_problem


class LongAnswers(HeldPool):
    def run(self, task, *rest):
        super().run(task, *rest)
        return replace(example_result(task.problem), details={"noise": os.urandom(20_000).hex()})


def solved(runner, study):
    number, job = len(runner.pool.gates), runner.submit(study)
    runner.pool.release(number)
    assert runner.wait(job, 60)
    return runner.job(job)


def test_a_disk_that_fills_during_a_run_loses_nothing_and_is_caught_up(tmp_path):
    store = Store(tmp_path / "s")
    runner = Runner(store, LongAnswers(1))
    job = runner.submit(batch(2))
    room_for(store, pages=0)
    runner.pool.release(0)
    eventually(lambda: len(runner.pool.gates) == 2)
    runner.cancel(job)
    assert runner.wait(job, 60)
    ended = runner.job(job)
    assert not ended.active and all(run.result.feasible for run in ended.runs)
    assert [line.state for line in runner.store.summaries(HOST)] == [State.DONE, State.CANCELLED]
    assert str(tmp_path / "s") in runner.store.fault and "disk is full" in runner.store.fault
    assert runner.store.unsaved(HOST) == [ended] and runner.store.unsaved("other") == []

    runner.store.rename(HOST, ended.runs[0].id, "kept")
    assert runner.store.delete(HOST, [ended.runs[1].id]) == 1
    room_for(store, pages=1000)
    runner.close()
    (line,) = Store(tmp_path / "s").summaries(HOST)
    assert (line.name, line.state, line.feasible) == ("kept", State.DONE, True)


def test_settings_and_their_grid_outlast_a_full_disk():
    store, grid = Store(None), replace(german_problem(2).grid, name="mine")
    kept = Runner(store, HeldPool(1)).store
    room_for(store, pages=0)
    kept.save_workspace("a", Workspace({"zones": 3}, grid))
    assert kept.fault and kept.workspace("a").grid is grid
    room_for(store, pages=1000)
    kept.save_workspace("a", Workspace({"zones": 4}, grid))
    assert not kept.fault and store.workspace("a").settings == {"zones": 4}


@pytest.mark.parametrize("damage", ["header", "middle", "cut short"])
def test_a_damaged_store_is_named_and_left_untouched_while_solving_goes_on(
    tmp_path, monkeypatch, damage
):
    monkeypatch.setenv("GRIDSPLIT_DATA_DIR", str(tmp_path))
    path = damaged_store(tmp_path, damage)
    before = path.read_bytes()
    runner = Runner(open_user_store(), HeldPool(1))
    runner.store.save_workspace(HOST, Workspace({"zones": 2}))
    job = solved(runner, batch())
    assert job.runs[0].result.feasible and runner.store.job_of(job.runs[0].id) == job.id
    assert f"{path} is damaged" in runner.store.fault
    runner.close()
    assert path.read_bytes() == before


def test_a_folder_that_may_not_be_written_is_not_called_full(tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setenv("GRIDSPLIT_DATA_DIR", str(tmp_path / "runs"))
    monkeypatch.setattr(Path, "mkdir", refuse)
    fault = str(open_user_store())
    assert "writable" in fault and "disk space" not in fault


def test_damage_that_shows_during_a_run_ends_all_writing(tmp_path):
    store = Store(tmp_path / "s")
    runner = Runner(store, HeldPool(1))
    job = runner.submit(batch())
    store._db.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    store._db.execute("PRAGMA shrink_memory")
    wrecked = (tmp_path / "s").read_bytes()[:4096].ljust((tmp_path / "s").stat().st_size, b"\x07")
    with (tmp_path / "s").open("r+b") as file:
        file.write(wrecked)
    runner.pool.release(0)
    assert runner.wait(job, 60) and runner.job(job).runs[0].state is State.DONE
    assert "is damaged" in runner.store.fault
    assert solved(runner, batch()).runs[0].result.feasible
    assert len(runner.store.summaries(HOST)) == 2
    runner.close()
    assert (tmp_path / "s").read_bytes() == wrecked
