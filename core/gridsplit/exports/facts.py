"""A problem's and a run's parameters in words, for the report and the workbook."""

from gridsplit.language import N_, _, number, said, when
from gridsplit.language.words import count_of, figure
from gridsplit.model.parameters import DEFAULTS, PARAMETERS, applying
from gridsplit.model.problem import Problem
from gridsplit.studies.futures import future_words
from gridsplit.views.comparison.entries import Entry
from gridsplit.views.comparison.rankings import grid_words, surplus_words
from gridsplit.views.rules import rule_words, unreached_sentence
from gridsplit.views.tables import LAMBDAS, lambda_in_use

_MOST_LISTED = 24


def problem_facts(problem: Problem) -> dict[str, str]:
    surplus = problem.surplus
    hours = surplus.hours
    span = _(
        "{count:,}, from {first} to {last}",
        count=surplus.total_hours,
        first=when(hours[0]),
        last=when(hours[-1]),
    )
    lines = count_of(problem.grid.line_count, "line")
    facts = {
        N_("Grid"): grid_words(problem),
        N_("Positions"): _("drawn from the lines; not real places") * problem.grid.drawn_layout,
        N_("Size"): f"{count_of(problem.size, 'substation')}, {lines}",
        N_("Surplus"): surplus_words(problem),
        N_("What if"): future_words(surplus.scale) if surplus.scale else "",
        N_("Note on the surplus"): said(surplus.note),
        N_("Hours"): span if len(hours) > _MOST_LISTED else ", ".join(hours) * (len(hours) > 1),
    }
    values = applying(problem.parameters)
    for name, value in values.items():
        declared = PARAMETERS[name]
        if not declared.steers and (declared.is_always_shown or value != DEFAULTS[name]):
            unit = surplus.unit if declared.in_surplus_unit and value is not None else ""
            title = _(declared.title).removeprefix("The ")
            text = rule_words(problem.grid, name, values) if declared.section == "rules" else ""
            facts[title[0].upper() + title[1:]] = f"{text or declared.text(value)} {unit}".strip()
    return _without_blanks(facts)


def run_facts(entry: Entry) -> dict[str, str]:
    run, result = entry.run, entry.result
    facts = {N_("Result"): entry.title, N_("Outcome"): entry.verdict}
    if result:
        facts |= {N_("Solver"): result.solver, N_("Ran on"): said(result.runs_on)}
        facts[N_("Pieces of regions")] = unreached_sentence(result)
        judged = result.evaluation
        facts[N_("Imbalance")] = "" if judged.imbalance is None else figure(judged.imbalance)
        if result.feasible:
            facts |= {N_("Excess"): figure(judged.excess), N_("Cost"): figure(judged.cost)}
        claim = result.details.get("claimed_lower_bound")
        if isinstance(claim, int | float):
            facts[N_("Lower bound")] = _(
                "{claim}, as claimed by the study file; not proven here", claim=figure(claim)
            )
    if result is None or result.seconds > 0:
        taken = number(f"{result.seconds:.2f} s") if result else _("unknown")
        facts[N_("Time")] = _(
            "{taken}, with a limit of {time_limit:g} s", taken=taken, time_limit=run.task.time_limit
        )
        facts["Seed"] = str(run.task.seed)
    lambdas = {title: lambda_in_use(entry, name) for name, title in LAMBDAS.items()}
    used = [f"{title} = {value:.10g}" for title, value in lambdas.items() if value is not None]
    facts |= {
        N_("QUBO penalties"): ", ".join(used) or _("none used or reported"),
        N_("QUBO slack bits, K"): str(run.task.problem.slack_bits),
        N_("Solver options"): entry.options,
        N_("Versions"): ", ".join(f"{name} {number}" for name, number in run.versions.items()),
    }
    return _without_blanks(facts)


def _without_blanks(facts: dict[str, str]) -> dict[str, str]:
    return {_(name): text for name, text in facts.items() if text}
