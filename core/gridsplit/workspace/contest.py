"""The room's game: the task that the host has set, and the entries that were handed in.

The task is a job of solvers, and each entry a run. All are in the store, so a restart loses none.
"""

from dataclasses import dataclass

from gridsplit.arrays import Ints
from gridsplit.errors import InputError
from gridsplit.messages import Message
from gridsplit.model.problem import Problem
from gridsplit.runs.execution.runner import Runner
from gridsplit.runs.records import HOST, Job, Run, RunSummary, State
from gridsplit.runs.scoring import NO_SOLVER
from gridsplit.runs.storage.store import Workspace
from gridsplit.solvers.result import Result
from gridsplit.solvers.task import Task
from gridsplit.studies.batch import Batch
from gridsplit.studies.challenge import Challenge

LONGEST_NAME, _MOST_ENTRIES = 30, 500
_BY_HAND = "An entry in the game"
# Owners that no visitor can be.
_GAME = "game"


@dataclass(frozen=True)
class Contest:
    """`job` has the solvers' answers, which only the host may see until they are `revealed`."""

    runner: Runner
    job: Job
    revealed: bool = False

    @classmethod
    def current(cls, runner: Runner) -> "Contest | None":
        state = runner.store.workspace(_GAME).settings
        job = runner.job(state["job"]) if state else None
        return cls(runner, job, state["revealed"]) if job else None

    @classmethod
    def start(cls, runner: Runner, task: Challenge) -> None:
        """In place of the last task. Its entries stay stored, and come back with no other."""
        job = runner.submit(task, HOST)
        runner.store.save_workspace(_GAME, Workspace({"job": job, "revealed": False}))

    @property
    def problem(self) -> Problem:
        return self.job.runs[0].task.problem

    def reveal(self) -> None:
        self.runner.store.save_workspace(_GAME, Workspace({"job": self.job.id, "revealed": True}))

    def end(self) -> None:
        self.runner.store.save_workspace(_GAME, Workspace({}))

    def handed_in(self) -> list[RunSummary]:
        """The latest first. Quick, since nothing is judged."""
        return self.runner.store.summaries(self._owner)

    def entries(self) -> list[Run]:
        """The earliest first."""
        jobs = (self.runner.job(each.job_id) for each in reversed(self.handed_in()))
        return [job.runs[0] for job in jobs if job]

    def judged(self, labels: Ints) -> Result:
        return Result(self.problem, _BY_HAND, NO_SOLVER, 0.0, labels)

    def hand_in(self, name: str, labels: Ints, earlier: str | None = None) -> str:
        """Return the entry's id. It replaces the visitor's `earlier` one."""
        name = " ".join(name.split())[:LONGEST_NAME]
        others = [each for each in self.handed_in() if each.id != earlier]
        if self.revealed or len(others) >= _MOST_ENTRIES:
            raise InputError(Message("game-closed", "This task takes no more entries."))
        if not name or name.casefold() in {each.name.casefold() for each in others}:
            raise InputError(Message("game-name", "Give a name that nobody else has used."))
        task = Task(self.problem, _BY_HAND)
        run = Run(task, state=State.DONE, result=self.judged(labels), name=name)
        self.runner.record([run], Batch.kind, self._owner)
        if earlier:
            self.remove(earlier)
        return run.id

    def remove(self, entry: str) -> None:
        self.runner.store.delete(self._owner, [entry])

    @property
    def _owner(self) -> str:
        return f"{_GAME}/{self.job.id}"
