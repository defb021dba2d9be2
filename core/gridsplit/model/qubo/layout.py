"""Which QUBO variable is which, and the scale of the balance penalty."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gridsplit.arrays import Floats, Ints
from gridsplit.model.form import Form
from gridsplit.model.problem import TOLERANCE


@dataclass(frozen=True)
class Layout:
    """The QUBO's variables are the integers from 0, in the blocks v, x, f, a, y and z.

    Each block is given as an array of variable numbers. `shared_edges` is E with whole sharing,
    and 0 without, which leaves the last four blocks empty. With no k there are no slack bits.
    """

    zones: int
    vertices: int
    slack_bits: int
    shared_edges: int

    @classmethod
    def of(cls, form: Form) -> "Layout":
        shared_edges = len(form.pairs) if form.sharing == "whole" else 0
        slack_bits = form.slack_bits if form.has_limit else 0
        return cls(form.zones, form.size, slack_bits, shared_edges)

    @property
    def variables(self) -> int:
        return sum(math.prod(shape) for shape in self._shapes)

    @cached_property
    def member(self) -> Ints:
        """v, shape (P, N): the vertex is in the zone."""
        return self._block(0)

    @cached_property
    def slack(self) -> Ints:
        """x, shape (P, K), lowest bit first."""
        return self._block(1)

    @cached_property
    def receives(self) -> Ints:
        """f, shape (P, E). An edge carries surplus to a zone with f = 1 from one with f = 0."""
        return self._block(2)

    @cached_property
    def products(self) -> Ints:
        """a, y and z, shape (3, P·(P−1), E), with the middle axis as in `zone_pairs`."""
        return self._block(3)

    @cached_property
    def zone_pairs(self) -> tuple[Ints, Ints, Ints]:
        """Each ordered pair of distinct zones as (p, q, the position of the pair (q, p))."""
        p, q = np.nonzero(~np.eye(self.zones if self.shared_edges else 0, dtype=np.bool_))
        return p, q, q * (self.zones - 1) + p - (p > q)

    @property
    def _shapes(self) -> list[tuple[int, ...]]:
        pairs = self.zones * (self.zones - 1) if self.shared_edges else 0
        return [
            (self.zones, self.vertices),
            (self.zones, self.slack_bits),
            (self.zones, self.shared_edges),
            (3, pairs, self.shared_edges),
        ]

    def _block(self, number: int) -> Ints:
        start = sum(math.prod(shape) for shape in self._shapes[:number])
        shape = self._shapes[number]
        return np.arange(start, start + math.prod(shape), dtype=np.int64).reshape(shape)


def limited_overshoots(form: Form) -> Floats:
    """w − k in the one hour that a QUBO can limit; zeros with no k."""
    return np.asarray(form.overshoots[:1].sum(axis=0))


def balance_scale(form: Form) -> float:
    """s = (2ᴷ − ½)/C, in slack steps per unit of surplus.

    It is 0 where no zone needs a penalty: with no k, or with every vertex at the limit (C = 0).
    """
    depth = float(np.maximum(-limited_overshoots(form), 0).sum() + form.capacities.sum())
    return top_step(form) / depth if depth > TOLERANCE else 0.0


def top_step(form: Form) -> float:
    """s·C: where a zone that is exactly at the limit lies on the slack bits' scale."""
    return 2.0**form.slack_bits - 0.5


def reductions(form: Form, layout: Layout) -> list[tuple[Ints, Ints, Ints]]:
    """Eqs. 24–26 as (factor, factor, product) variables; a comes first, as y and z depend on it."""
    if not layout.shared_edges:
        return []
    p, q, reverse = layout.zone_pairs
    tail, head = form.pairs.T
    a, y, z = layout.products
    return [
        (layout.member[:, tail][p], layout.member[:, head][q], a),
        (layout.receives[p], a, y),
        (layout.receives[p], a[reverse], z),
    ]
