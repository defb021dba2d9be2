"""From QUBO bits to a partition and back."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gridsplit.arrays import Floats, Ints
from gridsplit.errors import InputError
from gridsplit.model.evaluate import MANY_ZONES, NO_ZONE, judge
from gridsplit.model.form import Form
from gridsplit.model.qubo.layout import Layout, balance_scale, reductions, top_step

Bits = NDArray[np.int8]


def decode(form: Form, bits: ArrayLike) -> tuple[Ints, Floats | None]:
    """The labels and flows that a sample stands for, with nothing repaired.

    A vertex in no zone gets NO_ZONE, and one in several gets MANY_ZONES. Flows are read from v and
    f alone, so auxiliary bits that lie cannot make a partition look feasible.
    """
    layout = Layout.of(form)
    is_set = _checked_bits(layout, bits, dimensions=1) > 0
    member = is_set[layout.member]
    count = member.sum(axis=0)
    labels = np.select([count == 0, count > 1], [NO_ZONE, MANY_ZONES], member.argmax(axis=0))
    if form.sharing != "whole":
        return labels, None
    ends = labels[form.pairs].T
    receives = is_set[layout.receives[ends.clip(0), np.arange(layout.shared_edges)]].astype(float)
    direction = np.where(ends.min(axis=0) >= 0, receives[1] - receives[0], 0.0)
    return labels, (direction * form.capacities)[None]


def encode(form: Form, labels: ArrayLike, flows: ArrayLike | None = None) -> Bits:
    """The bits of lowest energy that decode to this partition and these whole flows."""
    layout = Layout.of(form)
    evaluation = judge(form, labels, flows)
    zone = np.asarray(labels)
    bits = np.zeros(layout.variables, dtype=np.int8)
    bits[layout.member] = zone == np.arange(layout.zones)[:, None]

    if flows is not None and layout.shared_edges:
        carried = np.ravel(flows)
        edges = np.flatnonzero(evaluation.cut & (carried != 0))
        receiver = form.pairs[edges, (carried[edges] > 0).astype(np.int64)]
        bits[layout.receives[zone[receiver], edges]] = 1
    for first, second, product in reductions(form, layout):
        bits[product] = bits[first] & bits[second]

    balances = (evaluation.zone_overshoots + evaluation.inflows)[:1].sum(axis=0)
    bits[layout.slack] = slack_for(form, balances)
    return bits


def slack_for(form: Form, balances: Floats) -> Ints:
    """The slack bits, shape (P, K), that leave the least penalty on zones with these Σ (w − k)."""
    steps = np.rint(top_step(form) + balance_scale(form) * balances)
    slack = steps.clip(0, 2**form.slack_bits - 1).astype(np.int64)
    return slack[:, None] >> np.arange(Layout.of(form).slack_bits) & 1


def best_sample(form: Form, samples: ArrayLike) -> tuple[Ints, Floats | None]:
    """The best row by the problem's own judge, decoded. Low energy alone proves nothing."""
    layout = Layout.of(form)
    rows = _checked_bits(layout, samples, dimensions=2)
    misplaced = ((rows[:, layout.member] > 0).sum(axis=1) != 1).sum(axis=1)
    order = np.argsort(misplaced, kind="stable")
    best = decode(form, rows[order[0]])
    best_rank = judge(form, *best).rank
    telling = np.concatenate([layout.member.ravel(), layout.receives.ravel()])
    seen = set()
    for row in order[1:]:
        if misplaced[row] > best_rank[0]:
            break
        if (key := rows[row, telling].tobytes()) in seen:
            continue
        seen.add(key)
        candidate = decode(form, rows[row])
        if (rank := judge(form, *candidate).rank) < best_rank:
            best, best_rank = candidate, rank
    return best


def _checked_bits(layout: Layout, bits: ArrayLike, dimensions: int) -> Bits:
    array = np.asarray(bits, dtype=np.int8)
    if array.ndim != dimensions or array.size == 0 or array.shape[-1] != layout.variables:
        raise InputError(
            f"A sample of this QUBO has {layout.variables} bits, in the order of its variables; "
            f"got an array of shape {array.shape}."
        )
    return array
