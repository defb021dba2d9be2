"""Graph partitioners, restarted for as long as the native search runs and on as many cores.

They limit the size of a zone where gridsplit charges for it, so each restart draws its tolerance.
`evaluate` judges every partition, and the best feasible one counts.
"""

import subprocess
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path

import numpy as np

from benchmarks.sections import outcome
from gridsplit.arrays import Ints
from gridsplit.model.evaluate import evaluate
from gridsplit.model.problem import Problem
from gridsplit.solvers.base import THIS_COMPUTER
from gridsplit.solvers.result import Result
from gridsplit.solvers.solve import available_cores

PEERS = ("Mt-KaHyPar", "METIS")
METHOD = (
    "In every section, Mt-KaHyPar (default and quality presets) and METIS (recursive and k-way, "
    "weighing size and surplus) restart with new seeds and tolerances for the same time on the "
    "same cores, and their best feasible partition counts."
)


def peer_outcomes(problem: Problem, seconds: float) -> list[str]:
    return [outcome(peer(problem, seconds)) for peer in (mt_kahypar, metis)]


def mt_kahypar(problem: Problem, seconds: float) -> Result:
    """It takes one weight per vertex, so it knows no surplus. It runs its own threads."""
    import mtkahypar

    library, pairs = _mt_kahypar_library(), list(map(tuple, problem.grid.pairs.tolist()))
    presets = mtkahypar.PresetType.DEFAULT, mtkahypar.PresetType.QUALITY
    contexts = [library.context_from_preset(preset) for preset in presets]
    graph = library.create_graph(contexts[0], problem.size, len(pairs), pairs)

    def partition(rng: np.random.Generator) -> Ints:
        context = contexts[rng.integers(2)]
        context.logging = False
        tolerance = _tolerance(problem, rng)
        context.set_partitioning_parameters(problem.zones, tolerance, mtkahypar.Objective.CUT)
        mtkahypar.set_seed(int(rng.integers(2**31)))
        return np.array(graph.partition(context).get_partition())

    return _restarted(problem, "Mt-KaHyPar", seconds, lambda _: partition, threads=1)


def metis(problem: Problem, seconds: float) -> Result:
    """The second weight is the surplus in the hour when it is highest, shifted to start at 0."""
    values = problem.surplus.values
    peak = values[values.sum(axis=1).argmax()]
    weights = np.rint(1000 * (peak - peak.min()) / np.ptp(peak)).astype(int)
    starts, neighbours, _ = problem.grid.adjacency
    lines = [f"{problem.size} {len(problem.grid.pairs)} 010 2"] + [
        " ".join(map(str, [1, weight, *adjacent.tolist()]))
        for weight, adjacent in zip(weights, np.split(neighbours + 1, starts[1:-1]), strict=True)
    ]
    # METIS refuses to keep zones in one piece on a grid with islands.
    contiguous = problem.connected and not problem.grid.components.any()
    methods = [["-contig"]] if contiguous else [["-ptype=kway"], ["-ptype=rb"]]

    def partitioner(thread: int) -> Callable[[np.random.Generator], Ints]:
        file = Path(folder, str(thread))
        file.write_text("\n".join(lines) + "\n")

        def partition(rng: np.random.Generator) -> Ints:
            tolerances = " ".join(f"{1 + _tolerance(problem, rng):.6f}" for _ in range(2))
            options = [f"-ubvec={tolerances}", f"-seed={rng.integers(2**31)}"]
            options += methods[rng.integers(len(methods))]
            command = ["gpmetis", *options, str(file), str(problem.zones)]
            subprocess.run(command, check=True, capture_output=True)
            return np.array(Path(f"{file}.part.{problem.zones}").read_text().split(), dtype=int)

        return partition

    with tempfile.TemporaryDirectory() as folder:
        return _restarted(problem, "METIS", seconds, partitioner, available_cores())


@cache
def _mt_kahypar_library():
    import mtkahypar

    return mtkahypar.initialize(available_cores(), False)


def _tolerance(problem: Problem, rng: np.random.Generator) -> float:
    """From half a vertex to six above an even zone."""
    return rng.uniform(0.5, 6) * problem.zones / problem.size


def _restarted(
    problem: Problem,
    name: str,
    seconds: float,
    partitioner: Callable[[int], Callable[[np.random.Generator], Ints]],
    threads: int,
) -> Result:
    """A restart that is under way when the time is up still counts."""
    partitions = [partitioner(thread) for thread in range(threads)]
    began = time.perf_counter()

    def best_of(thread: int) -> tuple[tuple[int, float, float], Ints]:
        rng, best = np.random.default_rng(thread), None
        while best is None or time.perf_counter() < began + seconds:
            labels = partitions[thread](rng)
            rank = evaluate(problem, labels).rank
            if best is None or rank < best[0]:
                best = rank, labels
        return best

    with ThreadPoolExecutor(threads) as pool:
        _, labels = min(pool.map(best_of, range(threads)), key=lambda found: found[0])
    return Result(problem, name, THIS_COMPUTER, time.perf_counter() - began, labels)
