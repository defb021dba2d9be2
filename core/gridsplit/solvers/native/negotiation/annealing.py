"""Simulated annealing with negotiated congestion.

Thin connected zones block one another: nearly every vertex holds its zone together. So zones may
overlap, at a price that rises as the run cools and wherever they keep doing so, as wires do in
PathFinder (McMurchie and Ebeling, FPGA 1995). In units of the temperature, the energy is

    cut + the ledger's energies + price · Σ guests toll + Σ strays rent.

A vertex that has just moved is dearer to take again and cheaper to advance from, as in the Act
model of crawling cells (Niculescu, Textor and de Boer, PLoS Comput. Biol. 11, 2015). Borders then
travel, where they would flicker.
"""

import math
from typing import NamedTuple

import numpy as np

from gridsplit.arrays import Bools, Floats
from gridsplit.solvers.native.negotiation.claims import Claims, Search, mark_strays, reroute
from gridsplit.solvers.native.negotiation.ledger import (
    Ledger,
    add_up,
    cost_of,
    relief,
    reweigh,
    size_of,
    substations_in,
    transfer,
)
from gridsplit.solvers.native.negotiation.plan import Plan
from gridsplit.solvers.native.negotiation.presence import (
    Presence,
    any_of,
    enter,
    is_known_joint,
    is_needed,
    leave,
    lowest,
)
from gridsplit.solvers.native.negotiation.sliding import Sliders, slide
from gridsplit.solvers.native.state import (
    Graph,
    Indices,
    RandomState,
    below,
    step,
    uniform,
)

# Arcs are looked at in runs whose bits fit a signed integer.
_WORD = 63
# The least that a move costs, in prices: nothing, or one to take a joint. Only a guest, or a zone
# that takes a stray, can gain. Most moves fail this, and a table spares them a second branch.
_HURDLES = np.array([0.0, 1.0, -math.inf, -math.inf])


class Room(NamedTuple):
    """`near` and `far` are the arcs' ends, shuffled and listed twice. A sweep tries `stride`.

    `allowances` are over twice as many exponential variates. ties[vertex, zone] is the cost of the
    vertex's edges to the zone, and cut[0] that of all cut edges. `recency` is 1 at a vertex that
    has just moved, and fades. `best` holds the fittest labels so far, for the graph of the
    `sliders`, and `least` their cost and number of guests.
    """

    near: Indices
    far: Indices
    stride: int
    allowances: Floats
    ties: Floats
    cut: Floats
    recency: Floats
    sliders: Sliders
    best: Indices
    least: Floats
    random: RandomState
    stop: Bools


@step
def negotiate(
    graph: Graph,
    claims: Claims,
    presence: Presence,
    ledger: Ledger,
    plan: Plan,
    room: Room,
    search: Search,
    first: int,
    last: int,
) -> float:
    """Run the plan's sweeps first:last, and return their mean score, which counts guests too."""
    zones, score = len(ledger.energies), 0.0
    rerouted = 0 if first else (1 << zones) - 1
    if first == 0:
        _settle_in(graph, claims, presence, room)
    for sweep in range(first, last):
        if room.stop[0]:
            break
        for zone in range(zones):
            if rerouted >> zone & 1:
                reroute(graph, claims, presence, zone, plan.noise, room.random, search)
        if sweep % 64 == 0:
            add_up(ledger, claims.owners)
        reweigh(ledger, plan, sweep, room.random)
        _sweep(graph, claims, presence, ledger, plan, room, sweep)
        risen = slide(
            graph,
            room.sliders,
            claims.owners,
            ledger,
            plan,
            sweep,
            room.ties,
            room.allowances,
            room.random,
        )
        room.cut[0] += risen
        guests, visiting = _review_guests(graph, claims, presence, plan, room, sweep)
        if sweep % plan.stray_period == 0:
            mark_strays(graph, claims, visiting, search)
        for zone in range(zones):
            claims.rents[zone] *= 1 - plan.rent_decay
            claims.rents[zone] += plan.rent_rise[sweep] * (visiting >> zone & 1)
        cost, violation = cost_of(ledger, plan.alpha)
        cost += room.cut[0]
        score += (
            cost
            + plan.scoring_multiplier * violation
            + plan.scoring_guest_cost * plan.prices[sweep] * guests
        )
        fitness = cost + plan.multiplier * violation + plan.guest_cost * guests
        # The start is the parent, which is not to be returned just for having no guests.
        if 2 * sweep >= len(plan.prices) and fitness < room.least[0]:
            room.least[0], room.least[1] = fitness, guests
            for vertex in range(len(room.best)):
                room.best[vertex] = claims.owners[room.sliders.places[vertex]]
        is_due = visiting != 0 and uniform(room.random) < plan.reroute_chance
        rerouted = 1 << any_of(visiting, room.random) if is_due else 0
    return score / max(last - first, 1)


