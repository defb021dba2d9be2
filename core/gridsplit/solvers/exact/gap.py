"""What is still open between the best partition and the lower bound, in units of excess."""

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from gridsplit.model.problem import Problem
from gridsplit.solvers.attempt import Attempt

# Costs that differ by less than this share are one cost, added up in two orders.
SAME_COST = 5e-13


class Gap:
    """Each method searches only among partitions that beat the best, and reports here."""

    def __init__(self, attempt: Attempt) -> None:
        self.attempt = attempt
        self.problem = attempt.problem
        self.step = excess_step(attempt.problem)
        self.lower = 0.0
        attempt.prove(0.0)

    @property
    def upper(self) -> float:
        """The best feasible excess so far; infinite if there is none."""
        best = self.attempt.best
        return best.excess if best and best.feasible else math.inf

    @property
    def target(self) -> float:
        """The highest excess that would be an improvement."""
        if math.isinf(self.upper):
            return math.inf
        return self.upper - max(self.step / 2, SAME_COST * (self.upper + self.problem.floor))

    @property
    def closed(self) -> bool:
        return self.lower >= self.target

    def sizes(self) -> range:
        """The sizes that a zone can have in a partition as good as the best."""
        size, zones, alpha = self.problem.size, self.problem.zones, self.problem.alpha
        if alpha == 0 or math.isinf(self.upper):
            return range(size + 1)
        # One zone that is d from the mean puts Σ (size − mean)² at d²·P/(P − 1) or more.
        spread = math.sqrt((max(0.0, self.upper) / alpha + zones / 4) * (zones - 1) / zones)
        low, high = math.floor(size / zones - spread), math.ceil(size / zones + spread)
        return range(max(0, low), min(size, high) + 1)

    def prove(self, bound: float, method: str) -> None:
        """Record that no partition better than the best has an excess below the bound."""
        if self.step and math.isfinite(bound):
            bound = self.step * math.ceil(bound / self.step - 1e-6)
        if bound >= self.target:
            bound = self.upper
        if bound > self.lower:
            self.lower = bound
            self.attempt.details["bound_from"] = method
            if math.isfinite(bound):
                self.attempt.prove(bound)

    def stop_after(self, share: float) -> Callable[[], bool]:
        """A test for a method to stop, which leaves it this share of the remaining time."""
        end = self.attempt.elapsed() + share * self.attempt.remaining()
        return lambda: self.closed or self.attempt.elapsed() >= end or self.attempt.cancelled()


def excess_step(problem: Problem) -> float:
    """A number of which every excess is a multiple, or 0 if there is no useful one.

    Σ size² has the parity of N, so the size cost moves in steps of 2α.
    """
    step = Fraction(0)
    costs = [2.0 * problem.alpha, *np.unique(problem.edge_costs).tolist()]
    for cost in costs:
        ratio = Fraction(cost).limit_denominator(1000)
        if float(ratio) != cost:
            return 0.0
        common = math.gcd(step.numerator * ratio.denominator, ratio.numerator * step.denominator)
        step = Fraction(common, step.denominator * ratio.denominator)
    return float(step) if step >= 1e-4 * max(costs) else 0.0
