"""`gridsplit solve`: one problem, one solver."""

import argparse

import pandas as pd

from gridsplit.cli.arguments import (
    add_option_argument,
    add_problem_arguments,
    note,
    options_from,
    problem_from,
)
from gridsplit.cli.out import add_out_argument, check_out, write_out
from gridsplit.cli.power_flow import (
    Checks,
    add_power_flow_argument,
    check_flow_possible,
    checks_of,
    result_json,
    zones_text,
)
from gridsplit.cli.running import add_run_arguments, run_study
from gridsplit.errors import InputError, SolverError
from gridsplit.power.assessment import records
from gridsplit.runs.records import State
from gridsplit.solvers.registry import DEFAULT_SOLVER, get_solver
from gridsplit.solvers.result import Result
from gridsplit.solvers.solve import obstacle
from gridsplit.solvers.task import Task
from gridsplit.studies.batch import Batch
from gridsplit.studies.prices import rule_prices
from gridsplit.views.islands.words import alone_sentence
from gridsplit.views.rules import price_table, unreached_sentence
from gridsplit.views.sentences import advice, figures, shortfall_warning, summary


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_problem_arguments(parser)
    add = parser.add_argument
    add("--solver", default=DEFAULT_SOLVER, metavar="NAME", help=f"default: {DEFAULT_SOLVER}")
    add("--time-limit", type=float, metavar="S", help="seconds (native 1, most 10; more if large)")
    add("--seed", type=int, default=0, metavar="N", help="the solver's seed (0)")
    add("--price", action="store_true", help="solve again without each rule, and compare")
    add_option_argument(parser)
    add_power_flow_argument(parser)
    add_out_argument(parser)
    add_run_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    solver = get_solver(arguments.solver)
    options = options_from(arguments, [solver.name])[solver.name]
    problem, given = problem_from(arguments), arguments.time_limit
    limit = solver.default_seconds(problem) if given is None else given
    task = Task(problem, solver.name, limit, arguments.seed, options)
    if reason := obstacle(task):
        raise SolverError(reason)
    check_out(arguments, task.problem)
    check_flow_possible(arguments, task.problem)
    job = run_study(Batch([task]), arguments)
    (finished,) = job.runs
    result = finished.result
    if finished.state is State.FAILED or result is None:
        raise SolverError(finished.message or "The run was cancelled before it had a result.")
    checks = checks_of(arguments, finished)
    prices = _prices(result, limit) if arguments.price else None
    if arguments.json:
        more = {} if prices is None else {"prices": records(prices)}
        print(result_json(result, checks, **more))
    else:
        print("\n\n".join(_describe(each, checks) for each in (result, result.polished) if each))
        if prices is not None:
            print(f"\n{price_table(prices).to_string()}")
    write_out(arguments, job, checks)
    return 0 if result.feasible or (result.polished and result.polished.feasible) else 1


def _prices(result: Result, seconds: float) -> pd.DataFrame | None:
    best = result.polished or result
    try:
        return rule_prices(best, time_limit=seconds)
    except InputError as error:
        note(str(error))
        return None


def _describe(result: Result, checks: Checks) -> str:
    lines = [
        summary(result),
        alone_sentence(checks.get(result)),
        figures(result),
        unreached_sentence(result),
        advice(result),
        shortfall_warning(result),
        result.problem.surplus.label,
    ]
    return "\n".join(filter(None, [*lines, zones_text(result, checks)]))
