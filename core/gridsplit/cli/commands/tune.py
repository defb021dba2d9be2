"""`gridsplit tune`: search for the QUBO's penalty weights."""

import argparse
import json
from dataclasses import replace
from typing import Any

from gridsplit.cli.arguments import add_problem_arguments, note, problem_from
from gridsplit.cli.running import add_run_arguments, run_study
from gridsplit.errors import InputError, SolverError
from gridsplit.model.compile import form_of
from gridsplit.model.qubo.lambdas import lambda_details
from gridsplit.runs.records import Job, State
from gridsplit.solvers.registry import get_solver
from gridsplit.studies.tune import MAX_SPREAD, LambdaSearch, Point, point_of
from gridsplit.views.tuning import (
    best_lambdas,
    confirmed,
    gain_sentence,
    search_sentence,
    search_table,
    tried_points,
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_problem_arguments(parser)
    add = parser.add_argument
    add("--solver", metavar="NAME", help="anneal, or tempering if the QUBO is too large to build")
    add("--time-limit", type=float, metavar="S", help="seconds per point (1.5; more if large)")
    add("--seed", type=int, default=0, metavar="N", help="the seed of every run (0)")
    add(
        "--solve-seconds", type=float, metavar="S", help="to confirm the best points (as per point)"
    )
    add("--spread", type=int, default=1, metavar="N", help=f"widen the range: 1 to {MAX_SPREAD}")
    add_run_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    if {arguments.lambda_oh, arguments.lambda_bc, arguments.lambda_aux} != {None}:
        raise InputError("The search chooses every λ itself. Leave out the --lambda flags.")
    search = LambdaSearch(
        problem_from(arguments),
        arguments.solver,
        arguments.time_limit,
        arguments.seed,
        arguments.spread,
        arguments.solve_seconds,
    )
    job = run_study(search, arguments)
    if all(each.state is State.FAILED for each in job.runs):
        raise SolverError(job.runs[0].message)
    lambdas = best_lambdas(job)
    same = [point for point in tried_points(job) if point.lambdas == lambdas]
    same += [point for each in confirmed(job)[:1] if lambdas for point in each.runs]
    best = min(same, key=lambda point: point.excess, default=None)
    print(json.dumps(_as_json(job, best)) if arguments.json else _as_text(job, best))
    if best is None:
        wider = arguments.spread + 1
        widen = f"a wider range with --spread {wider}, " if wider <= MAX_SPREAD else ""
        note(f"No point held. Try {widen}a longer --time-limit, or a higher --threshold.")
    return 0 if best else 1


def _as_json(job: Job, best: Point | None) -> dict[str, Any]:
    task = job.runs[0].task
    return {
        "solver": task.solver,
        "runs_on": get_solver(task.solver).runs_on,
        "time_limit": task.time_limit,
        "confirmed": bool(best and confirmed(job)),
        "winner": best and _record(best),
        "points": [
            {
                "stage": each.stage + 1,
                "state": each.state.value,
                **_record(point_of(each.task, each.result)),
            }
            for each in job.runs
        ],
    }


def _record(point: Point) -> dict[str, Any]:
    scored = point.result.evaluation if point.result and point.feasible else None
    return {
        **point.lambdas,
        "feasible": point.feasible,
        "violations": list(point.result.violations) if point.result else [],
        "excess": scored and scored.excess,
        "objective": scored and scored.objective,
    }


def _as_text(job: Job, best: Point | None) -> str:
    task = job.runs[0].task
    lines = [
        search_table(job).to_string(index=False, na_rep="", float_format="{:.7g}".format),
        f"\n{task.solver} on {get_solver(task.solver).runs_on}, {task.time_limit:g} s per point.",
        search_sentence(job),
    ]
    if best:
        automatic = replace(task.problem, lambda_oh=None, lambda_bc=None, lambda_aux=None)
        lines.append(gain_sentence(job, lambda_details(form_of(automatic))))
        flags = (f"--{name.replace('_', '-')} {value:.10g}" for name, value in best.lambdas.items())
        lines.append(f"Use it with: {' '.join(flags)}")
    return "\n".join(lines)
