"""Any set of runs, sorted into rankings: one per problem, since excess compares only within one."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from gridsplit.grid.grid import Grid
from gridsplit.grid.surplus import Surplus
from gridsplit.language import _, number, when
from gridsplit.language.words import count_of, figure
from gridsplit.model.parameters import DEFAULTS, PARAMETERS, applying
from gridsplit.model.problem import Problem
from gridsplit.runs.records import Run, by_problem
from gridsplit.solvers.result import Result
from gridsplit.studies.futures import future_words
from gridsplit.views.comparison.entries import Entry, entries_of
from gridsplit.views.tables import LAMBDAS, result_table

_MOST_BARS = 8


@dataclass(frozen=True, eq=False)
class Ranking:
    """`rows` are best first, each with a title of its own. `number` counts from 1."""

    number: int
    problem: Problem
    rows: list[Entry]


def rankings(runs: Sequence[Run]) -> list[Ranking]:
    found = []
    for place, group in enumerate(by_problem(runs), start=1):
        rows = sorted(_told_apart(entries_of(group)), key=lambda row: row.rank)
        found.append(Ranking(place, group[0].task.problem, rows))
    return found


def leaders(rows: Sequence[Entry], chosen: Entry) -> list[Entry]:
    """As many of the best rows as a chart can show, and the chosen one wherever it stands."""
    return [row for place, row in enumerate(rows) if place < _MOST_BARS or row is chosen]


def cost_regardless(result: Result) -> str:
    """For given zones that break a rule, whose maker will still want to know what they cost."""
    judged = result.evaluation
    if judged.feasible:
        return ""
    return _(
        "They cut {lines} and have an excess of {excess}, but are not ranked, since "
        "they break a rule.",
        lines=count_of(judged.cut_edges, "line"),
        excess=figure(judged.excess),
    )


def problem_words(problem: Problem) -> str:
    limit = problem.threshold
    parts = [
        f"P = {problem.zones}",
        grid_words(problem),
        surplus_words(problem),
        _("no surplus limit")
        if limit is None
        else f"{number(f'k = {limit:.10g}')} {problem.surplus.unit}".strip(),
        number(f"α = {problem.alpha:g}"),
        number(f"β = {problem.beta:g}"),
        number(f"γ = {problem.gamma:g}") if problem.gamma else "",
        *option_words(problem),
    ]
    return " · ".join(filter(None, parts))


def grid_words(of: Problem | Grid) -> str:
    grid = of.grid if isinstance(of, Problem) else of
    drawn = _(" (a drawn layout, not real places)") if grid.drawn_layout else ""
    return _labelled(_(grid.name), grid.synthetic) + drawn


def surplus_words(of: Problem | Surplus) -> str:
    surplus = of.surplus if isinstance(of, Problem) else of
    (first, *others), span = surplus.hours, ""
    if others:
        span = _(", {count:,} hours", count=surplus.total_hours)
    elif first != "0":
        span = (
            _(", hour {first}", first=first)
            if first.isdigit()
            else _(" at {first}", first=when(first))
        )
    return _labelled(scenario_name(surplus), surplus.synthetic) + span


def scenario_name(surplus: Surplus) -> str:
    """Its label, in the current language."""
    name = _(surplus.unscaled.label)
    return (
        _("{name}, with {factors}", name=name, factors=future_words(surplus.scale))
        if surplus.scale
        else name
    )


def option_words(problem: Problem) -> list[str]:
    """The parameters that go beyond the paper's plain model."""
    return [
        PARAMETERS[name].words(value)
        for name, value in applying(problem.parameters).items()
        if value != DEFAULTS[name]
        and not (PARAMETERS[name].steers or PARAMETERS[name].is_always_shown)
    ]


def comparison_table(found: Sequence[Ranking]) -> pd.DataFrame:
    """The table of results, each under the number of its problem."""
    table = result_table(row for ranking in found for row in ranking.rows)
    table.insert(0, "Problem", [ranking.number for ranking in found for _row in ranking.rows])
    return table


def _labelled(name: str, synthetic: bool) -> str:
    return (
        _("{name} (synthetic)", name=name)
        if synthetic and "synthetic" not in name.lower()
        else name
    )


def _settings(row: Entry) -> list[str]:
    task = row.run.task
    lambdas = ((title, getattr(task.problem, name)) for name, title in LAMBDAS.items())
    return [
        _("seed {seed}", seed=task.seed),
        f"{task.time_limit:g} s",
        *("" if value is None else f"{title} {value:g}" for title, value in lambdas),
        row.options,
    ]


def _told_apart(rows: Sequence[Entry]) -> list[Entry]:
    """Add to equal titles the settings in which their runs differ, or else a number."""
    namesakes: dict[str, list[list[str]]] = {}
    for row in rows:
        namesakes.setdefault(row.title, []).append(_settings(row))
    varying = {
        title: [len(set(column)) > 1 for column in zip(*settings, strict=True)]
        for title, settings in namesakes.items()
    }
    seen: Counter[str] = Counter()
    named = []
    for row in rows:
        marks = zip(_settings(row), varying[row.title], strict=True)
        title = ", ".join([row.title, *(text for text, varies in marks if varies and text)])
        seen[title] += 1
        named.append(replace(row, title=title + (f" ({seen[title]})" if seen[title] > 1 else "")))
    return named
