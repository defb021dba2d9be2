"""Against a real Dask scheduler and two workers on loopback."""

import math
import pickle
import subprocess
import sys

import pytest

from gridsplit import InputError, Problem, SolverError, bundled_grid, random_surplus
from gridsplit.runs.execution.cluster import ClusterPool
from gridsplit.runs.execution.runner import Runner
from gridsplit.runs.execution.work import Call
from gridsplit.runs.records import State
from gridsplit.runs.storage.store import Store
from gridsplit.solvers.attempt import Listener
from gridsplit.solvers.task import Credentials, Task
from gridsplit.studies.batch import Batch
from tests.support.browser import free_port
from tests.support.jobs import eventually


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("dask"), free_port()
    address = f"tcp://127.0.0.1:{port}"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]

    def start(*words):
        with (folder / "log").open("a") as log:
            command = [sys.executable, "-m", "dask", *words, *local]
            return subprocess.Popen(command, cwd=folder, stdout=log, stderr=log)

    processes = [start("scheduler", "--port", str(port))]
    processes += [start("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2)]
    try:
        eventually(lambda: (folder / "log").read_text().count("Registered to") == 2)
        runner = Runner(Store(None), ClusterPool(address))
        yield runner, processes[1:]
        runner.close()
    finally:
        for process in processes:
            process.kill()
            process.wait()


def germany(zones=6):
    grid = bundled_grid()
    return Problem(grid, random_surplus(grid.size), zones=zones)


def test_progress_and_cancel_on_both_workers(cluster):
    runner, _ = cluster
    job = runner.submit(Batch([Task(germany(), time_limit=3600)] * 2))
    eventually(lambda: all(run.result for run in runner.job(job).runs))
    runner.cancel(job)
    assert runner.wait(job, 60)
    for run in runner.job(job).runs:
        assert run.state is State.CANCELLED and "Dask worker" in run.result.runs_on


def test_a_lone_solve_holds_one_core_so_that_the_next_starts(cluster):
    runner, _ = cluster
    jobs = [runner.submit(Batch([Task(germany(), time_limit=3600)])) for _ in range(2)]
    eventually(lambda: all(runner.job(job).runs[0].result for job in jobs))
    for job in jobs:
        runner.cancel(job)
    assert all(runner.wait(job, 60) for job in jobs)


def test_a_computation_runs_there_within_the_memory_cap(cluster, monkeypatch):
    runner, _ = cluster
    assert pickle.loads(runner.pool.perform(Call(math.factorial, (5,)), Listener())) == 120
    monkeypatch.setattr(runner.pool, "_memory_limit", 20_000_000)
    with pytest.raises(SolverError, match="ran out of memory"):
        runner.pool.run(Task(germany(), time_limit=3600), Listener(), Credentials(), 1)


def test_killing_a_worker_mid_sweep_loses_and_doubles_nothing(cluster):
    runner, workers = cluster
    assert runner.pool.cores == 2
    job = runner.submit(Batch([Task(germany(zones), time_limit=1.5) for zones in range(2, 6)]))

    def both_busy():
        return (
            sum(run.state is State.RUNNING and bool(run.started) for run in runner.job(job).runs)
            == 2
        )

    eventually(both_busy)
    workers[0].kill()
    assert runner.wait(job, 180)
    runs = runner.job(job).runs
    assert [run.state for run in runs] == [State.DONE] * 4
    assert [run.result.problem.zones for run in runs] == list(range(2, 6))
    assert all(run.result.feasible and "Dask worker" in run.result.runs_on for run in runs)
    assert sum(row.job_id == job for row in runner.store.summaries("host")) == 4


def test_a_wrong_address_is_named():
    with pytest.raises(InputError, match="No Dask scheduler answers at nonsense://127"):
        ClusterPool("nonsense://127.0.0.1:1")
