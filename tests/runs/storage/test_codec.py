"""What goes beyond the paper's model comes back whole, from the store and from a study file."""

import json
import sqlite3
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from gridsplit import InputError, Problem, Surplus, bundled_grid
from gridsplit.runs.storage import codec
from gridsplit.runs.storage.store import Store
from gridsplit.runs.storage.study_file import read_study, write_study
from tests.support.exports import finished, job_of


def through_a_store(job, folder):
    store = Store(folder / "runs.sqlite")
    store.add_runs(job, job.runs)
    store.close()
    return Store(folder / "runs.sqlite").job(job.id).runs


def through_a_study_file(job, _):
    return read_study("a", write_study(job))[0]


def run_on(name, scenario):
    grid = replace(bundled_grid(name), warnings=("Look",), drawn_layout=True)
    problem = Problem(grid, grid.scenarios[scenario], zones=2, gamma=3, threshold=None)
    return finished(problem, np.arange(grid.size) % 2)


@pytest.mark.parametrize("through", [through_a_store, through_a_study_file])
@pytest.mark.parametrize("data", [("scigrid", "renewables"), ("simbench", "year")])
def test_a_run_in_mw_comes_back_whole(through, data, tmp_path):
    run = run_on(*data)
    (opened,) = through(job_of(run), tmp_path)
    was, now = run.task.problem, opened.task.problem
    assert (now.gamma, now.threshold) == (3, None)
    assert (now.grid.warnings, now.grid.drawn_layout) == (("Look",), True)
    assert now.grid.edges.equals(was.grid.edges[list(now.grid.edges)])
    assert now.grid.edges["reactance_pu"].notna().all()
    for table in ("values", "generation", "demand"):
        assert np.array_equal(getattr(now.surplus, table), getattr(was.surplus, table))
    assert opened.result.evaluation.cost == run.result.evaluation.cost


def test_a_large_scenario_is_packed_without_its_difference(monkeypatch):
    monkeypatch.setattr(codec, "MANY_VALUES", 3)
    surplus = Surplus.from_power(*np.random.default_rng(0).random((2, 3, 4)))
    encoded = codec.encode_surplus(surplus)
    assert "values" not in encoded
    assert np.array_equal(codec.decode_surplus(encoded).values, surplus.values)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"data": "AAAA"}, "cannot be unpacked"),
        ({"shape": [23, 489]}, "size that it declares"),
        ({"shape": [10**6, 10**6]}, "more hourly values"),
        ({"type": "O"}, "type"),
    ],
)
def test_a_damaged_packed_table_is_refused(monkeypatch, change, words):
    monkeypatch.setattr(codec, "MANY_VALUES", 3)
    study = json.loads(write_study(job_of(run_on("scigrid", "dispatch"))))
    study["surpluses"][0]["demand"] |= change
    with pytest.raises(InputError, match=words):
        read_study("a", json.dumps(study).encode())


def test_a_series_is_stored_once_whichever_of_its_hours_are_solved(tmp_path):
    series = Surplus(np.random.default_rng(0).random((600, 489)), unit="MW")
    grid = replace(bundled_grid(), scenarios={"own": series})
    picks = [series, series.at(range(500)), series.at([7, 3])]
    job = job_of(*(finished(Problem(grid, s, threshold=None), [0] * grid.size) for s in picks))
    for opened, picked in zip(through_a_store(job, tmp_path), picks, strict=True):
        assert opened.task.problem.surplus.digest == picked.digest
    store = Store(tmp_path / "runs.sqlite")
    assert 1 < store.stored_bytes(job.owner) / series.values.nbytes < 1.1
    store.delete(job.owner, [run.id for run in job.runs])
    with closing(sqlite3.connect(store.path)) as file:
        assert file.execute("SELECT count(*) FROM arrays").fetchone() == (0,)


@pytest.mark.parametrize("through", [through_a_store, through_a_study_file])
def test_a_what_if_comes_back_with_its_plants_and_can_be_undone(through, tmp_path):
    grid = bundled_grid()
    evening = grid.scenarios["dispatch"].at([17, 18])
    future = evening.scaled(coal=0, storage=2)
    run = finished(Problem(grid, future, threshold=None), [0] * grid.size)
    now = through(job_of(run), tmp_path)[0].task.problem
    assert (now.surplus.scale, now.surplus.power_digest) == (future.scale, future.power_digest)
    assert now.surplus.unscaled.power_digest == evening.power_digest
    assert now.grid.circuits.equals(grid.circuits[list(now.grid.circuits)])
