"""What the schedules share: a population, its children, and the price of being over the limit.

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

# A pass with this many times the multiplier puts the limit before the cost.
INSISTENCE = 30.0
_IDLE_PASSES_PER_MEMBER = 20
# In mean edge costs per mean overshoot. It must also outweigh an excess far above the cut.
_LAST_MULTIPLIER = 3000.0
_LAST_PER_EXCESS = 20.0
# In mean overshoots. A concave penalty is the harsher below this violation, and the milder above.
_SLIGHT = 0.04


class Breeding:
    """A schedule sets the `capacity` and `spacing`, and counts the members that it `founded`.

    If it `is_concave`, members pay the multiplier's growth on the square root of their violation.
    """

    def __init__(self, operators: Operators) -> None:
        self.operators = operators
        self.has_sharing = operators.problem.sharing != "none"
        self.population = Population()
        self.founded = 0
        self.capacity = 1
        self.spacing = 0.0
        self.is_concave = False
        self._progress = self._pressure = 0.0

    @property
    def idleness(self) -> float:
        """How long the best member has stood. Above 1 the search has stalled."""
        return self.population.idle / (_IDLE_PASSES_PER_MEMBER * self.capacity)

    def start_again(self) -> None:
        self.population, self.founded, self._pressure = Population(), 0, 0.0

    def add(self, candidate: Candidate) -> None:
        self.population.add(candidate, self.capacity, self.spacing)

    def child(
        self, parent: Candidate, mating: float, rng: np.random.Generator, multiplier: float | None
    ) -> Callable[[], Candidate]:
        mate = self.population.pick(rng) if rng.random() < mating else parent
        # Where flows do not help, as when whole lines are too coarse for a tight k, they only
        # disturb. Some families therefore do without, and selection decides between them.
        shares = self.has_sharing and rng.random() < (0.1 if parent.flows is None else 0.9)
        if parent.flows is not None:
            multiplier = None
        elif multiplier and rng.random() < 0.05:
            # So that there is a feasible partition to show long before the end.
            multiplier *= INSISTENCE
        return partial(self.operators.child, parent, mate, rng, shares, multiplier)

    def multiplier(self, progress: float, first: float, rng: np.random.Generator) -> float | None:
        """Update the multiplier, and return it if the next pass is to be a relaxed one.

        It heads for its last value while the fittest member is over the limit, and else eases.
        """
        passed, left = progress - self._progress, max(1 - self._progress, 1e-9)
        self._progress, fittest = progress, next(iter(self.population.members), None)
        if fittest and fittest.feasible and fittest.evaluation.sizes.all():
            self._pressure = max(0.0, self._pressure - passed)
        else:
            self._pressure += (1 - self._pressure) * passed / left
        excess = fittest.evaluation.excess / self.operators.unit if fittest else 0.0
        span = max(_LAST_MULTIPLIER, _LAST_PER_EXCESS * excess) / first
        multiplier = first * math.pow(span, math.pow(self._pressure, 1.5))
        unit, scale = self.operators.unit, self.operators.scale
        linear = first if self.is_concave else multiplier
        surcharge = (multiplier - linear) * math.sqrt(_SLIGHT * unit * scale)
        self.population.rank_by(linear * scale, surcharge)
        # Strict passes are the better at shortening the cut, and only they carry flows.
        needs_strict = self.has_sharing or (fittest and self.cut_share(fittest) > 0.9)
        return None if rng.random() < (0.6 if needs_strict else 0.01) else multiplier

    def cut_share(self, candidate: Candidate) -> float:
        """The cut lines' part of the excess; 0 for a partition that is not feasible."""
        cut = float(self.operators.problem.edge_costs[candidate.evaluation.cut].sum())
        return candidate.feasible * cut / max(candidate.evaluation.excess, 1e-9)
