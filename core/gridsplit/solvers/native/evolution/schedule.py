"""Which pass to run next, given how far the search has come.

On a tight problem the population also holds partitions that are over the limit, ranked by cost plus
a multiplier times their violation, and the multiplier grows as time runs out: a dynamic penalty
method. Zones thus find their shape while they can still move, and become feasible later.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from gridsplit.solvers.native.candidate import Candidate
from gridsplit.solvers.native.evolution.operators import Operators
from gridsplit.solvers.native.evolution.population import Population

# The first pass is hurried, to put something on the map.
_FIRST_EFFORT = 0.3
_LARGEST_POPULATION = 40
_FIRST_SPACING = 0.7
_IDLE_PASSES_PER_MEMBER = 20
# A problem is tight if in most of the first passes the cut is less than this share of the excess.
_PROBES = 5
_TIGHT_CUT_SHARE = 0.7
# Its good partitions differ more, so it has a larger population; more so with no k to reach.
_TIGHT_GROWTH = 2.0
_TIGHT_GROWTH_WITHOUT_LIMIT = 3.0
# In this last share of the run, only its two fittest members are reworked.
_POLISH_SHARE = 0.12
# In mean edge costs per mean overshoot. The last must also outweigh an excess far above the cut.
_FIRST_MULTIPLIER = 2.0
_LAST_MULTIPLIER = 3000.0
_LAST_PER_EXCESS = 20.0
# A negotiated founder takes as long as some 30 other passes, so a short run does without.
_FEWEST_PASSES_TO_NEGOTIATE = 200
_NEGOTIATED_FOUNDING_SHARE = 0.24
_MOST_NEGOTIATED_FOUNDERS = 60
_FIRST_NEGOTIATED_MULTIPLIER = 15.0
_FIRST_NEGOTIATED_SPACING = 0.85
_NEGOTIATED_CHILD_SHARE = 0.3
_MEMBERS_PER_FOUNDER = 0.8


class Evolution:
    """Founds a population, breeds from it as it narrows, and starts again if it stalls.

    It never reads a clock: the same seed, progress and results give the same passes.
    """

    def __init__(self, operators: Operators, seed: int) -> None:
        self.started = 0
        self._operators = operators
        self._seed = seed
        self._sharing = operators.problem.sharing != "none"
        self._has_limit = operators.problem.threshold is not None
        self._growth = _TIGHT_GROWTH if self._has_limit else _TIGHT_GROWTH_WITHOUT_LIMIT
        self._population = Population()
        self._founded = 0
        self._capacity = 1
        self._spacing = 0.0
        self._probes: list[bool] = []
        self._progress = self._pressure = 0.0
        self._negotiating_since: float | None = None

    def next_pass(self, progress: float) -> Callable[[], Candidate]:
        """`progress` is the share of the time or work that has been used."""
        rng = np.random.default_rng([self._seed, self.started])
        self.started += 1
        is_tight = sum(self._probes) > _PROBES / 2
        growth, left = self._growth if is_tight else 1.0, 1 - progress
        expected = self.started / max(progress, 1e-9)
        has_time = expected >= _FEWEST_PASSES_TO_NEGOTIATE and left > 0.8
        if is_tight and has_time and self._operators.negotiator and self._negotiating_since is None:
            self._negotiating_since, self._founded = progress, 0
        if self._negotiating_since is not None:
            return self._negotiated_pass(progress, self._negotiating_since, rng)
        self._capacity = int(
            growth * min(_LARGEST_POPULATION, max(2, left * math.sqrt(expected) / 2))
        )
        self._spacing = _FIRST_SPACING * left
        if is_tight and left < _POLISH_SHARE:
            self._capacity = 2
        patience = _IDLE_PASSES_PER_MEMBER * self._capacity
        if self._population.idle > patience and left > 0.2:
            self._population, self._founded, self._pressure = Population(), 0, 0.0
        population = self._population
        multiplier = self._multiplier(progress, _FIRST_MULTIPLIER, rng) if is_tight else None
        # With no k, relaxed passes are long and hot: too dear to found many, too rough to polish.
        is_roaming = is_tight and not self._has_limit
        if is_roaming and left < _POLISH_SHARE:
            multiplier = None
        founders = self._capacity * (1 if is_roaming else 2)
        # The longer breeding has gained nothing, the more passes look elsewhere.
        explores = left > 0.2 and rng.random() < population.idle / patience / growth
        if explores or self._founded < founders or not population.members:
            self._founded += 1
            shares = self._sharing and self._founded % 3 != 1
            effort = _FIRST_EFFORT if self.started == 1 else 1.0
            return partial(self._operators.fresh, rng, shares, multiplier, effort)
        return self._child(population.pick(rng), 0.8 if is_roaming else 0.5, rng, multiplier)

    def add(self, candidate: Candidate) -> None:
        if len(self._probes) < _PROBES:
            self._probes.append(self._cut_share(candidate) < _TIGHT_CUT_SHARE)
        self._population.add(candidate, self._capacity, self._spacing)

    def _negotiated_pass(
        self, progress: float, since: float, rng: np.random.Generator
    ) -> Callable[[], Candidate]:
        """Founders decide which zone borders which, and breeding seldom does: found many first."""
        operators, left = self._operators, 1 - progress
        is_stalled = self._population.idle > _IDLE_PASSES_PER_MEMBER * self._capacity
        if is_stalled and left > progress - since and self._founded == _MOST_NEGOTIATED_FOUNDERS:
            self._population, self._founded, self._pressure = Population(), 0, 0.0
            self._negotiating_since = since = progress
        population = self._population
        self._capacity = 2 + int(_MEMBERS_PER_FOUNDER * self._founded * left)
        self._spacing = _FIRST_NEGOTIATED_SPACING * left
        multiplier = self._multiplier(progress, _FIRST_NEGOTIATED_MULTIPLIER, rng)
        is_early = progress < since + _NEGOTIATED_FOUNDING_SHARE * (1 - since)
        if not population.members or (is_early and self._founded < _MOST_NEGOTIATED_FOUNDERS):
            self._founded = min(self._founded + 1, _MOST_NEGOTIATED_FOUNDERS)
            return partial(
                operators.negotiated, None, rng, multiplier or _FIRST_NEGOTIATED_MULTIPLIER
            )
        parent = population.pick(rng)
        if multiplier and rng.random() < _NEGOTIATED_CHILD_SHARE:
            return partial(operators.negotiated, parent, rng, multiplier)
        return self._child(parent, 0.5, rng, multiplier)

    def _child(
        self, parent: Candidate, mating: float, rng: np.random.Generator, multiplier: float | None
    ) -> Callable[[], Candidate]:
        mate = self._population.pick(rng) if rng.random() < mating else parent
        # Where flows do not help, as when whole lines are too coarse for a tight k, they only
        # disturb. Some families therefore do without, and selection decides between them.
        shares = self._sharing and rng.random() < (0.1 if parent.flows is None else 0.9)
        if parent.flows is not None:
            multiplier = None
        elif multiplier and rng.random() < 0.05:
            # So that there is a feasible partition to show long before the end.
            multiplier *= 30
        return partial(self._operators.child, parent, mate, rng, shares, multiplier)

    def _multiplier(self, progress: float, first: float, rng: np.random.Generator) -> float | None:
        """Update the multiplier, and return it if the next pass is to be a relaxed one.

        It heads for its last value while the fittest member is over the limit, and else eases.
        """
        passed, left = progress - self._progress, max(1 - self._progress, 1e-9)
        self._progress, fittest = progress, next(iter(self._population.members), None)
        if fittest and fittest.feasible and fittest.evaluation.sizes.all():
            self._pressure = max(0.0, self._pressure - passed)
        else:
            self._pressure += (1 - self._pressure) * passed / left
        excess = fittest.evaluation.excess / self._operators.unit if fittest else 0.0
        span = max(_LAST_MULTIPLIER, _LAST_PER_EXCESS * excess) / first
        multiplier = first * math.pow(span, math.pow(self._pressure, 1.5))
        self._population.rank_by(multiplier * self._operators.scale)
        # Strict passes are the better at shortening the cut, and only they carry flows.
        needs_strict = self._sharing or (fittest and self._cut_share(fittest) > 0.9)
        return None if rng.random() < (0.6 if needs_strict else 0.01) else multiplier

    def _cut_share(self, candidate: Candidate) -> float:
        """The cut lines' part of the excess; 0 for a partition that is not feasible."""
        cut = float(self._operators.problem.edge_costs[candidate.evaluation.cut].sum())
        return candidate.feasible * cut / max(candidate.evaluation.excess, 1e-9)
