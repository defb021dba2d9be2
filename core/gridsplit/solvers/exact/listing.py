"""Closing the gap by listing every zone that could be in a better partition.

A partition's excess is the priced bound plus its zones' regrets. To find all partitions up to some
excess, take their zones in order of regret: with r zones still to choose, the next has at most 1/r
of the regret that is left, and the last is whatever remains. Unlike the prices, this sees surplus
and the options. The excess is raised in rounds, and each finished round is a proof.
"""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from gridsplit.arrays import Bools, Floats, Ints
from gridsplit.model.problem import TOLERANCE
from gridsplit.model.sharing import search_flows
from gridsplit.solvers.exact.gap import Gap
from gridsplit.solvers.exact.passes import list_sets, start_walk
from gridsplit.solvers.exact.prices import Pricing

METHOD = "listing zones"
ROUNDS = 12
# A round that lists fewer than this was cheap, so the next one reaches further.
FEW_ZONES = 200
MAX_LISTED_BYTES = 40_000_000
BATCH_BYTES = 500_000
# Deeper than this the search never ends, and Python's stack would.
MAX_ZONES = 64

Packed = NDArray[np.uint64]


class _GiveUpError(Exception):
    """The round cannot be finished, so it proves nothing."""


def list_zones(gap: Gap, pricing: Pricing, should_stop: Callable[[], bool]) -> None:
    """Raise the bound and offer better partitions, until the gap closes or the list is too long."""
    if math.isinf(gap.upper) or not 2 <= gap.problem.zones <= MAX_ZONES:
        return
    rise = max(gap.step, min(gap.upper - gap.lower, 3 * gap.problem.beta) / ROUNDS)
    with suppress(_GiveUpError):
        while not should_stop():
            ceiling = gap.lower + rise - gap.step / 2
            listed = _Round(gap, pricing, ceiling, should_stop).run()
            gap.prove(ceiling, METHOD)
            if listed < FEW_ZONES:
                rise *= 1.5


