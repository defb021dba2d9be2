"""Grids, scenarios, tasks and results as JSON, for the store and for study files alike.

Each stored part is described once, by a model whose fields are its keys. Keys may be added, with a
default for reading older data; none may be renamed or dropped. Unknown keys are ignored.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import fields, replace
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import ConfigDict, Field, create_model, model_validator

from gridsplit.checks import LARGEST
from gridsplit.grid.durations import durations_of
from gridsplit.grid.files.limits import VERTICES
from gridsplit.grid.fleet import COLUMNS, Fleet
from gridsplit.grid.grid import EDGE_MEASURES, FLOW_MEASURES, TEXT_COLUMNS, Grid
from gridsplit.grid.profiles import Profiles
from gridsplit.grid.surplus import Surplus, from_profiles
from gridsplit.messages import Digits, Message
from gridsplit.model.parameters import DEFAULTS, Parameters
from gridsplit.model.problem import Problem
from gridsplit.power.assessment import Assessment
from gridsplit.runs.storage import values as kinds
from gridsplit.runs.storage.values import (
    Json,
    Line,
    Part,
    Table,
    Whole,
    array_of,
    columns_model,
    encode_columns,
    listed,
    pack_array,
    shape_of,
)
from gridsplit.solvers.result import Result
from gridsplit.solvers.task import Task

# Above this many numbers, a study file packs a table too.
MANY_VALUES = 1_000_000
Keep = Callable[[NDArray[Any]], Any]
_POWER = ("values", "generation", "demand")
_ENDS = {"u": kinds.POSITIONS, "v": kinds.POSITIONS}

_Vertices: Any = columns_model(
    {"v_id": kinds.TEXTS, "lon": kinds.between(-180, 180), "lat": kinds.between(-90, 90)}
    | dict.fromkeys(TEXT_COLUMNS, kinds.TEXTS)
)
_Edges: Any = columns_model(
    _ENDS | dict.fromkeys(EDGE_MEASURES, kinds.MEASURES), dict.fromkeys(FLOW_MEASURES, kinds.SIGNED)
)
_Circuits: Any = columns_model(
    _ENDS
    | {"name": kinds.TEXTS, "flow_share": kinds.SIGNED}
    | dict.fromkeys(("voltage_kv", "circuits"), kinds.MEASURES)
)
_Units = dict[Line, Annotated[Any, listed(kinds.Number | bool | Line | None)]]


class _Fleet(Part):
    """`Fleet` checks the columns."""

    plants: _Units
    storage: _Units
    imports: _Units
    profiles: Table | None

    def restore(self) -> Fleet:
        profiles = np.zeros((0, 0)) if self.profiles is None else array_of(self.profiles)
        return Fleet(**{name: getattr(self, name) for name in COLUMNS}, profiles=profiles)


class _Profiles(Part):
    shapes: Table
    generation: Table
    demand: Table

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        shape = shape_of(self.demand)
        if shape_of(self.generation) != shape or shape_of(self.shapes)[1] != shape[0]:
            raise ValueError("its profiles and their weights differ in shape")
        return self


class StoredSurplus(Part):
    """A what-if is kept as the scenario that it started from, and its `scale`; and in the
    store, chosen hours as the whole series and their `rows`.
    """

    label: Line
    unit: Annotated[str, Field(max_length=40)]
    hours: Annotated[Any, listed(Line)]
    synthetic: bool
    note: Line
    values: Table | None = None
    generation: Table | None = None
    demand: Table | None = None
    profiles: _Profiles | None = None
    durations: Annotated[Any, listed(kinds.Number)] = None
    fleet: _Fleet | None = None
    scale: dict[Line, float] = Field(default_factory=dict)
    rows: Annotated[Any, listed(Whole)] = None

    @model_validator(mode="after")
    def _has_values(self) -> Self:
        is_apart = self.generation is not None and self.demand is not None
        if self.values is None and self.profiles is None and not is_apart:
            raise ValueError("it has neither values, nor generation and demand, nor profiles")
        return self

    @model_validator(mode="after")
    def _picks_few_rows(self) -> Self:
        if len(self.rows or ()) > len(self.hours):
            raise ValueError("it picks more rows than it has")
        return self

    @property
    def table_values(self) -> int:
        """How many numbers it unpacks and multiplies out to."""
        tables = [*(getattr(self, name) for name in _POWER), self.fleet and self.fleet.profiles]
        count = 0
        if self.profiles:
            tables += dict(self.profiles).values()
            count = (
                len(_POWER) * shape_of(self.profiles.shapes)[0] * shape_of(self.profiles.demand)[1]
            )
        return count + sum(math.prod(shape_of(table)) for table in tables if table is not None)

    def restore(self) -> Surplus:
        known: Json = {
            name: getattr(self, name) for name in ("label", "hours", "synthetic", "note")
        }
        known["fleet"] = self.fleet and self.fleet.restore()
        # Before version 3 all steps weighed the same, and they may be hours picked from a series.
        known["durations"] = self.durations or np.full(
            len(self.hours), min(1.0, durations_of(self.hours).min())
        )
        given: Json = {n: array_of(t) for n, t in self if n in _POWER and t is not None}
        if self.profiles:
            factors = {name: array_of(table) for name, table in self.profiles}
            surplus = from_profiles(Profiles(**factors), **known)
        elif "values" in given:
            surplus = Surplus(**given, unit=self.unit, **known)
        else:
            surplus = Surplus.from_power(**given, **known)
        if self.rows:
            surplus = surplus.at(self.rows)
        return surplus.scaled(**self.scale)


class StoredGrid(Part):
    name: Line
    credit: Line
    synthetic: bool
    drawn_layout: bool = False
    flows_withheld: str = ""
    notes: Annotated[Any, listed(str)]
    warnings: Annotated[Any, listed(str)] = ()
    vertices: _Vertices
    edges: _Edges
    circuits: _Circuits | None = None
    scenarios: Annotated[dict[Line, StoredSurplus], Field(max_length=1_000)]

    @model_validator(mode="after")
    def _is_a_simple_graph(self) -> Self:
        ids, pairs = self.vertices.v_id, list(zip(self.edges.u, self.edges.v, strict=True))
        if not 0 < len(ids) <= VERTICES:
            raise ValueError(f"it should have 1 to {VERTICES:,} substations")
        if len(set(ids)) < len(ids) or "" in ids:
            raise ValueError("a substation's id is empty or appears twice")
        if len(set(pairs)) < len(pairs):
            raise ValueError("a line appears twice")
        if self.circuits:
            pairs += zip(self.circuits.u, self.circuits.v, strict=True)
        if not all(u < v < len(ids) for u, v in pairs):
            raise ValueError("a line's ends are not two of its substations, the lower one first")
        return self

    def restore(self) -> Grid:
        tables = {name: getattr(self, name) for name in ("vertices", "edges", "circuits")}
        parts: Json = {name: table and table.restore() for name, table in tables.items()}
        parts |= {"notes": tuple(self.notes), "warnings": tuple(self.warnings)}
        parts["scenarios"] = {name: each.restore() for name, each in self.scenarios.items()}
        grid = Grid(**dict(self) | parts)
        if any(each.values.shape[1] != grid.size for each in grid.scenarios.values()):
            raise ValueError("a scenario does not have one value for each substation")
        return grid


class _Lenient(Part):
    """`Problem` checks the values. A parameter that a file lacks had its default then."""

    model_config = ConfigDict(strict=False)


_DECLARED: Json = {each.name: (each.type, DEFAULTS[each.name]) for each in fields(Parameters)}
_Parameters: Any = create_model("Parameters", __base__=_Lenient, **_DECLARED)


class StoredTask(Part):
    """All but the grid and the surplus, which many tasks share."""

    parameters: _Parameters
    solver: Annotated[str, Field(min_length=1, max_length=200)]
    time_limit: float
    seed: Whole
    options: Annotated[dict[Line, bool | int | float | Line | None], Field(max_length=100)]
    anchors: list[Line] = Field([], max_length=VERTICES)

    def restore(self, grid: Grid, surplus: Surplus) -> Task:
        problem = Problem(grid, surplus, **dict(self.parameters))
        return Task(
            problem, self.solver, self.time_limit, self.seed, self.options, anchors=self.anchors
        )


class StoredResult(Part):
    """No costs are kept: whoever opens the result has it judged again."""

    solver: Annotated[str, Field(min_length=1, max_length=200)]
    runs_on: Line
    seconds: Annotated[float, Field(ge=0, le=LARGEST)]
    labels: Annotated[Any, listed(Annotated[Whole, Field(ge=-2, le=VERTICES)])] | None
    flows: kinds.Rows | None
    lower_bound: Annotated[Any, kinds.if_foreign(float | None)]
    trace: Annotated[Any, listed(Annotated[list[float], Field(min_length=2, max_length=2)])]
    details: dict[str, Any]
    polished: "StoredResult | None"

    def restore(self, problem: Problem) -> Result:
        arrays: Json = {
            "labels": None if self.labels is None else np.array(self.labels, dtype=np.int64),
            "flows": None if self.flows is None else np.array(self.flows, dtype=np.float64),
            "trace": tuple(map(tuple, self.trace)),
            "polished": self.polished and replace(self.polished.restore(problem), polished=None),
        }
        return Result(problem=problem, **dict(self) | arrays)


def plain(value: Any) -> Any:
    """For `json.dumps(default=plain)`: NumPy values as Python's own."""
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    raise TypeError(f"{type(value).__name__} cannot be written as JSON")


