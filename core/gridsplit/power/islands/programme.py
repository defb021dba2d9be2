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
allow.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gridsplit.arrays import Floats
from gridsplit.power.islands.staircase import StaircaseProgramme, Ties
from gridsplit.power.islands.system import System

_VALUE_OF_DEMAND, _STORAGE_COST = 1e4, 2.0
# Storage stays idle where power has a lower `Operation.price`.
PRICE_OF_STORAGE = _STORAGE_COST / _VALUE_OF_DEMAND
# Less than this share of the typical demand is the solver's rounding.
_NO_POWER = 1e-6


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
    """With storage, the system's steps are one period. `evenly` breaks ties in who goes short."""
    from scipy.sparse import block_array

    # In units of the typical demand, so that the tolerances suit a village and a country alike.
    unit = float(system.demand.mean()) or 1.0
    kinds, (steps, size) = _variables(system), system.demand.shape
    counts = {name: kind.balance.shape[1] for name, kind in kinds.items()}

    def side_by_side(field: str) -> Floats:
        shapes = {name: (steps, count) for name, count in counts.items()}
        return np.hstack([np.broadcast_to(getattr(kinds[n], field), shapes[n]) for n in kinds])

    def by_kind(table: Floats) -> dict[str, Floats]:
        parts = np.split(table, np.cumsum([*counts.values()])[:-1], axis=1)
        return dict(zip(counts, parts, strict=True))

    rows = [[kind.balance for kind in kinds.values()], [k.voltage_law for k in kinds.values()]]
    shifts = np.tile(-system.network.shift * system.network.is_ac, (steps, 1))
    lower, upper = side_by_side("lower") / unit, side_by_side("upper") / unit
    weights = (system.durations / system.durations.max(initial=1e-9)).clip(min=1e-6)
    programme = StaircaseProgramme(
        block=block_array(rows, format="csc"),
        cost=side_by_side("cost")[0],
        weights=weights,
        targets=np.hstack([system.demand, shifts]) / unit,
        lower=lower,
        upper=upper,
        ties=_storage_levels(system, counts, unit) if len(system.storage) else None,
    )
    found = programme.solve()
    values = found.values
    if evenly:
        curvature = np.zeros_like(values)
        curvature[:, :size] = weights[:, None] * unit / system.demand.clip(min=_NO_POWER * unit)
        is_short = values[:, :size].max(axis=1) > _NO_POWER
        values = programme.least_squares(found, curvature, is_short)
    power, gains = by_kind(values * unit), by_kind(np.abs(found.reduced_costs))
    return Operation(
        unserved=np.where(power["unserved"] > _NO_POWER * unit, power["unserved"], 0.0),
        made=power["made"],
        stored_output=power["discharge"] - power["charge"],
        flows=power["flow"],
        price=found.multipliers[:, :size] / _VALUE_OF_DEMAND,
        line_value=(gains["flow"] + _link_value(system, power, gains)) / _VALUE_OF_DEMAND,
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


def _storage_levels(system: System, counts: dict[str, int], unit: float) -> Ties:
    """A row for each step and storage unit."""
    from scipy.sparse import csr_array, diags_array, eye_array, hstack, kron

    storage, steps = system.storage, len(system.durations)

    def over_all_kinds(**factors: Any) -> Any:
        return hstack(
            [
                diags_array(factors[name] * np.ones(count))
                if name in factors
                else csr_array((len(storage), count))
                for name, count in counts.items()
            ]
        )

    drawn = over_all_kinds(
        discharge=1 / storage["discharge_efficiency"], charge=-storage["charge_efficiency"], spill=1
    )
    before = eye_array(steps, format="csr")[np.arange(steps) - 1]
    rise = kron(eye_array(steps) - before, over_all_kinds(level=1), "csr")
    matrix = kron(diags_array(system.durations), drawn, "csr") + rise
    return Ties(matrix, (system.durations[:, None] * system.inflow).ravel() / unit)


def _link_value(system: System, power: dict[str, Floats], gains: dict[str, Floats]) -> Floats:
    """A link that is idle has a reduced cost too, but a larger one would save nothing."""
    value = np.zeros_like(gains["flow"])
    for way in ("forward", "backward"):
        value[:, system.network.has_link] += gains[way] * (power[way] > 0)
    return value - gains["flow"] * ~system.network.is_ac
