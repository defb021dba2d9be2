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

from gridsplit.arrays import Floats, Ints
from gridsplit.grid.surplus import Surplus
from gridsplit.power.self_supply import membership

_KNOWN: "WeakKeyDictionary[Surplus, Imbalance]" = WeakKeyDictionary()


class Imbalance:
    """Keeps F or Q, whichever is smaller, so that a year is judged as fast as a day."""

    def __init__(self, rows: Floats) -> None:
        self._rows = rows if len(rows) <= rows.shape[1] else None
        if self._rows is None:
            self.pair_terms = rows.T @ rows

    @cached_property
    def pair_terms(self) -> Floats:
        """Q, shape (N, N). Its trace is N and its rows sum to 0. Mind its size on a large grid."""
        assert self._rows is not None
        return np.asarray(self._rows.T @ self._rows)

    def per_zone(self, labels: Ints, zones: int) -> Floats:
        """Each zone's term, from all the hours."""
        if self._rows is not None:
            return np.asarray(np.square(self._rows @ membership(labels, zones)).sum(axis=0))
        # No matrix product: at this size BLAS starts threads, which then spin on a search's cores.
        insides = (labels == zone for zone in range(zones))
        terms = [self.pair_terms[inside].sum(axis=0)[inside].sum() for inside in insides]
        return np.maximum(terms, 0.0)

    def factors(self, share: float = 1.0) -> Floats:
        """The fewest rows, shape (R, N), that can stand for F and keep this share of Q's trace.

        They are F's leading singular vectors times their singular values, largest first. Leaving
        rows out can only lower the imbalance, so a bound from some of them holds for all.
        """
        rows = self._principal_rows
        kept = np.cumsum(np.square(rows).sum(axis=1))
        return rows[: int(np.searchsorted(kept, share * kept[-1] * (1 - 1e-13))) + 1]

    @cached_property
    def _principal_rows(self) -> Floats:
        if self._rows is not None:
            _, vectors = np.linalg.eigh(self._rows @ self._rows.T)
            return np.ascontiguousarray(vectors.T[::-1] @ self._rows)
        squares, vectors = np.linalg.eigh(self.pair_terms)
        return np.ascontiguousarray((vectors * np.sqrt(np.maximum(squares, 0))).T[::-1])


def imbalance_of(surplus: Surplus) -> Imbalance:
    """Worked out once for each surplus."""
    if (known := _KNOWN.get(surplus)) is None:
        known = _KNOWN[surplus] = Imbalance(_scaled_deviations(surplus))
    return known


def _scaled_deviations(surplus: Surplus) -> Floats:
    """F, with a row for each time step."""
    values = surplus.values
    deviations = values - values.mean(axis=1, keepdims=True)
    deviations *= np.sqrt(surplus.durations / surplus.durations.mean())[:, None]
    norm = float(np.linalg.norm(deviations))
    # Equal values leave rounding errors, which must not be scaled up.
    deviations *= np.sqrt(values.shape[1]) / norm if norm > 1e-12 * np.linalg.norm(values) else 0.0
    return np.asarray(deviations)
