"""A planner's rules as weights, groups and pins, and the contradictions among them."""

from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from gridsplit.arrays import Floats, Ints
from gridsplit.errors import InputError
from gridsplit.grid.grid import Grid, pieces_of
from gridsplit.grid.places.coordinates import positions
from gridsplit.grid.surplus import Surplus
from gridsplit.language import N_
from gridsplit.messages import Message

if TYPE_CHECKING:
    from gridsplit.model.problem import Problem

# A route's length, in lines, through a substation that another rule holds.
_IN_THE_WAY = 1e6


def by_ids(problem: "Problem") -> dict[str, Any]:
    """The rules that are set, with each substation by its id. Unknown ones are refused."""
    grid, given = problem.grid, problem.keep_whole
    if not (given or problem.together or problem.never_cut or problem.apart or problem.pins):
        return {}
    from gridsplit.grid.rules import Substations, known_regions

    find = Substations(grid)
    regions = known_regions(given, grid) if isinstance(given, str) else given
    if not isinstance(regions, Mapping) or not isinstance(problem.pins, Mapping):
        raise InputError("keep_whole and pins each map substations to a region or a zone.")
    sets = [problem.apart, problem.together, problem.never_cut]
    for each in (*sets, *problem.together, *problem.never_cut):
        if isinstance(each, str) or not isinstance(each, Iterable):
            raise InputError("apart is a list of substations; together and never_cut, of lists.")
    return {
        "keep_whole": dict(zip(find.ids(regions), map(str, regions.values()), strict=True)),
        "together": [find.ids(each) for each in problem.together],
        "never_cut": [find.line(each) for each in problem.never_cut],
        "apart": list(dict.fromkeys(find.ids(problem.apart))),
        "pins": dict(zip(find.ids(problem.pins), problem.pins.values(), strict=True)),
    }


def weights_of(surplus: Surplus, balance: str) -> Floats:
    """Each substation's mean demand or installed plant, scaled to a mean of 1."""
    amounts = np.zeros(surplus.values.shape[1])
    if balance == "substations":
        return amounts + 1
    if balance == "demand" and surplus.demand is not None:
        amounts = surplus.durations @ surplus.demand
    elif balance == "plant" and (fleet := surplus.fleet):
        # A profile is a share of the plant's size, unless it is in MW itself.
        peaks = np.append(fleet.profiles.max(axis=0, initial=1), 1)
        sizes = fleet.plants["mw"].to_numpy() * peaks[fleet.plants["profile"].to_numpy()]
        np.add.at(amounts, fleet.plants["substation"].to_numpy(), sizes)
    elif balance == "plant" and surplus.generation is not None:
        amounts = surplus.generation.max(axis=0)
    amounts = amounts.clip(min=0)
    if not amounts.any():
        raise InputError(
            Message(
                "no-weights",
                "Zones cannot be balanced by {balance}, since this surplus gives none. Balance "
                "them by substations.",
                balance=Message("balance", balance),
            )
        )
    return np.asarray(amounts / amounts.mean())


def groups_of(problem: "Problem") -> Ints:
    """Whole regions, lines that are never cut, and substations that stay together.

    In connected zones the latter keep the route with the fewest lines between them too, or their
    zone could be joined by nothing but the rule.
    """
    grid = problem.grid
    if not (problem.keep_whole or problem.together or problem.never_cut):
        return np.arange(grid.size)
    regions: dict[str, list[str]] = {}
    for vertex, region in problem.keep_whole.items():
        if region:
            regions.setdefault(region, []).append(vertex)
    place = _places(grid)
    sets = [[place[v] for v in each] for each in (*regions.values(), *problem.never_cut)]
    held = [place[v] for each in (problem.apart, problem.pins, *problem.together) for v in each]
    for each in problem.together:
        members = [place[vertex] for vertex in each]
        if problem.connected and members:
            members += _route(grid, _joined(grid, sets), members, held)
        sets.append(members)
    return _joined(grid, sets)


def with_apart(problem: "Problem") -> Ints:
    """Each substation's pin, where those that lie apart take the free zones from north to south.

    Zones with no pin are interchangeable, so this loses no partition.
    """
    if not problem.apart:
        return problem.pinned
    pinned, loose = problem.pinned.copy(), _loose(problem)
    free = np.setdiff1d(np.arange(problem.zones), pinned)
    pinned[loose[np.argsort(-positions(problem.grid)[loose, 1])]] = free[: len(loose)]
    return pinned


def count_not_apart(problem: "Problem", labels: Ints) -> int:
    """How many of the substations that must lie apart share a zone with another."""
    if not problem.apart:
        return 0
    counts = np.bincount(labels[_rows(problem, problem.apart)])
    return int(counts[counts > 1].sum())


