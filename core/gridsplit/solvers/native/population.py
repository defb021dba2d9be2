"""The partitions that the search breeds from, kept both good and different."""

import numpy as np

from gridsplit.solvers.native.candidate import Candidate


class Population:
    """`idle` counts the candidates offered since the best member last improved."""

    def __init__(self) -> None:
        self.members: list[Candidate] = []
        self.idle = 0

    def add(self, candidate: Candidate, capacity: int) -> None:
        """A newcomer ousts the most similar member that is no better, so no family takes over."""
        members, rank = self.members, candidate.rank
        self.idle = 0 if not members or rank < members[0].rank else self.idle + 1
        cut = candidate.evaluation.cut
        distances = [np.count_nonzero(cut != member.evaluation.cut) for member in members]
        worse = [index for index, member in enumerate(members) if member.rank >= rank]
        if 0 in distances:
            if (twin := distances.index(0)) in worse:
                members[twin] = candidate
        elif len(members) < capacity:
            members.append(candidate)
        elif worse:
            members[min(worse, key=distances.__getitem__)] = candidate
        members.sort(key=lambda member: member.rank)
        del members[capacity:]

    def pick(self, rng: np.random.Generator) -> Candidate:
        """The better of two members drawn at random."""
        return self.members[int(min(rng.random(), rng.random()) * len(self.members))]
