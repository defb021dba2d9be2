"""The one judge of every partition, whatever its solver claims."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gridsplit.arrays import Bools, Floats, Ints
from gridsplit.errors import InputError
from gridsplit.language import N_
from gridsplit.messages import Message, counted
from gridsplit.model.compile import form_of, substation_form
from gridsplit.model.form import Form
from gridsplit.model.imbalance import imbalance_of
from gridsplit.model.problem import TOLERANCE, Problem
from gridsplit.model.rules import count_not_apart
from gridsplit.power.self_supply import Supply, membership, zone_supply

# A QUBO sample can break the one-hot rule in two ways; these labels record which.
NO_ZONE = -1
MANY_ZONES = -2


@dataclass(frozen=True, eq=False)
class Evaluation:
    """What a partition costs, which rules it breaks, and how well its zones supply themselves.

    `evaluate` makes it. The properties below give imbalance, imports and self-supply.

    Attributes
    ----------
    cost, objective, excess : float
        What solvers minimise; the same as the paper counts it; and the cost above that of an even
        split with no line cut. Infinite unless every substation is in exactly one zone.
    violations : tuple of str
        The broken rules in plain words. `broken` counts the constraints behind them.
    cut, sizes : array
        Whether each line is closed and runs between zones, and each zone's number of substations.
    zone_weights : array
        Each zone's size as α counts it: the sum of its substations' weights.
    zone_overshoots, inflows : array
        Σ (w − k), and what sharing adds to it, for each hour and zone. With no k, no rows.

    Examples
    --------
    >>> grid = gridsplit.bundled_grid()
    >>> problem = gridsplit.Problem(grid, grid.scenarios["dispatch"], zones=2, threshold=None)
    >>> judged = gridsplit.evaluate(problem, (grid.vertices["lat"] > 51).astype(int))
    >>> judged.zone_self_supply.round(2).tolist()
    [0.56, 1.0]
    """

    cost: float
    objective: float
    excess: float
    violations: tuple[str, ...]
    broken: int
    cut: Bools = field(repr=False)
    sizes: Ints = field(repr=False)
    zone_weights: Floats = field(repr=False)
    zone_overshoots: Floats = field(repr=False)
    inflows: Floats = field(repr=False)
    _judged: tuple[Problem, Ints] | None = field(default=None, repr=False)

    @property
    def feasible(self) -> bool:
        """Whether it keeps every rule."""
        return not self.violations

    @property
    def cut_edges(self) -> int:
        """The number of lines between zones."""
        return int(self.cut.sum())

    @property
    def overshoot(self) -> Floats:
        """How far each zone is above the limit after sharing, shape (hours, P); 0 if within."""
        balance = self.zone_overshoots + self.inflows
        return np.where(balance > TOLERANCE, balance, 0.0)

    @property
    def rank(self) -> tuple[int, float, float]:
        """Sorts best first: feasible partitions by cost, then the others by how near they are."""
        return self.broken, float(self.overshoot.sum()), self.cost

    @property
    def imbalance(self) -> float | None:
        """What γ multiplies; None unless every substation is in one zone."""
        return None if self.zone_imbalance is None else float(self.zone_imbalance.sum())

    @property
    def imports_mw(self) -> float | None:
        """The zones' shortfalls together, in the mean hour; None unless the surplus is in MW."""
        return None if self.zone_imports_mw is None else float(self.zone_imports_mw.sum())

    @property
    def self_supply(self) -> float | None:
        """The share of demand met within its own zone; None unless demand is known."""
        return self.supply.self_supply if self.supply else None

    @cached_property
    def zone_imbalance(self) -> Floats | None:
        """Each zone's part of `imbalance`."""
        if self._judged is None:
            return None
        problem, labels = self._judged
        return imbalance_of(problem.surplus).per_zone(labels, problem.zones)

    @property
    def zone_imports_mw(self) -> Floats | None:
        """Each zone's part of `imports_mw`."""
        in_mw = self._judged and self._judged[0].surplus.unit == "MW"
        return self.supply.imports if self.supply and in_mw else None

    @property
    def zone_self_supply(self) -> Floats | None:
        """Each zone's own `self_supply`; NaN for a zone with no demand."""
        return None if self.supply is None else self.supply.zone_self_supply

    @cached_property
    def supply(self) -> Supply | None:
        """Each zone's `surplus`, `generation` and `demand`, shape (hours, P)."""
        if self._judged is None:
            return None
        problem, labels = self._judged
        return zone_supply(problem.surplus, labels, problem.zones)


