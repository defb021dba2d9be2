"""Simulated annealing on the QUBO, by dwave-neal."""

import time
from collections.abc import Callable
from importlib import import_module

import numpy as np

from gridsplit.model.decode import decode
from gridsplit.model.qubo import build_qubo, too_large
from gridsplit.solvers.attempt import Attempt
from gridsplit.solvers.base import POLISH
from gridsplit.solvers.qubo_solver import SWEEPS, QuboSolver, random_start, temperatures
from gridsplit.solvers.task import Task


class Anneal(QuboSolver):
    name = "anneal"
    title = "Simulated annealing"
    summary = "Flips the QUBO's bits at a falling temperature, with D-Wave's neal."
    libraries = ("dwave-neal", "dwave-samplers", "dimod")
    options = (SWEEPS, POLISH)

    def refusal(self, task: Task) -> str | None:
        return too_large(task.problem)

    def prepare(self, task: Task, status: Callable[[str], None]) -> None:
        import_module("neal")

    def sample(self, attempt: Attempt, rng: np.random.Generator) -> None:
        import neal

        problem = attempt.problem
        model = build_qubo(problem)
        hot, cold = temperatures(problem)
        bits = random_start(problem, rng)[None]
        sweeps = 100
        while True:
            began, progress = time.perf_counter(), attempt.elapsed() / attempt.time_limit
            heat = hot * (cold / hot) ** min(1.0, progress + 0.1)
            bits = (
                neal.SimulatedAnnealingSampler()
                .sample(
                    model,
                    initial_states=(bits, model.variables),
                    beta_range=(1 / heat, 1 / heat),
                    num_sweeps=sweeps,
                    seed=int(rng.integers(2**31)),
                )
                .record.sample
            )
            attempt.offer(*decode(problem, bits[0]))
            if attempt.should_stop():
                return
            sweeps = 1 + int(sweeps * min(0.7, attempt.remaining()) / (time.perf_counter() - began))
