"""Closing the gap: every partition up to some excess, as an exact cover by listed zones.

A partition's excess is the Lagrangian bound plus its zones' regrets, so an excess leaves a budget
of regret. At most one zone can use more than half of it. The others are all listed, and that one is
whatever they leave over. The search always branches on the vertex that the fewest listed zones can
still hold, like Knuth's Algorithm X. The excess is raised in rounds, and each finished round is a
proof. See Rönnberg and Larsson, https://doi.org/10.1016/j.disopt.2018.09.001, on the columns that
an integer optimum needs.
"""

from contextlib import suppress

import numpy as np

from gridsplit.arrays import Bools, Floats, Ints
from gridsplit.model.sharing.flows import search_flows
from gridsplit.solvers.exact.enumeration.candidates import (
    Candidates,
    Listed,
    Packed,
    UnfinishedError,
    pace,
    pack,
    unpack,
)
from gridsplit.solvers.exact.enumeration.zone_costs import onto_pins
from gridsplit.solvers.exact.gap import Gap, ShouldStop
from gridsplit.solvers.exact.lagrangian import cost_scale
from gridsplit.solvers.jit import kernel

METHOD = "listing zones"
ROUNDS = 12
# Deeper than this the search never ends, and Python's stack would.
MAX_ZONES = 64
# Listing one batch of sets takes about as long as this many nodes of the search.
NODES_PER_BATCH = 50
MAX_DEAD_END_BYTES = 50_000_000


def close_gap(gap: Gap, candidates: Candidates, should_stop: ShouldStop) -> None:
    """Raise the bound and offer better partitions, until the gap closes or a round is too long."""
    if gap.form.zones > MAX_ZONES:
        return
    rise = gap.step or min(gap.upper - gap.lower, 3 * cost_scale(gap.form)) / ROUNDS
    reach, listing_work, search_work = 0.0, 0, 0
    with suppress(UnfinishedError):
        while not should_stop():
            whole_steps = gap.step and gap.step * max(1, rise // gap.step)
            ceiling = min(gap.lower + (whole_steps or rise), gap.upper)
            budget = gap.below(ceiling) - candidates.dual.proven
            # A longer list makes a shorter search, so the one that was quicker gets the extra work.
            if listing_work <= search_work + 10 and gap.form.zones > 2:
                reach = min(budget, reach + 2 * rise)
            work_before = listing_work + search_work
            listed = candidates.up_to(max(reach, budget / 2), should_stop)
            gap.prove(candidates.dual.proven, METHOD)
            nodes = CoverSearch(gap, candidates, listed, ceiling, should_stop).run()
            gap.prove(min(ceiling, gap.upper), METHOD)
            reach, listing_work, search_work = listed.reach, listed.work, nodes // NODES_PER_BATCH
            rise *= pace(listing_work + search_work, work_before)


class CoverSearch:
    """Judges every partition that could be feasible and has an excess below the ceiling."""

    def __init__(
        self,
        gap: Gap,
        candidates: Candidates,
        listed: Listed,
        ceiling: float,
        should_stop: ShouldStop,
    ) -> None:
        self.gap, self.form = gap, gap.form
        self.candidates, self.dual, self.listed = candidates, candidates.dual, listed
        self.ceiling = ceiling
        self.should_stop = should_stop
        self._nodes = self._covers = 0
        self._dead_ends: dict[tuple[int, bytes], float] = {}

    @property
    def budget(self) -> float:
        """The most regret that a partition of interest can have."""
        return self.gap.below(min(self.ceiling, self.gap.upper)) - self.dual.proven

    def run(self) -> int:
        """Returns how many nodes it took."""
        everyone = np.ones(self.form.size, dtype=np.bool_)
        not_empty = np.flatnonzero(self.listed.sets.any(axis=1))
        self._extend([], everyone, ~everyone, 0.0, not_empty)
        return self._nodes

    def _extend(
        self, chosen: list[Bools], free: Bools, reserved: Bools, spent: float, among: Ints
    ) -> None:
        """Split the free vertices in every way; the `reserved` ones go to the unlisted zone."""
        # Different zones often leave the same rest.
        rest, covers = (len(chosen), np.packbits([free, reserved]).tobytes()), self._covers
        if spent < self._dead_ends.get(rest, np.inf):
            self._branch(chosen, free, reserved, spent, among)
            if self._covers == covers:
                self._dead_ends[rest] = spent
            if len(self._dead_ends) * (len(free) / 4 + 200) > MAX_DEAD_END_BYTES:
                self._dead_ends.clear()

    def _branch(
        self, chosen: list[Bools], free: Bools, reserved: Bools, spent: float, among: Ints
    ) -> None:
        self._nodes += 1
        if self.should_stop():
            raise UnfinishedError
        others = self.form.zones - len(chosen) - 1
        if not others and free.any():
            self._finish(chosen, free, spent)
        sets, regrets, reach, _ = self.listed
        while others:
            has_unlisted = bool(reserved.any())
            room = self.budget - spent - reach * has_unlisted
            among, counts = _narrow(sets, regrets, among, pack(~free | reserved), room)
            if not len(among) or others * regrets[among[0]] > room:
                return
            counts = counts[: len(free)]
            reserved = free & (counts == 0)
            if reserved.sum() > self.dual.programme.largest:
                return
            if reserved.any() and not has_unlisted:
                continue
            vertex = int(np.where(counts, counts, len(sets) + 1).argmin())
            holds = sets.view(np.uint8)[among, vertex // 8] >> vertex % 8 & 1
            for row in among[holds > 0].tolist():
                zone = unpack(sets[row], len(free))
                self._extend([*chosen, zone], free & ~zone, reserved, spent + regrets[row], among)
            reserved[vertex] = True

    def _finish(self, chosen: list[Bools], rest: Bools, spent: float) -> None:
        """Make the last zone of the rest."""
        if spent > self.budget:
            return
        regret = spent + self.candidates.regrets(rest[None])[0]
        if regret > self.budget:
            return
        self._covers += 1
        if regret < self.gap.lower - self.dual.bound - self.dual.error:
            return
        labels = onto_pins(self.form, np.argmax([*chosen, rest], axis=0))
        attempt = self.gap.attempt
        flows, is_settled = search_flows(self.form, labels, min(0.3, attempt.remaining()))
        if not attempt.offer(labels, flows).feasible and not is_settled:
            raise UnfinishedError


@kernel
def _narrow(
    sets: Packed, regrets: Floats, among: Ints, blocked: Packed, room: float
) -> tuple[Ints, Ints]:
    """The sets that avoid the blocked vertices and fit the room, and how many hold each vertex."""
    kept, count = np.empty(len(among), dtype=np.int64), 0
    # Row i holds binary digit i of every vertex's count, so that one word adds 64 at once.
    digits = np.zeros((40, len(blocked)), dtype=np.uint64)
    for row in among:
        if regrets[row] > room:
            break
        overlap = np.uint64(0)
        for word in range(len(blocked)):
            overlap |= sets[row, word] & blocked[word]
        if overlap:
            continue
        kept[count] = row
        count += 1
        for word in range(len(blocked)):
            carry, digit = sets[row, word], 0
            while carry:
                digits[digit, word] ^= carry
                carry &= ~digits[digit, word]
                digit += 1
    counts, digit = np.zeros(64 * len(blocked), dtype=np.int64), 0
    while count >> digit:
        for vertex in range(len(counts)):
            bit = digits[digit, vertex // 64] >> np.uint64(vertex % 64) & np.uint64(1)
            counts[vertex] += np.int64(bit) << digit
        digit += 1
    return kept[:count], counts
