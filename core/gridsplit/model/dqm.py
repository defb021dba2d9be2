"""The discrete quadratic model: one variable per vertex, whose cases are the zones.

A DQM has no constraints. One zone per vertex holds by construction, and balance is the QUBO's
penalty, with the same λ_bc: variables 0 to N − 1 are the vertices, and N + p·K + a is zone p's
slack bit a, with two cases. The energy is the paper's objective plus that penalty. A pinned vertex
has its own zone as its only case. With no k there is no penalty and there are no slack bits.
"""

from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING

import numpy as np

from gridsplit.arrays import Ints
from gridsplit.errors import InputError
from gridsplit.model.cqm import too_many_biases, zone_terms
from gridsplit.model.form import PLAIN_FEATURES, Form, require_features
from gridsplit.model.qubo.layout import Layout

if TYPE_CHECKING:
    import dimod

DQM_FEATURES = PLAIN_FEATURES


def dqm_biases(form: Form) -> int:
    """One for each case and each interacting pair of cases, without building the DQM."""
    pinned = np.bincount(form.pinned[form.pinned >= 0], minlength=form.zones)
    bits = Layout.of(form).slack_bits
    coupled = pinned + form.size - pinned.sum() + bits
    return int(coupled @ (coupled + 1) // 2 + form.zones * bits)


def dqm_too_large(form: Form) -> str | None:
    return too_many_biases("DQM", dqm_biases(form))


def build_dqm(form: Form) -> "dimod.DiscreteQuadraticModel":
    import dimod

    require_features("DQM", form, DQM_FEATURES)
    if reason := dqm_too_large(form):
        raise InputError(reason)
    size, zones, bits = form.size, form.zones, Layout.of(form).slack_bits
    is_free = form.pinned < 0
    counts = np.concatenate([np.where(is_free, zones, 1), np.full(zones * bits, 2)])
    starts = np.cumsum(counts) - counts

    own, paired, offset = zone_terms(form)
    linear = np.zeros(counts.sum())
    interactions = []
    for zone in range(zones):
        slack = starts[size + zone * bits :][:bits] + 1
        case = np.concatenate([starts[:size] + zone * is_free, slack])
        terms = np.flatnonzero(np.append(is_free | (form.pinned == zone), [True] * bits))
        linear[case[terms]] = own[terms]
        first, second = (terms[side] for side in np.triu_indices(len(terms), 1))
        interactions.append((case[first], case[second], paired[first, second]))
    quadratic = tuple(np.concatenate(column) for column in zip(*interactions, strict=True))
    model: dimod.DiscreteQuadraticModel = dimod.DiscreteQuadraticModel.from_numpy_vectors(
        starts, linear, quadratic, offset=offset
    )
    return model


def decode_dqm(form: Form, sample: Mapping[Hashable, int]) -> Ints:
    """The labels that a sample stands for. Its slack variables do not matter."""
    try:
        cases = np.array([sample[vertex] for vertex in range(form.size)], dtype=np.int64)
    except KeyError as error:
        raise InputError(f"The sample has no case for the DQM's variable {error}.") from error
    return np.where(form.pinned >= 0, form.pinned, cases)
