"""What the solvers that always run on Leap have in common."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping
from importlib import import_module
from typing import Any, ClassVar

from gridsplit.arrays import Floats, Ints
from gridsplit.errors import SolverError
from gridsplit.model.compile import form_of
from gridsplit.model.form import Form
from gridsplit.model.problem import Problem
from gridsplit.solvers.attempt import Attempt
from gridsplit.solvers.base import Option, Quote, Solver
from gridsplit.solvers.leap.account import LEAP_SOLVER, missing_account, quota_rate
from gridsplit.solvers.task import Credentials, OptionValue, Task

Partitions = Iterator[tuple[Ints, Floats | None]]


class LeapSolver(Solver):
    """`sampler_class` names a sampler in dwave.system."""

    sampler_class: ClassVar[str]

    def default_seconds(self, problem: Problem) -> float:
        """Time that is charged for never grows unasked."""
        return self.default_time_limit

    def is_remote(self, options: Mapping[str, OptionValue]) -> bool:
        return True

    def unavailable(
        self, options: Mapping[str, OptionValue], credentials: Credentials
    ) -> str | None:
        return missing_account(credentials)

    def prepare(self, task: Task, status: Callable[[str], None]) -> None:
        import_module("gridsplit.solvers.leap.connection")


class LeapHybridSolver(LeapSolver):
    """One of D-Wave's hybrid samplers, which take a whole model and a time limit."""

    runs_on = "D-Wave Leap (hybrid service)"
    libraries = ("dimod", "dwave-system", "dwave-cloud-client")
    options: ClassVar[tuple[Option, ...]] = (LEAP_SOLVER,)

    @abstractmethod
    def build(self, form: Form) -> Any:
        """The model to send."""

    @abstractmethod
    def counts(self, model: Any) -> dict[str, int]:
        """The model's size, keyed by what follows `maximum_` in Leap's limits."""

    @abstractmethod
    def sample(self, sampler: Any, model: Any, form: Form, seconds: float) -> Partitions:
        """Send the model, and decode what comes back."""

    def shortest_time(self, sampler: Any, model: Any) -> float:
        return float(sampler.min_time_limit(model))

    def quote(self, task: Task, credentials: Credentials) -> Quote:
        from gridsplit.solvers.leap.connection import connect

        options: dict[str, Any] = self.settings(task.options)
        with connect(self.sampler_class, credentials, options[LEAP_SOLVER.name]) as sampler:
            return self._terms(
                sampler, self.build(form_of(task.problem).unconnected), task.time_limit
            )

    def solve(self, attempt: Attempt) -> None:
        from gridsplit.solvers.leap.connection import connect_for
        from gridsplit.solvers.leap.submission import Submitter

        form = attempt.form.unconnected
        with connect_for(attempt, self.sampler_class) as sampler:
            model = self.build(form)
            seconds = self._terms(sampler, model, attempt.time_limit).charged_seconds
            attempt.details.update(
                self.penalties(form),
                minimum_time_limit=self.shortest_time(sampler, model),
                time_limit_sent=seconds,
            )
            sampler.solver = Submitter(sampler, attempt, charge=seconds)
            for labels, flows in self.sample(sampler, model, form, seconds):
                attempt.offer(labels, flows)

    def penalties(self, form: Form) -> dict[str, float]:
        """The λ that the model uses, for the result's details."""
        return {}

    def _terms(self, sampler: Any, model: Any, time_limit: float) -> Quote:
        name, limits = sampler.solver.name, sampler.properties
        sizes = tuple(
            (_in_words(what), int(count), int(limits[key]))
            for what, count in self.counts(model).items()
            if count and (key := f"maximum_{what}") in limits
        )
        for what, count, limit in sizes:
            if count > limit:
                raise SolverError(
                    f"This model has {count:,} {what}, and {name} takes at most {limit:,}. "
                    "Nothing was sent. Use fewer zones or a smaller grid."
                )
        minimum = self.shortest_time(sampler, model)
        if time_limit > (longest := 3600 * limits.get("maximum_time_limit_hrs", 24)):
            raise SolverError(f"{name} runs for at most {longest:g} s. Lower the time limit.")
        note = "Charged as hybrid solver time."
        if minimum > time_limit:
            note += (
                f" Its minimum for this problem is {minimum:.3g} s, above your {time_limit:g} s."
            )
        return Quote(name, max(float(time_limit), minimum), sizes, note, quota_rate(sampler))


def _in_words(limit: str) -> str:
    words = limit.removeprefix("number_of_").replace("_", " ")
    return f"bytes of {words.removesuffix(' size')}" if words.endswith(" size") else words
