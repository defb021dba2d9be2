"""The comparison on the first screen, solved once for everyone on a server."""

import threading

from gridsplit.grid.bundled import bundled_grid
from gridsplit.grid.grid import Grid
from gridsplit.runs.execution.runner import Runner
from gridsplit.runs.records import Job, State
from gridsplit.solvers.solve import obstacle, solver_versions
from gridsplit.solvers.task import Task
from gridsplit.studies.batch import Batch
from gridsplit.workspace.settings import FIRST_SCREEN, Settings, problem_of, tasks_of
from gridsplit.workspace.staleness import problem_changes, run_changes

# The job's owner. No visitor has this id, so none can cancel or delete it.
ROOM = "room"
_MOST_TRIES = 3


class Opening:
    def __init__(self, runner: Runner) -> None:
        self._runner = runner
        self._lock = threading.Lock()
        self._job_id: str | None = None
        self._tries = 0

    def job_id(self) -> str:
        """The stored job if it is what a new one would be. One that failed is tried again."""
        with self._lock:
            if self._job_id is None:
                stored = self._runner.store.summaries(ROOM)
                self._job_id = stored[0].job_id if stored else ""
            job = self._runner.job(self._job_id)
            if job is None or (self._tries < _MOST_TRIES and not (job.active or _is_current(job))):
                self._job_id = self._runner.submit(Batch(_tasks()), ROOM)
                self._tries += 1
            return self._job_id


def is_first_screen(settings: Settings, grid: Grid) -> bool:
    """Whether the opening comparison answers these settings."""
    return not problem_changes(problem_of(FIRST_SCREEN, bundled_grid()), settings, grid)


def _tasks() -> list[Task]:
    tasks = tasks_of(FIRST_SCREEN, problem_of(FIRST_SCREEN, bundled_grid()))
    return [task for task in tasks if not obstacle(task)]


def _is_current(job: Job) -> bool:
    tasks = [run.task for run in job.runs]
    return (
        [(run.task.solver, run.state, dict(run.versions)) for run in job.runs]
        == [(task.solver, State.DONE, solver_versions(task.solver)) for task in _tasks()]
        and not problem_changes(tasks[0].problem, FIRST_SCREEN, bundled_grid())
        and not run_changes(tasks, FIRST_SCREEN)
    )