def evaluate(problem: Problem, labels: ArrayLike, flows: ArrayLike | None = None) -> Evaluation:
    """Judge a partition, whoever made it.

    Parameters
    ----------
    problem : Problem
    labels : array of int
        Each substation's zone, from 0, in the grid's order; −1 for no zone and −2 for several.
    flows : array, optional
        With sharing, shape (hours, lines): the surplus that each line carries from its end u to
        its end v, negative for the other way. Left out, nothing is shared.

    Returns
    -------
    Evaluation
        A broken rule is no error: see its `feasible` and `violations`.

    Raises
    ------
    InputError
        If `labels` or `flows` has the wrong shape, or a label is no zone of the problem.

    Examples
    --------
    >>> grid = gridsplit.bundled_grid()
    >>> problem = gridsplit.Problem(grid, gridsplit.random_surplus(grid.size), zones=3)
    >>> judged = gridsplit.evaluate(problem, [0] * grid.size)
    >>> judged.violations, judged.cut_edges, judged.cost
    (('zones 2 and 3 empty',), 0, 239121.0)
    """
    judged = judge(substation_form(problem), labels, flows, form_of(problem))
    judged = replace(judged, cut=judged.cut & ~problem.grid.is_open)
    zone = np.array(labels, dtype=np.int64)
    if zone.min() < 0:
        return judged
    parted, crowded = _count_parted_groups(problem.groups, zone), count_not_apart(problem, zone)
    faults = [
        (parted, "group", N_("{what} of substations in several zones")),
        (crowded, "substation", N_("{what} not apart")),
    ]
    violations = (*judged.violations, *(_violation(*fault) for fault in faults if fault[0]))
    broken = judged.broken + parted + crowded
    return replace(judged, violations=violations, broken=broken, _judged=(problem, zone))


def judge(
    form: Form, labels: ArrayLike, flows: ArrayLike | None = None, merged: Form | None = None
) -> Evaluation:
    """The costs and broken rules of `evaluate`, on a form's own vertices and edges.

    Zones are in one piece if they are so in `merged`, where regions join region to region.
    """
    zone = _checked_labels(form, labels)
    placed = zone >= 0
    ends = zone[form.pairs]
    cut = (ends[:, 0] != ends[:, 1]) & (np.minimum(ends[:, 0], ends[:, 1]) >= 0)
    zone_weights = np.bincount(zone[placed], form.weights[placed], form.zones).astype(np.float64)
    zone_overshoots = _sum_by_zone(form, zone, form.overshoots)

    inflows = np.zeros_like(zone_overshoots)
    bad_flows = 0
    if flows is not None:
        carried = _checked_flows(form, flows)
        bad_flows = _count_bad_flows(form, carried, cut)
        inflows += _sum_by_zone(form, ends[cut, 1], carried[:, cut])
        inflows -= _sum_by_zone(form, ends[cut, 0], carried[:, cut])

    over = np.flatnonzero((zone_overshoots + inflows > TOLERANCE).any(axis=0))
    split = over[:0]
    if form.connected and merged and merged is not form:
        split = _split_zones(merged, merged.from_substations(zone, None)[0])
    elif form.connected:
        split = _split_zones(form, zone)
    left_out, doubled = int((zone == NO_ZONE).sum()), int((zone == MANY_ZONES).sum())
    off_pin = int(((form.pinned >= 0) & (form.pinned != zone)).sum())
    sizes = np.bincount(zone[placed], minlength=form.zones)
    empty = np.flatnonzero((sizes == 0) & placed.all())
    faults = [
        (left_out, "substation", N_("{what} in no zone")),
        (doubled, "substation", N_("{what} in several zones")),
        (len(empty), empty, N_("{what} empty")),
        (len(over), over, N_("{what} over the surplus limit")),
        (len(split), split, N_("{what} not in one piece")),
        (off_pin, "pinned substation", N_("{what} in another zone")),
        (bad_flows, "line", N_("{what} with a flow that is not allowed")),
    ]

    cost = math.inf
    if placed.all():
        cost = float(form.alpha * (zone_weights @ zone_weights) + form.edge_costs[cut].sum())
        if form.imbalance:
            cost += float(form.gamma * form.imbalance.per_zone(zone, form.zones).sum())
    return Evaluation(
        cost=cost,
        objective=cost + form.objective_offset,
        excess=cost - form.floor,
        violations=tuple(_violation(*fault) for fault in faults if fault[0]),
        broken=sum(fault[0] for fault in faults),
        cut=cut,
        sizes=sizes,
        zone_weights=zone_weights,
        zone_overshoots=zone_overshoots,
        inflows=inflows,
    )


