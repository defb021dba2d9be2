"""The discrete model on Leap's hybrid DQM sampler."""

from typing import Any

from gridsplit.model.compile import form_of
from gridsplit.model.dqm import DQM_FEATURES, build_dqm, decode_dqm, dqm_too_large
from gridsplit.model.form import Form
from gridsplit.model.problem import Feature
from gridsplit.model.qubo.lambdas import lambda_details
from gridsplit.solvers.base import POLISH
from gridsplit.solvers.leap.account import LEAP_SOLVER
from gridsplit.solvers.leap.base import LeapHybridSolver, Partitions
from gridsplit.solvers.task import Task


class LeapDqm(LeapHybridSolver):
    name = "leap-dqm"
    title = "Leap hybrid DQM"
    summary = "Sends D-Wave's hybrid service one choice of zone per substation, with λ_bc."
    sampler_class = "LeapHybridDQMSampler"
    features = DQM_FEATURES | {Feature.CONNECTED}
    options = (LEAP_SOLVER, POLISH)

    def refusal(self, task: Task) -> str | None:
        return dqm_too_large(form_of(task.problem))

    def build(self, form: Form) -> Any:
        return build_dqm(form)

    def penalties(self, form: Form) -> dict[str, float]:
        return lambda_details(form) if form.has_limit else {}

    def counts(self, model: Any) -> dict[str, int]:
        return {
            "number_of_variables": model.num_variables(),
            "number_of_biases": model.num_cases() + model.num_case_interactions(),
        }

    def sample(self, sampler: Any, model: Any, form: Form, seconds: float) -> Partitions:
        for sample in sampler.sample_dqm(model, time_limit=seconds).samples():
            yield decode_dqm(form, sample), None
