"""A comparison's runs, gathered by solver and zone count, and put in words."""

import statistics
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

from gridsplit.runs.records import Job, State
from gridsplit.solvers.registry import get_solver, solver_title
from gridsplit.solvers.result import Result
from gridsplit.views.comparison.entries import POLISHED, Entry, entries_of
from gridsplit.views.comparison.rankings import problem_words
from gridsplit.views.comparison.solver_chart import Measure
from gridsplit.views.outcome import NOT_FEASIBLE, in_passing, outcome
from gridsplit.views.sentences import result_title
from gridsplit.words import count_of, figure, listed

ACROSS_ZONE_COUNTS = {
    "excess": "Compare solvers at one P. Each P is a different problem, so no P is the best one.",
    "objective": (
        "The objective counts every line once per zone. That alone turns the curve upward, so its "
        "lowest point is not a best P. Compare solvers at one P."
    ),
}


@dataclass(frozen=True, eq=False)
class Cell:
    """One solver at one zone count, over the seeds."""

    title: str
    zones: int
    rows: tuple[Entry, ...]

    @cached_property
    def results(self) -> list[Result]:
        """Those that count: feasible, from runs that had their whole time."""
        done = (row.result for row in self.rows if row.run.state is State.DONE)
        return [result for result in done if result and result.feasible]

    @property
    def complete(self) -> bool:
        return len(self.results) == len(self.rows)

    @property
    def settled(self) -> bool:
        """Every run has had its chance."""
        return all(row.run.state in (State.DONE, State.FAILED) for row in self.rows)

    @property
    def shortfall(self) -> str:
        """For example "1 of 3 not feasible, 1 of 3 failed"; empty if every run counts."""
        faults = Counter(filter(None, map(_fault, self.rows)))
        total = len(self.rows)
        return ", ".join(
            fault if count == total else f"{count} of {total} {fault}"
            for fault, count in faults.items()
        )

    def spread(self, measure: Measure) -> tuple[float, float, float] | None:
        """(lowest, median, highest) over the results that count."""
        values = [getattr(result.evaluation, measure) for result in self.results]
        return (min(values), statistics.median(values), max(values)) if values else None


