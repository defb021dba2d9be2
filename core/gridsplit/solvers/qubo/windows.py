"""Large-neighbourhood search on the QUBO, for samplers that are too slow for all of it at once.

The sampler is given one window at a time, with all other bits held: the bits that decide between
two neighbouring zones. A window may be shaken first, and a slightly worse outcome may stand. When
windows stop helping, the search starts afresh. dwave-hybrid's README describes such decomposition.
"""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from importlib import import_module
from typing import Any, ClassVar

import numpy as np

from gridsplit.arrays import Bools, Ints
from gridsplit.model.form import Form
from gridsplit.model.qubo.decode import Bits, decode, encode
from gridsplit.model.qubo.lambdas import move_cost
from gridsplit.model.qubo.layout import Layout
from gridsplit.solvers.attempt import Attempt
from gridsplit.solvers.base import POLISH
from gridsplit.solvers.qubo.base import SWEEPS, QuboSolver
from gridsplit.solvers.qubo.start import random_start, temperatures
from gridsplit.solvers.task import Task

WINDOWS = replace(
    SWEEPS,
    name="windows",
    label="Windows",
    help="Stop after searching this many windows of the QUBO, so that a seed repeats exactly. "
    "Left empty, the run fills its time limit.",
)
_SHARED_EDGES = 24


class WindowSolver(QuboSolver):
    libraries = ("dwave-samplers", "dimod")
    options = (WINDOWS, POLISH)
    bits_set_up_per_second = 2_000_000
    window_vertices: ClassVar[int]
    shaken_share: ClassVar[float]

    @abstractmethod
    def search(
        self, model: Any, start: Bits, heats: tuple[float, float], rng: np.random.Generator
    ) -> Any:
        """One dimod sample of a window's model, from `start`. `heats` is (hot, cold)."""

    def prepare(self, task: Task, status: Callable[[str], None]) -> None:
        import_module("dwave.samplers")
        import_module("gridsplit.model.qubo.terms")

    def sample(self, attempt: Attempt, rng: np.random.Generator) -> None:
        import dimod

        from gridsplit.model.qubo.terms import qubo_terms

        form = attempt.form
        terms, layout = qubo_terms(form), Layout.of(form)
        heat, heats = 0.5 * move_cost(form), temperatures(form)
        attempt.details.update(windows=0, starts=0)
        while True:
            attempt.details["starts"] += 1
            bits = random_start(form, rng)
            energy = lowest = terms.energy(bits)
            idle = 0
            while idle < 2 + form.size * form.zones // 8:
                window = pick_window(form, layout, bits, rng, self.window_vertices)
                start = window.shaken(form, bits, rng) if rng.random() < self.shaken_share else bits
                linear, couplings, offset = terms.restricted(start, window.variables)
                model = dimod.BinaryQuadraticModel(linear, np.triu(couplings), offset, "BINARY")
                found = self.search(model, start[None, window.variables], heats, rng).record
                trial, trial_energy = start.copy(), float(found.energy[0])
                trial[window.variables] = found.sample[0]
                attempt.offer(*decode(form, trial))
                attempt.details["windows"] += 1
                finished = attempt.details["windows"] == attempt.options[WINDOWS.name]
                if finished or attempt.should_stop():
                    return
                if trial_energy <= energy + heat * rng.exponential():
                    bits, energy = trial, trial_energy
                idle = 0 if energy < lowest - 1e-6 else idle + 1
                lowest = min(lowest, energy)


@dataclass(frozen=True)
class Window:
    """`member` has the v bits of two zones for some vertices, nearest to the centre first."""

    member: Ints
    receives: Ints
    variables: Ints

    def shaken(self, form: Form, bits: Bits, rng: np.random.Generator) -> Bits:
        """A copy in which a few vertices at the centre have changed sides.

        With sharing, some flows change too. Each takes several flips, so the window's auxiliary
        and slack bits are set to match.
        """
        centre = self.member[:, : rng.integers(1, 2 + self.member.shape[1] // 3)]
        copy = bits.copy()
        copy[centre] = bits[centre[::-1]]
        if len(self.receives):
            copy[rng.choice(self.receives, rng.integers(len(self.receives) // 2 + 1))] ^= 1
            copy[self.variables] = encode(form, *decode(form, copy))[self.variables]
        return copy


def pick_window(
    form: Form, layout: Layout, bits: Bits, rng: np.random.Generator, size: int
) -> Window:
    """Two zones' bits for up to `size` vertices, round a random place on their border."""
    labels, _ = decode(form, bits)
    pairs = form.pairs
    ends = labels[pairs]
    cut = np.flatnonzero(ends[:, 0] != ends[:, 1])
    misplaced = np.flatnonzero(labels < 0)
    # Now and then anywhere at all, or islands and empty zones would never have a turn.
    if len(cut) and rng.random() < 0.9:
        centre = pairs[rng.choice(cut)]
    else:
        centre = rng.choice(misplaced if len(misplaced) else np.arange(form.size), 1)
    occupied = bits[layout.member[:, centre]].any(axis=1)
    zones = np.argsort(rng.random(layout.zones) - occupied)[:2]

    inside = (labels < 0) | np.isin(labels, zones)
    border = pairs[cut[inside[pairs[cut]].all(axis=1)], 0]
    others = [rng.permutation(group)[:size] for group in (border, np.flatnonzero(inside))]
    seeds = np.concatenate([centre, *others])
    vertices = _grow(form, seeds, inside, size // 3 if layout.shared_edges else size)
    member = layout.member[zones[:, None], vertices]
    receives = products = np.empty(0, dtype=np.int64)
    if layout.shared_edges:
        edges = rng.permutation(np.flatnonzero(np.isin(pairs, vertices).any(axis=1)))
        receives, products = _flow_bits(layout, zones, edges[:_SHARED_EDGES], ends)
    blocks = member, layout.slack[zones], receives, products
    return Window(member, receives, np.concatenate([block.ravel() for block in blocks]))


def _grow(form: Form, seeds: Ints, allowed: Bools, size: int) -> list[int]:
    """Breadth first from each seed in turn, until there are `size` vertices."""
    starts, neighbours, _ = form.adjacency
    chosen: dict[int, None] = {}
    for seed in seeds.tolist():
        queue = [seed]
        for vertex in queue:
            if len(chosen) == size:
                return list(chosen)
            if allowed[vertex] and vertex not in chosen:
                chosen[vertex] = None
                queue += neighbours[starts[vertex] : starts[vertex + 1]].tolist()
    return list(chosen)


def _flow_bits(layout: Layout, zones: Ints, edges: Ints, ends: Ints) -> tuple[Ints, Ints]:
    """The f, a, y and z of these edges, among the window's zones and those of their own ends."""
    zone = np.arange(layout.zones)[:, None]
    involved = np.isin(zone, zones) | (zone == ends[edges, 0]) | (zone == ends[edges, 1])
    p, q, _ = layout.zone_pairs
    products = layout.products[:, :, edges]
    return layout.receives[:, edges][involved], products[:, involved[p] & involved[q]].ravel()
