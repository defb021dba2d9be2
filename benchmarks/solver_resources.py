"""The sections of benchmarks/solvers.py that measure time and memory, each in a fresh process."""

import multiprocessing
import pickle
import resource
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from statistics import median
from typing import NamedTuple

import gridsplit
from benchmarks.peers import kahip_strong, metis
from benchmarks.report import table
from benchmarks.sections import BLIND_NOTE, Effort, excess, targets, timed
from gridsplit.grid.generated import grid_like
from gridsplit.grid.surplus import random_surplus
from gridsplit.model.problem import Problem
from gridsplit.solvers.result import Result
from gridsplit.words import count_of
from tests.support.problems import worked_example

ZONES = 32
PASSES = 4
# Growth counts as linear while the cost per vertex stays within this factor of the smallest grid's.
LINEAR = 1.5


class Usage(NamedTuple):
    """Memory is in MB; `added` is what the problem and the search add to a loaded solver."""

    result: Result
    cpu_seconds: float
    peak: float
    added: float


def scale(effort: Effort) -> str:
    sizes = (1_000, 2_000) if effort.smoke else (10_000, 30_000, 100_000)
    problems = [Problem(grid_like(size), random_surplus(size), zones=ZONES) for size in sizes]
    gridsplit.solve(worked_example())  # Compiling would count towards a fresh process's memory.
    passes = [_in_fresh_process(problem, 1, PASSES) for problem in problems]
    full = _in_fresh_process(problems[-1], effort.seconds(30), None)
    kahip = kahip_strong(problems[-1])

    ratio = excess(full.result) / kahip.evaluation.excess
    growth = sizes[-1] / sizes[0]
    time_growth = passes[-1].cpu_seconds / passes[0].cpu_seconds
    memory_growth = passes[-1].added / max(passes[0].added, 0.1)
    rows = [
        [
            f"{size:,}",
            f"{usage.cpu_seconds / PASSES:.2f}",
            f"{usage.added:.0f}",
            f"{usage.peak:.0f}",
        ]
        for size, usage in zip(sizes, passes, strict=True)
    ]
    linear = f"linear: at most {LINEAR * growth:g} × for {growth:g} × the vertices"
    return "\n\n".join(
        [
            f"Excess on a synthetic grid-like graph of {sizes[-1]:,} vertices with uniform random "
            f"surplus, P = {ZONES}, α = 1, β = 10 and k = 0.5. {BLIND_NOTE}",
            table(
                ["native", "KaHIP", "METIS"],
                [[timed(full.result), timed(kahip), timed(metis(problems[-1]))]],
            ),
            f"Growth over {PASSES} passes, each size in a fresh process. Added memory is the peak "
            "less that of a process which has only loaded the solver.",
            table(["Vertices", "CPU seconds per pass", "Added MB", "Peak MB"], rows),
            targets(
                ("30 s: feasible, at most 1.2 × KaHIP's excess", f"{ratio:.3f} ×", ratio <= 1.2),
                ("Peak memory of that run under 1 GB", f"{full.peak:.0f} MB", full.peak < 1000),
                (f"Time per pass {linear}", f"{time_growth:.1f} ×", time_growth <= LINEAR * growth),
                (f"Memory {linear}", f"{memory_growth:.1f} ×", memory_growth <= LINEAR * growth),
            ),
        ]
    )


def start_up(effort: Effort) -> str:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "gridsplit", "solve", "--time-limit", "1"]
        overheads = []
        for _ in range(2 if effort.smoke else 4):
            began = time.perf_counter()
            subprocess.run([*command, "--data-dir", folder], check=True, capture_output=True)
            overheads.append(time.perf_counter() - began - 1)
    later = overheads[1:]
    runs = count_of(len(later), "run")
    measured = f"median {median(later):.2f} s, slowest {max(later):.2f} s"
    return (
        "Wall time of `gridsplit solve` on the bundled grid, from starting the process to its "
        f"exit, less the 1 s time limit. {runs}, after one that fills the kernel cache."
        f"\n\n{targets(('Under 2.5 s beyond the time limit', measured, max(later) < 2.5))}"
    )


def _in_fresh_process(problem: Problem, seconds: float, work: int | None) -> Usage:
    # A child of the fork server does not inherit this process's peak memory.
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
        return pool.submit(_measure, pickle.dumps(problem), seconds, work).result()


def _measure(pickled_problem: bytes, seconds: float, work: int | None) -> Usage:
    gridsplit.solve(worked_example(), work=1)
    loaded = _peak_megabytes()
    problem = pickle.loads(pickled_problem)
    began = time.process_time()
    result = gridsplit.solve(problem, time_limit=seconds, work=work)
    return Usage(result, time.process_time() - began, _peak_megabytes(), _peak_megabytes() - loaded)


def _peak_megabytes() -> float:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6
