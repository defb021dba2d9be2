"""The island programme: a multi-period DC optimal power flow that sheds as little as it can.

    minimise   Σ duration · (V · unserved + cost · made + 2 · discharge)
    where      0 ≤ unserved ≤ demand,   0 ≤ made ≤ available
               made + discharge − charge + unserved − demand = what the lines carry away
               flow = b · (θu − θv − shift),   |flow| ≤ limit,   DC links within their ratings
               level' = level + duration · (η_in · charge − discharge / η_out + inflow − spill)
               0 ≤ level ≤ MWh, and the last level is the first

Costs run from 0 to 1 and V is 10,000, so demand comes first, then cheap plants, and storage is the
last resort. HiGHS solves it. Source: the angle formulation of PyPSA's `Network.optimize`, which
the tests compare with.

Which substation goes short, and when, is often a tie. Among the optima, the one that minimises
Σ duration · unserved² / demand is unique, and shares a shortfall as evenly as lines and storage
allow. By complementary slackness, the optima are the feasible points that leave each variable
with a reduced cost where it is; Clarabel solves that small quadratic programme.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gridsplit.arrays import Floats
from gridsplit.errors import SolverError
from gridsplit.power.islands.system import System

_VALUE_OF_DEMAND, _STORAGE_COST = 1e4, 2.0
# Below these, a reduced cost and a share of the typical demand are the solver's rounding.
_NO_COST, _NO_POWER = 1e-6, 1e-6


@dataclass(frozen=True, eq=False)
class Operation:
    """MW in each time step: by substation, plant, storage unit (net output) and line (AC).

    `price` and `line_value` are multipliers: the unserved MW that one more MW of plant at a
    substation, or of a line's limit, would save.
    """

    unserved: Floats
    made: Floats
    stored_output: Floats
    flows: Floats
    price: Floats
    line_value: Floats


@dataclass(frozen=True, eq=False)
class _Variables:
    """One kind of variable. Bounds and cost broadcast to (steps, count)."""

    lower: Any
    upper: Any
    cost: Any
    balance: Any = None
    voltage_law: Any = None


def solve_programme(system: System, *, evenly: bool = False) -> Operation:
    """The system's steps are one period. `evenly` breaks ties in who goes short."""
    from scipy.optimize import linprog

    # In units of the typical demand, so that the tolerances suit a village and a country alike.
    unit = float(system.demand.mean()) or 1.0
    kinds, (steps, size) = _variables(system), system.demand.shape
    matrix, targets = _constraints(system, kinds)
    counts = {name: kind.balance.shape[1] for name, kind in kinds.items()}

    def flat(field: str, factor: Any) -> Floats:
        tables = (
            np.broadcast_to(getattr(kind, field), (steps, counts[name])) * factor
            for name, kind in kinds.items()
        )
        return np.concatenate([table.ravel() for table in tables])

    def tables(values: Floats) -> dict[str, Floats]:
        parts = np.split(values, np.cumsum([steps * count for count in counts.values()])[:-1])
        return {
            name: part.reshape(steps, counts[name])
            for name, part in zip(counts, parts, strict=True)
        }

    weight = (system.durations / system.durations.max(initial=1e-9)).clip(min=1e-6)[:, None]
    bounds = np.column_stack([flat("lower", 1 / unit), flat("upper", 1 / unit)])
    found = linprog(flat("cost", weight), A_eq=matrix, b_eq=targets / unit, bounds=bounds)
    if not found.success:
        cause = "Phase shifts alone may overload a line." if found.status == 2 else found.message
        raise SolverError(f"The check of the zones on their own has no solution. {cause}")
    values, reduced = found.x, np.abs(found.lower.marginals + found.upper.marginals)
    if evenly and values[: steps * size].max() > _NO_POWER:
        curvature = np.zeros(len(values))
        curvature[: steps * size] = (
            weight * unit / system.demand.clip(min=_NO_POWER * unit)
        ).ravel()
        values = _least_squares(values, matrix, bounds, reduced <= _NO_COST, curvature)
    power, gains, worth = tables(values * unit), tables(reduced), _VALUE_OF_DEMAND * weight
    return Operation(
        unserved=np.where(power["unserved"] > _NO_POWER * unit, power["unserved"], 0.0),
        made=power["made"],
        stored_output=power["discharge"] - power["charge"],
        flows=power["flow"],
        price=found.eqlin.marginals[: steps * size].reshape(steps, size) / worth,
        line_value=(gains["flow"] + _link_value(system, power, gains)) / worth,
    )


