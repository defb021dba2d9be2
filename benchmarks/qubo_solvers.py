"""The local QUBO solvers on Germany, their timekeeping and the λ search."""

import argparse
import json
import subprocess
import sys
import tempfile
import time

from benchmarks.report import DOCUMENT, publish, table
from gridsplit import Result, solve
from gridsplit.words import figure
from tests.support.problems import day_problem, german_problem

SOLVERS = ("anneal", "tabu", "tempering", "substochastic", "path-integral")
ZONES = (2, 6, 9)
SECONDS = 5
SHORT_LIMITS = (0.25, 1.0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=SECONDS, help="any other only prints")
    seconds = parser.parse_args().seconds
    problems = {f"P = {zones}": german_problem(zones) for zones in ZONES} | {"A day": day_problem()}
    results = {
        solver: [solve(each, solver, time_limit=seconds, polish=True) for each in problems.values()]
        for solver in SOLVERS
    }
    parts = [
        quality(results, list(problems), seconds),
        timekeeping(results, seconds),
        tuning(),
    ]
    publish(
        "The QUBO solvers",
        "\n\n".join(parts),
        "python -m benchmarks.qubo_solvers",
        document=DOCUMENT if seconds == SECONDS else None,
    )


def quality(results: dict[str, list[Result]], cases: list[str], seconds: float) -> str:
    def excess(result: Result | None) -> str:
        if result and result.feasible:
            return figure(result.evaluation.excess)
        return "not feasible" if result else "none"

    rows = []
    for solver, runs in results.items():
        rows.append([f"`{solver}`", *(f"{excess(run)} ({excess(run.polished)})" for run in runs)])
    return (
        "Excess of the raw result on the bundled grid, and in brackets after the polish: "
        f"default λ, {seconds:g} s on one core, one run with seed 0. The surplus is random, except "
        "for the day: `dispatch` in four connected zones, with γ = 1 and no k.\n\n"
        + table(["Solver", *cases], rows)
    )


def timekeeping(results: dict[str, list[Result]], seconds: float) -> str:
    slowest = [
        max(solve(german_problem(9), solver, time_limit=each).seconds for solver in results)
        for each in SHORT_LIMITS
    ]
    slowest.append(max((run.polished or run).seconds for runs in results.values() for run in runs))
    limits = zip(slowest, (*SHORT_LIMITS, seconds), strict=True)
    return (
        f"The slowest took {', '.join(f'{used:.2f} s of {limit:g}' for used, limit in limits)}: "
        "at P = 9 for the short limits, and with the polish for the last."
    )


def tuning() -> str:
    """Through the command, so that starting workers and storing runs count too."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "gridsplit", "tune", "--json", "--data-dir", folder]
        began = time.perf_counter()
        report = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
        seconds = time.perf_counter() - began
    feasible = sum(point["feasible"] for point in report["points"])
    return (
        f"`gridsplit tune` on the bundled grid at P = 6 took {seconds:.0f} s. "
        f"{feasible} of its {len(report['points'])} points were "
        f"feasible, and the winner had an excess of {figure(report['winner']['excess'])}."
    )


if __name__ == "__main__":
    main()
