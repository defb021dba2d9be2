"""The problem as a nonlinear model, on Leap's Stride solver.

One `disjoint_bit_sets` variable gives each zone p an indicator vector zₚ, so every state puts each
substation in exactly one zone, with no penalty and no constraint for that. It minimises

    α·Σₚ (weights·zₚ)²  +  Σₑ βₑ·(1 − Σₚ zₚᵤ·zₚᵥ)  +  γ·Σₚ ‖F zₚ‖²  +  the objective's constant

subject to (w − k)·zₚ ≤ 0 in every hour and zone, and to the pins. F is that of
`model/imbalance.py`. No pair of substations is written out, so the model grows with N and not N².
Source: the docstring of `Model.disjoint_bit_sets` in dwave-optimization.
"""

from typing import Any

import numpy as np

from gridsplit.arrays import Ints
from gridsplit.model.compile import form_of
from gridsplit.model.cqm import too_many_biases
from gridsplit.model.form import PLAIN_FEATURES, Form
from gridsplit.model.problem import TOLERANCE, Feature
from gridsplit.solvers.base import POLISH
from gridsplit.solvers.leap.account import LEAP_SOLVER
from gridsplit.solvers.leap.base import LeapHybridSolver, Partitions
from gridsplit.solvers.task import Task


class LeapStride(LeapHybridSolver):
    name = "leap-stride"
    title = "Leap hybrid Stride"
    summary = "Sends D-Wave's nonlinear hybrid solver the zones as disjoint sets, with no λ."
    sampler_class = "StrideHybridSolver"
    libraries = ("dwave-optimization", "dwave-system", "dwave-cloud-client")
    features = PLAIN_FEATURES | {Feature.CONNECTED, Feature.HOURS}
    options = (LEAP_SOLVER, POLISH)

    def refusal(self, task: Task) -> str | None:
        form = form_of(task.problem)
        factors = min(len(task.problem.surplus.hours), form.size) if form.gamma else 0
        rows = len(form.overshoots) + factors
        return too_many_biases("nonlinear model", rows * form.size)

    def build(self, form: Form) -> Any:
        from dwave.optimization import Model
        from dwave.optimization.mathematical import add, matmul

        model = Model()
        _, zones = model.disjoint_bit_sets(form.size, form.zones)
        terms = [model.constant(float(form.edge_costs.sum()) + form.objective_offset)]
        weights = model.constant(form.weights)
        terms += [form.alpha * (weights * zone).sum() ** 2 for zone in zones]
        if len(form.pairs):
            u, v = (model.constant(np.ascontiguousarray(ends)) for ends in form.pairs.T)
            saved = model.constant(-form.edge_costs)
            terms += [(saved * zone[u] * zone[v]).sum() for zone in zones]
        if form.gamma:
            factors = model.constant(form.factors())
            terms += [(matmul(factors, zone) ** 2).sum() for zone in zones]
        model.minimize(add(*terms))

        if form.has_limit:
            overshoots = model.constant(np.ascontiguousarray(form.overshoots))
            for zone in zones:
                model.add_constraint(matmul(overshoots, zone).max() <= TOLERANCE)
        for number, zone in enumerate(zones):
            if len(pinned := np.flatnonzero(form.pinned == number)):
                model.add_constraint(zone[model.constant(pinned)].sum() == len(pinned))
        model.lock()
        return model

    def counts(self, model: Any) -> dict[str, int]:
        return {
            "number_of_nodes": model.num_nodes(),
            "state_size": model.state_size(),
            "decision_state_size": model.decision_state_size(),
        }

    def shortest_time(self, sampler: Any, model: Any) -> float:
        return float(sampler.estimated_min_time_limit(model))

    def sample(self, sampler: Any, model: Any, form: Form, seconds: float) -> Partitions:
        sampler.sample(model, time_limit=seconds).result()
        for state in range(model.states.size()):
            yield _labels(model, state), None


def _labels(model: Any, state: int) -> Ints:
    (sets,) = model.iter_decisions()
    zones = sorted(sets.iter_successors(), key=lambda zone: zone.set_index())
    return np.asarray(np.argmax([zone.state(state) for zone in zones], axis=0), dtype=np.int64)
