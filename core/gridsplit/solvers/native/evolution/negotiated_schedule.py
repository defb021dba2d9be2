"""Which pass to run next, once a run has turned to negotiated passes."""

from collections.abc import Callable
from functools import partial

import numpy as np

from gridsplit.solvers.native.candidate import Candidate
from gridsplit.solvers.native.evolution.breeding import INSISTENCE, Breeding
from gridsplit.solvers.native.evolution.race import Race

# Each lineage needs its turns, so the slower the first passes were, the fewer are founded.
_FOUNDERS_BY_PROGRESS = 0.8
_FOUNDERS = (6, 36)
_MOST_REPLICAS = 8
# With more zones than this, one rank says little about each, and many small founders do better.
# They get fewer replicas, by this power of the ratio, and less of the run, by that one.
_FEW_ZONES = 6
_REPLICAS_POWER, _FOUNDING_POWER = 2.0, 0.5
# If the passes before negotiating took more than this share of the run, founders get fewer replicas
# and less of the run, since a short run must keep time to reach the limit.
_AMPLE_PROGRESS = 0.04
_FOUNDING_SHARES = (0.25, 0.46)
# Of the time after founding. The finalists then breed freely.
_RACE_SHARE = 0.55
# Lineages keep the members apart, so spacing only merges those that have met. It fades at the end.
_SPACING = 0.2
_CLOSING_SHARE = 0.33
_FIRST_MULTIPLIER = 18.0
_NEGOTIATED_CHILD_SHARE = 0.84
# This share of those children is offered grafts, from so many other members.
_GRAFTED_SHARE = 0.45
_DONORS = 6
# Some layouts cannot quite keep the limit. The multiplier runs ahead of the clock to expose them
# while there is time, and if no member is feasible by half-time, some passes insist on it.
_HASTE = 1.4
_INSISTING_SHARE = 0.4


class NegotiatedSchedule:
    """Founders decide which zone borders which, and breeding seldom does: found many, and race."""

    def __init__(self, breeding: Breeding, progress: float) -> None:
        self._breeding = breeding
        self._race = Race()
        self._since = self._founded_until = progress
        self._ahead = 0.0
        ease = _AMPLE_PROGRESS / max(progress, _AMPLE_PROGRESS)
        fewness = float(np.clip(_FEW_ZONES / breeding.operators.problem.zones, 0.5, 1))
        self._founders = int(np.clip(_FOUNDERS_BY_PROGRESS / max(progress, 1e-9), *_FOUNDERS))
        self._replicas = max(1, round(ease * fewness**_REPLICAS_POWER * _MOST_REPLICAS))
        share = float(np.interp(ease, (0, 1), _FOUNDING_SHARES))
        self._founding_share = share * fewness**_FOUNDING_POWER
        breeding.founded = 0
        # Of two members just over the limit, the nearer one is hardly the easier to mend.
        breeding.is_concave = True

    def next_pass(self, progress: float, rng: np.random.Generator) -> Callable[[], Candidate]:
        breeding, race, left = self._breeding, self._race, 1 - progress
        has_time_again = left > progress - self._since and breeding.founded == self._founders
        if breeding.idleness > 1 and has_time_again:
            breeding.start_again()
            self._since = progress
        is_early = progress < self._since + self._founding_share * (1 - self._since)
        founds = not breeding.population.members or (is_early and breeding.founded < self._founders)
        if founds:
            breeding.founded = min(breeding.founded + 1, self._founders)
            self._founded_until = progress
        # The population narrows, and the multiplier rises, only once founding has ended.
        bred = (progress - self._founded_until) / max(1 - self._founded_until, 1e-9)
        breeding.capacity = race.places(breeding.founded, bred / _RACE_SHARE)
        breeding.spacing = _SPACING * min(1.0, left / _CLOSING_SHARE)
        self._ahead = max(self._ahead, min(_HASTE * bred, 0.9 + 0.1 * bred))
        multiplier = breeding.multiplier(self._ahead, _FIRST_MULTIPLIER, rng)
        if founds:
            found, replicas = breeding.operators.negotiated, self._replicas
            return race.enter(partial(found, None, rng, _FIRST_MULTIPLIER, replicas=replicas))
        if bred >= _RACE_SHARE:
            return self._child(breeding.population.pick(rng), multiplier, left, rng)
        parent = race.next_up(breeding.population.members)
        return race.carry_on(parent, self._child(parent, multiplier, left, rng))

    def _child(
        self, parent: Candidate, multiplier: float | None, left: float, rng: np.random.Generator
    ) -> Callable[[], Candidate]:
        breeding, negotiated = self._breeding, self._breeding.operators.negotiated
        is_stuck = left < 0.5 and not any(each.feasible for each in breeding.population.members)
        if multiplier and is_stuck and rng.random() < _INSISTING_SHARE:
            return partial(negotiated, parent, rng, INSISTENCE * multiplier)
        if multiplier and rng.random() < _NEGOTIATED_CHILD_SHARE:
            return partial(negotiated, parent, rng, multiplier, donors=self._donors(parent, rng))
        return breeding.child(parent, 0.5, rng, multiplier)

    def _donors(self, parent: Candidate, rng: np.random.Generator) -> list[Candidate]:
        if rng.random() >= _GRAFTED_SHARE:
            return []
        others = [each for each in self._breeding.population.members if each is not parent]
        return [others[index] for index in rng.permutation(len(others))[:_DONORS]]
