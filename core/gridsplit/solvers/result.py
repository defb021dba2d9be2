"""What a run produced."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np

from gridsplit.arrays import Floats, Ints
from gridsplit.model.evaluate import NO_ZONE, Evaluation, evaluate, unreached
from gridsplit.model.problem import Problem

# The key in `details` that is true if the time limit ended a search that was still gaining.
NEEDS_MORE_TIME = "needs_more_time"
_MEASURES = ("imbalance", "imports_mw", "self_supply")


@dataclass(frozen=True, eq=False)
class Result:
    """A solver's best partition, as `solve` returns it. All its figures come from `evaluate`.

    Attributes
    ----------
    problem : Problem
    solver, runs_on, seconds
        Who found it, where that ran, and for how long.
    labels : array of int, or None
        Each substation's zone, from 0; None if the solver stopped before it had a partition.
    flows : array or None
        With sharing, what each line carries in each hour; see `evaluate`.
    lower_bound : float or None
        An excess that no feasible partition goes below, if one was proven.
    trace : tuple
        (seconds, excess) for each feasible improvement.
    details : mapping
        What the solver says of its run. The keys may change.
    polished : Result or None
        A separate result, made from this one by repair and local search.

    Examples
    --------
    >>> grid = gridsplit.bundled_grid()
    >>> problem = gridsplit.Problem(grid, gridsplit.random_surplus(grid.size), zones=2)
    >>> result = gridsplit.solve(problem, work=5)
    >>> result.runs_on, sorted(set(result.assignment.values()))
    ('this computer (CPU)', [1, 2])
    """

    problem: Problem = field(repr=False)
    solver: str
    runs_on: str
    seconds: float
    labels: Ints | None = field(repr=False)
    flows: Floats | None = field(default=None, repr=False)
    lower_bound: float | None = None
    trace: tuple[tuple[float, float], ...] = field(default=(), repr=False)
    details: Mapping[str, Any] = field(default_factory=dict, repr=False)
    polished: "Result | None" = field(default=None, repr=False)

    @cached_property
    def evaluation(self) -> Evaluation:
        """Its costs, broken rules and self-supply."""
        nothing = np.full(self.problem.size, NO_ZONE)
        return evaluate(self.problem, nothing if self.labels is None else self.labels, self.flows)

    @property
    def feasible(self) -> bool:
        """Whether it keeps every rule."""
        return self.evaluation.feasible

    @property
    def violations(self) -> tuple[str, ...]:
        """The broken rules in plain words."""
        if self.labels is None:
            return ("stopped before it had a partition",)
        return self.evaluation.violations

    @property
    def gap(self) -> float | None:
        """The most that the cost can be above the optimum: 0 if proven optimal, None if unknown."""
        if self.lower_bound is None or not self.feasible:
            return None
        gap = self.evaluation.excess - self.lower_bound
        if gap < -1e-9 * (self.evaluation.cost + 1):
            return None  # A bound above a feasible result proves nothing.
        return 0.0 if gap <= 1e-12 * self.evaluation.cost else gap

    @property
    def assignment(self) -> dict[str, int | None]:
        """Substation id → zone, counted from 1; None for one in no zone or in several."""
        if self.labels is None:
            return {}
        zones = [zone + 1 if zone >= 0 else None for zone in self.labels.tolist()]
        return dict(zip(self.problem.grid.ids, zones, strict=True))

    def to_dict(self) -> dict[str, Any]:
        """The object that `gridsplit solve --json` prints."""
        problem, evaluation = self.problem, self.evaluation
        costs = {name: getattr(evaluation, name) for name in ("cost", "objective", "excess")}
        return {
            "solver": self.solver,
            "runs_on": self.runs_on,
            "seconds": self.seconds,
            "feasible": self.feasible,
            "violations": list(self.violations),
            **{name: value if math.isfinite(value) else None for name, value in costs.items()},
            "lower_bound": self.lower_bound,
            **{name: getattr(evaluation, name) for name in _MEASURES},
            "per_zone": self._zone_records(),
            "vertices": problem.size,
            "edges": problem.grid.line_count,
            "zones": int(problem.zones),
            "surplus": problem.surplus.label,
            "assignment": self.assignment,
            "unreached": self._unreached_ids(),
            "flows": self.flow_records(),
            "details": dict(self.details),
            "polished": self.polished and self.polished.to_dict(),
        }

    def _unreached_ids(self) -> list[str]:
        if self.labels is None:
            return []
        return list(compress(self.problem.grid.ids, unreached(self.problem, self.labels)))

    def _zone_records(self) -> list[dict[str, Any]]:
        records = [
            {"zone": zone, "substations": size}
            for zone, size in enumerate(self.evaluation.sizes.tolist(), start=1)
        ]
        for name in _MEASURES:
            values = getattr(self.evaluation, f"zone_{name}")
            for zone, record in enumerate(records):
                is_known = values is not None and math.isfinite(values[zone])
                record[name] = float(values[zone]) if is_known else None
        return records

    def flow_records(self) -> list[dict[str, Any]]:
        """One record per line and hour that carries surplus, from its sending end."""
        if self.flows is None:
            return []
        grid, hours = self.problem.grid, self.problem.surplus.hours
        records = []
        for hour, edge in zip(*np.nonzero(self.flows), strict=True):
            amount = float(self.flows[hour, edge])
            source, target = (grid.ids[end] for end in grid.pairs[edge][:: 1 if amount > 0 else -1])
            records.append(
                {"hour": hours[hour], "from": source, "to": target, "amount": abs(amount)}
            )
        return records
