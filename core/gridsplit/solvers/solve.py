"""Running a task in this process."""

import math
import os
from dataclasses import replace
from functools import cache
from importlib import import_module
from importlib.metadata import version

from gridsplit.errors import SolverError
from gridsplit.messages import Message
from gridsplit.model.compile import form_of
from gridsplit.model.problem import Problem
from gridsplit.solvers.attempt import Attempt, Listener
from gridsplit.solvers.base import POLISH
from gridsplit.solvers.numbering import renumbered
from gridsplit.solvers.registry import DEFAULT_SOLVER, all_solvers, get_solver
from gridsplit.solvers.result import Result
from gridsplit.solvers.task import Credentials, OptionValue, Task
from gridsplit.words import listed

HOST_CREDENTIALS = Credentials()
_POLISH_SHARE, _MOST_KEPT_TO_POLISH = 0.2, 1.0


def solve(
    problem: Problem,
    solver: str = DEFAULT_SOLVER,
    *,
    time_limit: float | None = None,
    seed: int = 0,
    **options: OptionValue,
) -> Result:
    """Split a grid into zones with one solver, in this process.

    Parameters
    ----------
    problem : Problem
        The grid, its surplus, the number of zones, and the costs and rules.
    solver : str, default "native"
        The solver's name. The command `gridsplit solvers` lists them, with where each runs and
        what it takes. One that runs on D-Wave Leap is sent, and charged, without asking.
    time_limit : float, optional
        Seconds, from 0.01 to 86,400. The default is the solver's own: 1 for "native", and 10 for
        most others. On this computer it grows with a large problem, up to 60. Compiling on first
        use, and waiting for Leap, come on top.
    seed : int, default 0
        Seeds the solver's random choices, from 0 to 2**31 - 1. A run that ends by the clock may
        still differ from one time to the next. Leap's solvers take no seed.
    **options : bool, int, float or str
        The solver's own options, as `gridsplit solvers` lists them. For example, "native" takes
        `work`, a fixed effort in place of the time limit, which makes a run repeat exactly.

    Returns
    -------
    Result
        The best partition found, judged by `evaluate`. Finding no feasible one is not an error:
        see `Result.feasible` and `Result.violations`. A solver that samples a QUBO puts its
        repaired result in `Result.polished`, with `polish=True` or for connected zones.

    Raises
    ------
    InputError
        If the solver or an option is unknown, or a value is out of range.
    SolverError
        If the solver cannot take the problem, needs a Leap account, or fails. After a problem
        has been sent to Leap, the message holds its id.

    Examples
    --------
    >>> import gridsplit
    >>> grid = gridsplit.bundled_grid()
    >>> problem = gridsplit.Problem(grid, gridsplit.random_surplus(grid.size), zones=3)
    >>> result = gridsplit.solve(problem, seed=1, work=2)
    >>> result.feasible
    True
    >>> sorted(set(result.assignment.values()))
    [1, 2, 3]
    """
    if time_limit is None:
        time_limit = get_solver(solver).default_seconds(problem)
    return run_task(Task(problem, solver, time_limit, seed, options))


def obstacle(task: Task, credentials: Credentials = HOST_CREDENTIALS) -> str | None:
    """Why this task cannot run, and the way out; None if it can. Quick enough for a page."""
    solver = get_solver(task.solver)
    options = solver.settings(task.options)
    wanted = task.problem.features
    if missing := wanted - solver.features:
        able = [other for other in all_solvers() if wanted <= other.features]
        return Message(
            "cannot-take",
            "{solver} cannot take {features}. Switch that off, or use {others}.",
            solver=solver.title,
            features=listed(sorted(feature.value for feature in missing)),
            others=listed([other.title for other in able], "or"),
            solver_names=", ".join(other.name for other in able),
        )
    return solver.unavailable(options, credentials) or solver.refusal(task)


def is_remote(task: Task) -> bool:
    solver = get_solver(task.solver)
    return solver.is_remote(solver.settings(task.options))


@cache
def solver_versions(name: str) -> dict[str, str]:
    """The versions that decide this solver's results."""
    solver = get_solver(name)
    libraries = {library: version(library) for library in ("gridsplit", *solver.libraries)}
    return {"solver": solver.version, **libraries}


def run_task(
    task: Task,
    listener: Listener | None = None,
    credentials: Credentials = HOST_CREDENTIALS,
    threads: int | None = None,
) -> Result:
    """Run a task to its time limit, or until the listener cancels it."""
    if reason := obstacle(task, credentials):
        raise SolverError(reason)
    listener = listener or Listener()
    solver = get_solver(task.solver)
    options = solver.settings(task.options)
    form_of(task.problem)  # Compiled before the clock starts.
    solver.prepare(task, listener.status)
    import_module("scipy.sparse.csgraph")  # For the judge, before the clock starts.
    threads = (threads or available_cores()) if solver.multicore else 1
    listener.started()
    attempt = Attempt(task, solver.runs_on, options, threads, credentials, listener)
    attempt.details["cores"] = threads
    # A sampled model cannot express connected zones, so there the polish is always due.
    polishes = POLISH in solver.options and (options[POLISH.name] or task.problem.connected)
    seconds_to_polish = math.inf
    if polishes and solver.fills_time_limit(options):
        seconds_to_polish = min(_POLISH_SHARE * task.time_limit, _MOST_KEPT_TO_POLISH)
        attempt.time_limit -= seconds_to_polish
    solver.solve(attempt)
    result = attempt.result()
    if polishes and result.labels is not None and not listener.cancelled():
        from gridsplit.solvers.qubo.polish import polish

        polished = polish(result, listener, seconds_to_polish)
        assert polished.labels is not None
        labels = renumbered(task.problem, polished.labels, task.numbered_like)
        result = replace(result, polished=replace(polished, labels=labels))
    return result


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
