"""The list of stored runs, in which a study of hundreds takes one line."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from gridsplit.errors import InputError
from gridsplit.runs.records import Job, RunSummary, State
from gridsplit.runs.storage.study_file import SELECTION
from gridsplit.solvers.registry import solver_title
from gridsplit.studies.batch import Batch
from gridsplit.views.outcome import in_passing, outcome
from gridsplit.words import count_of

_KINDS = {
    "compare": "Comparison",
    "tune": "λ search",
    "two-cliques": "Two-clique experiment",
    "trade-off": "How many zones",
    "seasons": "Seasons study",
    "challenge": "Task for the game",
}


@dataclass(frozen=True)
class Line:
    """One run, or a whole study. `key` is the run's id or the job's."""

    key: str
    title: str
    runs: tuple[RunSummary, ...]

    @property
    def is_study(self) -> bool:
        return self.key == self.runs[0].job_id


def one_by_one(runs: Sequence[RunSummary]) -> list[Line]:
    return [Line(run.id, run.name or solver_title(run.solver), (run,)) for run in runs]


def listing(runs: Sequence[RunSummary]) -> list[Line]:
    """A line per solve's run and per study. A study's run gets its own once it has a name."""
    jobs: dict[str, list[RunSummary]] = {}
    for run in runs:
        jobs.setdefault(run.job_id, []).append(run)
    lines = []
    for job_id, own in jobs.items():
        if (kind := own[0].kind) != Batch.kind and len(own) > 1:
            title = f"{_KINDS.get(kind, kind.capitalize())} of {count_of(len(own), 'run')}"
            lines.append(Line(job_id, title, tuple(own)))
            own = [run for run in own if run.name]
        lines += one_by_one(own)
    return lines


def matching(lines: Sequence[Line], search: str) -> list[Line]:
    """The lines whose title, solvers, grids or places hold every word of the search."""
    words = search.casefold().split()

    def text(line: Line) -> str:
        solvers = {run.solver for run in line.runs}
        facts = {f"{run.grid_name} {run.runs_on or ''}" for run in line.runs}
        return " ".join([line.title, *solvers, *map(solver_title, solvers), *facts]).casefold()

    return [line for line in lines if all(word in text(line) for word in words)]


def list_table(lines: Sequence[Line]) -> pd.DataFrame:
    table = pd.DataFrame(map(_record, lines)).astype({"Excess": float, "Seconds": float})
    return table.assign(When=pd.to_datetime(table["When"], unit="s", utc=True))


def gather_runs(chosen: Sequence[RunSummary], job_of: Callable[[str], Job | None]) -> Job:
    """The chosen runs as one job, which keeps its kind if they all come from one."""
    wanted = {run.id for run in chosen}
    jobs = list(filter(None, map(job_of, dict.fromkeys(run.job_id for run in chosen))))
    runs = tuple(run for job in jobs for run in job.runs if run.id in wanted)
    if not runs:
        raise InputError("These runs have been deleted meanwhile. Choose others.")
    return replace(jobs[0], runs=runs, kind=jobs[0].kind if len(jobs) == 1 else SELECTION)


def _record(line: Line) -> dict[str, Any]:
    first = line.runs[0]
    zones = sorted({run.zones for run in line.runs})
    grids = {run.grid_name for run in line.runs}
    return {
        "When": first.created,
        "Run": line.title,
        "Grid": first.grid_name if len(grids) == 1 else f"{len(grids)} grids",
        "P": str(zones[0]) if len(zones) == 1 else f"{zones[0]}–{zones[-1]}",
        "Outcome": _study_outcome(line.runs)
        if line.is_study
        else outcome(first.state, first.feasible),
        # A study's runs may be on different problems, so none of them stands for it.
        "Excess": None if line.is_study else first.excess,
        "Seconds": sum(run.seconds or 0 for run in line.runs) or None,
        "Ran on": "; ".join(sorted({run.runs_on for run in line.runs if run.runs_on})),
    }


def _study_outcome(runs: Sequence[RunSummary]) -> str:
    if waiting := sum(run.state.active for run in runs):
        return f"Under way, {waiting} to go"
    feasible = sum(run.state is State.DONE and bool(run.feasible) for run in runs)
    stopped = Counter(run.state for run in runs if run.state is not State.DONE)
    faults = (f"{count} {in_passing(outcome(state, None))}" for state, count in stopped.items())
    return ", ".join([f"{feasible} of {len(runs)} feasible", *faults])
