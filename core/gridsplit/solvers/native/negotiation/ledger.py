"""What the zones' sizes, hours and imbalance cost during a negotiated pass.

In units of the temperature, a zone's energy is Σ columns weight · max(y, −leak · y)², where its
level y is its total in a column plus an offset. A column is the size, an hour's overshoot or a
factor of the imbalance. An hour's offset and weight grow while its zone is over the limit. The
size's offset follows the zone's recent error, like the multiplier of an augmented Lagrangian, so a
zone that stays too large or small is pushed ever harder, and through its neighbours.
"""

from typing import NamedTuple

import numpy as np

from gridsplit.arrays import Floats
from gridsplit.solvers.native.negotiation.lanes import (
    LANES,
    Lanes,
    Table,
    filled,
    larger,
    load,
    smaller,
    store,
    total,
)
from gridsplit.solvers.native.negotiation.plan import Plan
from gridsplit.solvers.native.state import Graph, Indices, RandomState, step, uniform

# An hour below the limit still counts a little, which keeps a zone from hoarding demand.
_LEAK = 0.015
_IS_SIZE, _IS_HOUR, _IS_FACTOR, _LEAKS = range(4)


class Ledger(NamedTuple):
    """`columns` has a row per vertex and slider, `kinds` four, and the other tables one per zone.

    A row starts with the size. `kinds` marks the size, the hours and the imbalance's factors with
    a 1, and then has each column's leak. `lags` are the sizes' recent errors.
    """

    even_size: float
    columns: Table
    kinds: Table
    levels: Table
    offsets: Table
    weights: Table
    widenings: Table
    lags: Floats
    energies: Floats
    stresses: Floats


def amounts_of(graph: Graph) -> Floats:
    return np.column_stack([graph.sizes, graph.overshoots, graph.deviations])


