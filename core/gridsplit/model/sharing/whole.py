"""Whole sharing for a given partition: which lines carry their capacity, and which way.

Each hour is an integer programme (the paper's Eqs. 11–13), tried greedily and then by CP-SAT.
"""

import time
from collections import defaultdict

import numpy as np
from ortools.sat.python import cp_model

from gridsplit.arrays import Floats
from gridsplit.model.cp_sat import new_solver
from gridsplit.model.problem import TOLERANCE
from gridsplit.model.sharing.borders import Borders

# In CP-SAT's deterministic seconds: the effort spent on sharing less, once the zones balance.
_TIDYING_WORK = 0.005


def whole_flows(
    by_hour: Floats, borders: Borders, capacities: Floats, seconds: float
) -> tuple[Floats, bool]:
    """Flows for each row of overshoots, and whether it is settled if all rows can be balanced.

    Every hour is first balanced in any way; only the time left goes into better ways.
    """
    end = time.perf_counter() + seconds
    hours = [_Hour(overshoots, borders, capacities) for overshoots in by_hour]
    for stage in (_Hour.balance, _Hour.share_less):
        for done, hour in enumerate(hours):
            if (left := end - time.perf_counter()) > 0:
                stage(hour, left / min(len(hours) - done, 4))
    outcomes = {hour.is_balanced for hour in hours}
    return np.array([hour.flows() for hour in hours]), False in outcomes or None not in outcomes


class _Hour:
    """`is_balanced` is None until it is known whether any flows balance the zones."""

    def __init__(self, overshoots: Floats, borders: Borders, capacities: Floats) -> None:
        self.is_balanced: bool | None = None
        self._overshoots, self._capacities = overshoots, capacities
        # Equal lines on one border are interchangeable, so one integer counts them.
        self._bundles = defaultdict(list)
        for pair, lines in borders.items():
            for edge, forward in lines:
                self._bundles[pair, float(capacities[edge])].append((edge, forward))
        self._counts = [0] * len(self._bundles)
        self._span = float(np.abs(overshoots).sum())
        self._span += sum(size * len(lines) for (_, size), lines in self._bundles.items())
        self._send_greedily()

    def balance(self, seconds: float) -> None:
        if self.is_balanced is None:
            status = self._solve(*self._model(), seconds, work=np.inf)
            if status != cp_model.UNKNOWN:
                self.is_balanced = status != cp_model.INFEASIBLE

    def share_less(self, seconds: float) -> None:
        if not self.is_balanced:
            return
        model, counts = self._model()
        shared = []
        for (_, size), count, start in zip(self._bundles, counts, self._counts, strict=True):
            used = model.new_int_var(0, len(self._capacities), "")
            model.add(used >= count)
            model.add(used >= -count)
            model.add_hint(count, start)
            model.add_hint(used, abs(start))
            shared.append((1 + round(size / self._span * 2**20)) * used)
        model.minimize(sum(shared))
        self._solve(model, counts, seconds, _TIDYING_WORK)

    def flows(self) -> Floats:
        flows = np.zeros(len(self._capacities))
        for count, lines in zip(self._counts, self._bundles.values(), strict=True):
            for edge, forward in lines[: abs(count)]:
                flows[edge] = self._capacities[edge] * forward * np.sign(count)
        return flows

    def _send_greedily(self) -> None:
        """Switch on the line that evens out the overshoot most, for as long as one does."""
        low, high = np.array([pair for pair, _ in self._bundles]).T
        sizes = np.array([size for _, size in self._bundles])
        spare = np.array([[len(lines) for lines in self._bundles.values()]] * 2)
        overshoots, ends = self._overshoots.copy(), np.array([[low, high], [high, low]])
        while overshoots.max() > TOLERANCE:
            before = overshoots[ends].clip(0)
            after = (overshoots[ends] + np.array([-sizes, sizes])).clip(0)
            allowed = (spare > 0) & ((after - before).sum(axis=1) <= TOLERANCE)
            gains = np.where(allowed, (before**2 - after**2).sum(axis=1), 0.0)
            way, bundle = divmod(int(gains.argmax()), len(sizes))
            if gains[way, bundle] <= 1e-9 * overshoots.max() ** 2:
                return
            overshoots[ends[way, :, bundle]] += -sizes[bundle], sizes[bundle]
            spare[[way, 1 - way], bundle] += -1, 1
            self._counts[bundle] += 1 - 2 * way
        self.is_balanced = True

    def _model(self) -> tuple[cp_model.CpModel, list[cp_model.IntVar]]:
        """Its variables count the lines of each bundle that send to the higher zone."""
        model, scale = cp_model.CpModel(), 2.0**50 / self._span
        overshoots = ((self._overshoots - TOLERANCE) * scale).round().astype(int).tolist()
        balances = [cp_model.LinearExpr.constant(overshoot) for overshoot in overshoots]
        counts = []
        for ((low, high), size), lines in self._bundles.items():
            counts.append(count := model.new_int_var(-len(lines), len(lines), ""))
            balances[low] -= round(size * scale) * count
            balances[high] += round(size * scale) * count
        for balance in balances:
            model.add(balance <= 0)
        return model, counts

    def _solve(
        self, model: cp_model.CpModel, counts: list[cp_model.IntVar], seconds: float, work: float
    ) -> cp_model.CpSolverStatus:
        solver = new_solver(workers=1)
        solver.parameters.max_time_in_seconds = seconds
        solver.parameters.max_deterministic_time = work
        status = solver.solve(model)
        if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            self._counts = [solver.value(count) for count in counts]
        return status