def check_rules(problem: "Problem") -> None:
    """Raises InputError, with the substations at fault, if the rules contradict each other."""
    grid, groups, apart = problem.grid, problem.groups, _rows(problem, problem.apart)
    lines = {frozenset(pair) for pair in grid.pairs.tolist()} if problem.never_cut else set()
    for ends in (_rows(problem, each) for each in problem.never_cut):
        if frozenset(ends.tolist()) not in lines:
            _refuse(problem, ends, N_("No line joins {names}. Keep them together instead."))
    if len(apart) > problem.zones:
        _refuse(problem, apart, N_("{names} cannot lie apart in {zones} zones. Raise P."))
    pinned, is_merged = problem.pinned, groups.max() + 1 < grid.size
    pins = np.flatnonzero(pinned >= 0)
    for group in np.unique(groups[np.append(pins, apart)]) if is_merged else ():
        if len(both := apart[groups[apart] == group]) > 1:
            _refuse(problem, both, N_("{names} must lie apart, but {tie}. Drop one rule."))
        if len(set(pinned[both := pins[groups[pins] == group]])) > 1:
            wording = N_("{names} are pinned to different zones, but {tie}. Drop one rule.")
            _refuse(problem, both, wording)
    if (count := len(np.unique(groups))) < problem.zones:
        raise InputError(
            Message(
                "rules",
                "The rules bind the grid into too few parts for P = {zones}: only {count}. Lower "
                "P, or drop a rule.",
                zones=problem.zones,
                count=count,
            )
        )
    if len(apart):
        _check_apart_beside_pins(problem, apart)


def _check_apart_beside_pins(problem: "Problem", apart: Ints) -> None:
    zones = _pin_of_group(problem)[apart]
    for zone in set(zones.tolist()) - {-1}:
        if len(both := apart[zones == zone]) > 1:
            wording = N_("{names} must lie apart, but pins put them in one zone. Drop one rule.")
            _refuse(problem, both, wording)
    if (zones < 0).any() and set(problem.pins.values()) - set(zones.tolist()):
        wording = N_(
            "Beside pins, the substations that must lie apart need pins too. Pin {names}, or "
            "unpin the others."
        )
        _refuse(problem, apart[zones < 0], wording)


def _refuse(problem: "Problem", rows: Ints, wording: str) -> None:
    from gridsplit.grid.rules import called

    ids = [problem.grid.ids[row] for row in rows]
    region, *others = {problem.keep_whole.get(vertex) for vertex in ids}
    tie = Message("tie", "other rules keep them together")
    if region and not others:
        tie = Message("tie", "{region} is kept whole", region=region)
    names = called(problem.grid, ids)
    raise InputError(Message("rules", wording, names=names, tie=tie, zones=problem.zones))


def _pin_of_group(problem: "Problem") -> Ints:
    """For each substation, the zone that it or another of its group is pinned to, or −1."""
    zones = np.full(problem.size, -1)
    np.maximum.at(zones, problem.groups, problem.pinned)
    return zones[problem.groups]


def _loose(problem: "Problem") -> Ints:
    apart = _rows(problem, problem.apart)
    return np.asarray(apart[_pin_of_group(problem)[apart] < 0])


def _route(grid: Grid, groups: Ints, members: list[int], held: list[int]) -> list[int]:
    """The substations on the ways from each member to the nearest of those before it."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    in_the_way = np.isin(groups, groups[held]) & ~np.isin(groups, groups[members])
    # One vertex for each group, since regions join region to region.
    ends = np.unique(np.sort(groups[grid.pairs], axis=1), axis=0).astype(np.int32)
    lengths = np.where(np.isin(ends, groups[in_the_way]).any(axis=1), _IN_THE_WAY, 1.0)
    network = csr_array((lengths, tuple(ends.T)), shape=(grid.size, grid.size))
    reached = [int(groups[members[0]])]
    for group in groups[members[1:]].tolist():
        previous = dijkstra(network, False, reached, return_predecessors=True, min_only=True)[1]
        while group >= 0 and group not in reached:
            reached.append(group)
            group = int(previous[group])
    return list(np.flatnonzero(np.isin(groups, reached)))


def _joined(grid: Grid, sets: list[list[int]]) -> Ints:
    links = [pair for each in sets for pair in pairwise(each)]
    return pieces_of(grid.size, np.array(links, dtype=np.int64).reshape(-1, 2))


def _places(grid: Grid) -> dict[str, int]:
    return {vertex: row for row, vertex in enumerate(grid.ids)}


def _rows(problem: "Problem", ids: Iterable[str]) -> Ints:
    place = _places(problem.grid) if ids else {}
    return np.array([place[vertex] for vertex in ids], dtype=np.int64)
