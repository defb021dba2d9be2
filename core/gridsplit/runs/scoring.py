"""Zones that no solver made, as runs that can stand beside the solvers'."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from gridsplit.arrays import Floats
from gridsplit.errors import InputError
from gridsplit.grid.assignment import Assignment, read_named_assignment, zones_by_operator
from gridsplit.grid.grid import Grid
from gridsplit.grid.places.splits import SPLITS
from gridsplit.grid.read import DETECT, ReadOptions, Upload
from gridsplit.grid.rules import no_rules
from gridsplit.language import N_
from gridsplit.model.compile import substation_form
from gridsplit.model.identity import same_problem
from gridsplit.model.problem import Problem
from gridsplit.model.sharing.flows import search_flows
from gridsplit.runs.records import Job, Run, State, new_id
from gridsplit.solvers.result import Result
from gridsplit.solvers.task import Task

FROM_FILE = N_("Your assignment")
BY_OPERATOR = "Zones by operator"
SAME_ZONES = N_("The same zones")
NO_SOLVER = N_("no solver; scored on this computer")
_FLOW_SECONDS = 3.0
_FLOWS_CUT_SHORT = "The search for flows ran out of time. Other flows might meet the limit."

# The flows that suit some zones best, and whether the search for them was completed.
Sharing = tuple[Floats | None, bool]


@dataclass(frozen=True, eq=False)
class GivenZones:
    """`origin` stands where a solver's name would, and `name` becomes the run's."""

    origin: str
    name: str
    assignment: Assignment

    @classmethod
    def from_file(
        cls, source: str | Upload, name: str, grid: Grid, options: ReadOptions = DETECT
    ) -> "GivenZones":
        return cls(FROM_FILE, f"Zones from {name}", read_named_assignment(source, grid, options))

    @classmethod
    def by_operator(cls, grid: Grid) -> "GivenZones":
        return cls(BY_OPERATOR, BY_OPERATOR, Assignment(*zones_by_operator(grid), notes=()))

    @classmethod
    def known(cls, key: str, grid: Grid, zones: int) -> "GivenZones":
        """One of `SPLITS`. Raises InputError, with the reason, if it does not fit the grid."""
        return cls(SPLITS[key].title, SPLITS[key].title, SPLITS[key].make(grid, zones))

    @classmethod
    def of_result(cls, result: Result, named_like: Result) -> "GivenZones":
        """A result's zones, to be tested against another future."""
        numbers = [str(zone + 1) for zone in range(result.problem.zones)]
        names = list(named_like.details.get("zone_names") or numbers)
        return cls(SAME_ZONES, "", Assignment(np.asarray(result.labels), names, notes=()))

    @classmethod
    def of_run(cls, run: Run) -> "GivenZones":
        """The zones that `score` made that run of."""
        assert run.result is not None
        names, notes = (run.result.details[key] for key in ("zone_names", "notes"))
        labels = np.asarray(run.result.labels)
        return cls(run.task.solver, run.name, Assignment(labels, list(names), tuple(notes)))

    @property
    def count(self) -> int:
        return len(self.assignment.names)

    def own_problem(self, problem: Problem) -> Problem:
        """At these zones' number. Pins are left out, since they are to a solver's zones."""
        if self.count == problem.zones and not problem.pins:
            return problem
        with suppress(InputError):
            return replace(problem, zones=self.count, pins={})
        # The other rules do not fit that number either.
        return replace(problem, zones=self.count, keep_whole={}, **no_rules())

    def score(self, problem: Problem, sharing: Sharing | None = None) -> Run:
        """With sharing, the zones get the flows that suit them best, unless these are given."""
        if self.count > problem.zones:
            raise InputError(
                f"The assignment has {self.count} zones, more than P = {problem.zones}. "
                f"Score it at P = {self.count}."
            )
        labels = self.assignment.labels
        flows, is_certain = sharing or search_flows(substation_form(problem), labels, _FLOW_SECONDS)
        details = {"zone_names": self.assignment.names, "notes": list(self.assignment.notes)}
        result = Result(problem, self.origin, NO_SOLVER, 0.0, labels, flows, details=details)
        if not (is_certain or result.feasible):
            details["notes"].append(_FLOWS_CUT_SHORT)
        return Run(Task(problem, self.origin), state=State.DONE, result=result, name=self.name)


def known_splits(grid: Grid, zones: int) -> list[GivenZones]:
    """Those that fit the grid. Control areas stand for the operators where there are any."""
    fitting = {}
    for key in SPLITS:
        with suppress(InputError):
            fitting[key] = GivenZones.known(key, grid, zones)
    if "tso" in fitting:
        fitting.pop("main-operators", None)
    return list(fitting.values())


def sharing_for(
    problem: Problem, splits: Sequence[GivenZones], progress: Callable[[int, int], None]
) -> list[Sharing]:
    """The slow part of scoring each at its own number of zones, for a worker process."""
    found = []
    for done, given in enumerate(splits):
        progress(done, len(splits))
        labels = given.assignment.labels
        found.append(
            search_flows(substation_form(given.own_problem(problem)), labels, _FLOW_SECONDS)
        )
    return found


def comparable_runs(job: Job | None, problem: Problem) -> list[Run]:
    """The job's ended runs that have a result for this very problem."""
    runs = [run for run in (job.runs if job else ()) if run.result and not run.state.active]
    return [run for run in runs if same_problem(run.task.problem, problem)]


def beside(others: Sequence[Run], scored: Run) -> list[Run]:
    """A new job's runs: copies of the others, bar an earlier scoring of the same, and of it."""
    kept = [
        run for run in others if (run.task.solver, run.name) != (scored.task.solver, scored.name)
    ]
    return [replace(run, id=new_id()) for run in [*kept, scored]]
