"""The sections of benchmarks/solvers.py that measure time and memory."""

import multiprocessing
import os
import pickle
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from statistics import median

import gridsplit
from benchmarks.report import table
from benchmarks.sections import Effort, outcome
from benchmarks.solver_peers import PEERS, peer_outcomes
from benchmarks.solver_quality import PAPER
from gridsplit.grid.surplus import random_surplus
from gridsplit.model.problem import Problem
from tests.support.generated import grid_like
from tests.support.problems import worked_example

ZONES = 32
PASSES = 4
YEAR = "--bundled simbench --gamma 3 --threshold none --connected"


def scale(effort: Effort) -> str:
    sizes = (1_000, 2_000) if effort.smoke else (10_000, 30_000, 100_000)
    problems = [Problem(grid_like(size), random_surplus(size), zones=ZONES) for size in sizes]
    native = outcome(*effort.native(problems[-1], 10))
    rows = [
        [f"{problem.size:,}", *_in_fresh_process(_growth, pickle.dumps(problem))]
        for problem in problems
    ]
    return "\n\n".join(
        [
            f"Excess after 10 s on a generated grid of {sizes[-1]:,} substations, with "
            f"P = {ZONES}, in {PAPER}.",
            table(["native", *PEERS], [[native, *peer_outcomes(problems[-1], effort.seconds(10))]]),
            f"Growth over {PASSES} passes, each in a fresh process that has loaded the solver.",
            table(["Substations", "CPU seconds per pass", "Added MB", "Peak MB"], rows),
        ]
    )


def speed(effort: Effort) -> str:
    commands = [
        [f"`gridsplit solve {flags}".strip() + "`", *_in_fresh_process(_command, flags, effort)]
        for flags in ("", YEAR)
    ]
    parts = [
        "From starting the process to its exit, less the 1 s time limit; the median of three. "
        "With data in MW, that includes checking the zones alone.",
        table(["Command", "Seconds beyond the limit", "Peak MB"], commands),
    ]
    if not effort.smoke:
        plain, sharing = _seconds_to_compile()
        parts.append(
            f"The first run compiles kernels for {plain:.1f} s, and the first with sharing "
            f"for {sharing:.1f} s more."
        )
    return "\n\n".join(parts)


def _in_fresh_process(function: Callable, *arguments: object):
    # A child of the fork server does not inherit this process's peak memory.
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
        return pool.submit(function, *arguments).result()


def _growth(pickled_problem: bytes) -> list[str]:
    gridsplit.solve(worked_example(), work=1)
    loaded = _peak_megabytes()
    problem = pickle.loads(pickled_problem)
    began = time.process_time()
    gridsplit.solve(problem, work=PASSES)
    seconds, peak = time.process_time() - began, _peak_megabytes()
    return [f"{seconds / PASSES:.2f}", f"{peak - loaded:.0f}", f"{peak:.0f}"]


def _command(flags: str, effort: Effort) -> list[str]:
    command = [sys.executable, "-m", "gridsplit", "solve", "--time-limit", "1", *flags.split()]
    overheads = []
    with tempfile.TemporaryDirectory() as folder:
        for _ in effort.cases(range(3)):
            began = time.perf_counter()
            subprocess.run([*command, "--data-dir", folder], check=True, capture_output=True)
            overheads.append(time.perf_counter() - began - 1)
    return [f"{median(overheads):.2f}", f"{_peak_megabytes(resource.RUSAGE_CHILDREN):.0f}"]


def _seconds_to_compile() -> list[float]:
    program = (
        "import time\n"
        "from gridsplit.model.compile import form_of\n"
        "from gridsplit.solvers.native.search import prepare\n"
        "from tests.support.problems import worked_example\n"
        "for sharing in ('none', 'whole'):\n"
        "    began = time.perf_counter()\n"
        "    prepare(form_of(worked_example(sharing=sharing, capacity=1)), str)\n"
        "    print(time.perf_counter() - began)"
    )
    with tempfile.TemporaryDirectory() as folder:
        cold = {**os.environ, "GRIDSPLIT_CACHE_DIR": folder}
        printed = subprocess.check_output([sys.executable, "-c", program], env=cold)
    return [float(line) for line in printed.split()]


def _peak_megabytes(of: int = resource.RUSAGE_SELF) -> float:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(of).ru_maxrss * unit / 1e6
