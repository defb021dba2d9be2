"""The constrained quadratic model: the paper's Eqs. 8–10, with γ, sharing, hours and pins.

Variable p·N + n is vₙₚ, "vertex n is in zone p", as in the QUBO, and the energy is the paper's
objective. Leap's CQM solver takes no term above degree two and no product with a real variable, so
the cubic sharing terms are put another way. Each line gets one flow per hour, whether it is cut or
not: on a line inside a zone, what one end sends the other receives, and the zone's sum is the same.

- whole: the flow is capacity × d, with an integer d from −1 to 1, and zone p's sum gains
  capacity × d × (v of the line's end v − v of its end u).
- partial: the flow is real. A real yₙₚ, held by two linear constraints, is at least vertex n's net
  inflow if n is in p, and at least 0 if not. Zone p's sum gains Σₙ yₙₚ.
"""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from gridsplit.arrays import Floats, Ints
from gridsplit.errors import InputError
from gridsplit.model.form import PLAIN_FEATURES, Form, require_features
from gridsplit.model.problem import Feature
from gridsplit.model.qubo.decode import decode
from gridsplit.model.qubo.layout import Layout
from gridsplit.model.sharing.flows import find_flows

if TYPE_CHECKING:
    import dimod

CQM_FEATURES = PLAIN_FEATURES | {Feature.WHOLE_SHARING, Feature.PARTIAL_SHARING, Feature.HOURS}
# About 1 GB while the model is built and written out.
MAX_BIASES = 12_000_000


def cqm_biases(form: Form) -> int:
    """How many coefficients the CQM has, without building it."""
    size, zones, edges = form.size, form.zones, len(form.pairs)
    hours, members = len(form.overshoots), size * zones
    sharing = {"none": 0, "whole": 3 * zones * edges, "partial": 5 * members + 2 * zones * edges}
    per_hour = members + sharing[form.sharing]
    return members * (size + 1) // 2 + members + hours * per_hour + int((form.pinned >= 0).sum())


def cqm_too_large(form: Form) -> str | None:
    return too_many_biases("CQM", cqm_biases(form))


def too_many_biases(model: str, biases: int) -> str | None:
    """Why a model is too large to build, and the way out; None if it is not."""
    if biases <= MAX_BIASES:
        return None
    return (
        f"This {model} would have {biases:,} coefficients, and the most that is built is "
        f"{MAX_BIASES:,}. Choose fewer zones or hours or a smaller grid, or use the native solver."
    )


def build_cqm(form: Form) -> "dimod.ConstrainedQuadraticModel":
    import dimod

    require_features("CQM", form, CQM_FEATURES)
    if reason := cqm_too_large(form):
        raise InputError(reason)
    member, (own, paired, offset) = Layout.of(form).member, zone_terms(_without_limit(form))
    first, second = np.triu_indices(form.size, 1)
    biases = np.tile(paired[first, second], form.zones)
    couplers = member[:, first].ravel(), member[:, second].ravel(), biases
    model, linear = dimod.ConstrainedQuadraticModel(), np.tile(own, form.zones)
    model.set_objective(dimod.BQM.from_numpy_vectors(linear, couplers, offset, "BINARY"))
    for vertex, choices in enumerate(member.T.tolist()):
        model.add_discrete(choices, label=f"one zone {vertex}", check_overlaps=False)
    for vertex in np.flatnonzero(form.pinned >= 0).tolist():
        pinned = int(member[form.pinned[vertex], vertex])
        model.add_constraint_from_iterable([(pinned, 1)], "==", 1, label=f"pin {vertex}")

    for hour, overshoots in enumerate(form.overshoots.tolist()):
        for zone, inflow in enumerate(_add_sharing(model, form, hour)):
            terms = [*zip(member[zone].tolist(), overshoots, strict=True), *inflow]
            model.add_constraint_from_iterable(terms, "<=", 0, label=f"balance {hour} {zone}")
    return model


