"""What is exported, and what a file says about where it came from."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd

from gridsplit.arrays import Ints
from gridsplit.errors import InputError
from gridsplit.language import ENGLISH
from gridsplit.model.problem import Problem
from gridsplit.power.assessment import Assessment
from gridsplit.runs.records import Job
from gridsplit.solvers.result import Result
from gridsplit.studies.assess import assess, check_refusal
from gridsplit.views.comparison.entries import Entry
from gridsplit.views.comparison.rankings import Ranking, grid_words, rankings, surplus_words
from gridsplit.views.map.names import with_names

NO_PARTITION = "This run ended without a partition, so it has no zones to export."


@dataclass(frozen=True, eq=False)
class Subject:
    """A job's runs, and the one result among them for formats that hold only one.

    That is the entry with this `key`, or else the best result for the first problem. `names` are
    its zones' names, if they are not its own, and `check` is its assessment, if one was run.
    """

    job: Job
    key: str | None = None
    _: KW_ONLY
    names: Sequence[str] = ()
    check: Assessment | None = None
    language: str = ENGLISH

    @cached_property
    def rankings(self) -> list[Ranking]:
        return rankings(self.job.runs)

    @cached_property
    def ranking(self) -> Ranking:
        holds_key = (c for c in self.rankings if any(row.key == self.key for row in c.rows))
        return next(holds_key, self.rankings[0])

    @cached_property
    def entry(self) -> Entry:
        return next((row for row in self.ranking.rows if row.key == self.key), self.ranking.rows[0])

    @property
    def problem(self) -> Problem:
        return self.entry.run.task.problem

    @cached_property
    def result(self) -> Result:
        if self.entry.result is None:
            raise InputError(NO_PARTITION)
        return with_names(self.entry.result, self.names) if self.names else self.entry.result

    @property
    def labels(self) -> Ints:
        if self.result.labels is None:
            raise InputError(NO_PARTITION)
        return self.result.labels

    def checked(self) -> "Subject":
        """With a check if the data allows one, and with remedies if a zone falls short."""
        if not self.entry.drawable or check_refusal(self.result):
            return self
        check = self.check or assess(self.problem, self.labels, complete=False)
        if check.short_zones and not check.is_complete:
            check = assess(self.problem, self.labels)
        return replace(self, check=check)


def zone_numbers(labels: Ints) -> Any:
    """Zones from 1, and missing for a substation in no zone or in several."""
    return pd.arrays.IntegerArray(labels + 1, np.asarray(labels < 0))


def flow_table(result: Result) -> pd.DataFrame:
    """One row per line and hour that carries surplus, from its sending end."""
    table = pd.DataFrame(result.flow_records(), columns=["hour", "from", "to", "amount"])
    zone = result.assignment
    return table.astype({"hour": "str", "from": "str", "to": "str", "amount": float}).assign(
        unit=result.problem.surplus.unit,
        from_zone=pd.array([zone.get(vertex) for vertex in table["from"]], dtype="Int64"),
        to_zone=pd.array([zone.get(vertex) for vertex in table["to"]], dtype="Int64"),
    )


def provenance(subject: Subject) -> dict[str, Any]:
    """For programs: the figures of `gridsplit solve --json`, the parameters and the sources."""
    problem, task = subject.problem, subject.entry.run.task
    left_out = ("assignment", "flows", "details", "polished")
    figures = {key: value for key, value in subject.result.to_dict().items() if key not in left_out}
    return figures | {
        "power_flow": subject.check and subject.check.to_dict(),
        "name": subject.entry.title,
        "grid": grid_words(problem),
        "surplus": surplus_words(problem),
        "scale": dict(problem.surplus.scale),
        "surplus_unit": problem.surplus.unit,
        "surplus_note": problem.surplus.note,
        "synthetic": synthetic_parts(problem),
        "credit": problem.grid.credit,
        "parameters": problem.parameters,
        "seed": task.seed,
        "time_limit": task.time_limit,
        "options": dict(task.options),
        "written_by": written_by(),
    }


def synthetic_parts(problem: Problem) -> str:
    """One of "no", "grid", "surplus" and "grid and surplus"."""
    parts = {"grid": problem.grid.synthetic, "surplus": problem.surplus.synthetic}
    return " and ".join(name for name, is_synthetic in parts.items() if is_synthetic) or "no"


def written_by() -> str:
    return f"gridsplit {version('gridsplit')}"
