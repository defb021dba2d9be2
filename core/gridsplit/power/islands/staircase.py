"""A staircase linear programme: like blocks, one for each time step, and rows that tie them.

    minimise   Σₜ weightₜ · cost · xₜ
    where      block · xₜ = targetsₜ,   lowerₜ ≤ xₜ ≤ upperₜ,   ties · x = their targets

HiGHS solves the steps in turn, each from the basis of the one before, which needs a few pivots in
place of hundreds. Those bases together are then its start for the whole.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gridsplit.arrays import Bools, Floats
from gridsplit.errors import SolverError

# A smaller reduced cost is the solver's rounding.
_NO_COST = 1e-6
# In one quadratic programme. More is slower, and fewer is mostly overhead.
_VARIABLES_AT_ONCE = 10_000
# With fewer rows in a step, a start takes longer to find than it saves.
_ROWS_WORTH_A_START = 50


class Ties(NamedTuple):
    matrix: Any
    targets: Floats


class Solution(NamedTuple):
    """Each has a row for each step. Costs are as if the step had a weight of 1."""

    values: Floats
    reduced_costs: Floats
    multipliers: Floats


@dataclass(frozen=True, eq=False)
class StaircaseProgramme:
    """`weights`, `targets`, `lower` and `upper` have a row for each step."""

    block: Any
    cost: Floats
    weights: Floats
    targets: Floats
    lower: Floats
    upper: Floats
    ties: Ties | None = None

    def solve(self) -> Solution:
        if self.ties is None:
            return self._step_by_step(self.upper)[0]
        targets = np.append(self.targets, self.ties.targets)
        costs, steps = np.outer(self.weights, self.cost).ravel(), len(self.weights)
        highs = _model(self._matrix(steps), costs, self.lower.ravel(), self.upper.ravel(), targets)
        if self.block.shape[0] >= _ROWS_WORTH_A_START:
            highs.setBasis(self._start(self.ties))
        values, reduced, multipliers = _solved(highs)
        weights, of_blocks = self.weights[:, None], multipliers[: self.targets.size]
        return Solution(
            values.reshape(steps, -1),
            reduced.reshape(steps, -1) / weights,
            of_blocks.reshape(steps, -1) / weights,
        )

    def least_squares(self, optimum: Solution, curvature: Floats, matters: Bools) -> Floats:
        """Of all the optima, the one with the least Σ curvature · x² in the steps that matter.

        By complementary slackness, they are the feasible points that leave each variable with a
        reduced cost where it is. Clarabel solves that small quadratic programme.
        """
        values, steps = optimum.values.copy(), np.flatnonzero(matters)
        is_free = (np.abs(optimum.reduced_costs) <= _NO_COST) & (self.lower < self.upper)
        at_once = max(1, _VARIABLES_AT_ONCE // len(self.cost))
        if self.ties and len(steps):
            steps, at_once = np.arange(len(values)), len(values)
        for part in (steps[start : start + at_once] for start in range(0, len(steps), at_once)):
            some, free = values[part], is_free[part]
            bounds = self.lower[part][free], self.upper[part][free]
            matrix = self._matrix(len(part))[:, free.ravel()]
            some[free] = _least_squares(some[free], matrix, *bounds, curvature[part][free])
            values[part] = some
        return values

    def _matrix(self, steps: int) -> Any:
        from scipy.sparse import eye_array, kron, vstack

        matrix = kron(eye_array(steps), self.block, "csc")
        if self.ties:
            matrix = vstack([matrix, self.ties.matrix], format="csc")
        matrix.eliminate_zeros()
        return matrix

    def _step_by_step(self, upper: Floats) -> tuple[Solution, list[Any]]:
        """The optimum without the ties, and each step's basis."""
        highs = _model(self.block, self.cost, self.lower[0], upper[0], self.targets[0])
        rows, columns = (np.arange(count, dtype=np.int32) for count in self.block.shape)
        solutions, bases = [], []
        for low, high, targets in zip(self.lower, upper, self.targets, strict=True):
            highs.changeColsBounds(len(columns), columns, low, high)
            highs.changeRowsBounds(len(rows), rows, targets, targets)
            solutions.append(_solved(highs))
            bases.append(highs.getBasis())
        return Solution(*map(np.array, zip(*solutions, strict=True))), bases

    def _start(self, ties: Ties) -> Any:
        """The basis that is best while the variables in the ties rest at their lower bounds."""
        from highspy import HighsBasis, HighsBasisStatus

        is_tied = (abs(ties.matrix).sum(axis=0) > 0).reshape(self.upper.shape)
        _, bases = self._step_by_step(np.where(is_tied, self.lower, self.upper))
        start = HighsBasis()
        start.col_status = [status for basis in bases for status in basis.col_status]
        of_blocks = [status for basis in bases for status in basis.row_status]
        start.row_status = of_blocks + [HighsBasisStatus.kBasic] * len(ties.targets)
        start.alien = False
        return start


def _model(matrix: Any, cost: Floats, lower: Floats, upper: Floats, targets: Floats) -> Any:
    from highspy import Highs, MatrixFormat, ObjSense

    highs: Any = Highs()
    highs.setOptionValue("output_flag", False)
    highs.passModel(
        *(len(cost), len(targets), matrix.nnz, MatrixFormat.kColwise, ObjSense.kMinimize, 0.0),
        *(cost, lower, upper, targets, targets, matrix.indptr, matrix.indices, matrix.data),
        np.zeros(len(cost), dtype=np.int32),  # None is an integer.
    )
    return highs


def _solved(highs: Any) -> tuple[Floats, Floats, Floats]:
    from highspy import HighsModelStatus

    highs.run()
    if highs.getModelStatus() != HighsModelStatus.kOptimal:
        highs.clearSolver()  # A start can lead into numerical trouble that presolve avoids.
        highs.run()
    if (status := highs.getModelStatus()) != HighsModelStatus.kOptimal:
        cause = f"HiGHS reports: {highs.modelStatusToString(status)}."
        if status == HighsModelStatus.kInfeasible:
            cause = "Phase shifts alone may overload a line."
        raise SolverError(f"The check of the zones on their own has no solution. {cause}")
    found = highs.getSolution()
    return np.array(found.col_value), np.array(found.col_dual), np.array(found.row_dual)


def _least_squares(
    start: Floats, matrix: Any, lower: Floats, upper: Floats, curvature: Floats
) -> Floats:
    """Minimise Σ curvature · x² within the bounds, keeping matrix · x as it is at `start`."""
    import clarabel
    from scipy.sparse import diags_array, eye_array, vstack

    equations = matrix.tocsr()
    equations = equations[np.diff(equations.indptr) > 0]
    one_each = eye_array(len(start), format="csr")
    floored, capped = np.isfinite(lower), np.isfinite(upper)
    rows = vstack([equations, -one_each[floored], one_each[capped]], format="csc")
    limits = np.concatenate([equations @ start, -lower[floored], upper[capped]])
    equalities = equations.shape[0]
    cones = [clarabel.ZeroConeT(equalities), clarabel.NonnegativeConeT(len(limits) - equalities)]
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    squares = diags_array(curvature, format="csc")
    linear = np.zeros(len(lower))
    found = clarabel.DefaultSolver(squares, linear, rows, limits, cones, settings).solve()
    if found.status not in (clarabel.SolverStatus.Solved, clarabel.SolverStatus.AlmostSolved):
        return start  # Just as optimal, if less even.
    return np.asarray(np.clip(found.x, lower, upper))
