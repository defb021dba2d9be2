"""Real worker processes: progress, Cancel, death, and the host's Leap budget."""

import os
import pickle
import signal
import sys
from contextlib import closing

import psutil
import pytest

from gridsplit import Problem, bundled_grid, random_surplus
from gridsplit.runs.execution.pool import ProcessPool, ThisProcess
from gridsplit.runs.execution.runner import Runner
from gridsplit.runs.execution.work import Call
from gridsplit.runs.limits import WORKSHOP
from gridsplit.runs.records import HOST, State
from gridsplit.runs.storage.store import Store
from gridsplit.solvers.attempt import Listener
from gridsplit.solvers.task import Task
from gridsplit.studies.batch import Batch
from tests.support.cliques import clique_problem
from tests.support.jobs import batch, eventually
from tests.support.sapi import HOST_TOKEN, VISITOR_TOKEN, leap_service

# Processes that were there before this file's runner.
OTHERS = set()


@pytest.fixture(scope="module")
def runner():
    OTHERS.update(psutil.Process().children())
    runner = Runner(Store(None), ProcessPool(cores=1))
    yield runner
    runner.close()
    assert workers() == []


def workers():
    children = set(psutil.Process().children()) - OTHERS
    return [child for child in children if "gridsplit.runs.execution.worker" in child.cmdline()]


def start_endless_run(runner):
    grid = bundled_grid()
    job = runner.submit(Batch([Task(Problem(grid, random_surplus(grid.size)), time_limit=3600)]))
    eventually(lambda: runner.job(job).runs[0].result)
    return job


def finished(runner, job):
    assert runner.wait(job, 180)
    return runner.job(job).runs[0]


def test_cancel_keeps_the_best_so_far_and_the_worker(runner):
    job = start_endless_run(runner)
    assert 0 < runner.job(job).progress < 1
    runner.cancel(job)
    run = finished(runner, job)
    assert run.state is State.CANCELLED and run.result.labels is not None
    assert finished(runner, runner.submit(batch(time_limit=0.1))).state is State.DONE


@pytest.mark.skipif(not hasattr(signal, "SIGSTOP"), reason="needs SIGSTOP to freeze a worker")
def test_cancel_kills_a_worker_that_does_not_answer(runner):
    job = start_endless_run(runner)
    (worker,) = workers()
    worker.suspend()
    runner.cancel(job)
    assert finished(runner, job).state is State.CANCELLED
    assert not worker.is_running()


def test_a_dead_worker_fails_its_own_run_and_the_next_works(runner):
    job = start_endless_run(runner)
    following = runner.submit(batch(time_limit=0.1))
    workers()[0].kill()
    run = finished(runner, job)
    assert run.state is State.FAILED and "worker process died" in run.message
    assert finished(runner, following).result.evaluation.cost == 10


def test_a_worker_past_its_memory_limit_fails_with_the_reason():
    runner = Runner(Store(None), ProcessPool(cores=1, memory_limit=20_000_000))
    run = finished(runner, runner.submit(batch(time_limit=60)))
    runner.close()
    assert run.state is State.FAILED and "ran out of memory" in run.message


def test_visitors_spend_the_hosts_leap_time_only_within_the_budget(tmp_path):
    study = Batch([Task(clique_problem(3), "leap-cqm", time_limit=5)])
    with leap_service() as leap:
        closed = Runner(Store(None), ThisProcess(), WORKSHOP)
        assert finished(closed, closed.submit(study, "a")).state is State.FAILED
        assert not leap.tokens_seen
        assert finished(closed, closed.submit(study, "a", VISITOR_TOKEN)).state is State.DONE
        assert set(leap.tokens_seen) == {VISITOR_TOKEN}
        assert finished(closed, closed.submit(study, HOST)).state is State.DONE

        generous = Runner(Store(tmp_path / "runs.sqlite"), ThisProcess(), WORKSHOP, leap_budget=7)
        assert finished(generous, generous.submit(study, "a")).state is State.DONE
        refused = finished(generous, generous.submit(study, "b"))
        assert refused.state is State.FAILED and "left for visitors" in refused.message
        assert len(leap.problems) == 3
        job = generous.job(generous.submit(study, "b", VISITOR_TOKEN))
        details = str(finished(generous, job.id).result.details)
        generous.close()
    stored = b"".join(path.read_bytes() for path in tmp_path.iterdir()).decode("latin-1") + details
    assert HOST_TOKEN not in stored and VISITOR_TOKEN not in stored


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has priority classes instead")
@pytest.mark.parametrize("serves_pages", [False, True])
def test_only_workers_that_serve_pages_run_at_a_lower_priority(serves_pages):
    with closing(ProcessPool(cores=1, warm=serves_pages)) as pool:
        niceness = pickle.loads(pool.perform(Call(os.nice, (0,)), Listener()))
    assert niceness == min(19, os.nice(0) + 10 * serves_pages)
