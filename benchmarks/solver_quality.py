"""The sections of benchmarks/solvers.py that measure excess on the reference grids."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from statistics import geometric_mean

import gridsplit
from benchmarks.peers import highs, kahip_strong, metis, plain_cp_sat
from benchmarks.report import table
from benchmarks.sections import BLIND_NOTE, Effort, bounded, excess, outcome, targets, timed
from gridsplit.grid.surplus import random_surplus
from gridsplit.solvers.result import Result
from gridsplit.solvers.solve import available_cores
from tests.support.problems import best_known, shared_grid, shared_problem

GERMAN_ZONES = range(2, 10)
CP_SAT_ZONES = (2, 3, 6, 9)
EUROPEAN_ZONES = (4, 9, 32)
PROOF_SECONDS = 60
GERMANY = "SciGRID Germany (495 vertices) with uniform random surplus, α = 1, β = 10 and k = 0.5"


@cache
def solved(grid: str, zones: int, solver: str, seconds: float, seed: int = 0) -> Result:
    """Sections that need the same run share it."""
    return gridsplit.solve(shared_problem(grid, zones), solver, time_limit=seconds, seed=seed)


@cache
def solved_plainly(zones: int, seconds: float) -> Result:
    return plain_cp_sat(shared_problem("de", zones), seconds, available_cores())


def germany(effort: Effort) -> str:
    rows, ratios, reached = [], [], []
    for zones in effort.cases(GERMAN_ZONES):
        known = best_known("de", zones)
        quick = [solved("de", zones, "native", effort.seconds(1), seed) for seed in range(5)]
        long = solved("de", zones, "native", effort.seconds(10))
        ratios += [excess(result) / known for result in quick]
        reached.append(excess(long) <= known)
        rows.append([zones, known, " / ".join(map(outcome, quick)), outcome(long)])
    mean = geometric_mean(ratios)
    return _paragraphs(
        f"Excess on {GERMANY}, with all cores and warm kernels. The reference is the best that a "
        "simple annealer over zone labels found in 25 s.",
        table(["P", "Reference", "1 s, seeds 0 to 4", "10 s, seed 0"], rows),
        targets(
            ("1 s: geometric mean at most 1.02 × the reference", f"{mean:.3f} ×", mean <= 1.02),
            ("10 s: at or below the reference for every P", _tally(reached), all(reached)),
        ),
    )


def peers(effort: Effort) -> str:
    rows, ahead, limit = [], [], effort.seconds(10)
    cases = effort.cases(GERMAN_ZONES)
    with ProcessPoolExecutor(available_cores(), multiprocessing.get_context("spawn")) as pool:
        sampled = [
            [pool.submit(solved, "de", zones, name, limit) for name in ("anneal", "tabu")]
            for zones in cases
        ]
    for zones, runs in zip(cases, sampled, strict=True):
        problem = shared_problem("de", zones)
        neal, tabu = (run.result() for run in runs)
        native = solved("de", zones, "native", 0.1)
        ahead.append(excess(native) < excess(neal))
        plain = outcome(solved_plainly(zones, limit)) if zones in CP_SAT_ZONES else "not run"
        blind = (outcome(peer(problem)) for peer in (kahip_strong, metis))
        rows.append([zones, timed(native), outcome(neal), outcome(tabu), plain, *blind])
    header = ["P", "native, 0.1 s", "neal, 10 s", "tabu, 10 s", "CP-SAT, 10 s", "KaHIP", "METIS"]
    return _paragraphs(
        f"Excess on {GERMANY}; one run each. neal (`anneal`) and tabu sample the QUBO with the "
        "default λ, unpolished, side by side on one core each. The native search and the plain "
        f"CP-SAT model have all cores. {BLIND_NOTE}",
        table(header, rows),
        targets(("native at 0.1 s below neal at 10 s for every P", _tally(ahead), all(ahead))),
    )


def europe(effort: Effort) -> str:
    rows, ratios = [], []
    for zones in effort.cases(EUROPEAN_ZONES):
        native, known = solved("eu", zones, "native", effort.seconds(10)), best_known("eu", zones)
        ratios.append(excess(native) / known)
        blind = (timed(peer(native.problem)) for peer in (kahip_strong, metis))
        rows.append([zones, f"{known:,}", timed(native), *blind])
    measured = ", ".join(f"{ratio:.3f} ×" for ratio in ratios)
    return _paragraphs(
        "Excess on GridKit Europe (9,771 vertices) with uniform random surplus, α = 1, β = 10 and "
        "k = 0.5; one run each. The reference is the best that a simple annealer found in 70 s. "
        f"The QUBO is too large to build for neal and tabu. {BLIND_NOTE}",
        table(["P", "Reference", "native", "KaHIP", "METIS"], rows),
        targets(("10 s: at most 1.05 × the reference", measured, max(ratios) <= 1.05)),
    )


def bounds(effort: Effort) -> str:
    rows, limit = [], effort.seconds(10)
    for zones in effort.cases(GERMAN_ZONES):
        exact = solved("de", zones, "exact", limit)
        plain = bounded(solved_plainly(zones, limit)) if zones in CP_SAT_ZONES else "not run"
        rows.append([zones, bounded(exact), exact.details.get("bound_from", "none"), plain])
    ours = solved("de", 2, "exact", effort.seconds(PROOF_SECONDS))
    theirs = solved_plainly(2, effort.seconds(PROOF_SECONDS))
    times = [
        f"{result.seconds:.1f} s" if result.gap == 0 else f"no proof in {result.seconds:.0f} s"
        for result in (ours, theirs)
    ]
    return _paragraphs(
        f"Where the optimal excess is proven to lie after 10 s, on {GERMANY}; one run each, on all "
        "cores. Times include the native start and building the model.",
        table(["P", "exact", "Its bound came from", "Plain CP-SAT"], rows),
        targets(
            (
                "P = 2 proven in under half the time of plain CP-SAT",
                " against ".join(times),
                ours.gap == 0 and ours.seconds < theirs.seconds / 2,
            )
        ),
    )


def engines(effort: Effort) -> str:
    grid, limit, rows = shared_grid("nl"), effort.seconds(8), []
    for zones in effort.cases((2, 3, 4)):
        problem = gridsplit.Problem(grid, random_surplus(grid.size), zones=zones)
        results = plain_cp_sat(problem, limit, 1, tuned=True), highs(problem, limit)
        rows.append([zones, *map(bounded, results)])
    return _paragraphs(
        "The two candidates for the last stage of `exact`, on the plain model of GridKit's "
        "Netherlands (91 vertices, uniform random surplus), with no start. Each has one core for "
        "8 s and the same simple symmetry breaking, and CP-SAT has its full LP relaxation on. A "
        "cell runs from the lower bound to the best excess found.",
        table(["P", "CP-SAT", "HiGHS (SciPy)"], rows),
    )


def _tally(checks: list[bool]) -> str:
    return f"{sum(checks)} of {len(checks)}"


def _paragraphs(*parts: str) -> str:
    return "\n\n".join(parts)