def decode_cqm(form: Form, sample: Mapping[Hashable, float]) -> tuple[Ints, Floats | None]:
    """The labels and flows that a sample stands for, with no label repaired.

    Partial flows follow from the labels by a maximum flow: a sampler keeps real constraints to
    about 1e-6, and the judge asks for 1e-9.
    """
    is_set = _values(sample, range(form.zones * form.size)) > 0.5
    labels, _ = decode(_without_limit(form), is_set)
    if form.sharing != "whole":
        return labels, find_flows(form, labels)
    ends = labels[form.pairs]
    cut = (ends[:, 0] != ends[:, 1]) & (ends.min(axis=1) >= 0)
    hours = range(len(form.overshoots))
    directions = np.rint([_values(sample, _flow_variables(form, hour)) for hour in hours])
    return labels, np.where(cut, directions * form.capacities, 0.0)


def _flow_variables(form: Form, hour: int) -> range:
    members, edges = form.zones * form.size, len(form.pairs)
    start = members + hour * (edges + (members if form.sharing == "partial" else 0))
    return range(start, start + edges)


def _values(sample: Mapping[Hashable, float], variables: Iterable[int]) -> Floats:
    try:
        return np.array([sample[variable] for variable in variables], dtype=np.float64)
    except KeyError as error:
        raise InputError(f"The sample has no value for the CQM's variable {error}.") from error


def zone_terms(form: Form) -> tuple[Floats, Floats, float]:
    """The QUBO's terms over any one zone's vertices and slack bits, less one-hot rule and pins."""
    from gridsplit.model.qubo.terms import qubo_terms

    terms, layout = qubo_terms(replace(form, pinned=np.full(form.size, -1))), Layout.of(form)
    kept = {part: getattr(terms, part)[: -form.size] for part in ("sums", "constants", "weights")}
    window = np.append(layout.member[0], layout.slack[0])
    return replace(terms, **kept).restricted(np.zeros(layout.variables), window)


def _without_limit(form: Form) -> Form:
    """Its QUBO has the CQM's objective, and no variables but vₙₚ."""
    return replace(form, overshoots=form.overshoots[:0], sharing="none")


def _add_sharing(
    model: "dimod.ConstrainedQuadraticModel", form: Form, hour: int
) -> list[list[tuple[float, ...]]]:
    """Add this hour's flow variables, and return the terms of each zone's net inflow."""
    if form.sharing == "none":
        return [[] for _ in range(form.zones)]
    if form.sharing == "partial":
        return _add_partial_sharing(model, form, hour)
    flows = _flow_variables(form, hour)
    for flow in flows:
        model.add_variable("INTEGER", flow, lower_bound=-1, upper_bound=1)
    lines = list(zip(flows, form.pairs.tolist(), form.capacities.tolist(), strict=True))
    return [
        [
            (flow, member[end], sign * capacity)
            for flow, ends, capacity in lines
            for end, sign in zip(ends, (-1, 1), strict=True)
        ]
        for member in Layout.of(form).member.tolist()
    ]


def _add_partial_sharing(
    model: "dimod.ConstrainedQuadraticModel", form: Form, hour: int
) -> list[list[tuple[float, ...]]]:
    flows = _flow_variables(form, hour)
    outflow: list[list[tuple[int, float]]] = [[] for _ in range(form.size)]
    reach = [0.0] * form.size
    lines = zip(flows, form.pairs.tolist(), form.capacities.tolist(), strict=True)
    for flow, ends, capacity in lines:
        model.add_variable("REAL", flow, lower_bound=-capacity, upper_bound=capacity)
        for end, sign in zip(ends, (1.0, -1.0), strict=True):
            outflow[end].append((flow, sign))
            reach[end] += capacity

    inflows: list[list[tuple[float, ...]]] = [[] for _ in range(form.zones)]
    for member in range(form.zones * form.size):
        zone, vertex = divmod(member, form.size)
        share, most = flows.stop + member, reach[vertex]
        model.add_variable("REAL", share, lower_bound=-most, upper_bound=most)
        inside = [(share, 1.0), *outflow[vertex], (member, -most)]
        model.add_constraint_from_iterable(inside, ">=", -most, label=f"inside {hour} {member}")
        outside = [(share, 1.0), (member, most)]
        model.add_constraint_from_iterable(outside, ">=", 0, label=f"outside {hour} {member}")
        inflows[zone].append((share, 1.0))
    return inflows
