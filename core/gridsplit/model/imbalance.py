"""The imbalance: how far each zone's surplus strays from its share of the whole grid's.

With eₕₙ = wₕₙ − (the mean of w in hour h), and zₚ the indicator vector of zone p,

    imbalance = Σₚ mean over h of (eₕ·zₚ)² / mean(e²) = Σₚ ‖F zₚ‖² = Σₚ zₚᵀ Q zₚ

where both means weigh each time step by its duration, F's rows are those of e, scaled to match, and
Q = FᵀF. It has no unit, is about N for a random partition, and is 0 if e is. This goes beyond the
paper; docs/power.md explains it.
"""

from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike

from gridsplit.arrays import Floats, Ints
from gridsplit.grid.surplus import Surplus
from gridsplit.power.flow import blocks_of
from gridsplit.power.self_supply import membership

_KNOWN: "WeakKeyDictionary[Surplus, Imbalance]" = WeakKeyDictionary()
# With more time steps and substations than this, a full decomposition would take minutes.
_LARGE, _SKETCHED_ROWS, _POWER_ITERATIONS = 2000, 64, 2


class Imbalance:
    """F is `scales` · (`values` − `means`), by rows. It is not kept, since a series can be huge.

    Of a long series on a small grid Q is kept, so that a year is judged as fast as a day.
    """

    def __init__(self, values: Floats, means: ArrayLike = 0.0, scales: ArrayLike = 1.0) -> None:
        self._values = values
        self._means, self._scales = np.reshape(means, (-1, 1)), np.reshape(scales, (-1, 1))
        self._is_large = min(values.shape) > _LARGE
        self._is_long = len(values) > values.shape[1] and not self._is_large

    @cached_property
    def pair_terms(self) -> Floats:
        """Q, shape (N, N). Its trace is N and its rows sum to 0. Mind its size on a large grid."""
        rows = self._rows()
        return np.asarray(rows.T @ rows)

    def per_zone(self, labels: Ints, zones: int) -> Floats:
        """Each zone's term, from all the hours."""
        if not self._is_long:
            return np.asarray(np.square(self._times(membership(labels, zones))).sum(axis=0))
        # No matrix product: at this size BLAS starts threads, which then spin on a search's cores.
        insides = (labels == zone for zone in range(zones))
        terms = [self.pair_terms[inside].sum(axis=0)[inside].sum() for inside in insides]
        return np.maximum(terms, 0.0)

    def factors(self, share: float = 1.0) -> Floats:
        """The fewest rows, shape (R, N), that can stand for F and keep this share of Q's trace.

        They are F's leading singular vectors times their singular values, largest first. Leaving
        rows out can only lower the imbalance, so a bound from some of them holds for all. A large
        table gives F itself, or for any lesser share only its leading few.
        """
        if self._is_large and share == 1:
            return self._rows()
        rows = self._principal_rows
        kept = np.cumsum(np.square(rows).sum(axis=1))
        return rows[: int(np.searchsorted(kept, share * kept[-1] * (1 - 1e-13))) + 1]

    @cached_property
    def _principal_rows(self) -> Floats:
        if self._is_long:
            squares, vectors = np.linalg.eigh(self.pair_terms)
            return np.ascontiguousarray((vectors * np.sqrt(np.maximum(squares, 0))).T[::-1])
        rows = self._sketch() if self._is_large else self._rows()
        _, vectors = np.linalg.eigh(rows @ rows.T)
        return np.ascontiguousarray(vectors.T[::-1] @ rows)

    def _sketch(self) -> Floats:
        """F projected on its leading directions, by randomised subspace iteration."""
        rows = np.random.default_rng(0).normal(size=(_SKETCHED_ROWS, self._values.shape[1]))
        for _ in range(_POWER_ITERATIONS + 1):
            basis = self._scales * np.linalg.qr(self._times(rows.T))[0]
            rows = basis.T @ self._values - (basis * self._means).sum(axis=0)[:, None]
        return rows

    def _rows(self) -> Floats:
        rows = self._values - self._means
        rows *= self._scales
        return np.asarray(rows)

    def _times(self, columns: Floats) -> Floats:
        sums = self._values @ columns - self._means * columns.sum(axis=0)
        return np.asarray(self._scales * sums)


def imbalance_of(surplus: Surplus) -> Imbalance:
    """Worked out once for each surplus."""
    if (known := _KNOWN.get(surplus)) is None:
        values, weights = surplus.values, surplus.durations / surplus.durations.mean()
        means = values.mean(axis=1)
        variances = np.concatenate([values[rows].var(axis=1) for rows in blocks_of(surplus)])
        spread = float(weights @ variances)
        # Equal values leave rounding errors, which must not be scaled up.
        scales = np.sqrt(weights / spread) if spread > 1e-24 * (means @ means) else 0.0
        known = _KNOWN[surplus] = Imbalance(values, means, scales)
    return known
