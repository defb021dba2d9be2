"""A lower bound by Lagrangian relaxation of "every vertex is in one zone".

Let c(S) = α·(size of S − mean size)² + half the cost of the lines that leave S. A partition's
excess is Σ c(S) over its zones, less a constant. Every vertex is in one zone, so for any π

    excess ≥ Σ π + P · min over all sets S of (c(S) − π(S)) − constant,

and the dynamic programme finds that minimum. It ignores k, γ and the options, which can only lower
the bound. Good multipliers come from L-BFGS on a soft minimum, made sharper in stages.
See Lübbecke and Desrosiers, "Selected Topics in Column Generation".
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize

from gridsplit.arrays import Floats
from gridsplit.model.form import Form
from gridsplit.solvers.exact.gap import Gap, ShouldStop, weight_ranges
from gridsplit.solvers.exact.tree_dp.passes import chances, forward
from gridsplit.solvers.exact.tree_dp.programme import Programme

METHOD = "Lagrangian relaxation"
# How soft the minimum is at each stage, as a share of β.
SOFTNESS = (0.15, 0.08, 0.04)
STEPS_PER_STAGE = 60


@dataclass(frozen=True, eq=False)
class Dual:
    """Multipliers and what follows from them.

    A set's regret, or reduced cost, is its cost − π(S) − `lowest`, and no possible zone's is
    negative. A partition's excess is `bound` plus its zones' regrets, to within `error`.
    """

    programme: Programme
    multipliers: Floats
    zones: int
    lowest: float
    bound: float
    error: float

    @property
    def proven(self) -> float:
        return self.bound - self.error

    def raised(self, regret: float) -> "Dual":
        """The same multipliers, once no possible zone is known to have a lower regret."""
        return replace(self, lowest=self.lowest + regret, bound=self.bound + self.zones * regret)


class _EnoughError(Exception):
    """Leaves the optimiser in the middle of a step."""


def dual_at(form: Form, programme: Programme, multipliers: Floats) -> Dual:
    table = forward(programme, arc_weights(programme, multipliers), False)
    lowest = float((table[programme.cells[-2] :] + size_costs(form, programme)).min())
    constant = form.floor - form.alpha * form.total_weight**2 / form.zones
    bound = float(multipliers.sum()) + form.zones * lowest - constant
    added_up = float(np.abs(multipliers).sum() + form.edge_costs.sum()) + form.floor
    error = 1e-12 * form.zones * (added_up + form.gamma * form.total_weight**2)
    return Dual(programme, multipliers, form.zones, lowest, bound, error)


def maximise_dual(gap: Gap, programme: Programme, should_stop: ShouldStop) -> Dual:
    """The best multipliers found before it has to stop."""
    form, multipliers = gap.form, np.zeros(gap.form.size)
    best = dual_at(form, programme, multipliers)
    gap.prove(best.proven, METHOD)
    # With two zones, a set and its complement cost the same, so no multiplier can help.
    for softness in SOFTNESS if form.zones > 2 and form.edge_costs.any() else ():
        if should_stop():
            break
        # Any sharper than this, and the odds of a whole zone would underflow.
        temperature = max(softness * form.beta, best.bound / form.zones / 400)
        multipliers = _soft_optimum(form, programme, multipliers, temperature, should_stop)
        best = max(best, dual_at(form, programme, multipliers), key=lambda dual: dual.bound)
        gap.prove(best.proven, METHOD)
    return best


def _soft_optimum(
    form: Form,
    programme: Programme,
    multipliers: Floats,
    temperature: float,
    should_stop: ShouldStop,
) -> Floats:
    """Multipliers at which a random set, drawn by its odds, holds each vertex one time in P."""
    size_odds = -size_costs(form, programme) / temperature

    def loss(scaled: Floats) -> tuple[float, Floats]:
        odds = np.exp(-arc_weights(programme, scaled * temperature) / temperature)
        table = forward(programme, odds, True)
        log_total = np.logaddexp.reduce(np.log(table[programme.cells[-2] :]) + size_odds)
        chance = chances(programme, odds, table, np.exp(size_odds - log_total), form.size)
        return float(form.zones * log_total - scaled.sum()), form.zones * chance - 1

    return minimise(loss, multipliers / temperature, STEPS_PER_STAGE, should_stop) * temperature


def minimise(
    loss: Callable[[Floats], tuple[float, Floats]],
    start: Floats,
    steps: int,
    should_stop: ShouldStop,
) -> Floats:
    """The best point that L-BFGS reaches before it has to stop, or the numbers overflow."""
    best = math.inf, start

    def watched(point: Floats) -> tuple[float, Floats]:
        nonlocal best
        if should_stop():
            raise _EnoughError
        value, slope = loss(point)
        if not (math.isfinite(value) and np.isfinite(slope).all()):
            raise _EnoughError
        if value < best[0]:
            best = value, point.copy()
        return value, slope

    with suppress(_EnoughError), np.errstate(all="ignore"):
        options = {"maxiter": steps, "maxcor": 20, "gtol": 0.002}
        minimize(watched, start, jac=True, method="L-BFGS-B", options=options)
    return best[1]


def arc_weights(programme: Programme, multipliers: Floats) -> Floats:
    earned: Floats = np.append(multipliers, 0.0)[programme.vertex]
    return programme.cost - earned


def size_costs(form: Form, programme: Programme) -> Floats:
    """The least size cost of a set, for each number of vertices. Exact for equal weights."""
    mean = form.total_weight / form.zones
    nearest = np.clip(mean, *weight_ranges(form))[: programme.largest + 1]
    return np.asarray(form.alpha * np.square(nearest - mean))


def cost_scale(form: Form) -> float:
    """What one small change to a zone costs: β, unless lines are free."""
    return float(form.beta if form.edge_costs.any() else max(form.alpha, form.gamma))