@step
def _settle_in(graph: Graph, claims: Claims, presence: Presence, room: Room) -> None:
    owners = claims.owners
    for vertex in range(len(owners)):
        enter(graph, presence, vertex, int(np.int64(owners[vertex])))
        for arc in range(graph.starts[vertex], graph.starts[vertex + 1]):
            zone = owners[graph.neighbours[arc]]
            room.ties[vertex, zone] += graph.costs[arc]
            room.cut[0] += graph.costs[arc] / 2 * (zone != owners[vertex])


@step
def _sweep(
    graph: Graph,
    claims: Claims,
    presence: Presence,
    ledger: Ledger,
    plan: Plan,
    room: Room,
    sweep: int,
) -> None:
    """Along each arc on a border, a zone tries to take the far end."""
    owners, present, recency, strays = claims.owners, presence.zones, room.recency, claims.strays
    push, tabu = plan.unrest[sweep] * plan.push, plan.unrest[sweep] * plan.tabu
    full_price, coldness = plan.prices[sweep], plan.coldness[sweep]
    barring, waiving = 1 / plan.barring_rent, 1 / plan.waiving_rent
    first = sweep * room.stride % max(len(room.near) // 2, 1)
    drawn, last = below(room.random, room.stride), first + room.stride
    for start in range(first, last, _WORD):
        border = _border(claims, presence, room, start, min(start + _WORD, last))
        while border:
            arc, border = np.uint32(start + lowest(border)), border & (border - 1)
            near, vertex = room.near[arc], room.far[arc]
            owner = int(np.int64(owners[vertex]))
            others = present[near] & ~(1 << owner)
            if not others:
                continue
            zone, drawn = any_of(others, room.random), drawn + 1
            rise = room.ties[vertex, owner] - room.ties[vertex, zone]
            allowance = room.allowances[np.uint32(drawn)] - coldness * rise
            allowance += push * recency[near] - tabu * recency[vertex]
            allowance += relief(ledger, vertex, owner, zone)
            price, is_guest = full_price * claims.tolls[vertex], present[vertex] >> zone & 1
            is_joint = is_known_joint(presence, vertex, owner)
            can_gain = is_guest | int(strays[vertex] != 0)
            if allowance < price * _HURDLES[2 * can_gain + is_joint]:
                continue
            stray = 1.0 + (owners[near] == zone) * (strays[near] - 1)
            rent = claims.rents[zone] * stray - claims.rents[owner] * strays[vertex]
            allowance -= rent * substations_in(ledger, vertex)
            # Or a stray piece would grow along its guests' path as fast as it melts.
            allowance += is_guest * price * (1 - stray * min(claims.rents[zone] * barring, 1.0))
            # Or a stray pocket with one way in could never be taken.
            price *= 1 - strays[vertex] * min(claims.rents[owner] * waiving, 1.0)
            if allowance < price * is_joint or graph.pins[vertex] >= 0:
                continue
            if size_of(ledger, owner) < substations_in(ledger, vertex) + 0.5:
                continue
            if not is_needed(presence, vertex, owner):
                leave(graph, presence, vertex, owner)
            elif allowance < price:
                continue
            if not is_guest:
                enter(graph, presence, vertex, zone)
            owners[vertex], strays[vertex], recency[vertex] = zone, stray, 1.0
            transfer(ledger, vertex, owner, zone)
            for each in range(graph.starts[vertex], graph.starts[vertex + 1]):
                room.ties[graph.neighbours[each], owner] -= graph.costs[each]
                room.ties[graph.neighbours[each], zone] += graph.costs[each]
            room.cut[0] += rise


@step
def _border(claims: Claims, presence: Presence, room: Room, start: int, end: int) -> int:
    """A bit for each of these arcs that is on a border, which no branch could predict."""
    bits = 0
    for back in range(start - end, 0):
        arc = np.uint32(start - 1 - back)
        home = 1 << np.int64(claims.owners[room.far[arc]])
        bits += bits + (presence.zones[room.near[arc]] != home)
    return bits


@step
def _review_guests(
    graph: Graph, claims: Claims, presence: Presence, plan: Plan, room: Room, sweep: int
) -> tuple[int, int]:
    """Send away needless guests and set the tolls. Returns how many stay, and their zones' bits."""
    count = visiting = 0
    for vertex in range(len(claims.owners)):
        claims.tolls[vertex] += plan.toll_decay * (1 - claims.tolls[vertex])
    for vertex in range(len(claims.owners)):
        faded = room.recency[vertex] - plan.fading
        room.recency[vertex] = faded if faded > 0 else 0.0
    for vertex in range(len(claims.owners)):
        if not presence.zones[vertex] & (presence.zones[vertex] - 1):
            continue
        guests = presence.zones[vertex] & ~(1 << np.int64(claims.owners[vertex]))
        while guests:
            zone = lowest(guests)
            guests &= guests - 1
            if is_needed(presence, vertex, zone):
                claims.tolls[vertex] += plan.toll_rise[sweep]
                count, visiting = count + 1, visiting | 1 << zone
            else:
                leave(graph, presence, vertex, zone)
    return count, visiting
