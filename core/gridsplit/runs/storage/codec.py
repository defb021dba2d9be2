"""Grids, tasks and results as plain JSON values.

These shapes are stored formats. Keys may be added, with a default for reading older data;
none may be renamed or dropped.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from gridsplit.grid.durations import durations_of
from gridsplit.grid.fleet import COLUMNS, Fleet
from gridsplit.grid.grid import EDGE_MEASURES, FLOW_MEASURES, TEXT_COLUMNS, Grid
from gridsplit.grid.profiles import Profiles
from gridsplit.grid.surplus import Surplus, from_profiles
from gridsplit.model.problem import Problem
from gridsplit.power.assessment import Assessment
from gridsplit.runs.storage.arrays import decode_array, encode_array
from gridsplit.solvers.result import Result
from gridsplit.solvers.task import Task

Json = dict[str, Any]

PARAMETERS = (
    *("zones", "alpha", "beta", "threshold", "slack_bits", "lambda_oh", "lambda_bc", "lambda_aux"),
    *("sharing", "capacity", "connected", "line_weight", "pins", "gamma"),
)
_VERTEX_TYPES = {"v_id": "str", "lon": float, "lat": float, **dict.fromkeys(TEXT_COLUMNS, "str")}
_EDGE_TYPES = {"u": np.int64, "v": np.int64, **dict.fromkeys(EDGE_MEASURES + FLOW_MEASURES, float)}
_CIRCUIT_TYPES = {"u": np.int64, "v": np.int64, "name": "str"} | dict.fromkeys(
    ("voltage_kv", "circuits", "flow_share"), float
)
_SURPLUS_TABLES = ("values", "generation", "demand")
# Above this many numbers, a study file packs a table too.
MANY_VALUES = 1_000_000


def plain(value: Any) -> Any:
    """For `json.dumps(default=plain)`: NumPy values as Python's own."""
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    raise TypeError(f"{type(value).__name__} cannot be written as JSON")


def encode_surplus(surplus: Surplus, longest_list: int = 0) -> Json:
    """Tables of more than `longest_list` numbers are packed. Profiles stand for all three.

    A what-if is kept as the scenario that it started from, and its factors.
    """
    scale, surplus = surplus.scale, surplus.unscaled
    data: Json = {
        "scale": dict(scale),
        "durations": surplus.durations.tolist(),
        "fleet": surplus.fleet and _encode_fleet(surplus.fleet),
        "label": surplus.label,
        "unit": surplus.unit,
        "hours": list(surplus.hours),
        "synthetic": surplus.synthetic,
        "note": surplus.note,
    }
    if surplus.profiles:
        tables = vars(surplus.profiles)
        return data | {"profiles": {name: encode_array(tables[name], 0) for name in tables}}
    for name in _SURPLUS_TABLES:
        if (table := getattr(surplus, name)) is not None:
            data[name] = encode_array(table, longest_list)
    if surplus.values.size > MANY_VALUES and _is_exact_difference(surplus):
        del data["values"]
    return data


def decode_surplus(data: Json) -> Surplus:
    return _decode_unscaled(data).scaled(**data.get("scale", {}))


def _decode_unscaled(data: Json) -> Surplus:
    described = {name: data[name] for name in ("label", "hours", "synthetic", "note")}
    described["fleet"] = data.get("fleet") and _decode_fleet(data["fleet"])
    # Before version 3 all steps weighed the same, and they may be hours picked from a series.
    shortest = min(1.0, durations_of(data["hours"]).min())
    described["durations"] = data.get("durations") or [shortest] * len(data["hours"])
    if profiles := data.get("profiles"):
        factors = {name: decode_array(table) for name, table in profiles.items()}
        return from_profiles(Profiles(**factors), **described)
    tables: Json = {name: decode_array(data[name]) for name in _SURPLUS_TABLES if data.get(name)}
    if "values" not in tables:
        return Surplus.from_power(**tables, **described)
    return Surplus(**tables, unit=data["unit"], **described)


def encode_grid(grid: Grid, longest_list: int = 0) -> Json:
    return {
        "name": grid.name,
        "credit": grid.credit,
        "synthetic": grid.synthetic,
        "drawn_layout": grid.drawn_layout,
        "notes": list(grid.notes),
        "warnings": list(grid.warnings),
        "vertices": _encode_table(grid.vertices, _VERTEX_TYPES),
        "edges": _encode_table(grid.edges, _EDGE_TYPES),
        "circuits": None if grid.circuits is None else _encode_table(grid.circuits, _CIRCUIT_TYPES),
        "scenarios": {
            name: encode_surplus(surplus, longest_list) for name, surplus in grid.scenarios.items()
        },
    }


