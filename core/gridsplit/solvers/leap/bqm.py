"""The QUBO on Leap's hybrid BQM sampler."""

from typing import Any

from gridsplit.model.compile import form_of
from gridsplit.model.form import Form
from gridsplit.model.qubo.bqm import SAMPLED_FEATURES, build_qubo, too_large
from gridsplit.model.qubo.decode import best_sample
from gridsplit.model.qubo.lambdas import lambda_details
from gridsplit.solvers.base import POLISH
from gridsplit.solvers.leap.account import LEAP_SOLVER
from gridsplit.solvers.leap.base import LeapHybridSolver, Partitions
from gridsplit.solvers.task import Task


class LeapBqm(LeapHybridSolver):
    name = "leap-bqm"
    title = "Leap hybrid BQM"
    summary = "Sends the whole QUBO to D-Wave's hybrid service, which mixes CPUs and a QPU."
    sampler_class = "LeapHybridSampler"
    features = SAMPLED_FEATURES
    options = (LEAP_SOLVER, POLISH)

    def refusal(self, task: Task) -> str | None:
        return too_large(form_of(task.problem))

    def build(self, form: Form) -> Any:
        return build_qubo(form)

    def penalties(self, form: Form) -> dict[str, float]:
        return lambda_details(form)

    def counts(self, model: Any) -> dict[str, int]:
        biases = model.num_variables + model.num_interactions
        return {"number_of_variables": model.num_variables, "number_of_biases": biases}

    def sample(self, sampler: Any, model: Any, form: Form, seconds: float) -> Partitions:
        from gridsplit.solvers.qpu.device import bits_in_order

        yield best_sample(form, bits_in_order(sampler.sample(model, time_limit=seconds)))
