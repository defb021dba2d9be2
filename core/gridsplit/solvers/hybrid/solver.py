"""The hybrid solver: its options, its quote, and what samples its steps."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from importlib import import_module
from typing import Any

from gridsplit.model.compile import form_of
from gridsplit.model.form import PLAIN_FEATURES, Form
from gridsplit.model.problem import Feature
from gridsplit.solvers.attempt import Attempt
from gridsplit.solvers.base import THIS_COMPUTER, Option, Quote, Solver
from gridsplit.solvers.hybrid.schedule import typical_move
from gridsplit.solvers.leap.account import LEAP_SOLVER, missing_account
from gridsplit.solvers.qpu.options import EMULATION, OCEAN, READS
from gridsplit.solvers.task import Credentials, OptionValue, Task

WITH_QPU = "this computer (CPU) and D-Wave Leap (QPU)"
QPU_STEPS = 100
_ANNEALING_TIME = 20.0
_SWEEPS = 6
_TOPOLOGY = "pegasus"

SAMPLER = Option(
    "sampler",
    "Sample the steps on",
    "The emulation runs on this computer. A QPU needs a Leap account and is charged. "
    "Random bits are a control, which shows how little the search does without a sampler.",
    str,
    default="emulation",
    choices=("emulation", "qpu", "random"),
)
STEPS = Option(
    "steps",
    "Most steps",
    f"Each step samples one small QUBO. Empty: until the time is up, or {QPU_STEPS} on a QPU.",
    int,
    low=1,
    high=1_000_000,
)
VARIABLES = Option(
    "variables",
    "Variables per step",
    "How many clusters of substations one step may move.",
    int,
    default=32,
    low=2,
    high=150,
)


def _step_size(form: Form, options: Mapping[str, Any]) -> int:
    return min(int(options[VARIABLES.name]), form.size)


class Hybrid(Solver):
    name = "hybrid"
    title = "Hybrid border search"
    summary = (
        "Coarsens the zones' borders into small QUBOs, level by level, and samples them on the "
        "emulation or a QPU. Takes grids far too large to embed."
    )
    runs_on = EMULATION
    libraries = (*OCEAN, "numba")
    version = "3"
    features = PLAIN_FEATURES | {Feature.CONNECTED, Feature.HOURS}
    options = (
        SAMPLER,
        STEPS,
        VARIABLES,
        replace(READS, label="Reads per step", default=20),
        LEAP_SOLVER,
    )

    def is_remote(self, options: Mapping[str, OptionValue]) -> bool:
        return options.get(SAMPLER.name) == "qpu"

    def unavailable(
        self, options: Mapping[str, OptionValue], credentials: Credentials
    ) -> str | None:
        return missing_account(credentials) if self.is_remote(options) else None

    def quote(self, task: Task, credentials: Credentials) -> Quote | None:
        if not self.is_remote(task.options):
            return None
        from gridsplit.solvers.hybrid.samplers import step_chains
        from gridsplit.solvers.leap.connection import connect
        from gridsplit.solvers.qpu.embeddings import qubit_count
        from gridsplit.solvers.qpu.real_device import qpu_charge

        options: dict[str, Any] = self.settings(task.options)
        with connect("DWaveSampler", credentials, options["leap_solver"]) as sampler:
            charge = qpu_charge(sampler, options["reads"], _ANNEALING_TIME)
            name, graph = sampler.solver.name, sampler.to_networkx_graph()
        chains = step_chains(_step_size(form_of(task.problem), options), graph, name)
        steps = options["steps"] or QPU_STEPS
        note = f"Charged as QPU time: at most {steps:,} problems, fewer if the time runs out first."
        return Quote(name, steps * charge, (("qubits", qubit_count(chains), len(graph)),), note)

    def prepare(self, task: Task, status: Callable[[str], None]) -> None:
        from gridsplit.solvers.hybrid.samplers import emulated_chains
        from gridsplit.solvers.hybrid.subproblem import compile_steps

        import_module("gridsplit.solvers.hybrid.loop")
        compile_steps(status)
        if self.is_remote(task.options):
            import_module("gridsplit.solvers.leap.connection")
        else:
            from gridsplit.solvers.qpu.emulator import prepare_emulator

            import_module("gridsplit.solvers.qpu.direct")
            prepare_emulator(_TOPOLOGY, status)
            emulated_chains(
                _step_size(form_of(task.problem), self.settings(task.options)), _TOPOLOGY
            )

    def solve(self, attempt: Attempt) -> None:
        from gridsplit.solvers.hybrid.loop import Search
        from gridsplit.solvers.hybrid.samplers import RandomBits, emulated_chains, step_chains
        from gridsplit.solvers.qpu.device import ChainedSampler

        steps, size = attempt.options["steps"], _step_size(attempt.form, attempt.options)
        if self.is_remote(attempt.options):
            from gridsplit.solvers.leap.connection import connect_for
            from gridsplit.solvers.qpu.real_device import QpuDevice

            attempt.runs_on = WITH_QPU
            with connect_for(attempt, "DWaveSampler") as qpu:
                device = QpuDevice(qpu, attempt, _ANNEALING_TIME)
                if chains := step_chains(size, device.graph, device.name, attempt.cancelled):
                    Search(attempt, ChainedSampler(device, chains), steps or QPU_STEPS).run()
        elif attempt.options[SAMPLER.name] == "random":
            attempt.runs_on = THIS_COMPUTER
            Search(attempt, RandomBits(attempt.seed), steps).run()
        else:
            from gridsplit.solvers.qpu.direct import DirectSampler
            from gridsplit.solvers.qpu.emulator import Emulator

            emulator = Emulator(_TOPOLOGY, _SWEEPS, typical_move(attempt.form), attempt.seed)
            chains = emulated_chains(size, _TOPOLOGY)
            Search(attempt, DirectSampler(emulator, chains), steps).run()
