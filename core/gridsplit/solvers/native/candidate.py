"""A partition, its flows and the judge's verdict on them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gridsplit.arrays import Floats, Ints
from gridsplit.model.evaluate import Evaluation, judge
from gridsplit.model.form import Form
from gridsplit.model.problem import TOLERANCE
from gridsplit.power.self_supply import membership


@dataclass(frozen=True, eq=False)
class Candidate:
    """`flows` covers the cut lines only, since a year's flows on all lines are large.

    `evaluation` therefore knows no flows. `balances`, shape (hours, P), includes them.
    """

    labels: Ints
    flows: Floats | None
    evaluation: Evaluation
    balances: Floats

    @cached_property
    def violations(self) -> Floats:
        """How far each zone is over the limit, summed over the hours."""
        return np.asarray(self.balances.sum(axis=0, where=self.balances > TOLERANCE))

    @cached_property
    def faults(self) -> int:
        """The number of broken constraints other than the limit."""
        return self.evaluation.broken - int(self.evaluation.overshoot.any(axis=0).sum())

    @cached_property
    def rank(self) -> tuple[int, float, float]:
        """As `Evaluation.rank`."""
        broken = self.faults + int(np.count_nonzero(self.violations))
        return broken, float(self.violations.sum()), self.evaluation.cost

    @property
    def feasible(self) -> bool:
        return self.rank[0] == 0


def judged(form: Form, labels: Ints) -> Candidate:
    evaluation = judge(form, labels)
    return Candidate(labels, None, evaluation, evaluation.zone_overshoots)


def with_flows(form: Form, candidate: Candidate, flows: Floats) -> Candidate:
    """`flows` has shape (hours, cut lines), and is positive towards a line's end v."""
    u, v = candidate.labels[form.pairs[candidate.evaluation.cut]].T
    inflows = flows @ (membership(v, form.zones) - membership(u, form.zones))
    evaluation = candidate.evaluation
    return Candidate(candidate.labels, flows, evaluation, evaluation.zone_overshoots + inflows)