class _Round:
    """Judges every partition that could be feasible, up to an excess."""

    def __init__(
        self, gap: Gap, pricing: Pricing, ceiling: float, should_stop: Callable[[], bool]
    ) -> None:
        self.gap, self.problem, self.pricing = gap, gap.problem, pricing
        self.ceiling = ceiling
        self.should_stop = should_stop
        self.batch = max(1, BATCH_BYTES // self.problem.size)
        self.pins = np.flatnonzero(self.problem.pinned >= 0)

    @property
    def budget(self) -> float:
        """The most regret that a partition of interest can have."""
        return min(self.ceiling, self.gap.target) - self.pricing.bound + self.pricing.error

    def run(self) -> int:
        """Returns how many zones it listed."""
        sets, regrets = self._candidates()
        self._extend([], 0.0, sets, regrets)
        return len(sets)

    def _candidates(self) -> tuple[Packed, Floats]:
        """The zones that can come before the last, by rising regret."""
        pricing, limit = self.pricing, self.budget / 2
        batch = np.zeros((self.batch, self.problem.size), dtype=np.bool_)
        sets, regrets, held = [_pack(batch[:0])], [np.zeros(0)], 0
        for size in np.flatnonzero(pricing.regrets <= limit).tolist():
            walk = start_walk(pricing.circuit, size, limit - pricing.regrets[size])
            while count := list_sets(pricing.circuit, pricing.weights, pricing.table, walk, batch):
                regret = self._regrets(batch[:count])
                sets.append(_pack(batch[:count][np.isfinite(regret)]))
                regrets.append(regret[np.isfinite(regret)])
                held += sets[-1].nbytes + 64 * len(sets[-1])
                if held > MAX_LISTED_BYTES or self.should_stop():
                    raise _GiveUpError
        order = np.argsort(np.concatenate(regrets), kind="stable")
        return np.concatenate(sets)[order], np.concatenate(regrets)[order]

    def _regrets(self, members: Bools) -> Floats:
        """Each set's regret; infinite if it cannot be a zone, whatever the others are."""
        problem = self.problem
        tails, heads = problem.grid.pairs.T
        inside, cut = members.astype(float), (members[:, tails] != members[:, heads]).astype(float)
        unevenness = (inside.sum(axis=1) - problem.size / problem.zones) ** 2
        cost = problem.alpha * unevenness + cut @ problem.edge_costs / 2
        unshareable = (inside @ problem.loads.T).max(axis=1) - cut @ problem.capacities
        rounding = 1e-12 * (np.abs(problem.loads).sum() + problem.capacities.sum())
        allowed = unshareable <= TOLERANCE + rounding
        for zone in np.unique(problem.pinned[self.pins]):
            group, held = problem.pinned[self.pins] == zone, members[:, self.pins]
            allowed &= ~held[:, group].any(axis=1) | (held == group).all(axis=1)
        return np.where(allowed, cost - inside @ self.pricing.prices - self.pricing.lowest, np.inf)

    def _extend(self, chosen: list[Packed], spent: float, sets: Packed, regrets: Floats) -> None:
        """Add each of the sets, all disjoint from the chosen zones, as the next zone."""
        to_choose = self.problem.zones - len(chosen)
        count = int(np.searchsorted(regrets, (self.budget - spent) / to_choose, side="right"))
        if to_choose == 2:
            for first in range(0, count, self.batch):
                part = slice(first, min(count, first + self.batch))
                self._finish(chosen, spent + regrets[part], sets[part])
            return
        for first in range(count):
            if self.should_stop():
                raise _GiveUpError
            total = spent + regrets[first]
            last = np.searchsorted(regrets, (self.budget - total) / 2, side="right")
            # From `first` itself, because any number of zones may be empty.
            apart = first + np.flatnonzero(~(sets[first:last] & sets[first]).any(axis=1))
            self._extend([*chosen, sets[first]], total, sets[apart], regrets[apart])

    def _finish(self, chosen: list[Packed], spent: Floats, sets: Packed) -> None:
        """Complete the chosen zones with each of the sets and what it leaves over."""
        if self.should_stop():
            raise _GiveUpError
        labels = np.full(self.problem.size, len(chosen) + 1)
        for zone, packed in enumerate(chosen):
            labels[self._unpack(packed)] = zone
        members = self._unpack(sets)
        totals = spent + self._regrets(~members & (labels > len(chosen)))
        ruled_out = self.gap.lower - self.pricing.bound - self.pricing.error
        for row in np.argsort(totals)[(totals < ruled_out).sum() :]:
            if totals[row] > self.budget:
                return
            if self.should_stop():
                raise _GiveUpError
            self._judge(self._onto_pins(np.where(members[row], len(chosen), labels)))

    def _judge(self, labels: Ints) -> None:
        attempt, seconds = self.gap.attempt, min(0.3, self.gap.attempt.remaining())
        flows, is_settled = search_flows(self.problem, labels, seconds)
        if not attempt.offer(labels, flows).feasible and not is_settled:
            raise _GiveUpError

    def _onto_pins(self, labels: Ints) -> Ints:
        """Renumber the zones so that each pinned vertex is in its own."""
        pinned = dict(zip(labels[self.pins], self.problem.pinned[self.pins], strict=True))
        spare = iter(sorted(set(range(self.problem.zones)) - set(pinned.values())))
        names = [pinned[old] if old in pinned else next(spare) for old in range(self.problem.zones)]
        return np.array(names, dtype=np.int64)[labels]

    def _unpack(self, packed: Packed) -> Bools:
        bits = np.unpackbits(packed.view(np.uint8), axis=-1, count=self.problem.size)
        return bits.view(np.bool_)


def _pack(members: Bools) -> Packed:
    padded = np.pad(members, ((0, 0), (0, -members.shape[1] % 64)))
    return np.packbits(padded, axis=1).view(np.uint64)
