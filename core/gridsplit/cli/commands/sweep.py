"""`gridsplit sweep`: how many zones can this grid bear?"""

import argparse
import json

from gridsplit.cli.arguments import add_problem_arguments, problem_from
from gridsplit.cli.commands.compare import zone_counts
from gridsplit.cli.out import add_out_argument, check_out, write_out
from gridsplit.cli.power_flow import keep_checks, progress_notes
from gridsplit.cli.running import add_run_arguments, run_study
from gridsplit.power.assessment import records
from gridsplit.runs.storage.codec import plain
from gridsplit.studies.sweep import SECONDS, ZONE_COUNTS, Sweep, assess_each, sweep_table
from gridsplit.views.islands.sweep import (
    SWEEP_RULE,
    best_rows,
    missing_points,
    recommendation,
    sweep_points,
)
from gridsplit.views.zones.cells import as_cells


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_problem_arguments(parser, zones=False)
    add, counts = parser.add_argument, f"{ZONE_COUNTS[0]}-{ZONE_COUNTS[-1]}"
    add("--zones", default=counts, metavar="P", help=f"a range or a list, such as 2,3,6 ({counts})")
    add("--time-limit", type=float, default=SECONDS, metavar="S", help="for each solve (1)")
    add("--seed", type=int, default=0, metavar="N", help="the solver's seed (0)")
    add_out_argument(parser)
    add_run_arguments(parser)
    # The study needs demand, which a random surplus lacks, and γ does the work of a limit k.
    parser.set_defaults(threshold=None, wants_power=True)


def run(arguments: argparse.Namespace) -> int:
    problem = problem_from(arguments, 1)
    study = Sweep(problem, zone_counts(arguments.zones), arguments.time_limit, arguments.seed)
    check_out(arguments, problem)
    job = run_study(study, arguments)
    write_out(arguments, job)
    points = sweep_points(job.runs)
    results = list(points.values())
    checks = assess_each(results, progress_notes())
    keep_checks(list(zip(points, results, checks, strict=True)))
    table = sweep_table(results, checks)
    if arguments.json:
        found = table.drop(columns="result").assign(
            run=list(points), runs_on=[result.runs_on for result in results]
        )
        whole = {"recommendation": recommendation(table), "points": records(found)}
        print(json.dumps(whole, default=plain))
    else:
        ran = [f"Solved by {each.solver} on {each.runs_on}." for each in results[-1:]]
        lines = [problem.surplus.label, as_cells(best_rows(table)).to_string(index=False)]
        print(recommendation(table), *lines, SWEEP_RULE, *ran, *missing_points(job.runs), sep="\n")
    return 0 if (table["zones"] > 1).any() else 1
