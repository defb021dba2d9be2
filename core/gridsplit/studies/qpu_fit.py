"""What a problem's QUBO would ask of a QPU, worked out without building it."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, Literal

import numpy as np

from gridsplit.arrays import Floats, Ints
from gridsplit.model.compile import form_of
from gridsplit.model.problem import Problem
from gridsplit.model.qubo.bqm import SAMPLED_FEATURES, QuboSize, qubo_size
from gridsplit.model.qubo.lambdas import lambda_details, move_cost
from gridsplit.model.qubo.layout import Layout, limited_overshoots
from gridsplit.solvers.qpu.chips import CHIPS, Chip, cannot_fit, chip_graph
from gridsplit.solvers.task import Task
from gridsplit.studies.two_cliques import whole_task

Verdict = Literal["fits", "unknown", "too large"]

_HYBRID_SECONDS = {False: 5.0, True: 30.0}
# How many of a square's highest and lowest terms are tried in pairs for the extreme coupler.
_EXTREMES = 60


@dataclass(frozen=True)
class ChipFit:
    """`qubits` belongs to a real embedding, so it exists only if it fits."""

    chip: Chip
    verdict: Verdict
    qubits: int | None = None


@dataclass(frozen=True)
class QpuFit:
    """`precision` is the largest coefficient in size, over the cost of a typical move."""

    size: QuboSize
    lowest: float
    highest: float
    precision: float
    chips: tuple[ChipFit, ...]

    @property
    def verdict(self) -> Verdict:
        """On the chip that suits it best."""
        verdicts = {fit.verdict for fit in self.chips}
        return "fits" if "fits" in verdicts else "unknown" if "unknown" in verdicts else "too large"


@lru_cache(maxsize=8)
def qpu_fit(problem: Problem) -> QpuFit:
    form = form_of(problem)
    lowest, highest = coefficient_range(problem)
    chips = tuple(
        ChipFit(chip, "too large")
        if cannot_fit(form, chip)
        else _lay_out(topology, Layout.of(form))
        for topology, chip in CHIPS.items()
    )
    precision = max(-lowest, highest) / move_cost(form)
    return QpuFit(qubo_size(form), lowest, highest, precision, chips)


def chip_task(problem: Problem, fit: QpuFit | None, on_qpu: bool, seed: int) -> Task:
    """The whole QUBO where it is known to fit, and otherwise `hybrid`'s small pieces."""
    if fit and fit.verdict == "fits" and problem.features <= SAMPLED_FEATURES:
        task = whole_task(problem, on_qpu, seed)
        roomy = next(name for name, each in zip(CHIPS, fit.chips, strict=True) if each.qubits)
        return task if on_qpu else replace(task, options={"topology": roomy})
    options = {"sampler": "qpu" if on_qpu else "emulation"}
    return Task(problem, "hybrid", _HYBRID_SECONDS[on_qpu], seed, options)


def coefficient_range(problem: Problem) -> tuple[float, float]:
    """The lowest and highest of the QUBO's linear and quadratic coefficients, and of 0.

    A coupler is a sparse term plus products of two terms of a square, so an extreme one is either
    sparse or joins two extreme terms. Zones are alike, so two of them show every value.
    """
    from gridsplit.model.qubo.terms import qubo_terms

    form = form_of(problem)
    used: dict[str, Any] = lambda_details(form)
    pair = replace(form, zones=min(form.zones, 2), pinned=form.pinned.clip(max=1), **used)
    terms, layout = qubo_terms(pair), Layout.of(pair)
    columns = terms.sums_by_variable
    linear = terms.linear + columns @ (2 * terms.weights * terms.constants)
    linear += columns.power(2) @ terms.weights

    balance = terms.sums[[pair.zones]].tocoo()
    own = np.square(terms.factors).sum(axis=0)
    linear[layout.member] += own
    amounts = limited_overshoots(form), own, form.weights
    extremes = [_extremes(layout.member[0], each) for each in amounts]
    chosen = np.unique(
        np.hstack((_extremes(balance.col, balance.data), layout.member[:, 0], *extremes))
    )
    sparse = terms.couplings.tocoo()
    u, v = np.hstack((chosen[np.array(np.triu_indices(len(chosen), 1))], (sparse.row, sparse.col)))
    couplers = terms.couplings[u, v] + 2 * (columns[u].multiply(columns[v]) @ terms.weights)
    (zone, vertex), (other_zone, other) = np.divmod(u, pair.size), np.divmod(v, pair.size)
    shared = (zone == other_zone) & (zone < pair.zones)
    for row in terms.factors:
        couplers += 2 * shared * row[vertex] * row[other]
    values = np.concatenate((linear, couplers, [0.0]))
    return float(values.min()), float(values.max())


def _extremes(variables: Ints, values: Floats) -> Ints:
    return variables[np.delete(values.argsort(), slice(_EXTREMES, -_EXTREMES))]


@lru_cache(maxsize=256)
def _lay_out(topology: str, layout: Layout) -> ChipFit:
    from gridsplit.solvers.qpu.embeddings import qubit_count, ready_chains

    if chains := ready_chains(chip_graph(topology), layout):
        return ChipFit(CHIPS[topology], "fits", qubit_count(chains))
    return ChipFit(CHIPS[topology], "unknown")
