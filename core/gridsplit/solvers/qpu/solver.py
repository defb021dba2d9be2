"""The whole QUBO on a real QPU, by minor embedding."""

from collections.abc import Callable
from importlib import import_module
from typing import Any

from gridsplit.model.compile import form_of
from gridsplit.model.qubo.bqm import SAMPLED_FEATURES, qubo_size
from gridsplit.model.qubo.layout import Layout
from gridsplit.solvers.attempt import Attempt
from gridsplit.solvers.base import POLISH, Option, Quote
from gridsplit.solvers.leap.account import LEAP_SOLVER, quota_rate
from gridsplit.solvers.leap.base import LeapSolver
from gridsplit.solvers.qpu.chips import CHIPS, cannot_fit
from gridsplit.solvers.qpu.options import CHAIN_STRENGTH, OCEAN, READS
from gridsplit.solvers.task import Credentials, Task

ANNEALING_TIME = Option(
    "annealing_time",
    "Annealing time, µs",
    "How long each read takes on the QPU. The paper used 1,000 µs.",
    float,
    default=1000.0,
    low=0.5,
    high=2000,
)


class Qpu(LeapSolver):
    name = "qpu"
    title = "Quantum annealer"
    summary = "Lays the whole QUBO out on a D-Wave QPU and anneals it there. Small grids only."
    runs_on = "D-Wave Leap (QPU)"
    sampler_class = "DWaveSampler"
    libraries = (*OCEAN, "dwave-cloud-client")
    features = SAMPLED_FEATURES
    options = (READS, ANNEALING_TIME, CHAIN_STRENGTH, LEAP_SOLVER, POLISH)
    default_time_limit = 60.0

    def refusal(self, task: Task) -> str | None:
        reasons = [cannot_fit(form_of(task.problem), chip) for chip in CHIPS.values()]
        return reasons[0] if all(reasons) else None

    def quote(self, task: Task, credentials: Credentials) -> Quote:
        from gridsplit.solvers.leap.connection import connect
        from gridsplit.solvers.qpu.embeddings import qubit_count, ready_chains
        from gridsplit.solvers.qpu.real_device import qpu_charge

        options: dict[str, Any] = self.settings(task.options)
        with connect(self.sampler_class, credentials, options[LEAP_SOLVER.name]) as sampler:
            seconds = qpu_charge(sampler, options["reads"], options["annealing_time"])
            name, graph = sampler.solver.name, sampler.to_networkx_graph()
        size, note = (
            qubo_size(form_of(task.problem)),
            "Charged as QPU time; this is the most it can take.",
        )
        sizes = [("variables", size.variables, len(graph))]
        sizes += [("couplers", size.couplers, graph.number_of_edges())]
        if chains := ready_chains(graph, Layout.of(form_of(task.problem))):
            sizes += [("qubits", qubit_count(chains), len(graph))]
        else:
            note += " An embedding must be searched for first; if none is found, nothing is sent."
        return Quote(name, seconds, tuple(sizes), note, quota_rate(sampler))

    def prepare(self, task: Task, status: Callable[[str], None]) -> None:
        super().prepare(task, status)
        import_module("gridsplit.solvers.qpu.whole")

    def solve(self, attempt: Attempt) -> None:
        from gridsplit.solvers.leap.connection import connect_for
        from gridsplit.solvers.qpu.real_device import QpuDevice
        from gridsplit.solvers.qpu.whole import solve_whole

        with connect_for(attempt, self.sampler_class) as sampler:
            solve_whole(attempt, QpuDevice(sampler, attempt, attempt.options["annealing_time"]))
