"""Simulated annealing with negotiated congestion.

Thin connected zones block one another: nearly every vertex holds its zone together. So zones may
overlap, at a price that rises as the run cools and wherever they keep doing so, as wires do in
PathFinder (McMurchie and Ebeling, FPGA 1995). In units of the temperature, the energy is

    cut + Σ zones Σ columns weight · max(y, −leak · y)² + price · Σ guests toll + Σ strays rent,

where y is a zone's total in a column plus an offset. A column is the size, an hour's overshoot or
a factor of the imbalance. An hour's offset and weight grow while its zone is over the limit. The
size's offset follows the zone's recent error, like the multiplier of an augmented Lagrangian, so a
zone that stays too large or small is pushed ever harder, and through its neighbours.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe import numbers
from numpy.typing import NDArray

from gridsplit.arrays import Bools, Floats
from gridsplit.solvers.native.negotiation.claims import (
    Claims,
    Search,
    is_needed,
    mark_strays,
    reroute,
)
from gridsplit.solvers.native.negotiation.plan import Plan
from gridsplit.solvers.native.refinement.moves import cut_rise_of
from gridsplit.solvers.native.state import (
    Graph,
    Indices,
    RandomState,
    below,
    lean_kernel,
    step,
    uniform,
)

Singles = NDArray[np.float32]
# Its Python signature has the typing context as a first argument, which a kernel leaves out.
_trailing_zeros: Any = numbers.trailing_zeros


class Ledger(NamedTuple):
    """`columns` has a row per vertex, and the other tables one per zone.

    Column 0 is the size, the next `hours` are overshoots, and the rest the imbalance's factors.
    """

    hours: int
    even_size: float
    columns: Singles
    leaks: Singles
    totals: Singles
    offsets: Singles
    weights: Singles
    widenings: Singles
    energies: Floats
    stresses: Floats


class Room(NamedTuple):
    """`near` and `far` are the arcs' ends, shuffled, and `border` lists those that a sweep tries.

    `allowances` are exponential variates.
    """

    near: Indices
    far: Indices
    border: Indices
    allowances: Floats
    best: Indices
    random: RandomState
    stop: Bools


@lean_kernel
def negotiate(
    graph: Graph, claims: Claims, ledger: Ledger, plan: Plan, room: Room, search: Search
) -> None:
    """Leaves in `room.best` the fittest owners with the fewest guests."""
    zones, fittest, cut_rise = len(ledger.energies), math.inf, 0.0
    fewest, rerouted = zones * len(claims.owners), (1 << zones) - 1
    for sweep in range(len(plan.prices)):
        if room.stop[0]:
            break
        for zone in range(zones):
            if rerouted >> zone & 1:
                reroute(graph, claims, zone, plan.noise, room.random, search)
        for vertex in range(sweep % plan.memory, len(claims.owners), plan.memory):
            claims.joints[vertex] = 0
        if sweep % 64 == 0:
            _add_up(claims, ledger)
        _reweigh(ledger, plan, sweep)
        cut_rise += _sweep(graph, claims, ledger, plan, room, search, sweep)
        guests, visiting = _review_guests(graph, claims, plan, room, search, sweep)
        if sweep % 4 == 0:
            mark_strays(graph, claims, visiting, search)
        for zone in range(zones):
            claims.rents[zone] *= 1 - plan.rent_decay
            claims.rents[zone] += plan.rent_rise[sweep] * (visiting >> zone & 1)
        fitness = cut_rise + _cost(ledger, plan)
        # The start is the parent, which is not to be returned just for having no guests.
        if 2 * sweep >= len(plan.prices) and (guests, fitness) < (fewest, fittest):
            fewest, fittest = guests, fitness
            for vertex in range(len(claims.owners)):
                room.best[vertex] = claims.owners[vertex]
        rerouted = 1 << _any_of(visiting, room.random) if visiting else 0


@step
def _sweep(
    graph: Graph, claims: Claims, ledger: Ledger, plan: Plan, room: Room, search: Search, sweep: int
) -> float:
    """Along each arc, a zone tries to take the far end or to visit it. Returns the cut's rise."""
    owners, present, risen = claims.owners, claims.present, 0.0
    count = 0
    # Listed without a branch, which the processor could not predict.
    for each in range(len(room.near)):
        room.border[count] = each
        count += present[room.near[each]] != 1 << np.int64(owners[room.far[each]])
    for index in range(count):
        arc = room.border[index]
        vertex = room.far[arc]
        owner = int(np.int64(owners[vertex]))
        others = present[room.near[arc]] & ~(1 << owner)
        if not others:
            continue
        zone = _any_of(others, room.random)
        allowance = room.allowances[below(room.random, len(room.allowances))]
        price = plan.prices[sweep] * claims.tolls[vertex]
        stray = claims.strays[room.near[arc]] if owners[room.near[arc]] == zone else 1.0
        if present[vertex] >> zone & 1:
            # Or a stray piece would grow along its guests' path as fast as it melts.
            allowance += price * (1 - stray * min(claims.rents[zone] / plan.barring_rent, 1.0))
        elif uniform(room.random) < plan.visits[sweep]:
            present[vertex] |= (price < allowance) << zone
            continue
        if graph.pins[vertex] >= 0 or ledger.totals[owner, 0] <= ledger.columns[vertex, 0]:
            continue
        rise = cut_rise_of(graph, owners, vertex, zone)
        left, joined = _energies(ledger, vertex, owner, zone)
        allowance -= plan.coldness[sweep] * rise + left + joined
        allowance += ledger.energies[owner] + ledger.energies[zone]
        rent = claims.rents[zone] * stray - claims.rents[owner] * claims.strays[vertex]
        allowance -= rent * graph.sizes[vertex]
        if allowance < 0:
            continue
        # Or a stray pocket with one way in could never be taken.
        price *= 1 - claims.strays[vertex] * min(claims.rents[owner] / plan.waiving_rent, 1.0)
        if not is_needed(graph, claims, vertex, 1 << owner, plan.limit, search):
            present[vertex] ^= 1 << owner
        elif allowance < price:
            continue
        owners[vertex], claims.strays[vertex] = zone, stray
        present[vertex] |= 1 << zone
        ledger.energies[owner], ledger.energies[zone] = left, joined
        for column in range(ledger.columns.shape[1]):
            ledger.totals[owner, column] -= ledger.columns[vertex, column]
        for column in range(ledger.columns.shape[1]):
            ledger.totals[zone, column] += ledger.columns[vertex, column]
        risen += rise
    return risen