def zone_pieces(problem: Problem, labels: Ints) -> Ints:
    """How many connected pieces each zone has."""
    placed = labels >= 0
    _, first = np.unique(substation_form(problem).pieces(labels)[placed], return_index=True)
    return np.bincount(labels[placed][first], minlength=problem.zones)


def unreached(problem: Problem, labels: Ints) -> Bools:
    """In connected zones of whole regions, the substations outside their zone's largest piece."""
    if not (problem.connected and problem.keep_whole):
        return np.zeros(problem.size, dtype=np.bool_)
    form = substation_form(problem)
    return form.strays(labels, np.ones(form.size))


def _split_zones(form: Form, labels: Ints) -> Ints:
    """The zones that are in several pieces within one component."""
    _, first = np.unique(form.pieces(labels), return_index=True)
    shares, pieces = np.unique(form.shares(labels)[first], return_counts=True)
    return np.unique(shares[(shares >= 0) & (pieces > 1)] // form.component_count)


def _count_parted_groups(groups: Ints, labels: Ints) -> int:
    one_zone_of = np.zeros(groups.max() + 1, dtype=np.int64)
    one_zone_of[groups] = labels
    return len(np.unique(groups[one_zone_of[groups] != labels]))


def _checked_labels(form: Form, labels: ArrayLike) -> Ints:
    zone = np.asarray(labels)
    if zone.shape != (form.size,) or zone.dtype.kind not in "iu":
        raise InputError(f"A partition needs one whole number for each of {form.size} substations.")
    if zone.min() < MANY_ZONES or zone.max() >= form.zones:
        raise InputError(f"Zone labels must run from 0 to {form.zones - 1}.")
    return zone.astype(np.int64, copy=False)


def _checked_flows(form: Form, flows: ArrayLike) -> Floats:
    carried = np.array(flows, dtype=np.float64, ndmin=2)
    hours, edges = len(form.overshoots), len(form.pairs)
    if not hours and not carried.any():
        return np.zeros((0, edges))
    if carried.shape != (hours, edges) or not np.isfinite(carried).all():
        raise InputError(f"Flows need a finite number for each of {edges} edges in each hour.")
    return carried


def _count_bad_flows(form: Form, flows: Floats, cut: Bools) -> int:
    amount = np.abs(flows)
    limit = np.where(cut, form.capacities, 0.0)
    bad = amount > limit + TOLERANCE
    if form.sharing == "whole":
        bad |= (amount > TOLERANCE) & (amount < limit - TOLERANCE)
    return int(bad.any(axis=0).sum())


def _sum_by_zone(form: Form, zones: Ints, rows: Floats) -> Floats:
    if len(rows) > 100:
        return rows @ membership(zones, form.zones)
    bins = np.where(zones < 0, form.zones, zones)
    sums = [np.bincount(bins, row, form.zones + 1)[:-1] for row in rows]
    return np.array(sums, dtype=np.float64).reshape(len(rows), form.zones)


def _violation(count: int, which: Any, wording: str) -> Message:
    """`which` is a noun to count, or the zones at fault."""
    if isinstance(which, str) or count > 6:
        what = counted(count, which if isinstance(which, str) else "zone")
    elif count == 1:
        what = Message("zone", "zone {zone}", zone=int(which[0]) + 1)
    else:
        *first, last = (str(zone + 1) for zone in which)
        what = Message("zones", "zones {first} and {last}", first=", ".join(first), last=last)
    return Message("violation", wording, what=what)
