"""The hybrid's search: multilevel large-neighbourhood search, with a QUBO for each neighbourhood.

A step coarsens a few neighbouring zones to a level drawn at random, from single substations to
large clusters, has the sampler choose which clusters change zone, and takes the best read. A round
is some hundreds of steps, over which less and less of a rise in cost is accepted, while unequal
sizes and overshoot are charged more and more. Rounds start in turn from blocks of the map and from
the best partition so far. After a round's start, zones change only as a read says.

The split into a decomposer, a subproblem sampler and a composer is that of dwave-hybrid's README.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any, Protocol

import numpy as np

from gridsplit.arrays import Floats, Ints
from gridsplit.model.qubo.decode import Bits
from gridsplit.solvers.attempt import Attempt
from gridsplit.solvers.hybrid.network import Partition, network_of
from gridsplit.solvers.hybrid.regions import pick_zones
from gridsplit.solvers.hybrid.replay import Frame, encode_replay, thinned
from gridsplit.solvers.hybrid.schedule import (
    FIRM,
    LENIENT,
    REFINING,
    Opening,
    Schedule,
    Weights,
    typical_move,
)
from gridsplit.solvers.hybrid.start import map_blocks
from gridsplit.solvers.hybrid.subproblem import Step
from gridsplit.solvers.repair import repair, well_formed

# With a k in more hours than this, the others are watched only once they have been broken.
_WATCHED_HOURS = 24
# A round takes this many steps per zone, times the square root of a zone's size.
_ROUND_LENGTH = 8
# The first round's share of the steps, where they are too few for a full one.
_FIRST_SHARE = 0.25
_MOST_ZONES_PER_STEP = 4
_LARGEST_CLUSTER = 0.15  # Of a zone.


class Sampler(Protocol):
    def sample_matrix(self, matrix: Floats, reads: int) -> Iterator[Bits]: ...

    def details(self) -> dict[str, Any]: ...


class Search:
    """With a number of `steps`, the QUBOs depend on the seed and the reads, never on the clock."""

    def __init__(self, attempt: Attempt, sampler: Sampler, steps: int | None) -> None:
        self._attempt, self._sampler, self._most_steps = attempt, sampler, steps or math.inf
        self._form = form = attempt.form
        self._rng = np.random.default_rng(attempt.seed)
        self._unit, self._ends = typical_move(form), form.pairs.T.copy()
        self._hours = np.argsort(-form.overshoots.sum(axis=1), kind="stable")[:_WATCHED_HOURS]
        self._network = network_of(form, self._hours)
        watched = form.overshoots[self._hours]
        self._typical_overshoot = float(np.sqrt(np.mean(watched**2))) if watched.any() else 1.0
        self._steps = 0
        self._best_trail: list[Frame] = []

    def run(self) -> None:
        attempt, form = self._attempt, self._form
        blocks = map_blocks(form)
        self._best, _ = repair(form, blocks, None, self._repair_is_overdue())
        self._best_cost = Partition(form, self._network, self._best).cost
        self._judged = start = attempt.offer(self._best)
        attempt.details.update(
            start_excess=start.excess,
            start_feasible=start.feasible,
            sampled_gain=0.0,
            steps=0,
            improving_steps=0,
            rounds=0,
        )
        if form.zones == 1 or (form.pinned >= 0).all():
            return
        attempt.status("Sampling small QUBOs from the zone borders")
        try:
            opening = LENIENT
            while not self._is_over():
                if not self._round(well_formed(form, blocks), [], opening).within_limit:
                    opening = FIRM
                if not self._is_over():
                    self._round(self._best, self._best_trail, REFINING)
                blocks = map_blocks(form, self._rng)
        finally:
            self._report()
            attempt.details["replay"] = encode_replay(self._best_trail, form.vertex_of)

    def _repair_is_overdue(self) -> Callable[[], bool]:
        attempt = self._attempt
        if self._most_steps < math.inf:
            return attempt.should_stop
        due = attempt.elapsed() + max(attempt.remaining() / 5, 0.2)
        return lambda: attempt.cancelled() or attempt.elapsed() > due

    def _is_over(self) -> bool:
        # One step is always taken, so that a result is never the start alone.
        attempt = self._attempt
        is_due = attempt.should_stop() if self._steps else attempt.cancelled()
        return is_due or self._steps >= self._most_steps

    def _progress(self) -> Iterator[float]:
        """From 0 to 1 over a round, which is hurried if the steps or the time would run out."""
        attempt, form = self._attempt, self._form
        length = _ROUND_LENGTH * math.sqrt(form.size * form.zones)
        if self._most_steps < length and not self._steps:
            # On a QPU the time may run out before the steps, so a first result comes early.
            length = max(_FIRST_SHARE * self._most_steps, 2)
        length = math.ceil(min(length, self._most_steps - self._steps))
        began, seconds = attempt.elapsed(), attempt.remaining() + 1e-9
        for number in range(length):
            if self._is_over():
                return
            by_clock = (attempt.elapsed() - began) / seconds if self._most_steps == math.inf else 0
            yield min(max(number / length, by_clock), 1.0)

    def _round(self, labels: Ints, trail: list[Frame], opening: Opening) -> Partition:
        self._attempt.details["rounds"] += 1
        partition, trail = Partition(self._form, self._network, labels), list(trail)
        schedule, next_frame = Schedule(self._unit, self._typical_overshoot, opening), 0.0
        for progress in self._progress():
            weights, heat = schedule.at(progress, partition.within_limit, partition.pull)
            if (frame := self._step(partition, weights, heat)) is None:
                continue
            # Early steps change the most, so the replay keeps more of them.
            if progress >= next_frame:
                trail.append(frame)
                next_frame = 1.2 * progress + 0.002
            is_cheaper = partition.cost < self._best_cost - 1e-9 * self._unit
            if partition.within_limit and (is_cheaper or not self._judged.feasible):
                partition = self._offer(partition, trail if trail[-1] is frame else [*trail, frame])
        return partition

    def _step(self, partition: Partition, weights: Weights, heat: float) -> Frame | None:
        """Sample one QUBO; the frame, if a read was taken."""
        form, rng, options = self._form, self._rng, self._attempt.options
        before = partition.labels
        count = min(2 + int((_MOST_ZONES_PER_STEP - 1) * rng.random()), form.zones)
        zones = pick_zones(before[self._ends], form.zones, count, rng)
        largest = round(max(2, _LARGEST_CLUSTER * form.size / form.zones) ** rng.random())
        most = min(options["variables"], form.size)
        step = Step(partition, zones, largest, most, self._unit, rng)
        self._steps += 1
        if not step.size:
            return None
        batches = []
        for bits in self._sampler.sample_matrix(step.qubo(weights), options["reads"]):
            batches.append(bits)
            if self._attempt.should_stop():
                break
        if not step.take_best(np.concatenate(batches), weights, heat * rng.exponential()):
            return None
        return Frame(self._steps, step.size, step.variable >= 0, before, partition.labels)

    def _offer(self, partition: Partition, trail: list[Frame]) -> Partition:
        """Have it judged. Returns it again, with any hour that it turned out to break."""
        details = self._attempt.details
        self._report()
        judged = self._attempt.offer(partition.labels)
        if judged.rank < self._judged.rank:
            self._judged, self._best, self._best_cost = judged, partition.labels, partition.cost
            self._best_trail = thinned(trail)
            details["improving_steps"] += 1
            details["sampled_gain"] = details["start_excess"] - judged.excess
        if not judged.overshoot.any():
            return partition
        self._hours = np.union1d(self._hours, judged.overshoot.argmax(axis=0))
        self._network = network_of(self._form, self._hours)
        return Partition(self._form, self._network, partition.labels)

    def _report(self) -> None:
        self._attempt.details.update(self._sampler.details(), steps=self._steps)
