"""The constrained model on Leap's hybrid CQM sampler."""

from typing import Any

from gridsplit.model.compile import form_of
from gridsplit.model.cqm import CQM_FEATURES, build_cqm, cqm_too_large, decode_cqm
from gridsplit.model.form import Form
from gridsplit.solvers.leap.base import LeapHybridSolver, Partitions
from gridsplit.solvers.task import Task


class LeapCqm(LeapHybridSolver):
    name = "leap-cqm"
    title = "Leap hybrid CQM"
    summary = "Sends the problem to D-Wave's hybrid service with its rules as rules, and no λ."
    sampler_class = "LeapHybridCQMSampler"
    features = CQM_FEATURES

    def refusal(self, task: Task) -> str | None:
        return cqm_too_large(form_of(task.problem))

    def build(self, form: Form) -> Any:
        return build_cqm(form)

    def counts(self, model: Any) -> dict[str, int]:
        return {
            "number_of_variables": len(model.variables),
            "number_of_constraints": len(model.constraints),
            "number_of_biases": model.num_biases(),
            "number_of_quadratic_variables": model.num_quadratic_variables(include_objective=False),
        }

    def sample(self, sampler: Any, model: Any, form: Form, seconds: float) -> Partitions:
        for sample in sampler.sample_cqm(model, time_limit=seconds).samples():
            yield decode_cqm(form, sample)
