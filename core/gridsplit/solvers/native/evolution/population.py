"""A steady-state population, with tournament selection and crowding by the distance between cuts.

It is sized to the number of passes that the run allows, and narrows as they are used up.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from gridsplit.solvers.native.candidate import Candidate
from gridsplit.solvers.native.evolution.operators import Operators

_LARGEST = 40
_FIRST_SPACING = 0.7


class Population:
    """It never reads a clock: the same seed, progress and results give the same passes."""

    def __init__(self, operators: Operators, seed: int) -> None:
        self.started = 0
        self._operators = operators
        self._seed = seed
        self._members: list[Candidate] = []  # Best first.
        self._founded = 0
        self._capacity = 1
        self._spacing = _FIRST_SPACING

    def next_pass(self, progress: float) -> Callable[[], Candidate]:
        """`progress` is the share of the time or work that has been used."""
        rng = np.random.default_rng([self._seed, self.started])
        self.started += 1
        left, expected = 1 - progress, self.started / max(progress, 1e-9)
        self._capacity = int(min(_LARGEST, max(2, left * math.sqrt(expected) / 2)))
        self._spacing = _FIRST_SPACING * left
        if self._founded < 2 * self._capacity or not self._members:
            self._founded += 1
            # The first pass is hurried, to put something on the map.
            return partial(self._operators.founder, rng, hurried=self.started == 1)
        parent = self._pick(rng)
        mate = self._pick(rng) if rng.random() < 0.5 else parent
        return partial(self._operators.child, parent, mate, rng)

    def add(self, candidate: Candidate) -> None:
        """Of members that cut nearly the same edges, only the best stays.

        Otherwise variants of one early leader would crowd out the rest.
        """
        del self._members[self._capacity :]
        cut, others = candidate.evaluation.cut, []
        reach = self._spacing * candidate.evaluation.cut_edges
        for member in self._members:
            if np.count_nonzero(cut != member.evaluation.cut) > reach:
                others.append(member)
            elif member.rank < candidate.rank or member is candidate:
                return
        self._members = sorted([candidate, *others], key=lambda each: each.rank)[: self._capacity]

    def _pick(self, rng: np.random.Generator) -> Candidate:
        """The better of two members drawn at random."""
        return self._members[int(min(rng.random(), rng.random()) * len(self._members))]
