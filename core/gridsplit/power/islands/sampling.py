"""Which time steps the island programme is solved for: all, or whole days of a long series."""

import math
from dataclasses import dataclass, replace

import numpy as np

from gridsplit.arrays import Floats, Ints
from gridsplit.grid.surplus import Surplus
from gridsplit.power.islands.system import System
from gridsplit.power.network import Network

# Substations × steps. Storage ties the steps together, which makes the programme far slower.
_MOST_CELLS, _MOST_CELLS_WITH_STORAGE = 170_000, 50_000
_FEWEST_DAYS = 2


@dataclass(frozen=True, eq=False)
class Sample:
    """`day` is each time step's day, and `days` those that are solved; none if all steps are."""

    surplus: Surplus
    day: Ints
    days: Ints

    @classmethod
    def of(cls, surplus: Surplus) -> "Sample":
        """Evenly spaced days, a number apart that visits every day of the week."""
        elapsed = np.cumsum(surplus.durations) - surplus.durations
        day = np.unique((elapsed + 1e-6) // 24, return_inverse=True)[1]
        has_storage = surplus.fleet is not None and surplus.fleet.storage["mw"].any()
        share = (_MOST_CELLS_WITH_STORAGE if has_storage else _MOST_CELLS) / surplus.values.size
        count = int(day[-1]) + 1
        if share >= 1 or count <= _FEWEST_DAYS:
            return cls(surplus, day, day[:0])
        apart = math.ceil(count / max(_FEWEST_DAYS, share * count))
        apart += apart % 7 == 0
        return cls(surplus, day, np.arange((count - 1) % apart // 2, count, apart))

    @property
    def is_whole(self) -> bool:
        return not len(self.days)

    def worst_day(self, unserved: Floats, margin: Floats) -> int:
        """The day with most unserved for lack of plant, or else with the least margin."""
        by_day = np.bincount(self.day, unserved * self.surplus.durations)
        return int(by_day.argmax() if by_day.any() else self.day[margin.argmin()])

    def system(self, network: Network, worst_day: int = -1) -> tuple[System, Ints]:
        """The system, and its steps' rows. The worst day stands for itself alone."""
        if self.is_whole:
            rows = np.arange(len(self.day))
            return System.of(network, self.surplus, rows), rows
        rows = np.flatnonzero(np.isin(self.day, [*self.days, worst_day]))
        system, is_typical = System.of(network, self.surplus, rows), self.day[rows] != worst_day
        others = self.surplus.durations[self.day != worst_day].sum()
        stretch = np.where(is_typical, others / system.durations[is_typical].sum(), 1)
        return replace(system, weights=system.durations * stretch, periods=self.day[rows]), rows

    def by_size(self, network: Network, mw: Floats) -> tuple[System, Ints]:
        """As `system`, for a figure that grows with `mw` and is 0 without it.

        Systematic sampling of days, with probability proportional to size.
        """
        sizes = np.bincount(self.day, mw * self.surplus.durations)
        if self.is_whole or not sizes.any():
            return self.system(network)
        stride = sizes.sum() / len(self.days)
        marks = (np.arange(len(self.days)) + 0.5) * stride
        hits = np.bincount(np.searchsorted(sizes.cumsum(), marks), minlength=len(sizes))
        rows = np.flatnonzero(hits[self.day])
        system, day = System.of(network, self.surplus, rows), self.day[rows]
        weights = system.durations * hits[day] * stride / sizes[day]
        return replace(system, weights=weights, periods=day), rows

    def names(self, days: Ints | list[int]) -> list[str]:
        """Each day by the name of its first step."""
        starts = np.searchsorted(self.day, days).tolist()
        return [self.surplus.hours[row].removesuffix(" 00:00") for row in starts]
