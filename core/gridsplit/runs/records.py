"""Jobs and runs as pages see them: snapshots that never change."""

import secrets
import time
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum

from gridsplit.model.identity import judging_key
from gridsplit.solvers.result import Result
from gridsplit.solvers.task import Receipt, Task

HOST = "host"
INTERRUPTED = "gridsplit was stopped before the end."


def new_id() -> str:
    """128 random bits: knowing a run's id is what lets someone see it."""
    return secrets.token_hex(16)


class State(StrEnum):
    QUEUED = "queued"
    RUNNING = "running"
    DONE = "done"
    FAILED = "failed"
    CANCELLED = "cancelled"
    INTERRUPTED = "interrupted"

    @property
    def active(self) -> bool:
        return self in (State.QUEUED, State.RUNNING)


@dataclass(frozen=True, eq=False)
class Run:
    """One task and what came of it.

    `result` is the best so far while it runs, and stays if the run is cancelled. `message` is
    the solver's status while it runs, and the cause if it failed. `started` is when the solver's
    clock began, by `time.monotonic`. A run that has ended with a `receipt` has an answer to fetch.
    """

    task: Task
    id: str = field(default_factory=new_id)
    stage: int = 0
    state: State = State.QUEUED
    result: Result | None = None
    message: str = ""
    name: str = ""
    versions: Mapping[str, str] = field(default_factory=dict)
    started: float | None = None
    receipt: Receipt | None = None

    @property
    def progress(self) -> float:
        """From 0 to 1, by the share of the time limit used."""
        if not self.state.active:
            return 1.0
        if self.started is None:
            return 0.0
        return min(0.99, (time.monotonic() - self.started) / self.task.time_limit)


def with_receipt(message: str, receipt: Receipt | None) -> str:
    """Why a run ended, followed by what it left on Leap and how to get that."""
    if receipt is None:
        return message
    named = "" if receipt.latest in message else f" It had sent {receipt.latest} to Leap."
    return (
        f"{message}{named} Its answer can be fetched at no further charge: on the Runs page, or "
        "with `gridsplit runs --fetch`."
    ).strip()


def by_problem(runs: Iterable[Run]) -> list[list[Run]]:
    """The runs in groups of one problem each, in the order of their first runs."""
    groups: dict[Hashable, list[Run]] = {}
    for run in runs:
        groups.setdefault(judging_key(run.task.problem), []).append(run)
    return list(groups.values())


@dataclass(frozen=True, eq=False)
class Job:
    """The runs of one press of Solve, or of one study.

    While it waits for a core, `place` is its place in the queue, from 1.
    """

    owner: str
    kind: str
    runs: tuple[Run, ...]
    id: str = field(default_factory=new_id)
    created: float = field(default_factory=time.time)
    active: bool = False
    place: int | None = None

    @property
    def progress(self) -> float:
        return sum(run.progress for run in self.runs) / max(1, len(self.runs))

    @property
    def shortfall(self) -> str | None:
        """How many runs failed or were interrupted, and why the last of them did."""
        lost = [run for run in self.runs if run.state in (State.FAILED, State.INTERRUPTED)]
        if not lost:
            return None
        return (
            f"This study is incomplete: {len(lost)} of {len(self.runs)} runs did not finish. "
            f"{lost[-1].message}"
        )

    @property
    def finished(self) -> list[tuple[Task, Result | None]]:
        """The runs that have ended, in the form that a `Study` reads."""
        return [(run.task, run.result) for run in self.runs if not run.state.active]


@dataclass(frozen=True)
class RunSummary:
    """A line in a list of runs, read without opening the run."""

    id: str
    job_id: str
    kind: str
    created: float
    name: str
    state: State
    solver: str
    grid_name: str
    zones: int
    runs_on: str | None
    seconds: float | None
    feasible: bool | None
    excess: float | None
    fetchable: bool = False


def summarise(job: Job, run: Run) -> RunSummary:
    result, problem = run.result, run.task.problem
    return RunSummary(
        id=run.id,
        job_id=job.id,
        kind=job.kind,
        created=job.created,
        name=run.name,
        state=run.state,
        solver=run.task.solver,
        grid_name=problem.grid.name,
        zones=int(problem.zones),
        runs_on=result.runs_on if result else None,
        seconds=result.seconds if result else None,
        feasible=result.feasible if result else None,
        excess=result.evaluation.excess if result and result.feasible else None,
        fetchable=bool(run.receipt) and not run.state.active,
    )