class Standings:
    """`solvers` are in the order asked for; polished results follow as solvers of their own."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self.rows = [row for run in job.runs for row in entries_of([run])]
        self.zones = sorted({run.task.problem.zones for run in job.runs})
        self.solvers = list(dict.fromkeys(map(_solver_of, self.rows)))
        self._problems = {run.task.problem.zones: run.task.problem for run in job.runs}
        by_key = {row.key: row for row in self.rows}
        self._cells = {}
        for solver in self.solvers:
            base, _, step = solver.partition("+")
            own = [run for run in job.runs if run.task.solver == base]
            title = self.title(solver)
            for zones in self.zones:
                # A run with no polished result still takes its place among the seeds.
                rows = [
                    by_key.get(run.id + (POLISHED if step else "")) or Entry(run.id, "", run, None)
                    for run in own
                    if run.task.problem.zones == zones
                ]
                self._cells[solver, zones] = Cell(title, zones, tuple(rows))

    def cell(self, solver: str, zones: int) -> Cell:
        return self._cells[solver, zones]

    def title(self, solver: str) -> str:
        """A polished solver counts as repaired if any of its results was."""
        titles = (result_title(r.result) for r in self.rows if r.result and _solver_of(r) == solver)
        return next((each for each in titles if each != solver_title(solver)), solver_title(solver))

    def winners(self, zones: int) -> list[str]:
        """The lowest median among solvers that were feasible with every seed."""
        cells = {solver: self.cell(solver, zones) for solver in self.solvers}
        if len(cells) < 2 or not all(cell.settled for cell in cells.values()):
            return []
        spreads = {solver: cell.spread("excess") for solver, cell in cells.items() if cell.complete}
        medians = {solver: spread[1] for solver, spread in spreads.items() if spread}
        return [solver for solver in medians if medians[solver] <= min(medians.values()) + 1e-9]

    def bound(self, zones: int, measure: Measure) -> float | None:
        """The highest lower bound that any run has proven."""
        results = (run.result for run in self.job.runs if run.task.problem.zones == zones)
        bounds = [each.lower_bound for each in results if each and each.lower_bound is not None]
        problem = self._problems[zones]
        shift = problem.floor + problem.objective_offset if measure == "objective" else 0.0
        return max(bounds) + shift if bounds else None

    def places(self) -> dict[str, list[str]]:
        """Where the runs ran → the titles of the solvers that ran there."""
        places: dict[str, dict[str, None]] = {}
        for row in self.rows:
            if row.result:
                places.setdefault(row.result.runs_on, {})[self.title(_solver_of(row))] = None
        if not places:
            for solver in self.solvers:
                places.setdefault(get_solver(solver).runs_on, {})[solver_title(solver)] = None
        return {place: list(titles) for place, titles in places.items()}


def headline(standings: Standings) -> str:
    """One sentence on who did best. It never ranks zone counts."""
    job = standings.job
    if job.active:
        return "Comparing. The table and charts fill as runs end."
    cells = [standings.cell(s, zones) for s in standings.solvers for zones in standings.zones]
    feasible = sum(len(cell.results) for cell in cells)
    stopped = "" if all(cell.settled for cell in cells) else "The comparison was stopped early. "
    wins = Counter(solver for zones in standings.zones for solver in standings.winners(zones))
    if not feasible:
        return f"{stopped}No run ended with a feasible partition."
    if not wins:
        # Counted as on the Runs page: by run, and before any repair.
        done = [run.result for run in job.runs if run.state is State.DONE and run.result]
        raw = sum(result.feasible for result in done)
        mended = sum(not r.feasible and bool(r.polished and r.polished.feasible) for r in done)
        repaired = f", and {mended} more once repaired" * bool(mended)
        return f"{stopped}Feasible: {raw} of {count_of(len(job.runs), 'run')}{repaired}."
    most = max(wins.values())
    leaders = [standings.title(solver) for solver in standings.solvers if wins[solver] == most]
    shared = any(len(standings.winners(zones)) > 1 for zones in standings.zones)
    where = f"{most} of {len(standings.zones)} zone counts"
    return (
        f"{stopped}{listed(leaders)} had the lowest {'or joint lowest ' if shared else ''}excess "
        f"at {where if len(standings.zones) > 1 else f'P = {standings.zones[0]}'}."
    )


def conditions(standings: Standings) -> str:
    """What was compared, and where it ran."""
    task = standings.job.runs[0].task
    seeds = count_of(len({run.task.seed for run in standings.job.runs}), "seed")
    places = (f"{listed(titles)} on {place}" for place, titles in standings.places().items())
    at_every_p = problem_words(task.problem).partition(" · ")[2]
    return f"{at_every_p}. {seeds}, {task.time_limit:g} s per run. {'; '.join(places)}."


def failure_notes(standings: Standings) -> list[str]:
    """For each solver and each way of going wrong, how often it did, and the first case."""
    notes = []
    for solver in standings.solvers:
        rows = [row for zones in standings.zones for row in standings.cell(solver, zones).rows]
        for state in (State.DONE, State.FAILED):
            if struck := [row for row in rows if row.run.state is state and not row.feasible]:
                task = struck[0].run.task
                notes.append(
                    f"{standings.title(solver)}, {count_of(len(struck), 'run')}, first at P = "
                    f"{task.problem.zones}, seed {task.seed}: {struck[0].verdict.rstrip('.')}."
                )
    return notes


def run_title(row: Entry) -> str:
    """Tells one result of a comparison from the others."""
    task = row.run.task
    score = figure(row.result.evaluation.excess) if row.result and row.feasible else ""
    ending = f"excess {score}" if score else in_passing(NOT_FEASIBLE)
    return f"P = {task.problem.zones} · {row.title} · seed {task.seed} · {ending}"


def _solver_of(row: Entry) -> str:
    return row.result.solver if row.result else row.run.task.solver


def _fault(row: Entry) -> str:
    """Empty for a run that counts."""
    state = row.run.state
    if state is State.DONE:
        return "" if row.feasible else in_passing(NOT_FEASIBLE)
    return in_passing(outcome(state, None))
