"""The local QUBO solvers on Germany, their timekeeping, QUBO building and the λ search."""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable

import dimod
import numpy as np

from benchmarks.report import DOCUMENT, publish, table
from gridsplit import Problem, Result, solve
from gridsplit.model.compile import form_of
from gridsplit.model.qubo.bqm import build_qubo
from gridsplit.model.qubo.lambdas import lambdas
from gridsplit.model.qubo.layout import Layout, balance_scale, top_step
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
        building(problems["P = 9"]),
    ]
    parts.append(tuning())
    publish(
        "qubo-solvers",
        "The QUBO solvers",
        "\n\n".join(parts),
        "python -m benchmarks.qubo_solvers",
        libraries=("dimod", "dwave-samplers", "numba"),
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
    limits, rows = (*SHORT_LIMITS, seconds), []
    for solver, runs in results.items():
        taken = [solve(german_problem(9), solver, time_limit=each).seconds for each in SHORT_LIMITS]
        taken.append(max(run.seconds for run in runs))
        rows.append([f"`{solver}`", *(f"{used:.2f}" for used in taken)])
    header = ["Solver", *(f"Limit {limit:g} s" for limit in limits)]
    return (
        "Seconds taken, building the QUBO included: at P = 9 for the short limits, and the "
        "slowest of the runs above for the last.\n\n" + table(header, rows)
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


def building(problem: Problem) -> str:
    ways: dict[str, Callable[[Problem], dimod.BinaryQuadraticModel]] = {
        "`build_qubo`": lambda problem: build_qubo(form_of(problem)),
        "dimod's `add_linear_equality_constraint`": build_with_dimod,
    }
    rows, energies = [], []
    for name, build in ways.items():
        times = []
        for _ in range(3):
            began = time.perf_counter()
            model = build(problem)
            times.append(time.perf_counter() - began)
        bits = np.random.default_rng(0).integers(0, 2, model.num_variables)
        energies.append(model.energy(dict(enumerate(bits))))
        rows.append([name, f"{model.num_interactions:,}", f"{np.median(times):.2f}"])
    np.testing.assert_allclose(*energies)
    return (
        "Building the QUBO at P = 9, as the median of three. Both ways give "
        "the same energy on random bits.\n\n" + table(["Built by", "Couplers", "Seconds"], rows)
    )


def build_with_dimod(problem: Problem) -> dimod.BinaryQuadraticModel:
    """The same model from dimod's own compiled helper for squared sums."""
    form = form_of(problem)
    layout, penalty = Layout.of(form), lambdas(form)
    model = dimod.BinaryQuadraticModel(layout.variables, dimod.BINARY)
    steps = (balance_scale(form) * problem.overshoots[0]).tolist()
    steps += [-(2.0**place) for place in range(layout.slack_bits)]
    for member, slack in zip(layout.member.tolist(), layout.slack.tolist(), strict=True):
        model.add_linear_equality_constraint([(v, 1) for v in member], problem.alpha, 0)
        balance = list(zip(member + slack, steps, strict=True))
        model.add_linear_equality_constraint(balance, penalty.balance, top_step(form))
        lines = problem.grid.pairs.tolist()
        model.add_quadratic_from((member[u], member[v], -problem.beta) for u, v in lines)
        model.offset += problem.beta * len(lines)
    for choices in layout.member.T.tolist():
        model.add_linear_equality_constraint([(v, 1) for v in choices], penalty.one_hot, -1)
    return model


if __name__ == "__main__":
    main()
