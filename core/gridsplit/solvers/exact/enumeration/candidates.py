"""The sets of vertices that could be a zone, up to a given regret."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridsplit.arrays import Bools, Floats
from gridsplit.solvers.exact.enumeration.underestimates import Underestimates
from gridsplit.solvers.exact.gap import ShouldStop
from gridsplit.solvers.exact.lagrangian import Dual, arc_weights, size_costs
from gridsplit.solvers.exact.tree_dp.passes import forward
from gridsplit.solvers.exact.tree_dp.walk import list_sets, start_walk

BATCH_BYTES = 250_000
MAX_LISTED_BYTES, MAX_TABLE_BYTES = 60_000_000, 150_000_000
MAX_UNDERESTIMATES = 40
# Once a listing has filled some batches in vain, it fits tangents to their sets and starts again.
SAMPLES_PER_BATCH, SAMPLE_SIZE = 4, 160

Packed = NDArray[np.uint64]


class UnfinishedError(Exception):
    """A search ran out of time or memory, so it proves nothing."""


class Listed(NamedTuple):
    """Every possible zone whose regret is under `reach`, as rows of bits, by rising regret."""

    sets: Packed
    regrets: Floats
    reach: float
    work: int = 0  # how many batches the listing took


class Candidates:
    def __init__(self, estimates: Underestimates, dual: Dual) -> None:
        self.estimates, self.costs, self.dual = estimates, estimates.costs, dual
        form, cells = self.costs.form, int(dual.programme.cells[-1])
        batch = BATCH_BYTES // (form.size + len(form.overshoots) // 2)
        self._found = np.zeros((max(1, batch), form.size), dtype=np.bool_)
        # A row for each underestimate, filled in when it is first needed.
        rows, self._filled = min(MAX_UNDERESTIMATES, max(1, MAX_TABLE_BYTES // (8 * cells))), 0
        self._weights = np.empty((rows, len(dual.programme.cost)))
        self._tables = np.empty((rows, cells))

    def regrets(self, members: Bools) -> Floats:
        """Each set's regret; infinite if it cannot be a zone."""
        regrets = self.costs(members) - self.dual.lowest
        possible = np.isfinite(regrets)
        regrets[possible] -= members[possible] @ self.dual.multipliers
        return regrets

    def up_to(self, reach: float, should_stop: ShouldStop, most: float = math.inf) -> Listed:
        """The reach is lowered where it would take in many more sets than `most`.

        A listing shows the lowest regret of any zone. `dual` is raised by that, and the regrets
        and reach that come back are those of the raised dual.
        """
        form, programme = self.costs.form, self.dual.programme
        weights, tables = self._limits()
        least = tables[:, programme.cells[-2] :].T - self.estimates.allowances[: len(tables)]
        least += size_costs(form, programme)[:, None] - self.dual.lowest
        wasted: list[Bools] = []
        is_learning = form.gamma > 0 and len(tables) < len(self._tables)
        parts, held, work = [Listed(pack(self._found[:0]), np.zeros(0), reach)], 0, 0
        for size in np.argsort(least.max(axis=1)).tolist():
            if least[size].max() > reach:
                break
            walk = start_walk(programme, size, reach - least[size])
            while not walk.ended:
                count = list_sets(programme, weights, tables, walk, self._found)
                regrets = self.regrets(self._found[:count])
                if (near := regrets <= reach).any():
                    parts.append(Listed(pack(self._found[:count][near]), regrets[near], reach))
                    held += int(near.sum())
                if is_learning and len(far := np.flatnonzero(~near)) > count / 2 + 16:
                    wasted += list(self._found[far[:: len(far) // SAMPLES_PER_BATCH]])
                    if len(wasted) >= SAMPLE_SIZE:
                        if self.estimates.add_tangents(np.array(wasted)):
                            return self.up_to(reach, should_stop, most)
                        wasted.clear()
                work += 1
                if held > 2 * most:
                    parts, held = [_merged(parts, int(most))], int(most)
                    lowered = parts[0].reach - self.dual.error  # Past any number of ties.
                    walk.slack[:] -= reach - lowered
                    reach = lowered
                if held * (form.size / 8 + 16) > MAX_LISTED_BYTES or should_stop():
                    raise UnfinishedError
        sets, regrets, *_ = _merged(parts, held)
        lowest = max(0.0, float(regrets.min(initial=reach)))
        self.dual = self.dual.raised(lowest)
        return Listed(sets, regrets - lowest, reach - lowest, work)

    def _limits(self) -> tuple[Floats, Floats]:
        """The arcs' weights and the forward table, with each underestimate added in turn."""
        programme, slopes = self.dual.programme, self.estimates.slopes[: len(self._tables)]
        for row in range(self._filled, len(slopes)):
            self._weights[row] = arc_weights(programme, self.dual.multipliers - slopes[row])
            self._tables[row] = forward(programme, self._weights[row], False)
        self._filled = len(slopes)
        return self._weights[: self._filled], self._tables[: self._filled]


def pace(work: int, work_before: int) -> float:
    """A factor for the next rise. Each round repeats the last, so should be a few times as long."""
    if work <= 2 * work_before + 4:
        return 1.5
    return 0.7 if work > 5 * work_before > 0 else 1.0


def _merged(parts: list[Listed], most: int) -> Listed:
    regrets = np.concatenate([part.regrets for part in parts])
    order = np.argsort(regrets, kind="stable")
    reach = float(regrets[order[most]]) if most < len(order) else parts[0].reach
    sets = np.concatenate([part.sets for part in parts])
    return Listed(sets[order[:most]], regrets[order[:most]], reach)


def pack(members: Bools) -> Packed:
    """The last axis as bits, in whole words."""
    words = np.zeros((*members.shape[:-1], 8 * -(-members.shape[-1] // 64)), dtype=np.uint8)
    words[..., : -(-members.shape[-1] // 8)] = np.packbits(members, axis=-1, bitorder="little")
    return words.view(np.uint64)


def unpack(sets: Packed, size: int) -> Bools:
    return np.unpackbits(sets.view(np.uint8), axis=-1, count=size, bitorder="little").view(np.bool_)
