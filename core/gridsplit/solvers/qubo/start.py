"""Where a local QUBO solver begins: its first state, and the temperatures that it cools through."""

import numpy as np

from gridsplit.model.evaluate import NO_ZONE
from gridsplit.model.form import KEPT_IMBALANCE, Form
from gridsplit.model.qubo.decode import Bits, encode, slack_for
from gridsplit.model.qubo.lambdas import (
    lambdas,
    least_one_hot,
    move_cost,
    typical_line_cost,
    typical_step,
)
from gridsplit.model.qubo.layout import (
    Layout,
    balance_scale,
    limited_overshoots,
)
from gridsplit.power.self_supply import membership

_EVENING_ROUNDS = 16


def random_start(form: Form, rng: np.random.Generator) -> Bits:
    """Zones dealt with no regard to the lines, and slack bits that share out the room under k.

    Single flips can change neither a high slack bit nor the zone of a very large plant, so those
    are not left to chance: the largest are dealt last, to where they even out the zones' totals.
    """
    zones, overshoots = form.zones, limited_overshoots(form)
    labels = np.where(form.pinned >= 0, form.pinned, rng.permutation(form.size) % zones)
    free = np.flatnonzero(form.pinned < 0)
    rounds = min(_EVENING_ROUNDS, len(free) // (2 * zones))
    factors = form.factors(KEPT_IMBALANCE)
    if factors.any():
        steps = balance_scale(form) * (overshoots - overshoots.mean())
        factors = np.vstack((factors, np.sqrt(lambdas(form).balance) * steps))
        largest = free[np.argsort(-np.square(factors).sum(axis=0)[free])[: rounds * zones]]
        labels[largest] = NO_ZONE
        sums = factors @ membership(labels, zones)
        for vertex in largest:
            labels[vertex] = (factors[:, vertex] @ sums).argmin()
            sums[:, labels[vertex]] += factors[:, vertex]
    else:
        largest = free[np.argsort(-np.abs(overshoots[free]), kind="stable")[: rounds * zones]]
        rest = np.delete(labels, largest), np.delete(overshoots, largest)
        totals = np.bincount(*rest, zones).astype(np.float64)
        for hand in largest.reshape(rounds, zones):
            by_size, by_room = hand[np.argsort(-overshoots[hand])], np.argsort(totals)
            labels[by_size] = by_room
            totals[by_room] += overshoots[by_size]

    bits = encode(form, labels)
    bits[Layout.of(form).slack] = slack_for(form, np.full(zones, overshoots.sum() / zones))
    return bits


def temperatures(form: Form) -> tuple[float, float]:
    """(hot, cold): from where zones begin to form to where their borders have set.

    Strong penalties raise the hot end, so that a vertex can still get from zone to zone. A
    large grid lowers the cold end, or some vertex would always be between zones.
    """
    unit, penalties = move_cost(form), lambdas(form)
    wall = penalties.one_hot - least_one_hot(form)
    wall += penalties.balance * typical_step(form) ** 2
    hot = max(0.55 * unit, 0.14 * typical_line_cost(form), wall / 2)
    cold = 0.15 * max(min(form.beta, unit), unit / 10)
    return hot, cold * min(1.0, 500 / form.size) ** 0.35
