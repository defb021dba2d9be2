"""A population of QUBO states that the compiled sweeps move."""

import itertools
from collections.abc import Callable, Iterator

import numpy as np

from gridsplit.arrays import Floats, Ints
from gridsplit.model.compile import form_of
from gridsplit.model.form import KEPT_IMBALANCE, Form
from gridsplit.model.problem import TOLERANCE
from gridsplit.model.qubo.decode import best_sample, decode
from gridsplit.model.qubo.layout import Layout, balance_scale, top_step
from gridsplit.model.qubo.terms import Terms, qubo_terms
from gridsplit.solvers.attempt import Attempt
from gridsplit.solvers.jit import path_problem, warm
from gridsplit.solvers.qubo.heat_bath import (
    NOISE_SIZE,
    SUMS_PER_BIT,
    Landscape,
    Record,
    States,
    sweep,
    thermal_noise,
)
from gridsplit.solvers.qubo.start import random_start

_FLIPS_PER_ROUND = 300_000
_FLIPS_PER_OFFER = 10_000_000


class Walkers:
    """`count` independent random starts, and the best feasible state that any has been in."""

    def __init__(self, form: Form, count: int, rng: np.random.Generator) -> None:
        self._form, self._rng = form, rng
        terms = qubo_terms(form, KEPT_IMBALANCE)
        self._landscape = _landscape(form, terms)
        bits = np.array([random_start(form, rng) for _ in range(count)])
        self.states = States(
            bits,
            fields=np.array([terms.linear + terms.couplings @ row for row in bits]),
            sums=np.array([terms.constants + terms.sums @ row for row in bits]),
            imbalances=np.array([row[terms.member] @ terms.factors.T for row in bits]),
            energies=np.array([terms.energy(row) for row in bits]),
        )
        self.energies = self.states.energies
        self._record = Record(bits[0].copy(), np.array([np.inf]))
        self._offered = np.inf
        self._noise = thermal_noise(rng)

    def sweep(self, temperatures: Floats, count: int) -> None:
        places = self._rng.integers(NOISE_SIZE, size=(len(temperatures), count))
        sweep(self._landscape, self.states, temperatures, self._noise, places, self._record)

    def replace(self, dead: Ints, parents: Ints) -> None:
        for array in self.states:
            array[dead] = array[parents]

    def rounds(self, attempt: Attempt) -> Iterator[tuple[float, int]]:
        """(progress from 0 to 1, sweeps to make) until the time or the fixed work is used up.

        Offers follow the work done and not the clock, so that fixed work repeats exactly.
        """
        work, done = attempt.options["sweeps"], 0
        per_sweep = self.states.bits.size
        sweeps = min(max(_FLIPS_PER_ROUND // per_sweep, 1), 10)
        rounds_per_offer = min(max(_FLIPS_PER_OFFER // (sweeps * per_sweep), 1), 200)
        for number in itertools.count(1):
            if work:
                sweeps = min(sweeps, work - done)
            yield (done / work if work else attempt.elapsed() / attempt.time_limit), sweeps
            done += sweeps
            finished = done == work or attempt.remaining() == 0
            if finished or number % rounds_per_offer == 0:
                attempt.details.update(sweeps=done, walkers=len(self.energies))
                self._offer(attempt)
                if finished or attempt.cancelled():
                    return

    def _offer(self, attempt: Attempt) -> None:
        if self._record.objective[0] < self._offered:
            self._offered = self._record.objective[0]
            attempt.offer(*decode(self._form, self._record.bits))
        if self._form.sharing == "whole":
            # False auxiliary bits can fool both the record and the energy.
            attempt.offer(*best_sample(self._form, self.states.bits))
        else:
            attempt.offer(*decode(self._form, self.states.bits[self.energies.argmin()]))


def compile_sweeps(status: Callable[[str], None]) -> None:
    walkers = Walkers(form_of(path_problem(2)), 1, np.random.default_rng(0))
    warm(lambda: walkers.sweep(np.ones(1), 1), status)


def _landscape(form: Form, terms: Terms) -> Landscape:
    by_bit = terms.sums_by_variable
    used = np.arange(SUMS_PER_BIT) < np.diff(by_bit.indptr)[:, None]
    rows, amounts = np.zeros(used.shape, dtype=np.uint32), np.zeros(used.shape)
    rows[used], amounts[used] = by_bit.indices, by_bit.data
    weighted = terms.weights[rows] * amounts
    curvature = (weighted * amounts).sum(axis=1)
    curvature[terms.member] += np.square(terms.factors).sum(axis=0)
    return Landscape(
        starts=terms.couplings.indptr.astype(np.uint32),
        neighbours=terms.couplings.indices.astype(np.uint32),
        couplings=terms.couplings.data,
        rows=rows,
        amounts=amounts,
        slopes=2 * weighted,
        curvature=curvature,
        factors=np.ascontiguousarray(terms.factors.T),
        slack=Layout.of(form).slack.astype(np.uint32),
        balance_weight=float(terms.weights[form.zones]),
        balance_limit=top_step(form) + TOLERANCE * balance_scale(form),
    )
