"""How a round of the hybrid goes from lenient to strict.

It is an annealing schedule with an adaptive penalty. Early on, zones may be uneven and over the
limit, so that their borders can find the grid's narrow places. The charge on overshoot rises while
the partition is over the limit and falls while it is within, so the search keeps crossing it.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from gridsplit.model.form import Form
from gridsplit.model.qubo.lambdas import move_cost

# In typical moves: the mean rise in cost that is accepted at the start and at the end.
_HOT, _COLD = 0.5, 0.1
# The progress at which α has become whole.
_EVEN_FROM = 0.8
# In typical moves per typical substation's overshoot.
_LEAST_CHARGE, _MOST_CHARGE = 0.05, 40.0
# Over a whole round, the charge can grow or shrink by e to these powers.
_GROWTH, _DECAY = 18, 12
_LEAST_OVERSHOOT = 0.1


class Opening(NamedTuple):
    """The share of α, and the charge on overshoot, with which a round begins."""

    evenness: float
    charge: float


# From blocks of the map; from those, once k has proved tight; and from the best partition.
LENIENT, FIRM, REFINING = Opening(0.1, 0.3), Opening(0.1, 1.5), Opening(0.3, 3.0)


@dataclass(frozen=True)
class Weights:
    """What a step minimises: the cost with α scaled by `evenness`, plus `charge`·overshoot.

    A zone that is over the limit at all counts as `least_overshoot` further over.
    """

    evenness: float
    charge: float
    least_overshoot: float


def typical_move(form: Form) -> float:
    """The scale of a move's effect. A typical substation's own imbalance is 1, and costs γ."""
    return max(move_cost(form) if form.alpha or form.beta else 0, form.gamma) or 1.0


class Schedule:
    """`unit` is the cost of a typical move, and `overshoot` a typical substation's |w − k|."""

    def __init__(self, unit: float, overshoot: float, opening: Opening) -> None:
        self._unit, self._overshoot, self._progress = unit, overshoot, 0.0
        self._evenness, self._charge = opening
        self._first_ceiling = 3 * self._charge

    def at(self, progress: float, within_limit: bool, pull: float) -> tuple[Weights, float]:
        """The next step's weights and temperature, at a progress from 0 to 1.

        `pull` is about what a substation gains by going from the largest zone to the smallest.
        Where only uneven zones are feasible, the charge must outweigh that.
        """
        change = (-_DECAY if within_limit else _GROWTH) * (progress - self._progress)
        ceiling = self._first_ceiling * (_MOST_CHARGE / self._first_ceiling) ** progress
        self._charge = min(max(self._charge * math.exp(change), _LEAST_CHARGE), ceiling)
        self._progress = progress
        evenness = self._evenness ** max(0, 1 - progress / _EVEN_FROM)
        weights = Weights(
            evenness=evenness,
            charge=self._charge * (self._unit + evenness * pull / 2) / self._overshoot,
            least_overshoot=_LEAST_OVERSHOOT * self._overshoot,
        )
        return weights, self._unit * _HOT * (_COLD / _HOT) ** progress
