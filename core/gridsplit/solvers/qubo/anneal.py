"""Simulated annealing on the QUBO, by dwave-neal.

neal cannot be stopped within a read, so one long anneal is cut into legs, each starting where the
last ended and sized from its speed. A leg that outlasts the time limit all the same is abandoned.
The anneal's end often lies just over a balance limit, where the penalty is slight, so many short
reads then settle from there and the best is kept.

Source: the docstring of dwave-samplers' `SimulatedAnnealingSampler`, which neal wraps.
"""

import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from importlib import import_module

import numpy as np

from gridsplit.model.compile import form_of
from gridsplit.model.evaluate import judge
from gridsplit.model.qubo.bqm import build_qubo, qubo_size, too_large
from gridsplit.model.qubo.decode import Bits, best_sample
from gridsplit.solvers.attempt import Attempt
from gridsplit.solvers.base import POLISH
from gridsplit.solvers.qubo.base import SWEEPS, QuboSolver, too_brief
from gridsplit.solvers.qubo.start import random_start, temperatures
from gridsplit.solvers.task import Task

# First guesses, on the slow side. neal copies the whole model on every call.
_BUILD_SECONDS_PER_COUPLER = 2.5e-7
_CALL_SECONDS_PER_COUPLER = 2.3e-7
_SWEEP_SECONDS_PER_COUPLER = 1e-10
_SWEEP_SECONDS_PER_BIT = 2e-8

_LEG_SECONDS = 0.8
# The legs are planned to end this much before the time limit, since one may take longer.
_MARGIN_SHARE, _MOST_MARGIN_SECONDS = 0.1, 0.2
# A thread may wait this long for its turn, however little it has to do.
_LEAST_PATIENCE_SECONDS = 0.25
_POLL_SECONDS = 0.01
# Enough to cool down when time is short, and cheap beside the call itself.
_LAST_LEG_SWEEPS = 300
_SETTLING_SHARE = 0.25
# Where each round of settling starts, from the cold end (0) to the hot end (1).
_SETTLING_WARMTH = (0.5, 0.65, 0.8, 1.0, 1.3)


