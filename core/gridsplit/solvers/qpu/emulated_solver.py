"""The QPU's embedding, chains and unembedding, with the annealing done on this computer."""

from collections.abc import Callable
from importlib import import_module

from gridsplit.model.compile import form_of
from gridsplit.model.qubo.bqm import SAMPLED_FEATURES
from gridsplit.model.qubo.lambdas import move_cost
from gridsplit.solvers.attempt import Attempt
from gridsplit.solvers.base import POLISH, Option, Solver
from gridsplit.solvers.qpu.chips import CHIPS, cannot_fit
from gridsplit.solvers.qpu.options import CHAIN_STRENGTH, EMULATION, OCEAN, READS
from gridsplit.solvers.task import Task

SWEEPS = Option(
    "sweeps",
    "Sweeps per read",
    "The emulation's stand-in for annealing time: how often each qubit is visited in one read.",
    int,
    default=300,
    low=1,
    high=5_000,
)
TOPOLOGY = Option(
    "topology",
    "Chip",
    "Whose wiring to emulate: Pegasus (D-Wave Advantage) or Zephyr (Advantage2).",
    str,
    default="pegasus",
    choices=tuple(CHIPS),
)


class EmulatedQpu(Solver):
    name = "qpu-emulated"
    title = "QPU emulation"
    summary = "Lays the QUBO out on a QPU's wiring, then anneals it on this computer. An emulation."
    runs_on = EMULATION
    libraries = (*OCEAN, "numba")
    features = SAMPLED_FEATURES
    options = (READS, SWEEPS, CHAIN_STRENGTH, TOPOLOGY, POLISH)

    def refusal(self, task: Task) -> str | None:
        return cannot_fit(
            form_of(task.problem), CHIPS[str(self.settings(task.options)["topology"])]
        )

    def prepare(self, task: Task, status: Callable[[str], None]) -> None:
        from gridsplit.solvers.qpu.emulator import prepare_emulator

        import_module("gridsplit.solvers.qpu.whole")
        prepare_emulator(str(self.settings(task.options)["topology"]), status)

    def solve(self, attempt: Attempt) -> None:
        from gridsplit.solvers.qpu.emulator import Emulator
        from gridsplit.solvers.qpu.whole import solve_whole

        options, resolution = attempt.options, move_cost(attempt.form)
        emulator = Emulator(options["topology"], options["sweeps"], resolution, attempt.seed)
        solve_whole(attempt, emulator)
