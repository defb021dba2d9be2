"""A problem's and a run's parameters in words, for the report and the workbook."""

from gridsplit.grid.surplus import scale_words
from gridsplit.model.problem import Problem
from gridsplit.views.comparison.entries import Entry
from gridsplit.views.comparison.rankings import grid_words, option_words, surplus_words
from gridsplit.views.tables import LAMBDAS, lambda_in_use
from gridsplit.words import count_of, figure

_MOST_LISTED = 24


def problem_facts(problem: Problem) -> dict[str, str]:
    surplus = problem.surplus
    hours, limit = surplus.hours, problem.threshold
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
        "Zones, P": str(problem.zones),
        "Surplus limit, k": "none" if limit is None else f"{limit:.10g} {surplus.unit}".strip(),
        "Cost of zone size, α": f"{problem.alpha:.10g}",
        "Cost of a line between zones, β": f"{problem.beta:.10g}",
        "Cost of imbalance, γ": f"{problem.gamma:.10g}",
        "Further rules": "; ".join(option_words(problem)) or "none",
    }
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