@step
def _review_guests(
    graph: Graph, claims: Claims, plan: Plan, room: Room, search: Search, sweep: int
) -> tuple[int, int]:
    """Send away needless guests and set the tolls. Returns how many stay, and their zones' bits."""
    count = visiting = 0
    for vertex in range(len(claims.owners)):
        claims.tolls[vertex] += plan.toll_decay * (1 - claims.tolls[vertex])
        guests = claims.present[vertex] & ~(1 << np.int64(claims.owners[vertex]))
        while guests:
            zone = _lowest(guests)
            guests &= guests - 1
            if is_needed(graph, claims, vertex, 1 << zone, plan.limit, search):
                claims.tolls[vertex] += plan.toll_rise[sweep]
                count, visiting = count + 1, visiting | 1 << zone
            else:
                claims.present[vertex] ^= 1 << zone
    return count, visiting


@step
def _energies(ledger: Ledger, vertex: int, source: int, target: int) -> tuple[float, float]:
    """The two zones' energies if the vertex moved."""
    left = joined = np.float32(0)
    for column in range(ledger.columns.shape[1]):
        amount, leak = ledger.columns[vertex, column], ledger.leaks[column]
        less = ledger.totals[source, column] + ledger.offsets[source, column] - amount
        more = ledger.totals[target, column] + ledger.offsets[target, column] + amount
        less = less if less > 0 else leak * less
        more = more if more > 0 else leak * more
        left += ledger.weights[source, column] * less * less
        joined += ledger.weights[target, column] * more * more
    return float(left), float(joined)


@step
def _add_up(claims: Claims, ledger: Ledger) -> None:
    """Afresh, since single precision drifts."""
    for zone in range(len(ledger.energies)):
        for column in range(ledger.columns.shape[1]):
            ledger.totals[zone, column] = 0
    for vertex in range(len(claims.owners)):
        for column in range(ledger.columns.shape[1]):
            ledger.totals[claims.owners[vertex], column] += ledger.columns[vertex, column]


@step
def _reweigh(ledger: Ledger, plan: Plan, sweep: int) -> None:
    for zone in range(len(ledger.energies)):
        is_over, energy = False, 0.0
        for column in range(ledger.columns.shape[1]):
            total, weight = ledger.totals[zone, column], plan.evenness[sweep]
            if column == 0:
                lag = plan.size_gain * (total - ledger.even_size) - ledger.widenings[zone, 0]
                ledger.widenings[zone, 0] += plan.size_rate * lag
                ledger.offsets[zone, 0] = ledger.widenings[zone, 0] - ledger.even_size
                weight *= plan.alpha
            elif column <= ledger.hours:
                is_over |= total > 0
                wider = ledger.widenings[zone, column] * (1 - plan.margin_decay)
                wider = min(max(wider + plan.margin_rise[sweep] * total, 0.0), plan.widest_margin)
                ledger.widenings[zone, column] = wider
                ledger.offsets[zone, column] = plan.margins[sweep] + wider
                weight = plan.strictness[sweep] * ledger.stresses[zone]
            ledger.weights[zone, column] = weight
            level = total + ledger.offsets[zone, column]
            level *= 1 if level > 0 else ledger.leaks[column]
            energy += weight * level * level
        ledger.energies[zone] = energy
        if is_over:
            ledger.stresses[zone] += plan.stress_rise
        else:
            ledger.stresses[zone] += plan.stress_decay * (1 - ledger.stresses[zone])


@step
def _cost(ledger: Ledger, plan: Plan) -> float:
    """The model's cost but for the cut, with the multiplier for what is over the limit."""
    cost = 0.0
    for zone in range(len(ledger.energies)):
        cost += plan.alpha * (ledger.totals[zone, 0] - ledger.even_size) ** 2
        for column in range(1, ledger.columns.shape[1]):
            total = ledger.totals[zone, column]
            cost += plan.multiplier * max(total, 0) if column <= ledger.hours else total * total
    return cost


@step
def _any_of(bits: int, random: RandomState) -> int:
    """The place of a set bit, drawn at random."""
    if bits & (bits - 1):
        count, rest = 0, bits
        while rest:
            count, rest = count + 1, rest & (rest - 1)
        for _ in range(below(random, count)):
            bits &= bits - 1
    return _lowest(bits)


@step
def _lowest(bits: int) -> int:
    return int(_trailing_zeros(bits))
