"""What the exact solver proves, beside plain CP-SAT.

    python -m benchmarks.exact [SECTION ...] [--smoke]

Each section replaces its own part of docs/benchmarks.md. All of them take about five minutes on two
cores, which must be otherwise idle.
"""

import argparse

import gridsplit
from benchmarks.peers import plain_cp_sat
from benchmarks.report import DOCUMENT, publish, table
from benchmarks.sections import Effort, bounded, outcome
from gridsplit.solvers.solve import available_cores
from tests.support.generated import grid_like
from tests.support.problems import day_problem, german_problem

BESIDE_CP_SAT = (2, 3, 4, 6, 9)


def bounds(effort: Effort) -> str:
    rows = []
    for zones in effort.cases(range(2, 10)):
        problem = german_problem(zones)
        exact, plain = gridsplit.solve(problem, "exact", time_limit=effort.seconds(50)), "not run"
        if zones in BESIDE_CP_SAT:
            seconds = max(effort.seconds(15), exact.seconds)
            plain = bounded(plain_cp_sat(problem, seconds, available_cores()))
        rows.append([zones, bounded(exact), plain])
    return (
        "Where the optimal excess is proven to lie in the paper's set-up, after at most 50 s. "
        "Plain CP-SAT is the textbook model, given as long as `exact` took, or at least 15 s.\n\n"
        + table(["P", "exact", "Plain CP-SAT"], rows)
    )


def harder(effort: Effort) -> str:
    simbench, large = gridsplit.bundled_grid("simbench"), grid_like(100_000)
    year = {"zones": 4, "gamma": 1, "threshold": None, "connected": True}
    cases = {
        "Germany, P = 6, connected": german_problem(6, connected=True),
        "Germany, P = 6, lines weighted by length": german_problem(6, line_weight="length"),
        "A day's dispatch, P = 2, connected, γ = 1, no k": day_problem(2),
        "The same, P = 4": day_problem(4),
        "SimBench's year, likewise": gridsplit.Problem(
            simbench, simbench.scenarios["year"], **year
        ),
        "100,000 generated vertices, P = 9": gridsplit.Problem(
            large, gridsplit.random_surplus(large.size), zones=9
        ),
    }
    rows = []
    for name in effort.cases(list(cases)):
        exact = gridsplit.solve(cases[name], "exact", time_limit=effort.seconds(10))
        native = gridsplit.solve(cases[name], "native", time_limit=effort.seconds(2))
        rows.append([name, bounded(exact), outcome(native)])
    return (
        "Problems whose options or size weaken the bound, at the default limit of 10 s; one run "
        "each, on all cores.\n\n" + table(["Problem", "exact", "native, 2 s"], rows)
    )


SECTIONS = {
    "bounds": ("Lower bounds and proofs", bounds),
    "harder": ("Bounds on harder problems", harder),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=", ".join(SECTIONS))
    parser.add_argument("--smoke", action="store_true", help="a short trial that writes nothing")
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(SECTIONS):
        parser.error(f"there is no section {min(unknown)}; choose from {', '.join(SECTIONS)}")
    for name in arguments.sections or SECTIONS:
        title, measure = SECTIONS[name]
        body, command = measure(Effort(arguments.smoke)), f"python -m benchmarks.exact {name}"
        document = None if arguments.smoke else DOCUMENT
        publish(title, body, command, document)


if __name__ == "__main__":
    main()
