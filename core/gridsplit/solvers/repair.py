"""Feasibility repair: from any labels to a feasible partition near them.

1. Pinned substations go to their zones, and those in no zone go where they cost least.
2. For connected zones, shortest paths join each zone's pins. The zone keeps its pinned or largest
   piece in each component, and every other piece goes to the neighbouring zone where it costs
   least. An empty zone gets one substation.
3. With sharing, flows are found again if the given ones do not balance.
4. Greedy moves bring the zones under the limit k.
5. Zones that are still over it merge with others, and those left empty get one substation again.
   Pins or a tight k can make the repair fail.
"""

from collections.abc import Callable

import numpy as np

from gridsplit.arrays import Bools, Floats, Ints
from gridsplit.model.evaluate import NO_ZONE, judge
from gridsplit.model.form import Form
from gridsplit.model.problem import TOLERANCE
from gridsplit.model.sharing.flows import find_flows
from gridsplit.solvers.local_search import LocalSearch

# One zone's path can wall in another's pin, so other orders and paths are tried.
_JOINING_TRIES = 20


def repair(
    form: Form,
    labels: Ints,
    flows: Floats | None = None,
    should_stop: Callable[[], bool] = bool,
    *,
    descend: bool = False,
    is_late: Callable[[], bool] = bool,
) -> tuple[Ints, Floats | None]:
    """Labels and flows, feasible if it can make them so. `should_stop` cuts only the moves short.

    With `descend`, moves also lower the cost until none does, or until it `is_late`.
    """
    labels = well_formed(form, labels)
    tail, head = form.pairs.T
    if form.sharing != "none" and not judge(form, labels, flows).feasible:
        flows = find_flows(form, labels)

    # With flows held fixed, each counts at its two ends, and cancels once they share a zone.
    overshoots = form.overshoots
    if flows is not None:
        overshoots = overshoots.copy()
        np.add.at(overshoots.T, head, flows.T)
        np.subtract.at(overshoots.T, tail, flows.T)
    search = LocalSearch(form, labels, overshoots)
    search.relieve(should_stop)
    if descend:
        search.descend(lambda: should_stop() or is_late())
        search.relieve(should_stop)
    labels = merge_until_feasible(form, search.labels, search.balances[:, :-1])
    if (labels != search.labels).any():
        search = LocalSearch(form, labels, overshoots)
        search.fill()
        search.relieve(should_stop)
        if descend:
            search.descend(lambda: should_stop() or is_late())
        labels = search.labels
    return labels, None if flows is None else np.where(labels[tail] != labels[head], flows, 0.0)


def well_formed(form: Form, labels: Ints) -> Ints:
    """Steps 1 and 2 alone: every rule but the limit k."""
    labels = np.where(form.pinned >= 0, form.pinned, labels)
    if (labels < 0).any():
        search = LocalSearch(form, labels, form.overshoots[:0])
        for vertex in np.flatnonzero(labels < 0).tolist():
            search.place([vertex])
        labels = search.labels
    return filled(form, _connect(form, labels) if form.connected else labels)


def filled(form: Form, labels: Ints) -> Ints:
    """With one vertex in each zone that had none."""
    if np.bincount(labels, minlength=form.zones).all():
        return labels
    search = LocalSearch(form, labels, form.overshoots)
    search.fill()
    return search.labels


