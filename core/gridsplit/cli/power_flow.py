"""The check of the zones, and a result as `solve` and `score` print it."""

import argparse
import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, suppress
from typing import Any

import numpy as np

from gridsplit.cli.arguments import note
from gridsplit.errors import InputError, SolverError
from gridsplit.model.problem import Problem
from gridsplit.power.assessment import Assessment, records
from gridsplit.power.flow import flow_refusal
from gridsplit.runs.records import Run
from gridsplit.runs.storage.codec import plain
from gridsplit.runs.storage.store import Store
from gridsplit.solvers.result import Result
from gridsplit.studies.assess import assess, check_refusal, key_of
from gridsplit.views.islands.words import (
    redispatch_sentence,
    remedy_words,
    zone_explanation,
    zone_verdict,
)
from gridsplit.views.map.names import zone_names, zone_titles
from gridsplit.views.zones.figures import key_figures
from gridsplit.views.zones.table import zone_figures, zone_table_text
from gridsplit.words import energy

Checks = Mapping[Result, Assessment | None]


def add_power_flow_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--power-flow",
        action="store_true",
        help="check the zones in full, with the uncut grid and what would help; also for --json",
    )


def check_flow_possible(arguments: argparse.Namespace, problem: Problem) -> None:
    """Before solving, so that no time or money goes on a run that cannot be checked."""
    if arguments.power_flow and (reason := flow_refusal(problem.grid, problem.surplus)):
        raise InputError(reason)


def checks_of(arguments: argparse.Namespace, run: Run) -> Checks:
    """For the run's result and its polished form. People get the short check without asking.

    If the check is interrupted or fails, the result is still there to print and write.
    """
    results = [each for each in (run.result, run.result and run.result.polished) if each]
    has_demand = run.task.problem.surplus.demand is not None
    if not arguments.power_flow and (arguments.json or not has_demand):
        return {}
    checks: dict[Result, Assessment | None] = dict.fromkeys(results)
    try:
        for result in results:
            if reason := check_refusal(result):
                note(f"The zones of {result.solver} were not checked alone. {reason}")
                continue
            labels, complete = np.asarray(result.labels), arguments.power_flow
            check = assess(result.problem, labels, complete=complete, progress=progress_notes())
            checks[result] = check
            keep_checks([(run.id, result, check)])
    except KeyboardInterrupt:
        note("The check of the zones was cancelled.")
    except (InputError, SolverError) as error:
        note(f"The zones were not checked alone. {error}")
    return checks


def keep_checks(checks: Sequence[tuple[str, Result, Assessment]]) -> None:
    """Store each with its run. A store that cannot be written has been reported already."""
    with suppress(InputError), closing(Store.in_user_folder()) as store:
        for run_id, result, check in checks:
            store.save_assessment(run_id, key_of(result), check)


def result_json(result: Result, checks: Checks, **more: Any) -> str:
    def record(each: Result) -> dict[str, Any]:
        found: dict[str, Any] = each.to_dict() | {
            "polished": each.polished and record(each.polished)
        }
        found["scale"], check = dict(each.problem.surplus.scale), checks.get(each)
        if each.labels is not None:
            zones = zip(found["per_zone"], records(zone_figures(each, check)), strict=True)
            found["per_zone"] = [figures | always for always, figures in zones]
        if each in checks:
            found["power_flow"] = check and check.to_dict()
        return found

    return json.dumps(record(result) | more, default=plain)


def zones_text(result: Result, checks: Checks) -> str:
    """The key figures, the table of zones, why any falls short, and what was assumed."""
    if result.labels is None:
        return ""
    check = checks.get(result)
    in_mw = result.evaluation.imports_mw is not None
    figures = key_figures(result, check) if in_mw or result.problem.gamma else []
    lines = [f"{name}: {value} ({context})" for name, value, context in figures]
    lines.append(zone_table_text(result, check=check))
    if check:
        lines += [*_shortfalls(result, check), redispatch_sentence(check), *check.notes]
    return "\n".join(filter(None, lines))


def _shortfalls(result: Result, check: Assessment) -> Iterator[str]:
    for zone in check.short_zones:
        yield f"\n{zone_titles(result)[zone - 1]}: {zone_verdict(check, zone)}"
        yield from (f"  {name}: {text}" for name, text in zone_explanation(check, zone).items())
        for remedy in (row for row in check.remedies.itertuples() if row.zone == zone):
            yield f"  Gains {energy(remedy.gain_mwh)}: {remedy_words(remedy, zone_names(result))}"
    if check.short_zones and not check.is_complete:
        yield "Add --power-flow to see what would help."


def progress_notes() -> Callable[..., None]:
    said = {0, 100}

    def report(done: float, total: float = 1) -> None:
        if (percent := int(done / total * 4) * 25) not in said:
            said.add(percent)
            note(f"Checking the zones alone: {percent}%")

    return report
