"""What is still open between the best partition and the lower bound, in units of excess."""

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from gridsplit.arrays import Floats
from gridsplit.errors import SolverError
from gridsplit.model.form import Form
from gridsplit.model.problem import least_squared_sizes
from gridsplit.solvers.attempt import Attempt

# Costs that differ by less than this share are one cost, added up in two orders.
SAME_COST = 5e-13

ShouldStop = Callable[[], bool]


class Gap:
    """Where every method reports its bound, and learns what it has to beat."""

    def __init__(self, attempt: Attempt) -> None:
        self.attempt = attempt
        self.form = attempt.form
        self.step = excess_step(attempt.form)
        self.lower = 0.0
        attempt.prove(0.0)

    @property
    def upper(self) -> float:
        """The best feasible excess so far; infinite if there is none."""
        best = self.attempt.best
        return best.excess if best and best.feasible else math.inf

    @property
    def closed(self) -> bool:
        return self.lower >= self.below(self.upper)

    def below(self, excess: float) -> float:
        """A value under this excess, and above any lower excess that a partition can have."""
        if math.isinf(excess):
            return excess
        return excess - (0.99 * self.step or self._noise(excess))

    def sizes(self) -> tuple[float, float]:
        """The least and the most that a zone can weigh in a partition as good as the best."""
        total, zones, alpha = self.form.total_weight, self.form.zones, self.form.alpha
        if alpha == 0 or math.isinf(self.upper):
            return 0.0, total
        # One zone that is d from the mean puts Σ (size − mean)² at d²·P/(P − 1) or more.
        spread = math.sqrt((max(0.0, self.upper) / alpha + zones / 4) * (zones - 1) / zones)
        return max(0.0, total / zones - spread), min(total, total / zones + spread)

    def counts(self) -> range:
        """How many vertices such a zone can have."""
        low, high = self.sizes()
        lightest, heaviest = weight_ranges(self.form)
        fewest, most = heaviest.searchsorted(low - 1e-6), lightest.searchsorted(high + 1e-6) - 1
        return range(int(fewest), int(most) + 1)

    def prove(self, bound: float, method: str) -> None:
        """Record that no feasible partition has an excess below the bound.

        A bound above the best partition is a fault. It is passed on as it is, for the attempt to
        raise, so a method that looked only below some excess must claim no more than that.
        """
        if self.step and math.isfinite(bound):
            bound = self.step * math.ceil(bound / self.step - 1e-6)
        if math.isfinite(self.upper) and abs(bound - self.upper) <= self._noise(self.upper):
            bound = self.upper
        if bound > self.lower:
            self.lower = bound
            self.attempt.details["bound_from"] = method
            if math.isfinite(min(bound, self.upper)):
                self.attempt.prove(bound)

    def conclude(self) -> None:
        """Raises SolverError if it is proven that nothing is feasible."""
        if self.lower == math.inf:
            raise SolverError(
                "It is proven that no partition is feasible with these options. "
                "Unpin substations, raise k, lower P or switch an option off."
            )
        if self.closed:
            self.attempt.prove(self.upper)  # The two may differ by rounding.

    def stop_after(self, share: float, most: float = math.inf) -> ShouldStop:
        """A test for a method to stop, after this share of the remaining time or `most` seconds."""
        end = self.attempt.elapsed() + min(most, share * self.attempt.remaining())
        return lambda: self.closed or self.attempt.elapsed() >= end or self.attempt.cancelled()

    def _noise(self, excess: float) -> float:
        form = self.form
        return SAME_COST * (excess + form.floor + form.gamma * form.total_weight)


def weight_ranges(form: Form) -> tuple[Floats, Floats]:
    """The least and the most that a set can weigh, for each number of vertices from 0."""
    rising = np.sort(form.weights)
    return np.append(0.0, rising.cumsum()), np.append(0.0, rising[::-1].cumsum())


def has_whole_sizes(form: Form) -> bool:
    """Whether every size is a whole number, and the floor is that of whole sizes too."""
    floor = form.alpha * least_squared_sizes(form.weights, form.zones)
    return not (form.weights % 1).any() and form.floor == floor


def excess_step(form: Form) -> float:
    """A number of which every excess is a multiple, or 0 if there is no useful one.

    With whole sizes, Σ size² has the parity of their sum, so the size cost moves in steps of 2α.
    """
    if form.gamma or not has_whole_sizes(form):
        return 0.0
    step = Fraction(0)
    costs = [2.0 * form.alpha, *np.unique(form.edge_costs).tolist()]
    for cost in costs:
        ratio = Fraction(cost).limit_denominator(1000)
        if float(ratio) != cost:
            return 0.0
        common = math.gcd(step.numerator * ratio.denominator, ratio.numerator * step.denominator)
        step = Fraction(common, step.denominator * ratio.denominator)
    return float(step) if step >= 1e-4 * max(costs) else 0.0
