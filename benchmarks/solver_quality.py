"""The sections of benchmarks/solvers.py that measure excess."""

import math
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from statistics import geometric_mean

import numpy as np

import gridsplit
from benchmarks.report import table
from benchmarks.sections import Effort, outcome, spread
from benchmarks.solver_peers import METHOD, PEERS, metis, peer_outcomes
from benchmarks.solver_problems import draw_problems
from gridsplit.grid.surplus import random_surplus
from gridsplit.model.problem import Problem
from tests.support.hard_cases import shattered, tight_day, windy_north, with_margin
from tests.support.problems import german_problem

PAPER = "the paper's set-up"


def germany(effort: Effort) -> str:
    rows = []
    for zones in effort.cases((2, 3, 4, 6, 9)):
        problem = german_problem(zones)
        native = spread(effort.native(problem, 0.1, 3)), spread(effort.native(problem, 1, 3))
        rows.append([zones, *native, *peer_outcomes(problem, effort.seconds(1))])
    return (
        "Excess in the paper's set-up: random surplus, α = 1, β = 10 and k = 0.5. Brackets hold "
        f"the range of three seeds. {METHOD}\n\n"
        + table(["P", "native, 0.1 s", "native, 1 s", *(f"{peer}, 1 s" for peer in PEERS)], rows)
    )


def drawn(effort: Effort) -> str:
    excesses: dict[str, list[list[float]]] = defaultdict(list)
    for kind, problem in effort.cases(list(draw_problems(effort.draw))):
        results = *effort.native(problem, 1), metis(problem, effort.seconds(1))
        excesses[kind].append([r.evaluation.excess if r.feasible else math.inf for r in results])
    rows = []
    for kind, found in excesses.items():
        native, peer = np.array(found).T
        ratios = (peer / native)[np.isfinite(peer)]
        dearer = f"{geometric_mean(ratios):.2f}" if len(ratios) else "–"
        rows.append([kind, len(found), f"{geometric_mean(native):,.0f}", len(ratios), dearer])
    return (
        f"Draw {effort.draw} of `benchmarks/solver_problems.py`, 1 s each, as geometric means. "
        "METIS is given no pins or flows.\n\n"
        + table(["Kind", "Problems", "native's excess", "METIS feasible", "METIS ÷ native"], rows)
    )


def hard(effort: Effort) -> str:
    grid = gridsplit.bundled_grid()
    uniform, renewables = random_surplus(grid.size), grid.scenarios["renewables"]
    cases = {
        "`dispatch`, connected, k = 10 MW": tight_day(),
        "`renewables`, connected, k = 0, P = 9": replace(
            tight_day(zones=9), surplus=renewables, threshold=0
        ),
        "Generated surplus with huge plants": with_margin(grid, windy_north(grid), 0.03),
        "Random surplus, k = mean + 0.000001": with_margin(grid, uniform, 1e-6),
        "Random surplus, 40% of lines removed": Problem(shattered(grid, 0.4), uniform),
    }
    rows = [
        [name, spread(effort.native(problem, 2, 3)), *peer_outcomes(problem, effort.seconds(2))]
        for name, problem in effort.cases(list(cases.items()))
    ]
    header = ["Case", "native", *PEERS]
    return "Excess after 2 s on Germany, at P = 6 unless given.\n\n" + table(header, rows)


def european_files(folder: Path) -> list[Path]:
    """Both tables, or none."""
    found = [min(folder.glob(f"*eu*{kind}.csv"), default=None) for kind in ("vertices", "links")]
    return found if all(found) else []


def europe(effort: Effort) -> str:
    grid, rows = gridsplit.read_grid(*european_files(effort.europe)), []
    for zones in effort.cases((4, 9, 32)):
        problem = Problem(grid, random_surplus(grid.size), zones=zones)
        native = outcome(*effort.native(problem, 5))
        rows.append([zones, native, *peer_outcomes(problem, effort.seconds(5))])
    return (
        f"Excess after 5 s on {grid.size:,} substations, in {PAPER}. FOLDER holds GridKit's "
        "`*eu*vertices.csv` and `*eu*links.csv`, from ComplexNetTSP/Power_grids on GitHub.\n\n"
        + table(["P", "native", *PEERS], rows)
    )