def decode_grid(data: Json) -> Grid:
    return Grid(
        name=data["name"],
        vertices=_decode_table(data["vertices"], _VERTEX_TYPES),
        edges=_decode_table(data["edges"], _EDGE_TYPES),
        credit=data["credit"],
        synthetic=data["synthetic"],
        notes=tuple(data["notes"]),
        scenarios={name: decode_surplus(value) for name, value in data["scenarios"].items()},
        warnings=tuple(data.get("warnings", ())),
        drawn_layout=data.get("drawn_layout", False),
        circuits=data.get("circuits") and _decode_table(data["circuits"], _CIRCUIT_TYPES),
    )


def problem_parameters(problem: Problem) -> Json:
    return {name: getattr(problem, name) for name in PARAMETERS} | {"pins": dict(problem.pins)}


def encode_task(task: Task) -> Json:
    """All but the grid and the surplus, which many tasks share."""
    return {
        "parameters": problem_parameters(task.problem),
        "solver": task.solver,
        "time_limit": task.time_limit,
        "seed": task.seed,
        "options": dict(task.options),
    }


def decode_task(data: Json, grid: Grid, surplus: Surplus) -> Task:
    problem = Problem(grid, surplus, **data["parameters"])
    return Task(problem, data["solver"], data["time_limit"], data["seed"], data["options"])


def encode_result(result: Result) -> Json:
    """No costs are kept: whoever opens the result has it judged again."""
    return {
        "solver": result.solver,
        "runs_on": result.runs_on,
        "seconds": result.seconds,
        "labels": None if result.labels is None else result.labels.tolist(),
        "flows": None if result.flows is None else result.flows.tolist(),
        "lower_bound": result.lower_bound,
        "trace": [list(point) for point in result.trace],
        "details": dict(result.details),
        "polished": result.polished and encode_result(result.polished),
    }


def decode_result(data: Json, problem: Problem) -> Result:
    result = Result(
        problem=problem,
        solver=data["solver"],
        runs_on=data["runs_on"],
        seconds=data["seconds"],
        labels=None if data["labels"] is None else np.array(data["labels"], dtype=np.int64),
        flows=None if data["flows"] is None else np.array(data["flows"], dtype=np.float64),
        lower_bound=data["lower_bound"],
        trace=tuple((seconds, excess) for seconds, excess in data["trace"]),
        details=data["details"],
    )
    if data["polished"]:
        return replace(result, polished=decode_result(data["polished"], problem))
    return result


def encode_assessment(check: Assessment) -> Json:
    tables = {
        name: {"types": table.dtypes.astype(str).to_dict(), "columns": _encode_table(table, table)}
        for name, table in check.tables.items()
    }
    about = {"totals": check.totals, "notes": list(check.notes), "is_complete": check.is_complete}
    return about | {"tables": tables}


def decode_assessment(data: Json) -> Assessment:
    tables = {name: _decode_table(t["columns"], t["types"]) for name, t in data["tables"].items()}
    return Assessment(data["totals"], tuple(data["notes"]), data["is_complete"], **tables)


def _encode_fleet(fleet: Fleet) -> Json:
    tables = {name: _encode_table(table, COLUMNS[name]) for name, table in fleet.tables.items()}
    return tables | {"profiles": encode_array(fleet.profiles, 0) if fleet.profiles.size else None}


def _decode_fleet(data: Json) -> Fleet:
    profiles = decode_array(data["profiles"]) if data["profiles"] else np.zeros((0, 0))
    return Fleet(**{name: data[name] for name in COLUMNS}, profiles=profiles)


def _is_exact_difference(surplus: Surplus) -> bool:
    if surplus.generation is None or surplus.demand is None or surplus.unit != "MW":
        return False
    return np.array_equal(surplus.generation - surplus.demand, surplus.values)


def _encode_table(table: pd.DataFrame, types: Json) -> Json:
    return {
        column: table[column].astype(object).where(table[column].notna(), None).tolist()
        for column in types
    }


def _decode_table(data: Json, types: Json) -> pd.DataFrame:
    given = [name for name in types if data.get(name) is not None]
    return pd.DataFrame({name: pd.Series(data[name], dtype=types[name]) for name in given})
