"""The QUBO's penalty weights: the user's, or ones derived from the problem."""

import math
from dataclasses import astuple, dataclass

import numpy as np

from gridsplit.arrays import Floats
from gridsplit.model.form import Form
from gridsplit.model.problem import round_up
from gridsplit.model.qubo.layout import balance_scale, limited_overshoots

# Table I of the paper, P → (λ_oh, λ_bc). It fits the paper's own grid, with α = 1, β = 10, K = 10.
PAPER_LAMBDAS: dict[int, tuple[float, float]] = {
    2: (500.0, 0.01),
    3: (300.0, 0.08),
    4: (270.0, 0.2),
    5: (250.0, 0.2),
    6: (240.0, 0.4),
    7: (230.0, 0.9),
    8: (230.0, 0.9),
    9: (290.0, 1.0),
}
_TINY_GRID = 6


@dataclass(frozen=True)
class Lambdas:
    """λ_oh, λ_bc and λ_aux. The second matters only with a k, the last only with whole sharing."""

    one_hot: float
    balance: float
    auxiliary: float


def lambdas(form: Form) -> Lambdas:
    """Each λ that the problem sets, and the default for the others."""
    given = form.lambda_oh, form.lambda_bc, form.lambda_aux
    pairs = zip(given, astuple(default_lambdas(form)), strict=True)
    return Lambdas(*(default if value is None else float(value) for value, default in pairs))


def lambda_details(form: Form) -> dict[str, float]:
    """The λ in use, under the names that `Problem` gives them, for a result's details."""
    used = lambdas(form)
    details = {"lambda_oh": used.one_hot}
    if form.has_limit:
        details["lambda_bc"] = used.balance
    if form.sharing == "whole":
        details["lambda_aux"] = used.auxiliary
    return details


def default_lambdas(form: Form) -> Lambdas:
    """Penalties only just strong enough, because each is also a wall that a sampler must climb.

    With u = max(β, 2α) the cost of a typical move, and factors chosen by trial:

        λ_oh  = max(J, D − J) + 0.1·u
        λ_bc  = 0.7·u / (s²·r·max(R, r/2))
        λ_aux = 2·u

    Below J = α·(2⌊(N − 1)/P⌋ + 1) a vertex would stay out of all zones, and below D − J it would
    join two, where D is the typical cost of its lines. r is the root mean square of w − k, and
    R = N·(k − mean w)/P a zone's room, so the unit of surplus cancels. With a lower λ_aux false
    flows pay, and with a higher one borders freeze.

    On a tiny grid one vertex can decide everything, and a sampler can start again and again, so
    there the penalties are higher.
    """
    unit = move_cost(form)
    caution = min(2.0, (_TINY_GRID / form.size) ** 2)
    one_hot = least_one_hot(form) + max(0.1, 3 * caution) * unit
    one_hot += _imbalance_margin(form, caution)
    # As many digits as it takes to keep the margin small.
    digits = 3 + max(0, math.floor(math.log10(one_hot / unit)))

    balance = 0.0
    if step := typical_step(form):
        room = -balance_scale(form) * float(limited_overshoots(form).sum()) / form.zones
        longest_step = max(step, balance_scale(form) * float(form.capacities.max(initial=0)))
        balance = unit * max(0.7 / (step * max(room, step / 2)), 3 * caution / longest_step**2)
    auxiliary = max(2.0, 3 * caution) * unit
    return Lambdas(round_up(one_hot, digits), round_up(balance, 2), round_up(auxiliary, 2))


def _imbalance_margin(form: Form, caution: float) -> float:
    """What γ adds to λ_oh. With `safe`, no set of vertices gains by leaving all zones.

    Only the largest plants need so much, and it would freeze all the others, so on a large grid
    the margin is the geometric mean of a typical vertex's imbalance and a typical move, scaled.
    """
    own = np.square(form.factors()).sum(axis=0)
    safe = own.max() * (1 - 1 / form.zones)
    typical = 0.25 * math.sqrt(own.mean() * move_cost(form))
    return float(min(safe, max(typical, 3 * caution * safe)))


def least_one_hot(form: Form) -> float:
    """The λ_oh below which vertices gain by leaving all zones, or by joining a second one."""
    return float(_least_penalties(form, np.ones(1))[0])


def one_hot_weights(form: Form, penalties: Lambdas) -> Floats:
    """λ_oh is for a vertex of weight 1. Every other gets the same margin over its own least."""
    shifts = _least_penalties(form, form.weights) - least_one_hot(form)
    return np.maximum(penalties.one_hot + shifts, 0.0)


def _least_penalties(form: Form, weights: Floats) -> Floats:
    smallest_zone = (form.total_weight - weights) / form.zones
    if not (form.weights % 1).any():
        smallest_zone = np.floor(smallest_zone)
    joining = form.alpha * weights * (2 * smallest_zone + weights)
    return np.maximum(joining, typical_line_cost(form) - joining)


def move_cost(form: Form) -> float:
    """What moving one vertex typically changes the cost by: the scale of λ and of temperature."""
    cut_line = form.beta if len(form.pairs) else 0.0
    return float(max(cut_line, 2 * form.alpha * np.mean(form.weights**2))) or 1.0


def typical_step(form: Form) -> float:
    """How many slack steps one vertex adds to its zone's balance, as a root mean square."""
    return balance_scale(form) * float(np.sqrt(np.mean(limited_overshoots(form) ** 2)))


def typical_line_cost(form: Form) -> float:
    """The cost of cutting all lines at the vertex where a line ends, as a mean over lines."""
    costs = line_cost_at(form)
    return float(costs @ costs / costs.sum()) if costs.any() else 0.0


def line_cost_at(form: Form) -> Floats:
    """Per vertex, the cost of cutting all its lines."""
    costs = np.repeat(form.edge_costs, 2)
    return np.bincount(form.pairs.ravel(), costs, form.size).astype(np.float64)
