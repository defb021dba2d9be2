"""The true cost of a set of vertices as one zone, with the rules that the programme cannot see."""

import numpy as np

from gridsplit.arrays import Bools, Floats, Ints
from gridsplit.model.form import Form
from gridsplit.model.problem import TOLERANCE
from gridsplit.solvers.jit import kernel


class ZoneCosts:
    """c(S) plus γ·‖F·S‖²; infinite if S cannot be a zone, whatever the other zones are."""

    def __init__(self, form: Form) -> None:
        self.form = form
        self.factors = form.factors()
        self.totals: Floats = form.overshoots.sum(axis=1)
        # The judge's tolerance on each zone and each flow, and room for sums in another order.
        amounts = np.abs(form.overshoots).sum(axis=1).max(initial=0) + form.capacities.sum()
        allowances = form.zones + np.count_nonzero(form.capacities)
        self.tolerance = float(TOLERANCE * allowances + 1e-12 * amounts)
        self._overshoots = np.ascontiguousarray(form.overshoots)
        self._hours = np.argsort(-self.totals)
        self._pins = np.flatnonzero(form.pinned >= 0)

    def __call__(self, members: Bools) -> Floats:
        """For each row, which says of every vertex whether it is in the set."""
        form = self.form
        starts, neighbours, edges = form.adjacency
        borders, way_out = _borders(
            members, starts, neighbours, edges, form.edge_costs, form.capacities
        ).T
        sizes = np.einsum("sv,v->s", members, form.weights)
        costs = form.alpha * (sizes - form.total_weight / form.zones) ** 2 + borders / 2
        room = way_out + self.tolerance
        allowed = _within_limit(members, self._overshoots, self.totals, room, self._hours)
        pinned, held = form.pinned[self._pins], members[:, self._pins]
        for zone in set(pinned.tolist()):
            group = pinned == zone
            allowed &= ~held[:, group].any(axis=1) | (held == group).all(axis=1)
        if form.connected:
            sets = np.ascontiguousarray(members[allowed])
            allowed[allowed] = _in_one_piece(sets, form.components, starts, neighbours)
        if form.gamma:
            costs[allowed] += np.square(members[allowed] @ self.factors.T).sum(axis=1)
        return np.where(allowed, costs, np.inf)


def onto_pins(form: Form, labels: Ints) -> Ints:
    """Renumber the zones so that each pinned vertex is in its own."""
    pins = form.pinned >= 0
    pinned = dict(zip(labels[pins], form.pinned[pins], strict=True))
    spare = iter(sorted(set(range(form.zones)) - set(pinned.values())))
    names = [pinned[old] if old in pinned else next(spare) for old in range(form.zones)]
    return np.array(names, dtype=np.int64)[labels]


@kernel
def _borders(
    members: Bools, starts: Ints, neighbours: Ints, edges: Ints, costs: Floats, capacities: Floats
) -> Floats:
    """The cost and the capacity of the edges that leave each set."""
    sums = np.zeros((len(members), 2))
    for row in range(len(members)):
        for vertex in range(members.shape[1]):
            if members[row, vertex]:
                for entry in range(starts[vertex], starts[vertex + 1]):
                    if not members[row, neighbours[entry]]:
                        sums[row, 0] += costs[edges[entry]]
                        sums[row, 1] += capacities[edges[entry]]
    return sums


@kernel
def _within_limit(
    members: Bools, overshoots: Floats, totals: Floats, room: Floats, hours: Ints
) -> Bools:
    """Whether in every hour both the set and the rest of the grid overshoot by at most its room.

    An hour that rules out a set moves to the front of `hours`, as the next set will be much alike.
    """
    within = np.ones(len(members), dtype=np.bool_)
    for row in range(len(members)):
        inside = np.flatnonzero(members[row])
        for turn, hour in enumerate(hours):
            held = 0.0
            for vertex in inside:
                held += overshoots[hour, vertex]
            if max(held, totals[hour] - held) > room[row]:
                within[row] = False
                for earlier in range(turn, 0, -1):
                    hours[earlier] = hours[earlier - 1]
                hours[0] = hour
                break
    return within


@kernel
def _in_one_piece(members: Bools, components: Ints, starts: Ints, neighbours: Ints) -> Bools:
    """Whether each set needs only one search in each component. Clears `members` on the way."""
    whole = np.ones(len(members), dtype=np.bool_)
    stack = np.zeros(members.shape[1], dtype=np.int64)
    searched_for = np.full(members.shape[1], -1)
    for row, unseen in enumerate(members):
        for first in range(len(unseen)):
            if not unseen[first] or components[first] < 0:
                continue
            if searched_for[components[first]] == row:
                whole[row] = False
                break
            searched_for[components[first]] = row
            stack[0], height, unseen[first] = first, 1, False
            while height:
                height -= 1
                vertex = stack[height]
                for entry in range(starts[vertex], starts[vertex + 1]):
                    if unseen[neighbours[entry]]:
                        unseen[neighbours[entry]] = False
                        stack[height] = neighbours[entry]
                        height += 1
    return whole