def _encoded(model: type[Part], source: object, **others: Any) -> Json:
    """The model's keys, from the source's attributes of the same names or from `others`."""

    def simple(value: Any) -> Any:
        if isinstance(value, Mapping):
            return dict(value)
        if isinstance(value, np.ndarray | np.generic):
            return value.tolist()
        return [simple(each) for each in value] if isinstance(value, tuple) else value

    return {
        name: others[name] if name in others else simple(getattr(source, name))
        for name in model.model_fields
    }


def for_a_file(table: NDArray[Any]) -> Any:
    """A table of MW as a list of rows, unless it is large."""
    return table.tolist() if table.size <= MANY_VALUES else pack_array(table)


def encode_surplus(surplus: Surplus, keep: Keep = for_a_file, whole_series: bool = False) -> Json:
    """`keep` gives what stands for a table of MW. Profiles stand for all three."""
    base, rows = surplus.unscaled, None
    if whole_series and base.origin and len(base.hours) < len(base.origin[0].hours):
        base, rows = base.origin
    parts: Json = dict.fromkeys((*_POWER, "profiles", "fleet"))
    parts |= {"scale": dict(surplus.scale), "rows": rows}
    if base.profiles:
        parts["profiles"] = {name: pack_array(table) for name, table in vars(base.profiles).items()}
    else:
        implied = ["values"] * (base.values.size > MANY_VALUES and _is_exact_difference(base))
        tables = {name: getattr(base, name) for name in _POWER if name not in implied}
        parts |= {name: keep(table) for name, table in tables.items() if table is not None}
    if fleet := base.fleet:
        parts["fleet"] = {name: encode_columns(table) for name, table in fleet.tables.items()}
        keep_profiles = keep if whole_series else pack_array
        parts["fleet"]["profiles"] = keep_profiles(fleet.profiles) if fleet.profiles.size else None
    return {k: v for k, v in _encoded(StoredSurplus, base, **parts).items() if v is not None}