def merge_until_feasible(
    form: Form, labels: Ints, balances: Floats, should_stop: Callable[[], bool] = bool
) -> Ints:
    """Merge the zone furthest over the limit with the one that helps it most, again and again.

    `balances` has shape (hours, zones). Two zones with pins cannot merge, so this can fail.
    """
    balances = balances.copy()
    merged_into = np.arange(form.zones)
    has_pins = np.isin(merged_into, form.pinned)
    while balances.max(initial=0) > TOLERANCE and not should_stop():
        worst = int(balances.max(axis=0).argmax())
        partners = (merged_into == np.arange(form.zones)) & ~(has_pins & has_pins[worst])
        partners[worst] = False
        if form.connected:
            partners &= _may_join(form, merged_into[labels], worst)
        # A zone with no balance is no help, except as a bridge to those beyond it.
        if (useful := partners & balances.any(axis=0)).any():
            partners = useful
        if not partners.any():
            break
        joined = (balances[:, partners] + balances[:, [worst]]).max(axis=0)
        partner = int(np.flatnonzero(partners)[joined.argmin()])
        kept, gone = (worst, partner) if has_pins[worst] else (partner, worst)
        balances[:, kept] += balances[:, gone]
        balances[:, gone] = 0.0
        merged_into[merged_into == gone] = kept
    return merged_into[labels]


def _may_join(form: Form, labels: Ints, zone: int) -> Bools:
    """The zones that border this one in every component that both touch."""
    unjoined = np.zeros((form.zones, form.component_count), dtype=np.bool_)
    unjoined[labels, form.components] = True
    unjoined &= unjoined[zone].copy()
    ends = form.pairs[(labels[form.pairs] == zone).any(axis=1)]
    unjoined[labels[ends], form.components[ends]] = False
    return np.asarray(~unjoined[:, :-1].any(axis=1))


def one_zone(form: Form) -> Ints:
    """The last resort: all that pins allow in one zone, which leaves the others empty."""
    pinned = form.pinned
    fullest = np.bincount(pinned[pinned >= 0], minlength=1).argmax()
    return np.where(pinned >= 0, pinned, fullest)


def _connect(form: Form, labels: Ints) -> Ints:
    labels = _join_pins(form, labels)
    piece, is_pinned = form.pieces(labels), form.pinned >= 0
    stray = form.strays(labels, np.where(is_pinned, form.size, 1.0))
    stray &= ~np.isin(piece, piece[is_pinned])

    search = LocalSearch(form, np.where(stray, NO_ZONE, labels), form.overshoots[:0])
    members = np.split(np.argsort(piece, kind="stable"), np.cumsum(np.bincount(piece))[:-1])
    ends = np.vstack((form.pairs, form.pairs[:, ::-1]))
    # The kept pieces grow outwards, a ring of stray pieces at a time.
    while len(ends := ends[search.labels[ends[:, 0]] == form.zones]):
        touches = np.zeros((len(members), form.zones + 1), dtype=np.bool_)
        touches[piece[ends[:, 0]], search.labels[ends[:, 1]]] = True
        for number in np.flatnonzero(touches[:, :-1].any(axis=1)).tolist():
            search.place(members[number].tolist(), touches[number, :-1])
    return search.labels


def _join_pins(form: Form, labels: Ints) -> Ints:
    """Give each zone paths between its pins, through its own substations where it can."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    pins, shares = form.pinned, form.shares(form.pinned)
    starts, neighbours, _ = form.adjacency
    rng, several = np.random.default_rng(0), np.flatnonzero(np.bincount(shares[shares >= 0]) > 1)
    for attempt in range(_JOINING_TRIES):
        held, joined = pins.copy(), True
        for share in rng.permutation(several):
            zone = share // form.component_count
            lengths = rng.lognormal(0, attempt / 5, form.size)
            lengths[labels == zone] *= 1 if attempt else 1e-6
            lengths[(held >= 0) & (held != zone)] = np.inf
            lines = lengths[neighbours], neighbours.astype(np.int32), starts.astype(np.int32)
            first, *others = np.flatnonzero(shares == share)
            network = csr_array(lines, shape=(form.size, form.size))
            previous = dijkstra(network, indices=first, return_predecessors=True)[1]
            joined &= bool((previous[others] >= 0).all())
            for vertex in others:
                while (vertex := previous[vertex]) >= 0 and held[vertex] != zone:
                    held[vertex] = zone
        if joined:
            break
    return np.where(held >= 0, held, labels)
