"""The population: tournament selection, and crowding by the distance between cuts."""

import math

import numpy as np

from gridsplit.solvers.native.candidate import Candidate


class Population:
    """Members are sorted best first. `idle` counts candidates since the best one improved."""

    def __init__(self) -> None:
        self.members: list[Candidate] = []
        self.idle = 0
        self._multiplier: float | None = None
        self._surcharge = 0.0

    def rank_by(self, multiplier: float, surcharge: float = 0.0) -> None:
        """Count a violation v as costing multiplier · v + surcharge · √v, not as worse than any."""
        self._multiplier, self._surcharge = multiplier, surcharge
        self.members.sort(key=self._fitness)

    def add(self, candidate: Candidate, capacity: int, spacing: float) -> None:
        """Admit a candidate, unless a better member is its near relative; worse ones leave.

        Partitions are near when they differ in few cut lines: at most `spacing` times as many as
        the candidate cuts. So are those of one lineage, however far they have drifted. Otherwise
        variants of one early leader would crowd out the rest.
        """
        members, rank, cut = self.members, self._fitness(candidate), candidate.evaluation.cut
        self.idle = 0 if not members or rank < self._fitness(members[0]) else self.idle + 1
        del members[capacity:]
        if candidate in members:
            return
        if len(members) >= capacity and self._fitness(members[capacity - 1]) < rank:
            return
        reach = spacing * candidate.evaluation.cut_edges
        others = []
        for member in members:
            is_kin = candidate.lineage is not None and member.lineage == candidate.lineage
            if not is_kin and np.count_nonzero(cut != member.evaluation.cut) > reach:
                others.append(member)
            elif self._fitness(member) < rank:
                return
        self.members = sorted([candidate, *others], key=self._fitness)[:capacity]

    def pick(self, rng: np.random.Generator) -> Candidate:
        """The better of two members drawn at random."""
        return self.members[int(min(rng.random(), rng.random()) * len(self.members))]

    def _fitness(self, candidate: Candidate) -> tuple[float, ...]:
        if self._multiplier is None:
            return candidate.rank
        _, violation, cost = candidate.rank
        penalty = self._multiplier * violation + self._surcharge * math.sqrt(violation)
        return candidate.faults, cost + penalty
