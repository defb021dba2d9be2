"""Linear functions g(S) − b that are never above what a possible zone costs beyond c(S).

The dynamic programme can add such a function to its weights, so each one is a further limit that
cuts a listing short. They are of two kinds:

- A zone's overshoot is at most 0, and at least the grid's, as the others' is at most 0. So a
  multiple of it will do, of either sign.
- The imbalance cost ‖y‖², with y = √γ·F·S, is convex. So every tangent 2·a·y − ‖a‖² will do. As in
  a cutting-plane method, they are added where a listing has wasted its time.
"""

import numpy as np

from gridsplit.arrays import Bools, Floats
from gridsplit.model.problem import TOLERANCE
from gridsplit.solvers.exact.enumeration.zone_costs import ZoneCosts
from gridsplit.solvers.exact.lagrangian import cost_scale

# Multipliers on the limit k, in β per typical overshoot of one vertex.
LIMIT_MULTIPLIERS = (0.06, -0.06, 0.2, -0.2)
TANGENTS_AT_ONCE = 2
# A tangent this far towards a set is flatter than one at the set, and holds back more of its kind.
TOUCHING_AT = 0.5


class Underestimates:
    """`slopes` holds each g, per vertex, and `allowances` each b. The first is 0."""

    def __init__(self, costs: ZoneCosts) -> None:
        self.costs, form = costs, costs.form
        self.slopes: Floats = np.zeros((1, form.size))
        self.allowances: Floats = np.zeros(1)
        if form.sharing == "none" and len(costs.totals):
            overshoots = form.overshoots[costs.totals.argmax()]
            if (typical := float(np.abs(overshoots).mean())) > TOLERANCE:
                rates = np.array([0, *LIMIT_MULTIPLIERS]) * cost_scale(form) / typical
                self.slopes = np.outer(rates, overshoots)
                self.allowances = np.minimum(rates, 0) * overshoots.sum()
                self.allowances += np.abs(rates) * costs.tolerance

    def add_tangents(self, sample: Bools) -> int:
        """Greedily add those that raise the estimate for the most of these sets; count them."""
        factors, scale = self.costs.factors, cost_scale(self.costs.form)
        known = (sample @ self.slopes.T - self.allowances).max(axis=1)
        imbalances = sample @ factors.T
        points = TOUCHING_AT * imbalances
        squares = np.square(points).sum(axis=1)
        estimates = 2 * points @ imbalances.T - squares[:, None]
        for added in range(TANGENTS_AT_ONCE):
            gains = (estimates - known).clip(0, scale).mean(axis=1)
            if gains[best := gains.argmax()] < 0.02 * scale:
                return added
            self.slopes = np.vstack([self.slopes, 2 * points[best] @ factors])
            self.allowances = np.append(self.allowances, squares[best])
            known = np.maximum(known, estimates[best])
        return TANGENTS_AT_ONCE
