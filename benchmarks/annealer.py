"""The QPU emulation and `hybrid`. Run from the root: python -m benchmarks.annealer (2½ minutes)."""

import argparse
from functools import partial
from statistics import median

import gridsplit
from benchmarks.report import DOCUMENT, publish, table
from gridsplit.solvers.hybrid.solver import QPU_STEPS
from gridsplit.solvers.solve import run_task
from gridsplit.studies.two_cliques import SIZES, TwoCliques, found_the_cliques
from gridsplit.words import figure
from tests.support.problems import day_problem, german_problem


def cliques_table(largest: int) -> str:
    rows = []
    for task in TwoCliques(largest).stage(0, [])[::2]:
        result = run_task(task)
        details = result.details
        rows.append(
            [
                task.problem.size // 2,
                *(f"{details[key]:,}" for key in ("variables", "qubits", "longest_chain")),
                f"{details['chain_break_fraction']:.1%}",
                f"{result.seconds:.1f}",
                "yes" if found_the_cliques(result) else "no",
            ]
        )
    header = ["Clique size", "Variables", "Qubits", "Longest chain", "Broken chains"]
    return table([*header, "End to end, s", "Optimum found"], rows)


def hybrid_table(seconds: float, seeds: int) -> str:
    problems = {f"Random surplus, P = {zones}": german_problem(zones) for zones in (2, 6, 9)}
    problems["`dispatch`, connected, γ = 1, no k, P = 4"] = day_problem()
    rows = []
    for name, problem in problems.items():
        solve = partial(gridsplit.solve, problem, time_limit=seconds)
        runs = [solve("hybrid", seed=seed) for seed in range(seeds)]
        control = solve("hybrid", sampler="random")
        as_on_a_qpu = [solve("hybrid", seed=seed, steps=QPU_STEPS) for seed in range(seeds)]
        rows.append(
            [
                name,
                figure(runs[0].details["start_excess"]),
                _excess(runs),
                figure(max(run.evaluation.excess for run in runs)),
                figure(median(run.details["steps"] for run in runs)),
                _excess(as_on_a_qpu),
                _excess([control]),
                figure(control.details["steps"]),
                _excess([solve("native")]),
            ]
        )
    header = ["Problem", "Start", "`hybrid`", "Worst seed", "Steps", f"In {QPU_STEPS} steps"]
    return table([*header, "Random bits", "Their steps", "`native`"], rows)


def _excess(results: list[gridsplit.Result]) -> str:
    if not all(result.feasible for result in results):
        return "not feasible"
    return figure(median(result.evaluation.excess for result in results))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--smoke", action="store_true", help="a short run that writes nothing")
    smoke = parser.parse_args().smoke
    largest, seconds, seeds = (3, 0.2, 1) if smoke else (SIZES[-1], 5.0, 3)
    body = (
        "Nothing here ran on a QPU. The two-clique experiment on the emulation of a Pegasus P16 "
        f"chip, with default settings and seed 0:\n\n{cliques_table(largest)}\n\n"
        f"Excess on the bundled grid after {seconds:g} s. `hybrid` "
        f"samples on the emulation; its figures are medians of {seeds} seeds. "
        f"{QPU_STEPS} steps is its default on a QPU. The control is the same search for the same "
        "time, with random bits in place of the sampler. It and `native` ran once."
        f"\n\n{hybrid_table(seconds, seeds)}"
    )
    publish(
        "The QPU emulation and the hybrid",
        body,
        "python -m benchmarks.annealer",
        document=None if smoke else DOCUMENT,
    )


if __name__ == "__main__":
    main()
