"""Which pass to run next, given how far the search has come."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from gridsplit.solvers.native.breeding import Breeder
from gridsplit.solvers.native.candidate import Candidate
from gridsplit.solvers.native.multilevel import T
from gridsplit.solvers.native.population import Population

_FIRST_EFFORT = 0.25


class Evolution:
    """Founds a population, breeds from it as it narrows, and starts again if it stalls.

    It never reads a clock: the same seed, progress and results give the same passes.
    """

    def __init__(self, breeder: Breeder, seed: int) -> None:
        self.started = 0
        self._breeder = breeder
        self._seed = seed
        self._population = Population()
        self._founded = 0
        self._capacity = 1

    def next_pass(self, progress: float) -> Callable[[], Candidate]:
        """`progress` is the share of the time or work that has been used."""
        rng = np.random.default_rng([self._seed, self.started])
        self.started += 1
        expected = self.started / max(progress, 1e-9)
        self._capacity = int(min(40, max(2, T["pop"] * math.sqrt(expected) / 2 * (1 - progress))))
        if self._population.idle > T["stall"] * self._capacity + 50 and progress < 0.8:
            self._population, self._founded = Population(), 0
        population = self._population
        if self._founded < self._capacity * T["found"] or not population.members:
            self._founded += 1
            return partial(
                self._breeder.fresh, rng, _FIRST_EFFORT if self.started == 1 else T["fe"]
            )
        parent = population.pick(rng)
        mate = population.pick(rng) if rng.random() < T["cross"] else parent
        return partial(self._breeder.child, parent, mate, rng, 1.0)

    def add(self, candidate: Candidate) -> None:
        self._population.add(candidate, self._capacity)