class Anneal(QuboSolver):
    name = "anneal"
    title = "Simulated annealing"
    summary = "Flips the QUBO's bits at a falling temperature, with D-Wave's neal."
    libraries = ("dwave-neal", "dwave-samplers", "dimod")
    options = (SWEEPS, POLISH)

    def refusal(self, task: Task) -> str | None:
        per_coupler = _BUILD_SECONDS_PER_COUPLER + _CALL_SECONDS_PER_COUPLER
        setup = per_coupler * qubo_size(form_of(task.problem)).couplers
        return too_large(form_of(task.problem)) or too_brief(task, setup)

    def prepare(self, task: Task, status: Callable[[str], None]) -> None:
        import_module("neal")
        import_module("gridsplit.model.qubo.terms")

    def sample(self, attempt: Attempt, rng: np.random.Generator) -> None:
        annealer = _Annealer(attempt, rng)
        left = attempt.options[SWEEPS.name] or math.inf
        # A small QUBO gains more from starting again than from cooling ever more slowly.
        longest = max(200, qubo_size(attempt.form).variables ** 2 // 4)
        while left > 0:
            annealer.anneal(int(min(longest, left)))
            left -= longest
            if attempt.cancelled() or attempt.remaining() <= annealer.settling_seconds:
                return


class _Annealer:
    def __init__(self, attempt: Attempt, rng: np.random.Generator) -> None:
        self._attempt, self._rng = attempt, rng
        self._form = attempt.form.unconnected
        self._has_feasible = False
        self._deadline = max(attempt.time_limit, _LEAST_PATIENCE_SECONDS)
        attempt.time_limit -= min(_MARGIN_SHARE * attempt.time_limit, _MOST_MARGIN_SECONDS)
        began, cpu_began = attempt.elapsed(), time.thread_time()
        self._model = build_qubo(self._form).change_vartype("SPIN", inplace=True)
        # On a busy machine, the guesses are as much too low as building was held up.
        slowdown = max(1.0, (attempt.elapsed() - began) / max(time.thread_time() - cpu_began, 0.02))
        self._is_timed = attempt.options[SWEEPS.name] is None
        slowdown = slowdown if self._is_timed else 1.0
        self._hot, self._cold = temperatures(attempt.form)
        variables, couplers = self._model.shape
        self._call_seconds = slowdown * _CALL_SECONDS_PER_COUPLER * couplers
        # One call, its reads, which cost about as much again, and a margin.
        self.settling_seconds = 3 * self._call_seconds
        self._leg_seconds = max(_LEG_SECONDS, 3 * self._call_seconds)
        self._sweep_seconds = slowdown * (
            _SWEEP_SECONDS_PER_BIT * variables + _SWEEP_SECONDS_PER_COUPLER * couplers
        )
        attempt.details.update(sweeps=0, anneals=0)

    def anneal(self, most_sweeps: int) -> None:
        attempt = self._attempt
        attempt.details["anneals"] += 1
        spins = 2 * random_start(attempt.form, self._rng) - 1
        reserve = max(_SETTLING_SHARE * attempt.remaining(), self.settling_seconds)
        reserve = min(reserve, 0.6 * attempt.remaining())
        heat, done = self._hot, 0
        while True:
            sweeps, share = self._next_leg(most_sweeps - done, attempt.remaining() - reserve)
            cooler = heat * (self._cold / heat) ** share
            began = attempt.elapsed()
            spins = self._read(spins, heat, cooler, sweeps, reads=1)
            if self._is_timed:
                self._sweep_seconds = (attempt.elapsed() - began) / sweeps
            heat, done = cooler, done + sweeps
            if attempt.cancelled() or (attempt.should_stop() and self._has_feasible):
                return
            # An anneal that was held up still settles, in the margin that is left.
            if share == 1 or attempt.should_stop():
                break
        self._settle(spins, done)

    def _settle(self, spins: Bits, sweeps_done: int) -> None:
        """Rounds of short reads from the anneal's end, each warmer, until one is feasible."""
        attempt = self._attempt
        # With many zones only one read in ten is feasible, however long it is.
        reads = min(max(24, sweeps_done // 1000), 80)
        sweeps = min(max(10, sweeps_done // 150), 100)
        for warmth in _SETTLING_WARMTH:
            heat = self._cold * (self._hot / self._cold) ** warmth
            spins = self._read(spins, heat, self._cold / 2, sweeps, reads)
            if self._has_feasible or attempt.cancelled() or attempt.elapsed() > self._deadline:
                return

    def _next_leg(self, sweeps_left: int, seconds_left: float) -> tuple[int, float]:
        """The leg's sweeps, and its share of the cooling that is left."""
        fewest = min(sweeps_left, _LAST_LEG_SWEEPS)
        if self._is_timed:
            seconds = max(seconds_left - self._call_seconds / 2, 0.005)
            sweeps_left = min(sweeps_left, int(seconds / self._sweep_seconds) + 1)
        legs = math.ceil(sweeps_left * self._sweep_seconds / self._leg_seconds)
        is_first = self._attempt.details["sweeps"] == 0
        if self._is_timed and is_first and seconds_left > 3 * self._call_seconds:
            # The speed is still a guess, and a busy machine must not spend all its time hot.
            legs = max(legs, min(5, sweeps_left))
        if legs == 1:
            return max(sweeps_left, fewest), 1.0
        return math.ceil(sweeps_left / legs), 1 / legs

    def _read(self, spins: Bits, hot: float, cold: float, sweeps: int, reads: int) -> Bits:
        """Cool `reads` copies of the state and offer the best; returns the first."""
        import neal

        attempt = self._attempt
        # While neal copies the model it holds the interpreter, and cannot even be abandoned.
        if attempt.best and attempt.elapsed() + self._call_seconds > self._deadline:
            return spins
        # Early enough for the reads to come back before they would be abandoned.
        last_read_by = max(attempt.time_limit, (attempt.elapsed() + self._deadline) / 2)
        pool = ThreadPoolExecutor(1, thread_name_prefix="neal")
        call = pool.submit(
            neal.SimulatedAnnealingSampler().sample,
            self._model,
            initial_states=(np.tile(spins, (reads, 1)), self._model.variables),
            beta_range=(1 / hot, 1 / cold),
            num_sweeps=sweeps,
            seed=int(self._rng.integers(2**31)),
            interrupt_function=lambda: attempt.cancelled() or attempt.elapsed() > last_read_by,
        )
        pool.shutdown(wait=False)
        while not wait([call], _POLL_SECONDS).done:
            if attempt.cancelled() or (attempt.best and attempt.elapsed() > self._deadline):
                return spins
        rows: Bits = call.result().record.sample
        attempt.details["sweeps"] += sweeps * len(rows)
        best = best_sample(self._form, rows)
        self._has_feasible |= judge(self._form, *best).feasible
        attempt.offer(*best)
        return np.asarray(rows[0])
