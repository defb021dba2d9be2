"""The problem as a dimod model. Its size is known, and checked, before anything is built."""

from dataclasses import dataclass
from math import comb
from typing import TYPE_CHECKING

from gridsplit.errors import InputError
from gridsplit.model.form import PLAIN_FEATURES, Form, require_features
from gridsplit.model.problem import Feature
from gridsplit.model.qubo.layout import Layout

if TYPE_CHECKING:
    import dimod

QUBO_FEATURES = PLAIN_FEATURES | {Feature.WHOLE_SHARING}
# A sampler of the QUBO also takes connected zones: its samples ignore them, and are then repaired.
SAMPLED_FEATURES = QUBO_FEATURES | {Feature.CONNECTED}
# Building and sampling a model of this size takes about 1 GB.
MAX_COUPLERS = 10_000_000


@dataclass(frozen=True)
class QuboSize:
    """`couplers` counts every pair that shares a term; a coefficient that is 0 is not stored."""

    variables: int
    couplers: int


def qubo_size(form: Form) -> QuboSize:
    layout = Layout.of(form)
    zones, edges = layout.zones, layout.shared_edges
    per_balance = layout.vertices + layout.slack_bits + 4 * edges * (zones - 1)
    # The y and z between two zones are in the balance of both, so their pairs count once.
    balances = zones * comb(per_balance, 2) - comb(zones, 2) * comb(4 * edges, 2)
    one_hot = layout.vertices * comb(zones, 2)
    return QuboSize(layout.variables, balances + one_hot + 9 * edges * zones * (zones - 1))


def too_large(form: Form) -> str | None:
    """Why the QUBO cannot be built, and the way out; None if it can."""
    size = qubo_size(form)
    if size.couplers <= MAX_COUPLERS:
        return None
    no_sharing = "switch sharing off, " if form.sharing == "whole" else ""
    return (
        f"This QUBO is too large to build: {size.variables:,} variables and {size.couplers:,} "
        f"couplers, against a limit of {MAX_COUPLERS:,} couplers. Use fewer zones or a smaller "
        f"grid, {no_sharing}or pick a solver that needs no matrix, such as Native search."
    )


def build_qubo(form: Form) -> "dimod.BinaryQuadraticModel":
    """The paper's objective plus its penalties, on the variables that `Layout` describes."""
    require_features("QUBO", form, QUBO_FEATURES)
    if reason := too_large(form):
        raise InputError(reason)

    import dimod

    from gridsplit.model.qubo.terms import qubo_terms

    return dimod.BinaryQuadraticModel.from_numpy_vectors(*qubo_terms(form).expanded(), "BINARY")
