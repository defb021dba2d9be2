"""Greedy local search: moves of substations between zones, for the repair and the polish.

Each zone's size, its balance in each hour, its sum of the imbalance's factors and each vertex's
ties to it are kept up to date, so the effect of a move follows from the moved vertices alone. In
connected zones a vertex moves only over a border, and takes along whatever it would cut off.
"""

from collections.abc import Callable
from functools import cached_property
from itertools import pairwise

import numpy as np

from gridsplit.arrays import Bools, Floats, Ints
from gridsplit.model.form import KEPT_IMBALANCE, Form
from gridsplit.model.problem import TOLERANCE

# Swaps are tried all against all, so on a large grid only among this many vertices a side.
_SWAP_CANDIDATES = 400
# With a k in more hours than this, relief looks only at those that have been some zone's worst.
_MOST_HOURS = 48


class LocalSearch:
    """A partition with the sums that give a move's effect. `overshoots` has shape (hours, N).

    Vertices in no zone are kept in a spare last column, which no move leads to.
    """

    def __init__(self, form: Form, labels: Ints, overshoots: Floats) -> None:
        self._form, self._overshoots, self._zones = form, overshoots, form.zones
        self.labels = np.where(labels < 0, self._zones, labels)
        self._free = np.flatnonzero(form.pinned < 0)
        self._noise = 1e-9 * max(form.alpha, form.beta, form.gamma)
        columns = self._zones + 1
        self._sizes = np.bincount(self.labels, form.weights, columns)
        self._counts = np.bincount(self.labels, minlength=columns)
        self._factors = form.factors(KEPT_IMBALANCE)
        self.balances, self._sums = self._by_zone(overshoots), self._by_zone(self._factors)
        self._ties = np.zeros((form.size, columns))
        pairs = form.pairs
        np.add.at(self._ties, (pairs, self.labels[pairs[:, ::-1]]), form.edge_costs[:, None])

    @property
    def within_limit(self) -> bool:
        return bool(self.balances.max(initial=0) <= TOLERANCE)

    def place(self, group: list[int], allowed: Bools | bool = True) -> None:
        """Put vertices that have no zone, together, in the allowed zone where they cost least."""
        weight = self._form.weights[group].sum()
        cost = 2 * self._form.alpha * weight * self._sizes - self._ties[group].sum(axis=0)
        cost += 2 * self._factors[:, group].sum(axis=1) @ self._sums
        self._move(group, int(np.where(allowed, cost[:-1], np.inf).argmin()))

    def fill(self) -> None:
        """Give each empty zone the vertex that adds the least overshoot, then the least cost."""
        form, free = self._form, self._free
        empty = np.flatnonzero(self._counts[:-1] == 0).tolist()
        for done, zone in enumerate(empty):
            home, weight, amounts = self.labels[free], form.weights[free], self._overshoots[:, free]
            cost = self._ties[free, home] + 2 * form.alpha * weight * (weight - self._sizes[home])
            factors = self._factors[:, free]
            cost += 2 * (factors * (factors - self._sums[:, home])).sum(axis=0)
            # The room under k must last for the zones that are still to be filled.
            overshoot = _added_overshoot(self.balances[:, home], -amounts * (len(empty) - done))
            overshoot = overshoot.clip(min=0) + len(empty) * amounts.clip(min=0)
            for vertex in free[np.lexsort((cost, overshoot.sum(axis=0)))].tolist():
                if self._counts[self.labels[vertex]] > 1 and self._branch(vertex) == [vertex]:
                    self._move([vertex], zone)
                    break

    def relieve(self, should_stop: Callable[[], bool]) -> None:
        """Lower the overshoot at the least cost per unit, until it is gone or nothing helps."""
        hours = np.arange(len(self.balances) if len(self.balances) <= _MOST_HOURS else 0)
        while not self.within_limit and not should_stop():
            hours = np.union1d(hours, self.balances[:, :-1].argmax(axis=0))
            movable = self._movable()
            cost, overshoot = self._effects(movable, hours, should_stop)
            if (helps := overshoot < -TOLERANCE).any():
                rate = np.divide(cost, -overshoot, out=np.full_like(cost, np.inf), where=helps)
                row, zone = divmod(int(rate.argmin()), self._zones)
                self._move(self._branch(movable[row]), zone)
            elif self._form.connected or not self._swap(cost, hours):
                return

    def descend(self, should_stop: Callable[[], bool]) -> None:
        """Make every move that lowers the cost and adds no overshoot."""

        def savings(vertices: Ints) -> Floats:
            cost, overshoot = self._effects(vertices, np.arange(len(self.balances)), should_stop)
            return np.where((overshoot <= 0) & (cost < -self._noise), -cost, 0.0)

        while (best := savings(movable := self._movable()).max(axis=1)).any():
            for vertex in movable[np.argsort(-best, kind="stable")[: np.count_nonzero(best)]]:
                if should_stop():
                    return
                if (saving := savings(np.array([vertex]))[0]).any():
                    self._move(self._branch(vertex), int(saving.argmax()))

    def _by_zone(self, rows: Floats) -> Floats:
        sums = [np.bincount(self.labels, row, self._zones + 1) for row in rows]
        return np.array(sums, dtype=np.float64).reshape(-1, self._zones + 1)

    def _movable(self) -> Ints:
        if not self._form.connected:
            return self._free
        pairs, components = self._form.pairs, self._form.components
        on_border = (components < 0) | self._vacant()[components].any(axis=1)
        on_border[pairs[np.not_equal(*self.labels[pairs].T)]] = True
        return self._free[on_border[self._free]]

    def _vacant(self) -> Bools:
        """For each component, the zones that have nothing in it, and so may begin anywhere."""
        vacant = np.ones((self._form.component_count, self._zones + 1), dtype=np.bool_)
        vacant[self._form.components, self.labels] = False
        return vacant[:, :-1]

    def _effects(
        self, vertices: Ints, hours: Ints, should_stop: Callable[[], bool]
    ) -> tuple[Floats, Floats]:
        """What each vertex's move to each zone adds to the cost and the overshoot; 0 if barred."""
        home, weight = self.labels[vertices], self._form.weights[vertices, None]
        ties, carried = self._ties[vertices], self._overshoots[np.ix_(hours, vertices)]
        factors, rows = self._factors[:, vertices], np.arange(len(vertices))
        barred = home[:, None] == np.arange(self._zones)
        barred[self._counts[home] == 1] = True
        if self._form.connected:
            vacant, components = self._vacant(), self._form.components[vertices]
            for row in np.flatnonzero(components >= 0).tolist():
                branch = [] if should_stop() else self._branch(vertices[row])
                reached = vacant[components[row]].copy()
                inner, outer = self._lines_of(branch)
                reached[outer] = True
                barred[row] |= ~reached | (not branch)
                if len(branch) > 1:
                    weight[row] = self._form.weights[branch].sum()
                    ties[row] = self._ties[branch].sum(axis=0)
                    ties[row, home[row]] -= inner
                    carried[:, row] = self._overshoots[hours[:, None], branch].sum(axis=1)
                    factors[:, row] = self._factors[:, branch].sum(axis=1)

        growth = weight * (self._sizes[:-1] + weight - self._sizes[home, None])
        cost = 2 * self._form.alpha * growth + ties[rows, home][:, None] - ties[:, :-1]
        pull = factors.T @ self._sums
        cost += 2 * (pull[:, :-1] + (np.square(factors).sum(axis=0) - pull[rows, home])[:, None])
        overshoot = np.zeros_like(cost)
        for balance, amounts in zip(self.balances[hours], carried, strict=True):
            overshoot += _added_overshoot(balance[home], -amounts)[:, None]
            overshoot += _added_overshoot(balance[:-1], amounts[:, None])
        cost[barred] = overshoot[barred] = 0.0
        return cost, overshoot

    def _branch(self, vertex: int) -> list[int]:
        """The vertex and all that its move would cut off from its zone; empty if that has a pin.

        A search runs from each neighbour in turn, so the work is that of the smaller sides.
        """
        if not self._form.connected or self._form.components[vertex] < 0:
            return [vertex]
        zone, labels, branch = self.labels[vertex], self.labels, [vertex]
        firsts = sorted({other for other, _ in self._lines[vertex] if labels[other] == zone})
        sides = [([first], [first]) for first in firsts]
        side_of = dict(zip(firsts, sides, strict=True))
        while len(sides) > 1:
            found, queue = side = sides.pop(0)
            for other, _ in self._lines[queue.pop(0)]:
                if other == vertex or labels[other] != zone or side_of.get(other) is side:
                    continue
                more = side_of.get(other, ([other], [other]))
                sides = [each for each in sides if each is not more]
                found += more[0]
                queue += more[1]
                side_of.update(dict.fromkeys(more[0], side))
            if queue:
                sides.append(side)
            elif sides:
                branch += found
        return [] if (self._form.pinned[branch] >= 0).any() else branch

    def _lines_of(self, group: list[int]) -> tuple[float, list[int]]:
        """The cost of the lines within a group, counted at both ends, and the zones it touches."""
        inside, lines = set(group), [line for vertex in group for line in self._lines[vertex]]
        inner = sum(cost for other, cost in lines if other in inside)
        return inner, [self.labels[other] for other, _ in lines]

    @cached_property
    def _lines(self) -> list[list[tuple[int, float]]]:
        starts, neighbours, edges = self._form.adjacency
        lines = list(zip(neighbours.tolist(), self._form.edge_costs[edges], strict=True))
        return [lines[start:end] for start, end in pairwise(starts.tolist())]

    def _swap(self, cost: Floats, hours: Ints) -> bool:
        """Trade a vertex of the worst zone for another, if that lowers the overshoot."""
        worst = int(self.balances.max(axis=0).argmax())
        home = self.labels[self._free]
        inside = np.flatnonzero(home == worst)[:_SWAP_CANDIDATES]
        outside = np.flatnonzero(home != worst)
        outside = outside[np.argsort(cost[outside, worst], kind="stable")[:_SWAP_CANDIDATES]]
        overshoot = np.zeros((len(inside), len(outside)))
        for hour in hours:
            balance, amounts = self.balances[hour], self._overshoots[hour, self._free]
            gained = amounts[outside] - amounts[inside, None]
            overshoot += _added_overshoot(balance[worst], gained)
            overshoot += _added_overshoot(balance[home[outside]], -gained)
        if not (helps := overshoot < -TOLERANCE).any():
            return False
        both = cost[np.ix_(inside, home[outside])] + cost[outside, worst]
        rate = np.divide(both, -overshoot, out=np.full_like(both, np.inf), where=helps)
        row, column = divmod(int(rate.argmin()), len(outside))
        self._move([self._free[inside[row]]], int(home[outside[column]]))
        self._move([self._free[outside[column]]], worst)
        return True

    def _move(self, group: list[int], zone: int) -> None:
        starts, neighbours, edges = self._form.adjacency
        for vertex in group:
            lines = slice(starts[vertex], starts[vertex + 1])
            costs = self._form.edge_costs[edges[lines]]
            for column, sign in ((self.labels[vertex], -1), (zone, 1)):
                self._counts[column] += sign
                self._sizes[column] += sign * self._form.weights[vertex]
                self.balances[:, column] += sign * self._overshoots[:, vertex]
                self._sums[:, column] += sign * self._factors[:, vertex]
                np.add.at(self._ties[:, column], neighbours[lines], sign * costs)
            self.labels[vertex] = zone


def _added_overshoot(balance: Floats, change: Floats) -> Floats:
    before = np.where(balance > TOLERANCE, balance, 0.0)
    return np.where(balance + change > TOLERANCE, balance + change, 0.0) - before
