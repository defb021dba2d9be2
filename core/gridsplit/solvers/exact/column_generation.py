"""A Lagrangian bound over the zones that are really possible, by stabilised column generation.

The bound of `lagrangian` still holds if its minimum runs over only the sets that keep k, the pins
and connection, each with its imbalance cost. That minimum comes from listing the sets in order of
regret. The cheapest join a pool, and the next multipliers are the best for the pool: they maximise

    Σ π + P · soft minimum over the pool of (cost(S) − π(S)) − (damping / 2)·‖π − last π‖².

The pool only guides the multipliers. Each bound comes from a finished listing, so it holds however
good they are. See Lübbecke and Desrosiers, "Selected Topics in Column Generation".
"""

import math
from contextlib import suppress

import numpy as np
from scipy import sparse

from gridsplit.arrays import Floats
from gridsplit.model.form import Form
from gridsplit.solvers.exact.enumeration.candidates import (
    Candidates,
    Listed,
    UnfinishedError,
    pace,
    unpack,
)
from gridsplit.solvers.exact.gap import Gap, ShouldStop
from gridsplit.solvers.exact.lagrangian import Dual, cost_scale, dual_at, minimise

METHOD = "column generation"
COLUMNS_PER_ROUND = 800
MAX_POOL_ENTRIES = 3_000_000
STEPS_PER_ROUND = 50
# A round may take this share of the remaining time, and this many may run out of it.
ROUND_SHARE, MAX_UNFINISHED = 0.1, 2
# Once a listing that found sets takes this many batches, no longer one is tried.
ENOUGH_BATCHES = 30
# The rest are in units of β, or of 1/β for the damping.
FIRST_SOFTNESS, LAST_SOFTNESS = 0.04, 0.003
FIRST_DAMPING, LEAST_DAMPING = 40.0, 2.0
# Sets that are dearer than the cheapest by more than this are of no use to the pool.
WINDOW = 0.3


def generate_columns(gap: Gap, best: Candidates, should_stop: ShouldStop) -> Candidates:
    """Raise the bound until it settles; returns the candidates of the best multipliers."""
    form, scale = gap.form, cost_scale(gap.form)
    pool, softness, damping, unfinished = _Pool(form), FIRST_SOFTNESS, FIRST_DAMPING, 0
    pool.add(_cheapest_zones(gap, best, should_stop), best.dual)
    while pool.costs.size and softness >= LAST_SOFTNESS and unfinished <= MAX_UNFINISHED:
        multipliers = pool.best_multipliers(
            best.dual.multipliers, softness * scale, damping / scale, should_stop
        )
        if should_stop():
            break
        trial = Candidates(best.estimates, dual_at(form, best.dual.programme, multipliers))
        hoped_for = trial.dual.raised(pool.lowest(multipliers) - trial.dual.lowest).bound
        listed = _cheapest_zones(gap, trial, gap.stop_after(ROUND_SHARE))
        pool.add(listed, trial.dual)
        unfinished += not len(listed.sets)

        expected, achieved = hoped_for - best.dual.bound, trial.dual.bound - best.dual.bound
        if expected < form.zones * softness * scale * 0.75:
            softness /= 2
        # Longer steps while the pool foretells the bound well, and shorter ones when it does not.
        if achieved < 0:
            damping *= 1.5 if len(listed.sets) else 4
        else:
            best = trial
            if achieved > expected / 2:
                damping = max(LEAST_DAMPING, damping / 3)
    return best


def _cheapest_zones(gap: Gap, candidates: Candidates, should_stop: ShouldStop) -> Listed:
    """List to a rising regret, until there are enough sets. Each finished listing is a bound."""
    scale = cost_scale(gap.form)
    listed, rise = Listed(np.zeros((0, 0), dtype=np.uint64), np.zeros(0), 0.0), WINDOW * scale / 3
    with suppress(UnfinishedError):
        while len(listed.sets) < COLUMNS_PER_ROUND / 2 and listed.reach < WINDOW * scale:
            work_before = listed.work
            listed = candidates.up_to(listed.reach + rise, should_stop, COLUMNS_PER_ROUND)
            gap.prove(candidates.dual.proven, METHOD)
            if not len(listed.sets):
                rise *= pace(listed.work, work_before)
            elif listed.work < ENOUGH_BATCHES:
                rise = WINDOW * scale / 3
            else:
                break
    return listed


class _Pool:
    def __init__(self, form: Form) -> None:
        self.costs: Floats = np.zeros(0)
        self._form = form
        self._members = sparse.csr_array((0, form.size))
        self._keys: list[bytes] = []

    def add(self, listed: Listed, dual: Dual) -> None:
        """Where it would grow too large, the pool keeps the sets that are now cheapest."""
        if not len(listed.sets):
            return
        known, keys = set(self._keys), [row.tobytes() for row in listed.sets]
        new = [row for row, key in enumerate(keys) if key not in known]
        added = sparse.csr_array(unpack(listed.sets[new], self._form.size), dtype=np.float64)
        members = sparse.vstack([self._members, added], format="csr")
        costs = np.append(self.costs, listed.regrets[new] + dual.lowest + added @ dual.multipliers)
        room = MAX_POOL_ENTRIES * self._form.zones // self._form.size
        kept = np.argsort(costs - members @ dual.multipliers)[:room]
        keys = self._keys + [keys[row] for row in new]
        self._members, self.costs, self._keys = members[kept], costs[kept], [keys[k] for k in kept]

    def lowest(self, multipliers: Floats) -> float:
        return float((self.costs - self._members @ multipliers).min())

    def best_multipliers(
        self, centre: Floats, temperature: float, damping: float, should_stop: ShouldStop
    ) -> Floats:
        zones, by_vertex = self._form.zones, self._members.T

        def loss(scaled: Floats) -> tuple[float, Floats]:
            gains = self._members @ scaled - self.costs / temperature
            odds = np.exp(np.maximum(gains - gains.max(), -50))
            moved = scaled - centre / temperature
            pull = damping * temperature * moved
            value = zones * (gains.max() + math.log(odds.sum())) - scaled.sum() + pull @ moved / 2
            return value, zones * (by_vertex @ odds) / odds.sum() - 1 + pull

        return minimise(loss, centre / temperature, STEPS_PER_ROUND, should_stop) * temperature
