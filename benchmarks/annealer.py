"""The QPU emulation and `hybrid`. Run from the root: python -m benchmarks.annealer (3 minutes)."""

import argparse
from statistics import median

import gridsplit
from benchmarks.report import DOCUMENT, publish, table
from gridsplit.solvers.solve import run_task
from gridsplit.studies.two_cliques import SIZES, TwoCliques, found_the_cliques
from gridsplit.words import figure


def cliques_table(largest: int) -> str:
    rows = []
    for task in TwoCliques(largest).stage(0, []):
        result = run_task(task)
        details = result.details
        rows.append(
            [
                task.problem.size // 2,
                *(f"{details[key]:,}" for key in ("variables", "qubits", "longest_chain", "reads")),
                f"{details['chain_break_fraction']:.1%}",
                f"{details['embedding_seconds']:.2f}",
                f"{result.seconds:.1f}",
                "yes" if found_the_cliques(result) else "**no**",
            ]
        )
    header = ["Clique size", "Variables", "Qubits", "Longest chain", "Reads", "Broken chains"]
    return table([*header, "Embedding, s", "End to end, s", "Optimum found"], rows)


def hybrid_table(seconds: float, seeds: int) -> str:
    grid, rows = gridsplit.bundled_grid(), []
    for zones in (2, 6, 9):
        problem = gridsplit.Problem(grid, gridsplit.random_surplus(grid.size), zones=zones)
        runs = [
            gridsplit.solve(problem, "hybrid", time_limit=seconds, seed=s) for s in range(seeds)
        ]
        peers = [
            gridsplit.solve(problem, name, time_limit=seconds) for name in ("anneal", "native")
        ]
        rows.append(
            [
                zones,
                figure(runs[0].details["start_excess"]),
                _excess(runs),
                figure(median(run.details["steps"] for run in runs)),
                f"{max(run.seconds for run in runs):.2f}",
                *(_excess([peer]) for peer in peers),
            ]
        )
    return table(
        ["P", "Start", "`hybrid`", "Steps", "Longest run, s", "`anneal`", "`native`"], rows
    )


def _excess(results: list[gridsplit.Result]) -> str:
    if not all(result.feasible for result in results):
        return "infeasible"
    return figure(median(result.evaluation.excess for result in results))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--smoke", action="store_true", help="a short run that writes nothing")
    smoke = parser.parse_args().smoke
    largest, seconds, seeds = (3, 0.2, 1) if smoke else (SIZES[-1], 5.0, 3)
    body = (
        "Nothing here ran on a QPU. The two-clique experiment on the emulation of a Pegasus P16 "
        f"chip, with default settings and seed 0:\n\n{cliques_table(largest)}\n\n"
        f"Excess on the bundled grid with its default surplus after {seconds:g} s. `hybrid` "
        f"samples on the emulation; its figures are medians of {seeds} seeds. Its peers ran once."
        f"\n\n{hybrid_table(seconds, seeds)}"
    )
    publish(
        "annealer",
        "The QPU emulation and the hybrid",
        body,
        "python -m benchmarks.annealer",
        libraries=("numba", "minorminer", "dwave-system"),
        document=None if smoke else DOCUMENT,
    )


if __name__ == "__main__":
    main()
