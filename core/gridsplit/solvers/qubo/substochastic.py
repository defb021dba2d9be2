"""Substochastic Monte Carlo on the QUBO: a population that diffuses, dies and breeds.

Walkers step between states one flip apart, and each dies or spawns at a rate set by its energy
against the population's mean. Over the run, steps grow rarer and selection stronger.

In the plain method steps are blind, and here nearly every blind step breaks a one-hot rule and
kills its walker. So selection also acts on each step: one that raises the energy by ΔE survives
with probability 1/(1 + exp(ΔE/T)), and is otherwise taken back.

Source of the plain method: Azure Quantum's guide "Substochastic Monte Carlo" (2021), after
Phys. Rev. A 94, 042318.
"""

import numpy as np

from gridsplit.arrays import Floats, Ints
from gridsplit.solvers.attempt import Attempt
from gridsplit.solvers.qubo.base import CompiledQuboSolver
from gridsplit.solvers.qubo.start import temperatures

POPULATION = 8
# Per sweep, at the end of a run. Any more, and one family takes over before its zones have formed.
_SELECTION = 0.001


class Substochastic(CompiledQuboSolver):
    name = "substochastic"
    title = "Substochastic Monte Carlo"
    summary = "A population wanders over the QUBO; walkers of high energy die, and the rest breed."

    def sample(self, attempt: Attempt, rng: np.random.Generator) -> None:
        from gridsplit.solvers.qubo.walkers import Walkers

        walkers = Walkers(attempt.form, POPULATION, rng)
        hot, cold = temperatures(attempt.form)
        attempt.details["deaths"] = 0
        for progress, sweeps in walkers.rounds(attempt):
            heat = hot * (cold / hot) ** progress
            walkers.sweep(np.full(POPULATION, heat), sweeps)
            selection = _SELECTION * progress * sweeps / heat
            dead, parents = deaths_and_births(selection * walkers.energies, rng)
            walkers.replace(dead, parents)
            attempt.details["deaths"] += len(dead)


def deaths_and_births(burdens: Floats, rng: np.random.Generator) -> tuple[Ints, Ints]:
    """Who dies, and who spawns into each place: expected offspring are ∝ exp(−burden)."""
    count = len(burdens)
    shares = np.cumsum(np.exp(burdens.min() - burdens))
    # One draw for all keeps the population's size fixed and needless deaths few.
    picks = np.searchsorted(shares, (rng.random() + np.arange(count)) * (shares[-1] / count))
    offspring = np.bincount(picks.clip(max=count - 1), minlength=count)
    parents = np.repeat(np.arange(count), np.maximum(offspring - 1, 0))
    return np.flatnonzero(offspring == 0), parents