def encode_grid(grid: Grid, keep: Keep = for_a_file, whole_series: bool = False) -> Json:
    scenarios = grid.scenarios.items()
    return _encoded(
        StoredGrid,
        grid,
        vertices=encode_columns(grid.vertices[list(_Vertices.model_fields)]),
        edges=encode_columns(grid.edges[list(_Edges.model_fields)]),
        circuits=None if grid.circuits is None else encode_columns(grid.circuits),
        scenarios={name: encode_surplus(each, keep, whole_series) for name, each in scenarios},
    )


def encode_task(task: Task) -> Json:
    return _encoded(StoredTask, task, parameters=task.problem.parameters, anchors=[*task.anchors])


def encode_result(result: Result) -> Json:
    return _encoded(
        StoredResult, result, polished=result.polished and encode_result(result.polished)
    )


def decode_grid(data: Json) -> Grid:
    return StoredGrid.model_validate(data).restore()


def decode_surplus(data: Json) -> Surplus:
    return StoredSurplus.model_validate(data).restore()


def decode_task(data: Json, grid: Grid, surplus: Surplus) -> Task:
    return StoredTask.model_validate(data).restore(grid, surplus)


def decode_result(data: Json, problem: Problem) -> Result:
    return StoredResult.model_validate(data).restore(problem)


def encode_assessment(check: Assessment) -> Json:
    """For the store alone: a study file's checks could only be claims."""
    tables = {
        name: {"types": table.dtypes.astype(str).to_dict(), "columns": encode_columns(table)}
        for name, table in check.tables.items()
    }
    notes = [_encode_note(note) for note in check.notes]
    about = {"totals": check.totals, "notes": notes, "is_complete": check.is_complete}
    return about | {"tables": tables}


def decode_assessment(data: Json) -> Assessment:
    tables = {name: kinds.frame_of(**table) for name, table in data["tables"].items()}
    return Assessment(
        data["totals"], tuple(map(_decode_note, data["notes"])), data["is_complete"], **tables
    )


def _encode_note(note: Any) -> Any:
    """With its wording and values, so that it can still be translated."""
    if isinstance(note, Message):
        values = {name: _encode_note(value) for name, value in note.values.items()}
        return {"code": note.code, "wording": note.wording, "values": values}
    return {"digits": str(note)} if isinstance(note, Digits) else note


def _decode_note(data: Any) -> Any:
    if not isinstance(data, dict):
        return data
    if "digits" in data:
        return Digits(data["digits"])
    values = {name: _decode_note(value) for name, value in data["values"].items()}
    return Message(data["code"], data["wording"], **values)


def _is_exact_difference(surplus: Surplus) -> bool:
    if surplus.generation is None or surplus.demand is None or surplus.unit != "MW":
        return False
    # Row by row, so that no further table is made.
    return all(
        map(np.array_equal, map(np.subtract, surplus.generation, surplus.demand), surplus.values)
    )
