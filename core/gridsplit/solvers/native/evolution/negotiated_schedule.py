"""Which pass to run next, once a run has turned to negotiated passes."""

from collections.abc import Callable
from functools import partial

import numpy as np

from gridsplit.solvers.native.candidate import Candidate
from gridsplit.solvers.native.evolution.breeding import INSISTENCE, Breeding

_FOUNDING_SHARE = 0.3
_MOST_FOUNDERS = 60
_MEMBERS_PER_FOUNDER = 0.5
_FIRST_MULTIPLIER = 15.0
_FIRST_SPACING = 0.6
_NEGOTIATED_CHILD_SHARE = 0.7
# Some layouts cannot quite keep the limit. The multiplier runs ahead of the clock to expose them
# while there is time, and if no member is feasible by half-time, some passes insist on it.
_HASTE = 1.4
_INSISTING_SHARE = 0.4


class NegotiatedSchedule:
    """Founders decide which zone borders which, and breeding seldom does: found many first."""

    def __init__(self, breeding: Breeding, progress: float) -> None:
        self._breeding = breeding
        self._since = progress
        breeding.founded = 0

    def next_pass(self, progress: float, rng: np.random.Generator) -> Callable[[], Candidate]:
        breeding, left = self._breeding, 1 - progress
        has_time_again = left > progress - self._since and breeding.founded == _MOST_FOUNDERS
        if breeding.idleness > 1 and has_time_again:
            breeding.start_again()
            self._since = progress
        breeding.capacity = 2 + int(_MEMBERS_PER_FOUNDER * breeding.founded * left)
        breeding.spacing = _FIRST_SPACING * left
        ahead = min(_HASTE * progress, 0.9 + 0.1 * progress)
        multiplier = breeding.multiplier(ahead, _FIRST_MULTIPLIER, rng)
        negotiated = breeding.operators.negotiated
        is_early = progress < self._since + _FOUNDING_SHARE * (1 - self._since)
        if not breeding.population.members or (is_early and breeding.founded < _MOST_FOUNDERS):
            breeding.founded = min(breeding.founded + 1, _MOST_FOUNDERS)
            return partial(negotiated, None, rng, multiplier or _FIRST_MULTIPLIER)
        parent = breeding.population.pick(rng)
        is_stuck = left < 0.5 and not any(each.feasible for each in breeding.population.members)
        if multiplier and is_stuck and rng.random() < _INSISTING_SHARE:
            return partial(negotiated, parent, rng, INSISTENCE * multiplier)
        if multiplier and rng.random() < _NEGOTIATED_CHILD_SHARE:
            return partial(negotiated, parent, rng, multiplier)
        return breeding.child(parent, 0.5, rng, multiplier)
