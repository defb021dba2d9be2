"""A problem's and a run's parameters in words, for the report and the workbook."""

from gridsplit.grid.surplus import scale_words
from gridsplit.model.parameters import DEFAULTS, PARAMETERS, applying
from gridsplit.model.problem import Problem
from gridsplit.views.comparison.entries import Entry
from gridsplit.views.comparison.rankings import grid_words, surplus_words
from gridsplit.views.tables import LAMBDAS, lambda_in_use
from gridsplit.words import count_of, figure

_MOST_LISTED = 24


def problem_facts(problem: Problem) -> dict[str, str]:
    surplus = problem.surplus
    hours = surplus.hours
    span = f"{len(hours):,}, from {hours[0]} to {hours[-1]}"
    lines = count_of(len(problem.grid.pairs), "line")
    facts = {
        "Grid": grid_words(problem),
        "Positions": "drawn from the lines; not real places" * problem.grid.drawn_layout,
        "Size": f"{count_of(problem.size, 'substation')}, {lines}",
        "Surplus": surplus_words(problem),
        "What if": scale_words(surplus.scale),
        "Note on the surplus": surplus.note,
        "Hours": span if len(hours) > _MOST_LISTED else ", ".join(hours) * (len(hours) > 1),
    }
    for name, value in applying(problem.parameters).items():
        declared = PARAMETERS[name]
        if not declared.steers and (declared.is_always_shown or value != DEFAULTS[name]):
            unit = surplus.unit if declared.in_surplus_unit and value is not None else ""
            title = declared.title.removeprefix("The ")
            facts[title[0].upper() + title[1:]] = f"{declared.text(value)} {unit}".strip()
    return _without_blanks(facts)


def run_facts(entry: Entry) -> dict[str, str]:
    run, result = entry.run, entry.result
    facts = {"Result": entry.title, "Outcome": entry.verdict}
    if result:
        facts |= {"Solver": result.solver, "Ran on": result.runs_on}
        judged = result.evaluation
        facts["Imbalance"] = "" if judged.imbalance is None else figure(judged.imbalance)
        if result.feasible:
            facts |= {"Excess": figure(judged.excess), "Cost": figure(judged.cost)}
        claim = result.details.get("claimed_lower_bound")
        if isinstance(claim, int | float):
            facts["Lower bound"] = f"{figure(claim)}, as claimed by the study file; not proven here"
    if result is None or result.seconds > 0:
        taken = f"{result.seconds:.2f} s" if result else "unknown"
        facts["Time"] = f"{taken}, with a limit of {run.task.time_limit:g} s"
        facts["Seed"] = str(run.task.seed)
    lambdas = {title: lambda_in_use(entry, name) for name, title in LAMBDAS.items()}
    used = [f"{title} = {value:.10g}" for title, value in lambdas.items() if value is not None]
    facts |= {
        "QUBO penalties": ", ".join(used) or "none used or reported",
        "QUBO slack bits, K": str(run.task.problem.slack_bits),
        "Solver options": entry.options,
        "Versions": ", ".join(f"{name} {number}" for name, number in run.versions.items()),
    }
    return _without_blanks(facts)


def _without_blanks(facts: dict[str, str]) -> dict[str, str]:
    return {name: text for name, text in facts.items() if text}
