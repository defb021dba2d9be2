"""A job's runs as the rows of a comparison."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from gridsplit.language import _
from gridsplit.runs.records import Job, Run
from gridsplit.solvers.registry import get_solver, solver_title
from gridsplit.solvers.result import Result
from gridsplit.studies.batch import Batch
from gridsplit.views.outcome import full_outcome
from gridsplit.views.sentences import result_title, where_and_time

POLISHED = "-polished"


@dataclass(frozen=True, eq=False)
class Entry:
    """A run's raw or polished result. `key` is the run's id, plus POLISHED for the latter."""

    key: str
    title: str
    run: Run
    result: Result | None
    best: bool = False

    @property
    def feasible(self) -> bool:
        return self.result is not None and self.result.feasible

    @property
    def drawable(self) -> bool:
        return self.result is not None and self.result.labels is not None

    @property
    def verdict(self) -> str:
        return full_outcome(self.run, self.result)

    @property
    def rank(self) -> tuple[float, ...]:
        """Sorts best first, and an entry with no partition last."""
        return self.result.evaluation.rank if self.result and self.drawable else (math.inf,)

    @property
    def options(self) -> str:
        return ", ".join(f"{name} = {value}" for name, value in self.run.task.options.items())

    @property
    def place(self) -> str:
        """Where it ran and for how long."""
        if self.result is None:
            return (
                _("on {runs_on}", runs_on=_(get_solver(self.run.task.solver).runs_on))
                if self.run.state.active
                else ""
            )
        return where_and_time(self.result)


def entries(job: Job, run_id: str | None = None) -> list[Entry]:
    """The results of one press of Solve; of any other job, only those of the given run."""
    return entries_of([run for run in job.runs if job.kind == Batch.kind or run.id == run_id])


def entries_of(runs: Sequence[Run]) -> list[Entry]:
    """The results of runs on one problem, or on one with and without sharing."""
    modes = {run.task.problem.sharing for run in runs}
    rows: list[Entry] = []
    for mode in sorted(modes, reverse=True):
        suffix = (
            "" if len(modes) == 1 else _(", no sharing") if mode == "none" else _(", with sharing")
        )
        others = [run for run in runs if run.task.problem.sharing == mode]
        rows += _ranked([entry for run in others for entry in _of_run(run, suffix)])
    return rows


def _of_run(run: Run, suffix: str) -> list[Entry]:
    rows = [Entry(run.id, (run.name or _(solver_title(run.task.solver))) + suffix, run, run.result)]
    if polished := run.result and run.result.polished:
        rows.append(Entry(run.id + POLISHED, result_title(polished) + suffix, run, polished))
    return rows


def _ranked(rows: list[Entry]) -> list[Entry]:
    """Mark the winners among results for one problem, and share out any bound proven for it."""
    results = [row.result for row in rows if row.result]
    lowest = min((r.evaluation.excess for r in results if r.feasible), default=None)
    bound = max((r.lower_bound for r in results if r.lower_bound is not None), default=None)
    ranked = []
    for row in rows:
        result = row.result
        if result and result.feasible and lowest is not None:
            best = len(rows) > 1 and result.evaluation.excess <= lowest + 1e-9
            if bound != result.lower_bound:
                result = replace(result, lower_bound=bound)
            row = replace(row, result=result, best=best)
        ranked.append(row)
    return ranked
