"""The problem as an integer model for CP-SAT, over the partitions that would beat the best.

Surplus and costs are rounded to integers in the direction that admits more partitions and costs
them lower. The model is thus a relaxation: its bounds hold, and its solutions must still be judged.
"""

import math
from collections.abc import Generator, Iterator, Sequence
from itertools import pairwise

import numpy as np
from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr

from gridsplit.arrays import Floats, Ints
from gridsplit.model.problem import TOLERANCE
from gridsplit.solvers.exact.gap import Gap, has_whole_sizes

# Zones are put in order over this many vertices, which leaves next to no symmetry.
ORDERED_VERTICES = 40
# In units of the objective: far more than rounding can take off the imbalance.
_ROUNDING = 2**23


class Formulation:
    """Admits an excess below `cutoff`. One unit of its objective is an excess of `cost_unit`."""

    def __init__(self, gap: Gap) -> None:
        self.gap, self.form = gap, gap.form
        self.model = CpModel()
        self.cost_unit, self.cutoff = 1.0, gap.upper
        self._member: list[list[IntVar]] = []
        self._cut: list[IntVar] = []
        self._received: list[list[list[IntVar]]] = []
        self._pairs: list[list[int]] = self.form.pairs.tolist()
        self._limited_groups: set[frozenset[int]] = set()

        span = np.abs(self.form.overshoots).sum(axis=1).max(initial=0)
        span += self.form.capacities.sum()
        scale = 2.0**44 / max(float(span), TOLERANCE)
        self._overshoots: list[list[int]] = (
            np.floor(self.form.overshoots * scale).astype(int).tolist()
        )
        self._capacities: list[int] = np.ceil(self.form.capacities * scale).astype(int).tolist()
        # The judge's tolerance on each zone and each flow, and a unit for each rounded term.
        shared = len(self._pairs) * (self.form.sharing != "none")
        self._slack = math.ceil(TOLERANCE * scale) * (1 + shared) + self.form.size + shared

    def build(self) -> Iterator[None]:
        """Add the constraints, pausing often so that the caller can stop."""
        form, model = self.form, self.model
        for zone in form.pinned.tolist():
            self._member.append([model.new_bool_var("") for _ in range(form.zones)])
            model.add_exactly_one(self._member[-1])
            if zone >= 0:
                model.add(self._member[-1][zone] == 1)
            yield
        for u, v in self._pairs:
            self._cut.append(self._apart(u, v))
            yield
        for zone in range(form.zones):
            model.add_bool_or(member[zone] for member in self._member)
            yield
        yield from self._add_objective()
        yield from self._order_zones()
        if form.sharing == "whole":
            yield from self._add_whole_sharing()
        else:
            for zone in range(form.zones):
                yield from self.limit_group([zone])
        if form.connected:
            yield from self._add_connection()

    def limit_group(self, zones: Sequence[int]) -> Iterator[None]:
        """These zones together hold no more surplus than the lines leaving them can carry.

        With partial sharing, flows exist exactly when this holds for every group (Gale's theorem).
        There are 2ᴾ groups, so single zones come first, and others when a solution breaks them.
        """
        self._limited_groups.add(frozenset(zones))
        way_out: LinearExpr | int = 0
        if self.form.sharing != "none":
            way_out = LinearExpr.weighted_sum(self._leaving(zones), self._capacities)
        for hour in range(len(self._overshoots)):
            held = LinearExpr.sum([self._overshoot(zone, hour) for zone in zones])
            self.model.add(held <= way_out + self._slack * len(zones))
            yield

    def has_limit(self, zones: Sequence[int]) -> bool:
        return frozenset(zones) in self._limited_groups

    def read(self, values: Ints) -> tuple[Ints, Floats | None]:
        """The labels in a solution, given as all variables' values, and its whole flows."""
        labels = values[[[each.index for each in row] for row in self._member]].argmax(axis=1)
        if not self._received or not self._pairs:
            return labels, None
        heads = labels[self.form.pairs[:, 1]].tolist()
        at_heads = [
            [by_zone[head].index for by_zone, head in zip(hour, heads, strict=True)]
            for hour in self._received
        ]
        return labels, values[at_heads] * self.form.capacities

    def _apart(self, u: int, v: int) -> IntVar:
        """A variable that is 1 exactly when two vertices are in different zones."""
        apart = self.model.new_bool_var("")
        for first, second in zip(self._member[u], self._member[v], strict=True):
            self.model.add_bool_or(~first, second, apart)
            self.model.add_bool_or(~first, ~second, ~apart)
            if self.form.zones > 2:
                self.model.add_bool_or(first, ~second, apart)
        return apart

    def _overshoot(self, zone: int, hour: int) -> LinearExpr:
        return LinearExpr.weighted_sum([row[zone] for row in self._member], self._overshoots[hour])

    def _leaving(self, zones: Sequence[int]) -> list[IntVar]:
        """For each edge, a variable that can be 1 only if just one of its ends is in the zones."""
        leaving = [self.model.new_bool_var("") for _ in self._pairs]
        for leaves, cut, ends in zip(leaving, self._cut, self._pairs, strict=True):
            inside = LinearExpr.sum([self._member[end][zone] for end in ends for zone in zones])
            self.model.add(inside == 1).only_enforce_if(leaves)
            self.model.add_implication(leaves, cut)
        return leaving

    def _add_objective(self) -> Iterator[None]:
        form, model = self.form, self.model
        variables, costs, constant = list(self._cut), form.edge_costs.tolist(), 0.0
        highest, pair_terms = 0.0, None
        if form.imbalance:
            pair_terms = form.gamma * form.imbalance.pair_terms
        if form.alpha and has_whole_sizes(form):
            unevenness, most = yield from self._add_unevenness()
            variables, costs = [*variables, unevenness], [*costs, 2 * form.alpha]
            highest = 2 * form.alpha * most
        elif form.alpha:
            sizes = form.alpha * np.outer(form.weights, form.weights)
            pair_terms = sizes if pair_terms is None else pair_terms + sizes
            constant = form.alpha * form.total_weight**2 - form.floor

        # Σₚ zₚᵀ·M·zₚ is the sum of M, less 2·Mₙₘ for each pair that is apart. Q sums to 0.
        first_pair = len(variables)
        for u, row in enumerate(() if pair_terms is None else pair_terms):
            variables += [self._apart(u, v) for v in range(u)]
            costs += (-2 * row[:u]).tolist()
            yield

        amounts = np.array([*costs, constant])
        if self.gap.step:
            self.cost_unit, units = self.gap.step, np.rint(amounts / self.gap.step)
        else:
            self.cost_unit = 2.0 ** (math.frexp(highest + np.abs(amounts).sum())[1] - 53)
            units = np.floor(amounts / self.cost_unit)
        *weights, offset = units.astype(np.int64).tolist()
        if len(variables) > first_pair:
            # These costs are never negative, which the pairs' terms alone do not show.
            pairs = LinearExpr.weighted_sum(variables[first_pair:], weights[first_pair:])
            model.add(pairs + offset >= -_ROUNDING)
        objective = LinearExpr.weighted_sum(variables, weights) + offset
        model.minimize(objective)
        if math.isfinite(self.cutoff):
            model.add(objective <= math.floor(self.gap.below(self.cutoff) / self.cost_unit))

    def _add_unevenness(self) -> Generator[None, None, tuple[IntVar, int]]:
        """Whole sizes put Σ size² above its least by an even number: half of it, and its most."""
        form, model = self.form, self.model
        weights = form.weights.astype(np.int64).tolist()
        even, larger = divmod(sum(weights), form.zones)
        lightest, heaviest = self.gap.sizes()
        low, high = math.floor(lightest) - even, math.ceil(heaviest) - even
        most = max(-low, high) ** 2
        offsets, squares = [], []
        for zone in range(form.zones):
            offsets.append(model.new_int_var(low, high, ""))
            squares.append(model.new_int_var(0, most, ""))
            size = LinearExpr.weighted_sum([row[zone] for row in self._member], weights)
            model.add(size == even + offsets[-1])
            for at in range(low, high + 1):
                model.add(squares[-1] >= at**2 + (2 * at + 1) * (offsets[-1] - at))
            yield
        unevenness = model.new_int_var(0, most * form.zones, "")
        model.add(sum(offsets) == larger)
        model.add(sum(squares) <= larger + 2 * unevenness)
        return unevenness, most * form.zones

    def _order_zones(self) -> Iterator[None]:
        """Zones without a pin are interchangeable: number them by their first vertex."""
        form = self.form
        degrees = np.bincount(form.pairs.ravel(), minlength=form.size)
        leading = np.argsort(-degrees, kind="stable")[:ORDERED_VERTICES].tolist()
        free = sorted(set(range(form.zones)) - set(form.pinned.tolist()))
        for before, zone in pairwise(free):
            for position, vertex in enumerate(leading):
                earlier = [self._member[other][before] for other in leading[:position]]
                self.model.add_bool_or(~self._member[vertex][zone], *earlier)
            yield

    def _add_whole_sharing(self) -> Iterator[None]:
        """Each zone receives −1, 0 or 1 times an edge's capacity, and only across its border."""
        model, zones = self.model, range(self.form.zones)
        leaving = []
        for zone in zones:
            leaving.append(self._leaving([zone]))
            yield
        for hour in range(len(self._overshoots)):
            received = []
            for edge in range(len(self._pairs)):
                received.append([model.new_int_var(-1, 1, "") for _ in zones])
                model.add(sum(received[-1]) == 0)
                for zone in zones:
                    model.add(received[-1][zone] <= leaving[zone][edge])
                    model.add(received[-1][zone] >= -leaving[zone][edge])
                yield
            for zone in zones:
                inflow = LinearExpr.weighted_sum([row[zone] for row in received], self._capacities)
                model.add(self._overshoot(zone, hour) + inflow <= self._slack)
            self._received.append(received)

    def _add_connection(self) -> Iterator[None]:
        """A zone is a tree per component: all but a root have a higher parent in the zone."""
        model, zones = self.model, range(self.form.zones)
        components: dict[int, list[int]] = {}
        joined = np.flatnonzero(self.form.components >= 0).tolist()
        for vertex in joined:
            components.setdefault(self.form.components[vertex], []).append(vertex)
        depth = {vertex: model.new_int_var(0, self.gap.counts()[-1], "") for vertex in joined}
        supports = {vertex: [model.new_bool_var("") for _ in zones] for vertex in joined}
        for zone in zones:
            for component in components.values():
                model.add_at_most_one(supports[vertex][zone] for vertex in component)
            for vertex in joined:
                model.add_implication(supports[vertex][zone], self._member[vertex][zone])
            yield
        for (u, v), cut in zip(self._pairs, self._cut, strict=True):
            for child, parent in ((u, v), (v, u)):
                supports[child].append(hangs := model.new_bool_var(""))
                model.add_implication(hangs, ~cut)
                model.add(depth[child] > depth[parent]).only_enforce_if(hangs)
            yield
        for choices in supports.values():
            model.add_exactly_one(choices)
