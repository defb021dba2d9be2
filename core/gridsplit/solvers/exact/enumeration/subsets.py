"""Few vertices, such as whole regions: the optimum by dynamic programming over all subsets.

With c(T) the cost of T as a zone, the best split of a set S into k zones costs

    fₖ(S) = min c(T) + fₖ₋₁(S − T)   over the T ⊆ S that hold S's first vertex,

which takes 3ⁿ/2 steps for each k.
"""

import math
from collections.abc import Callable

import numpy as np

from gridsplit.arrays import Bools, Floats, Ints
from gridsplit.model.compile import form_of
from gridsplit.model.sharing.flows import search_flows
from gridsplit.solvers.exact.enumeration.zone_costs import ZoneCosts, onto_pins
from gridsplit.solvers.exact.gap import Gap, ShouldStop
from gridsplit.solvers.jit import kernel, path_problem, warm

METHOD = "trying every set of regions"
_BATCH = 4096


def compile_subsets(status: Callable[[str], None]) -> None:
    def exercise() -> None:
        costs = ZoneCosts(form_of(path_problem(2, connected=True)))(_members(np.arange(4), 2))
        _best_zone(costs, _with_one_more_zone(costs, costs), 3)

    warm(exercise, status)


def try_all_subsets(gap: Gap, should_stop: ShouldStop) -> None:
    """Closes the gap, save that with sharing the cheapest zones may have no flows that suit all."""
    form, attempt = gap.form, gap.attempt
    costs_of, count = ZoneCosts(form), 1 << form.size
    costs = np.empty(count)
    for first in range(0, count, _BATCH):
        if should_stop():
            return
        sets = np.arange(first, min(first + _BATCH, count))
        costs[sets] = costs_of(_members(sets, form.size))
    costs[0] = math.inf
    tables = [costs]
    # The first zone takes vertex 0, so the others need only the sets without it.
    for _ in range(form.zones - 2):
        if should_stop():
            return
        tables.append(_with_one_more_zone(costs, tables[-1]))

    zones, rest = [], count - 1
    for table in reversed(tables[: form.zones - 1]):
        zones.append(_best_zone(costs, table, rest)[1])
        rest -= zones[-1]
    chosen = np.array([*zones, rest])
    if math.isinf(total := float(costs[chosen].sum())):
        gap.prove(math.inf, METHOD)
        return
    labels = onto_pins(form, _members(chosen, form.size).argmax(axis=0))
    judged = attempt.offer(labels, search_flows(form, labels, attempt.remaining() / 4)[0])
    even = form.alpha * form.total_weight**2 / form.zones
    gap.prove(gap.upper if judged.feasible else min(total + even - form.floor, gap.upper), METHOD)


def _members(sets: Ints, size: int) -> Bools:
    return np.asarray(sets[:, None] >> np.arange(size) & 1, dtype=np.bool_)


@kernel
def _with_one_more_zone(costs: Floats, table: Floats) -> Floats:
    more = np.full(len(costs), np.inf)
    for whole in range(2, len(costs), 2):
        more[whole] = _best_zone(costs, table, whole)[0]
    return more


@kernel
def _best_zone(costs: Floats, table: Floats, whole: int) -> tuple[float, int]:
    """The least cost of the set, and the zone of its first vertex; 0 if there is no split."""
    others = whole & (whole - 1)
    best, zone, rest = np.inf, 0, others
    while rest:
        cost = costs[whole - rest] + table[rest]
        if cost < best:
            best, zone = cost, whole - rest
        rest = (rest - 1) & others
    return best, zone
