"""The graphs of D-Wave's QPUs, with every qubit working. A real chip lacks a few."""

from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING

from gridsplit.model.form import Form
from gridsplit.model.qubo.bqm import qubo_size

if TYPE_CHECKING:
    import networkx


@dataclass(frozen=True)
class Chip:
    title: str
    qubits: int
    couplers: int


CHIPS = {
    "pegasus": Chip("Pegasus P16", qubits=5_640, couplers=40_484),
    "zephyr": Chip("Zephyr Z12", qubits=4_800, couplers=45_864),
}


@cache
def chip_graph(topology: str) -> "networkx.Graph":
    import dwave.graphs

    if topology == "zephyr":
        return dwave.graphs.zephyr_graph(12)
    return dwave.graphs.pegasus_graph(16)


def cannot_fit(form: Form, chip: Chip) -> str | None:
    """Why counting alone rules the QUBO out: each variable needs a qubit, each pair a coupler."""
    size = qubo_size(form)
    if size.variables <= chip.qubits and size.couplers <= chip.couplers:
        return None
    return (
        f"This QUBO cannot fit a QPU: it has {size.variables:,} variables and {size.couplers:,} "
        f"couplers, and a {chip.title} chip has {chip.qubits:,} qubits and {chip.couplers:,} "
        "couplers. Use the hybrid solver, which sends small pieces, or solve a small region."
    )
