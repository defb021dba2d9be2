"""The QUBO as a sparse part plus weighted squares, which takes memory linear in its variables."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import block_diag, coo_array, csr_array, diags_array, eye_array, hstack, vstack

from gridsplit.arrays import Floats, Ints
from gridsplit.model.form import Form
from gridsplit.model.qubo.lambdas import lambdas, line_cost_at, one_hot_weights
from gridsplit.model.qubo.layout import (
    Layout,
    balance_scale,
    limited_overshoots,
    reductions,
    top_step,
)

Entries = list[tuple[ArrayLike, ArrayLike, ArrayLike]]


@dataclass(frozen=True, eq=False)
class Terms:
    """Energy = offset + linear·x + ½·xᵀ·couplings·x + Σᵣ weights[r]·(constants[r] + sums[r]·x)².

    `couplings` is symmetric with an empty diagonal. The rows of `sums` are the P zone sizes, the
    P balances and the N one-hot sums, in that order. The imbalance adds Σₚ ‖factors·x[member[p]]‖²,
    which is kept apart because it is dense.
    """

    offset: float
    linear: Floats
    couplings: csr_array
    sums: csr_array
    constants: Floats
    weights: Floats
    factors: Floats
    member: Ints

    def energy(self, bits: ArrayLike) -> float:
        x = np.asarray(bits, dtype=np.float64)
        squares = self.weights @ (self.constants + self.sums @ x) ** 2
        squares += np.square(x[self.member] @ self.factors.T).sum()
        return float(self.offset + x @ (self.linear + self.couplings @ x / 2) + squares)

    def expanded(self) -> tuple[Floats, tuple[Ints, Ints, Floats], float]:
        """(linear, (rows, columns, couplers), offset) with the squares multiplied out.

        Couplers come sorted, with column < row, so that dimod appends each and never inserts.
        """
        weighted = (diags_array(self.weights) @ self.sums).T.tocsr()
        # One product makes the sparse part too, which spares a pass over millions of entries.
        left = hstack([2 * weighted, eye_array(len(self.linear))], format="csr")
        products = left @ vstack([self.sums, self.couplings], format="csr")
        if len(self.factors):
            blocks = [csr_array(2 * self.factors.T @ self.factors)] * len(self.member)
            imbalance = block_diag(blocks, format="csr")
            imbalance.resize(products.shape)
            products += imbalance
        rows = np.repeat(np.arange(len(self.linear), dtype=np.int32), np.diff(products.indptr))
        above = products.indices > rows
        upper = coo_array(
            (products.data[above], (products.indices[above], rows[above])), shape=products.shape
        )
        lower = upper.tocsr().tocoo(copy=False)
        linear = self.linear + products.diagonal() / 2 + 2 * (weighted @ self.constants)
        offset = float(self.offset + self.weights @ self.constants**2)
        return linear, (lower.row, lower.col, lower.data), offset

    def restricted(self, bits: ArrayLike, window: Ints) -> tuple[Floats, Floats, float]:
        """Like `expanded`, but dense, for the window's variables while the rest keep these bits."""
        held = np.array(bits, dtype=np.float64)
        held[window] = 0
        pull = self.couplings @ held
        constants = self.constants + self.sums @ held
        offset = self.offset + held @ (self.linear + pull / 2) + self.weights @ constants**2
        sums = self.sums_by_variable[window]
        used = np.unique(sums.indices)
        amounts = sums[:, used].toarray()
        weighted = amounts * self.weights[used]
        # Not `@`, which would wake BLAS threads for a matrix this small.
        products = np.einsum("ir,jr->ij", weighted, amounts)
        linear = (self.linear + pull)[window] + products.diagonal() + 2 * weighted @ constants[used]
        if len(self.factors):
            zone, vertex = np.divmod(window, self.member.shape[1])
            own = self.factors[:, vertex].T * (zone < len(self.member))[:, None]
            totals = held[self.member] @ self.factors.T
            products += (own @ own.T) * (zone == zone[:, None])
            linear += ((own + 2 * totals[zone.clip(max=len(totals) - 1)]) * own).sum(axis=1)
            offset += np.square(totals).sum()
        np.fill_diagonal(products, 0)
        return linear, 2 * products + self.couplings[window][:, window].toarray(), float(offset)

    @cached_property
    def sums_by_variable(self) -> csr_array:
        return self.sums.T.tocsr()


def qubo_terms(form: Form, kept_imbalance: float = 1.0) -> Terms:
    """The paper's Eq. 19, or Eq. 33 with whole sharing, plus γ·imbalance; see docs/model.md."""
    layout, penalties = Layout.of(form), lambdas(form)
    zones, size = layout.zones, layout.vertices
    tail, head = form.pairs.T
    linear = np.zeros(layout.variables)
    offset = float(form.edge_costs.sum()) + form.objective_offset
    pairs: Entries = [(layout.member[:, tail], layout.member[:, head], -form.edge_costs)]

    for first, second, product in reductions(form, layout):
        weight = penalties.auxiliary
        pairs += [(first, second, weight), (first, product, -2 * weight)]
        pairs += [(second, product, -2 * weight)]
        linear[product] += 3 * weight

    scale, overshoots = balance_scale(form), limited_overshoots(form)
    factors, one_hot = form.factors(kept_imbalance), one_hot_weights(form, penalties)
    if form.has_pins:
        held = np.flatnonzero(form.pinned >= 0)
        # More than a vertex can gain by leaving, so that no single flip against a pin pays.
        hold = one_hot[held] + line_cost_at(form)[held]
        hold += 2 * form.alpha * form.total_weight * form.weights[held]
        hold += 4 * penalties.balance * top_step(form) * scale * np.abs(overshoots[held])
        lengths = np.linalg.norm(factors, axis=0)
        hold += 2 * lengths[held] * lengths.sum()
        linear[layout.member[:, held]] += hold
        linear[layout.member[form.pinned[held], held]] -= 2 * hold
        offset += float(hold.sum())

    zone = np.arange(zones)[:, None]
    sums: Entries = [
        (zone, layout.member, form.weights),
        (zones + zone, layout.member, scale * overshoots),
        (zones + zone, layout.slack, -(2.0 ** np.arange(layout.slack_bits))),
        (2 * zones + np.arange(size), layout.member, 1.0),
    ]
    if layout.shared_edges:
        receiver, sender, _ = layout.zone_pairs
        sums += [
            (zones + receiver[:, None], layout.products[1:], scale * form.capacities),
            (zones + sender[:, None], layout.products[1:], -scale * form.capacities),
        ]
    counts = [zones, zones, size]
    half = _matrix(pairs, layout.variables, layout.variables)
    return Terms(
        offset=offset,
        factors=factors,
        member=layout.member,
        linear=linear,
        couplings=half + half.T,
        sums=_matrix(sums, sum(counts), layout.variables),
        constants=np.repeat([0.0, top_step(form), -1.0], counts),
        weights=np.append(
            np.repeat([form.alpha, penalties.balance if scale else 0.0], zones), one_hot
        ),
    )


def _matrix(entries: Entries, height: int, width: int) -> csr_array:
    flat = [[part.ravel() for part in np.broadcast_arrays(*entry)] for entry in entries]
    rows, columns, values = (np.concatenate(parts) for parts in zip(*flat, strict=True))
    places = rows.astype(np.int32), columns.astype(np.int32)
    return coo_array((values, places), shape=(height, width), dtype=np.float64).tocsr()