def ledger_for(graph: Graph, zones: int, *sliding: Floats) -> Ledger:
    used = np.concatenate([amounts_of(graph), *sliding])
    size, hours = len(used), graph.overshoots.shape[1]
    blocks = -(-used.shape[1] // LANES)
    rows = np.zeros((size + 4, blocks * LANES), dtype=np.float32)
    rows[:size, : used.shape[1]], kinds = used, rows[size:]
    kinds[_IS_SIZE, 0] = kinds[_IS_HOUR, 1 : hours + 1] = kinds[_IS_FACTOR, hours + 1 :] = 1
    kinds[_LEAKS] = np.where(kinds[_IS_HOUR], _LEAK, 1)
    table = rows.reshape(-1, blocks, LANES).swapaxes(0, 1)
    levels, offsets, weights, widenings = np.zeros((4, blocks, zones, LANES), dtype=np.float32)
    return Ledger(
        graph.sizes.sum() / zones,
        table[:, :size].copy(),
        table[:, size:].copy(),
        levels,
        offsets,
        weights,
        widenings,
        lags=np.zeros(zones),
        energies=np.zeros(zones),
        stresses=np.ones(zones),
    )


@step
def size_of(ledger: Ledger, zone: int) -> float:
    return float(ledger.levels[0, zone, 0] - ledger.offsets[0, zone, 0])


@step
def substations_in(ledger: Ledger, vertex: int) -> float:
    return float(ledger.columns[0, vertex, 0])


@step
def relief(ledger: Ledger, vertex: int, source: int, target: int) -> float:
    """How far the two zones' energies would fall if the vertex moved."""
    after = _after(ledger, 0, vertex, source, target)
    for block in range(1, len(ledger.columns)):
        after += _after(ledger, block, vertex, source, target)
    return float(ledger.energies[source] + ledger.energies[target] - total(after))


@step
def _after(ledger: Ledger, block: int, vertex: int, source: int, target: int) -> Lanes:
    amounts = load(ledger.columns, block, vertex)
    left = _energy(ledger, block, source, load(ledger.levels, block, source) - amounts)
    return left + _energy(ledger, block, target, load(ledger.levels, block, target) + amounts)


@step
def _energy(ledger: Ledger, block: int, zone: int, levels: Lanes) -> Lanes:
    counted = larger(levels, load(ledger.kinds, block, _LEAKS) * levels)
    return load(ledger.weights, block, zone) * counted * counted


@step
def transfer(ledger: Ledger, vertex: int, source: int, target: int) -> None:
    left = joined = filled(0)
    for block in range(len(ledger.columns)):
        amounts = load(ledger.columns, block, vertex)
        less = load(ledger.levels, block, source) - amounts
        more = load(ledger.levels, block, target) + amounts
        store(ledger.levels, block, source, less)
        store(ledger.levels, block, target, more)
        left += _energy(ledger, block, source, less)
        joined += _energy(ledger, block, target, more)
    ledger.energies[source], ledger.energies[target] = total(left), total(joined)


@step
def hand_over(ledger: Ledger, row: int, source: int, target: int) -> None:
    """The row's amounts pass from one vertex to another."""
    for block in range(len(ledger.columns)):
        amounts = load(ledger.columns, block, row)
        store(ledger.columns, block, source, load(ledger.columns, block, source) - amounts)
        store(ledger.columns, block, target, load(ledger.columns, block, target) + amounts)


@step
def add_up(ledger: Ledger, owners: Indices) -> None:
    """Afresh, since single precision drifts."""
    for block in range(len(ledger.columns)):
        for zone in range(len(ledger.energies)):
            store(ledger.levels, block, zone, load(ledger.offsets, block, zone))
        for vertex in range(len(owners)):
            amounts, zone = load(ledger.columns, block, vertex), owners[vertex]
            store(ledger.levels, block, zone, load(ledger.levels, block, zone) + amounts)


@step
def reweigh(ledger: Ledger, plan: Plan, sweep: int, random: RandomState) -> None:
    for zone in range(len(ledger.energies)):
        lag = plan.size_gain * (size_of(ledger, zone) - ledger.even_size) - ledger.lags[zone]
        jolt = plan.unrest[sweep] * plan.size_noise * (uniform(random) - 0.5)
        ledger.lags[zone] += plan.size_rate * lag + jolt
        strictness = filled(plan.strictness[sweep] * ledger.stresses[zone])
        above = energy = filled(0)
        for block in range(len(ledger.columns)):
            is_size = load(ledger.kinds, block, _IS_SIZE)
            is_hour = load(ledger.kinds, block, _IS_HOUR)
            totals = load(ledger.levels, block, zone) - load(ledger.offsets, block, zone)
            offsets = is_hour * _margins(ledger, plan, sweep, block, zone, totals)
            offsets += is_size * filled(ledger.lags[zone] - ledger.even_size)
            unevenness = is_size * filled(plan.alpha) + load(ledger.kinds, block, _IS_FACTOR)
            weights = is_hour * strictness + unevenness * filled(plan.evenness[sweep])
            store(ledger.offsets, block, zone, offsets)
            store(ledger.levels, block, zone, totals + offsets)
            store(ledger.weights, block, zone, weights)
            above += is_hour * larger(totals, filled(0))
            energy += _energy(ledger, block, zone, totals + offsets)
        ledger.energies[zone] = total(energy)
        easing = plan.stress_decay * (1 - ledger.stresses[zone])
        ledger.stresses[zone] += plan.stress_rise if total(above) > 0 else easing


@step
def _margins(ledger: Ledger, plan: Plan, sweep: int, block: int, zone: int, totals: Lanes) -> Lanes:
    """Widen those of the hours in which the zone is over the limit, and narrow the others."""
    zero, rise = filled(0), plan.margin_rise[sweep]
    wider = filled(1 - plan.margin_decay) * load(ledger.widenings, block, zone)
    wider += filled(rise) * larger(totals, zero)
    wider += filled(rise * plan.margin_fall) * smaller(totals, zero)
    wider = smaller(larger(wider, zero), filled(plan.widest_margin))
    store(ledger.widenings, block, zone, wider)
    return filled(plan.margins[sweep]) + wider


@step
def cost_of(ledger: Ledger, alpha: float) -> tuple[float, float]:
    """The model's cost but for the cut, and how far the zones are over the limit."""
    squares = above = filled(0)
    unevenness = 0.0
    for zone in range(len(ledger.energies)):
        unevenness += (size_of(ledger, zone) - ledger.even_size) ** 2
        for block in range(len(ledger.columns)):
            totals = load(ledger.levels, block, zone) - load(ledger.offsets, block, zone)
            squares += load(ledger.kinds, block, _IS_FACTOR) * totals * totals
            above += load(ledger.kinds, block, _IS_HOUR) * larger(totals, filled(0))
    return float(total(squares)) + alpha * unevenness, float(total(above))
