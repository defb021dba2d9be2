"""A race between lineages, after successive halving (Jamieson and Talwalkar, AISTATS 2016).

A founder's cost says little about what its layout will cost once it has been worked on. So each
founder's lineage keeps one member, all get equal turns, and the worst drop out one by one: of n
entrants, n · (finalists / n)^(t^patience) are left when the share t of the race has passed.
"""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from gridsplit.solvers.native.candidate import Candidate

_FINALISTS = 3
_PATIENCE = 0.8


@dataclass(frozen=True)
class Leg:
    """A pass whose result belongs to a lineage."""

    lineage: int | None
    make: Callable[[], Candidate]

    def __call__(self) -> Candidate:
        made = self.make()
        return made if made.lineage == self.lineage else replace(made, lineage=self.lineage)


class Race:
    def __init__(self) -> None:
        self._entered = 0
        self._turns: Counter[int | None] = Counter()

    @staticmethod
    def places(entrants: int, share: float) -> int:
        """How many are left after this share of the race. Beyond its end, it falls to two."""
        entrants = max(entrants, _FINALISTS)
        return max(2, math.ceil(entrants * math.pow(_FINALISTS / entrants, share**_PATIENCE)))

    def enter(self, found: Callable[[], Candidate]) -> Leg:
        self._entered += 1
        return Leg(self._entered, found)

    def next_up(self, members: Sequence[Candidate]) -> Candidate:
        """The first of those that have had the fewest turns."""
        return min(members, key=lambda each: self._turns[each.lineage])

    def carry_on(self, parent: Candidate, breed: Callable[[], Candidate]) -> Leg:
        self._turns[parent.lineage] += 1
        return Leg(parent.lineage, breed)