def _variables(system: System) -> dict[str, _Variables]:
    from scipy.sparse import csr_array, diags_array, eye_array

    network, storage = system.network, system.storage
    size, links = network.size, network.with_lines(network.has_link)
    one_each = eye_array(size, format="csc")
    stores = one_each[:, storage["substation"]]
    limit = np.where(network.is_ac, network.ac_limit_mw, 0)
    angle = np.full(size, np.inf)
    angle[network.references] = 0
    reactance = 1 / np.where(network.is_ac, network.susceptance, 1)
    drop = diags_array(network.is_ac * 1.0) @ network.ends()
    plants = one_each[:, system.plants["substation"]]
    return {
        "unserved": _Variables(0, system.demand, _VALUE_OF_DEMAND, one_each),
        "made": _Variables(0, system.available, system.plants["cost"], plants),
        "flow": _Variables(-limit, limit, 0, -network.ends().T, diags_array(reactance)),
        "angle": _Variables(-angle, angle, 0, csr_array((size, size)), -drop),
        "forward": _Variables(0, links.dc_forward_mw, 0, links.ends(-1, links.dc_efficiency).T),
        "backward": _Variables(0, links.dc_backward_mw, 0, links.ends(links.dc_efficiency, -1).T),
        "discharge": _Variables(0, storage["mw"], _STORAGE_COST, stores),
        "charge": _Variables(0, storage["charge_mw"], 0, -stores),
        "spill": _Variables(0, system.inflow, 0, 0 * stores),
        "level": _Variables(0, storage["mwh"], 0, 0 * stores),
    }


def _constraints(system: System, kinds: dict[str, _Variables]) -> tuple[Any, Floats]:
    """The rows, each for all steps: power balance, Kirchhoff's voltage law, storage levels."""
    from scipy.sparse import block_array, diags_array, eye_array, kron

    network, storage, steps = system.network, system.storage, len(system.durations)
    each_step, each_store = eye_array(steps), eye_array(len(storage))
    hours = diags_array(system.durations)
    before = eye_array(steps, format="csr")[np.arange(steps) - 1]
    levels = {
        "discharge": kron(hours, diags_array(1 / storage["discharge_efficiency"])),
        "charge": kron(hours, diags_array(-storage["charge_efficiency"])),
        "spill": kron(hours, each_store),
        "level": kron(each_step - before, each_store),
    }
    blocks = [
        [kron(each_step, kind.balance, "coo") for kind in kinds.values()],
        [
            None if kind.voltage_law is None else kron(each_step, kind.voltage_law, "coo")
            for kind in kinds.values()
        ],
        [levels.get(name) for name in kinds],
    ]
    matrix = block_array(blocks, format="csc")
    matrix.eliminate_zeros()
    shifts = np.tile(-network.shift * network.is_ac, steps)
    inflows = system.durations[:, None] * system.inflow
    return matrix, np.concatenate([system.demand.ravel(), shifts, inflows.ravel()])


def _link_value(system: System, power: dict[str, Floats], gains: dict[str, Floats]) -> Floats:
    """A link that is idle has a reduced cost too, but a larger one would save nothing."""
    value = np.zeros_like(gains["flow"])
    for way in ("forward", "backward"):
        value[:, system.network.has_link] += gains[way] * (power[way] > 0)
    return value - gains["flow"] * ~system.network.is_ac


def _least_squares(
    start: Floats, matrix: Any, bounds: Floats, free: Any, curvature: Floats
) -> Floats:
    """Minimise Σ curvature · x² over the free variables, keeping matrix · x as it is at `start`."""
    import clarabel
    from scipy.sparse import diags_array, eye_array, vstack

    free = free & (bounds[:, 0] < bounds[:, 1])
    equations = matrix[:, free].tocsr()
    equations = equations[np.diff(equations.indptr) > 0]
    (lower, upper), one_each = bounds[free].T, eye_array(int(free.sum()), format="csr")
    floored, capped = np.isfinite(lower), np.isfinite(upper)
    rows = vstack([equations, -one_each[floored], one_each[capped]], format="csc")
    limits = np.concatenate([equations @ start[free], -lower[floored], upper[capped]])
    equalities = equations.shape[0]
    cones = [clarabel.ZeroConeT(equalities), clarabel.NonnegativeConeT(len(limits) - equalities)]
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    squares = diags_array(curvature[free], format="csc")
    linear = np.zeros(len(lower))
    found = clarabel.DefaultSolver(squares, linear, rows, limits, cones, settings).solve()
    if found.status not in (clarabel.SolverStatus.Solved, clarabel.SolverStatus.AlmostSolved):
        return start  # Just as optimal, if less even.
    evened = start.copy()
    evened[free] = np.clip(found.x, lower, upper)
    return evened
