"""Parallel tempering on the QUBO.

Replicas sweep at the fixed temperatures of a ladder. After each round, neighbours on the ladder
trade temperatures with probability min(1, exp(Δ(1/T)·ΔE)), which keeps each rung in equilibrium
while a state that is stuck can climb, melt and come down again.

Source: Azure Quantum's guide "Parallel Tempering" (2021).
"""

import numpy as np

from gridsplit.arrays import Floats, Ints
from gridsplit.solvers.attempt import Attempt
from gridsplit.solvers.qubo.base import CompiledQuboSolver
from gridsplit.solvers.qubo.start import temperatures

REPLICAS = 10


class Tempering(CompiledQuboSolver):
    name = "tempering"
    title = "Parallel tempering"
    summary = "Samples the QUBO at many temperatures at once; good states sink to the cold end."

    def sample(self, attempt: Attempt, rng: np.random.Generator) -> None:
        from gridsplit.solvers.qubo.walkers import Walkers

        walkers = Walkers(attempt.form, REPLICAS, rng)
        hot, cold = temperatures(attempt.form)
        ladder = np.geomspace(cold, hot, REPLICAS)
        on_rung = np.arange(REPLICAS)
        accepted = proposed = 0
        for number, (_, sweeps) in enumerate(walkers.rounds(attempt)):
            walkers.sweep(ladder[np.argsort(on_rung)], sweeps)
            lower = np.arange(number % 2, REPLICAS - 1, 2)
            accepted += exchange(on_rung, lower, ladder, walkers.energies, rng)
            proposed += len(lower)
        attempt.details["exchange_rate"] = round(accepted / proposed, 3)


def exchange(
    on_rung: Ints, lower: Ints, ladder: Floats, energies: Floats, rng: np.random.Generator
) -> int:
    """Let the replica on each `lower` rung trade places with the one above; count the trades."""
    upper = lower + 1
    gap = energies[on_rung[lower]] - energies[on_rung[upper]]
    log_odds = (1 / ladder[lower] - 1 / ladder[upper]) * gap
    traded = lower[log_odds > -rng.exponential(size=len(lower))]
    on_rung[traded], on_rung[traded + 1] = on_rung[traded + 1], on_rung[traded]
    return len(traded)
