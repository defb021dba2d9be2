"""Normal operation: how far each zone's own generation covers its demand, step by step.

With G and D the zone's generation and demand in a time step, its imports are the mean of
max(D − G, 0), and its self-supply is Σ min(G, D) / Σ D, both weighted by the steps' durations.
`islands` answers the other question: what a zone could serve if it were cut off.
"""

from dataclasses import dataclass

import numpy as np

from gridsplit.arrays import Floats, Ints
from gridsplit.grid.surplus import Surplus

# Rounded tables leave a balanced zone off by up to this share of its largest figure.
_ROUNDING = 1e-5


@dataclass(frozen=True, eq=False)
class Supply:
    """Each zone's totals, shape (hours, P). Generation and demand are None where not known."""

    surplus: Floats
    generation: Floats | None
    demand: Floats | None
    durations: Floats

    def mean(self, series: Floats) -> Floats:
        return np.asarray(self.durations @ series / self.durations.sum())

    @property
    def shortfall(self) -> Floats:
        return np.maximum(-self.surplus, 0.0)

    @property
    def imports(self) -> Floats:
        """Each zone's mean shortfall."""
        return self.mean(self.shortfall)

    @property
    def hours_short(self) -> Floats:
        """For how many hours each zone imports."""
        scale = np.abs(self.surplus if self.demand is None else self.demand).max(axis=0)
        return np.asarray(self.durations @ (self.shortfall > _ROUNDING * scale))

    @property
    def worst_hour(self) -> Ints:
        """The row in which each zone's surplus is lowest."""
        return np.asarray(self.surplus.argmin(axis=0))

    @property
    def zone_self_supply(self) -> Floats | None:
        """From 0 to 1; NaN for a zone with no demand."""
        if self.demand is None:
            return None
        return share(self.mean(self.demand - self.shortfall), self.mean(self.demand))

    @property
    def self_supply(self) -> float | None:
        if self.demand is None or (demand := self.mean(self.demand).sum()) <= 0:
            return None
        return float(share(demand - self.imports.sum(), demand))


def zone_supply(surplus: Surplus, labels: Ints, zones: int) -> Supply:
    """A substation with a negative label counts for no zone."""
    member = membership(labels, zones)
    if surplus.generation is None or surplus.demand is None:
        return Supply(surplus.values @ member, None, None, surplus.durations)
    generation, demand = surplus.generation @ member, surplus.demand @ member
    return Supply(generation - demand, generation, demand, surplus.durations)


def ceiling(surplus: Surplus) -> float | None:
    """The self-supply of one zone that holds everything, which no partition exceeds."""
    return zone_supply(surplus, np.zeros(surplus.values.shape[1], dtype=np.int64), 1).self_supply


def membership(labels: Ints, zones: int) -> Floats:
    """1 where substation n is in zone p, shape (N, P)."""
    return np.asarray(labels[:, None] == np.arange(zones), dtype=np.float64)


def share(served: Floats, demand: Floats) -> Floats:
    return np.asarray(np.clip(served / np.where(demand > 0, demand, np.nan), 0, 1))
