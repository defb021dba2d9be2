"""What a study file must hold. The shapes are those of `codec`, checked before it decodes them.

Unknown keys are ignored, so that a later gridsplit may add some without a new version.
"""

from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Discriminator, Field, Tag, model_validator

from gridsplit.checks import LARGEST
from gridsplit.grid.files.limits import VERTICES

# Without fail_fast, a long list of faulty values would be reported value by value.
_FIRST_FAULT = Field(fail_fast=True)
Line = Annotated[str, Field(max_length=2_000)]
Number = Annotated[float, Field(ge=-LARGEST, le=LARGEST)]
# JSON has one kind of number, and some tools write 12 as 12.0.
Whole = Annotated[int, Field(strict=False)]
Position = Annotated[Whole, Field(ge=0, le=VERTICES)]
Texts = Annotated[list[str], _FIRST_FAULT]
Lines = Annotated[list[Line], _FIRST_FAULT]
Positions = Annotated[list[Position], _FIRST_FAULT]
Measures = Annotated[list[Annotated[float, Field(ge=0, le=LARGEST)] | None], _FIRST_FAULT]
Signed = Annotated[list[Number | None], _FIRST_FAULT]
Rows = Annotated[list[Annotated[list[Number], _FIRST_FAULT]], Field(min_length=1), _FIRST_FAULT]


class _Part(BaseModel):
    model_config = ConfigDict(strict=True, allow_inf_nan=False)


class _Table(_Part):
    @model_validator(mode="after")
    def _is_rectangular(self) -> Self:
        if len({len(column) for _, column in self if column is not None}) > 1:
            raise ValueError("its columns differ in length")
        return self


class _Packed(_Part):
    shape: Annotated[list[Annotated[Whole, Field(ge=1)]], Field(min_length=2, max_length=2)]
    type: Literal["<f8", "<u2"]
    data: str


def _form(table: Any) -> str:
    return "packed" if isinstance(table, dict | _Packed) else "rows"


Table = Annotated[
    Annotated[Rows, Tag("rows")] | Annotated[_Packed, Tag("packed")], Discriminator(_form)
]


class _Profiles(_Part):
    shapes: _Packed
    generation: _Packed
    demand: _Packed

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        if (
            self.generation.shape != self.demand.shape
            or self.shapes.shape[1] != self.demand.shape[0]
        ):
            raise ValueError("its profiles and their weights differ in shape")
        return self


Flags = Annotated[list[bool], _FIRST_FAULT]
Units = dict[Line, Signed | Flags | Lines]


class _Fleet(_Part):
    """`Fleet` checks the columns."""

    plants: Units
    storage: Units
    imports: Units
    profiles: _Packed | None


class _Surplus(_Part):
    scale: dict[Line, float] = {}
    durations: Annotated[list[Number], _FIRST_FAULT] = []
    fleet: _Fleet | None = None
    values: Table | None = None
    generation: Table | None = None
    demand: Table | None = None
    profiles: _Profiles | None = None
    label: Line
    unit: Annotated[str, Field(max_length=40)]
    hours: Lines
    synthetic: bool
    note: Line

    @model_validator(mode="after")
    def _has_values(self) -> Self:
        if not (self.values or self.profiles or (self.generation and self.demand)):
            raise ValueError("it has neither values, nor generation and demand, nor profiles")
        return self


class _Vertices(_Table):
    v_id: Annotated[Texts, Field(min_length=1, max_length=VERTICES)]
    lon: Annotated[list[Annotated[float, Field(ge=-180, le=180)]], _FIRST_FAULT]
    lat: Annotated[list[Annotated[float, Field(ge=-90, le=90)]], _FIRST_FAULT]
    name: Texts
    operator: Texts
    voltage: Texts
    typ: Texts


class _Edges(_Table):
    u: Positions
    v: Positions
    voltage_kv: Measures
    circuits: Measures
    length_km: Measures
    rating_mw: Measures
    reactance_pu: Signed | None = None
    dc_rating_mw: Measures | None = None
    dc_flow_mw: Signed | None = None
    shift_degrees: Signed | None = None
    usable_share: Measures | None = None
    dc_forward_share: Measures | None = None
    dc_backward_share: Measures | None = None
    dc_efficiency: Measures | None = None


class _Circuits(_Table):
    u: Positions
    v: Positions
    name: Texts
    voltage_kv: Measures
    circuits: Measures
    flow_share: Signed


class _Grid(_Part):
    name: Line
    credit: Line
    synthetic: bool
    drawn_layout: bool = False
    notes: Texts
    warnings: Texts = []
    vertices: _Vertices
    edges: _Edges
    circuits: _Circuits | None = None
    scenarios: Annotated[dict[Line, _Surplus], Field(max_length=1_000)]

    @model_validator(mode="after")
    def _is_a_simple_graph(self) -> Self:
        ids = self.vertices.v_id
        pairs = list(zip(self.edges.u, self.edges.v, strict=True))
        if len(set(ids)) < len(ids) or "" in ids:
            raise ValueError("a substation's id is empty or appears twice")
        if not all(u < v < len(ids) for u, v in pairs):
            raise ValueError("a line's ends are not two of its substations, the lower one first")
        if self.circuits and max([0, *self.circuits.u, *self.circuits.v]) >= len(ids):
            raise ValueError("a circuit's ends are not two of its substations")
        if len(set(pairs)) < len(pairs):
            raise ValueError("a line appears twice")
        return self


class _Parameters(_Part):
    zones: Whole
    alpha: float
    beta: float
    gamma: float = 0.0
    threshold: float | None
    slack_bits: Whole
    lambda_oh: float | None
    lambda_bc: float | None
    lambda_aux: float | None
    sharing: Line
    capacity: float | None
    connected: bool
    line_weight: Line
    pins: Annotated[dict[str, Position], Field(max_length=VERTICES)]


class _Task(_Part):
    parameters: _Parameters
    solver: Annotated[str, Field(min_length=1, max_length=200)]
    time_limit: float
    seed: Whole
    options: Annotated[dict[Line, bool | int | float | Line | None], Field(max_length=100)]


class _Outcome(_Part):
    solver: Annotated[str, Field(min_length=1, max_length=200)]
    runs_on: Line
    seconds: Annotated[float, Field(ge=0, le=LARGEST)]
    labels: Annotated[list[Annotated[Whole, Field(ge=-2, le=VERTICES)]], _FIRST_FAULT] | None
    flows: Rows | None
    lower_bound: float | None
    trace: Annotated[list[Annotated[list[float], Field(min_length=2, max_length=2)]], _FIRST_FAULT]
    details: dict[str, Any]


class _Polished(_Outcome):
    polished: None


class _Result(_Outcome):
    polished: _Polished | None


class _Run(_Part):
    grid: Position
    surplus: Position
    task: _Task
    stage: Position
    state: Line
    message: str
    name: Line
    versions: Annotated[dict[Line, Line], Field(max_length=100)]
    result: _Result | None


class StudyFile(_Part):
    kind: Annotated[str, Field(pattern=r"^[a-z][a-z-]{0,39}$")]
    grids: Annotated[list[_Grid], _FIRST_FAULT]
    surpluses: Annotated[list[_Surplus], _FIRST_FAULT]
    runs: Annotated[list[_Run], Field(min_length=1), _FIRST_FAULT]
