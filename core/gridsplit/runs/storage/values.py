"""The kinds of value that stored parts are made of: lists, columns and tables of numbers.

Long lists are checked value by value only in a file from elsewhere, which is validated with the
context `FOREIGN`. What this gridsplit stored itself is taken as it is.
"""

import base64
import math
import zlib
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal, NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pydantic import (
    BaseModel,
    ConfigDict,
    Discriminator,
    Field,
    GetPydanticSchema,
    Tag,
    create_model,
    model_validator,
)
from pydantic_core import core_schema

from gridsplit.checks import LARGEST
from gridsplit.grid.files.limits import VERTICES

Json = dict[str, Any]
FOREIGN = {"is_foreign": True}
_TYPES = ("<f8", "<u2")
# More than this would take longer to compress than it is worth.
FAST_ABOVE_BYTES = 32_000_000


class Part(BaseModel):
    model_config = ConfigDict(strict=True, allow_inf_nan=False, defer_build=True)


def if_foreign(kind: Any) -> GetPydanticSchema:
    """An annotation that holds a foreign value to that kind."""
    return GetPydanticSchema(
        lambda _, schema_of: core_schema.with_info_wrap_validator_function(
            lambda value, check, info: check(value) if info.context else value,
            schema_of.generate_schema(kind),
        )
    )


def listed(kind: Any) -> GetPydanticSchema:
    # Without fail_fast, a long list of faulty values would be reported value by value.
    return if_foreign(Annotated[list[kind], Field(fail_fast=True)])


Line = Annotated[str, if_foreign(Annotated[str, Field(max_length=2_000)])]
Number = Annotated[float, Field(ge=-LARGEST, le=LARGEST)]
# JSON has one kind of number, and some tools write 12 as 12.0.
Whole = Annotated[int, Field(strict=False)]
Position = Annotated[Whole, Field(ge=0, le=VERTICES)]
_Row = Annotated[list[Number], Field(fail_fast=True)]
Rows = Annotated[Any, if_foreign(Annotated[list[_Row], Field(min_length=1, fail_fast=True)])]


class Packed(Part):
    """A table's bytes row by row, deflated, in Base64."""

    shape: Annotated[list[Annotated[Whole, Field(ge=1)]], Field(min_length=2, max_length=2)]
    type: Literal["<f8", "<u2"]
    data: str

    def restore(self) -> NDArray[Any]:
        """Unpacks no more than the shape declares. Raises ValueError if it is damaged."""
        size = math.prod(self.shape) * np.dtype(self.type).itemsize
        try:
            raw = zlib.decompressobj().decompress(base64.b64decode(self.data), size + 1)
        except zlib.error as error:
            raise ValueError("a packed table cannot be unpacked") from error
        if len(raw) != size:
            raise ValueError("a packed table does not have the size that it declares")
        return np.frombuffer(raw, self.type).reshape(self.shape)


Table = Annotated[
    Annotated[Rows, Tag("rows")] | Annotated[Packed, Tag("packed")],
    Discriminator(lambda table: "packed" if isinstance(table, dict) else "rows"),
]


def pack_array(table: NDArray[Any]) -> Json:
    kind = table.dtype.str if table.dtype.str in _TYPES else _TYPES[0]
    level = 0 if table.nbytes > FAST_ABOVE_BYTES else 1
    packed = zlib.compress(np.ascontiguousarray(table, kind).data, level)
    return {"shape": list(table.shape), "type": kind, "data": base64.b64encode(packed).decode()}


def array_of(table: Any) -> NDArray[Any]:
    return table.restore() if isinstance(table, Packed) else np.asarray(table, dtype=np.float64)


def shape_of(table: Any) -> tuple[int, ...]:
    """Without unpacking."""
    return (len(table), len(table[0])) if isinstance(table, list) else tuple(table.shape)


class Column(NamedTuple):
    kind: Any
    dtype: Any


def between(low: float, high: float) -> Column:
    return Column(Annotated[float, Field(ge=low, le=high)], float)


TEXTS, POSITIONS = Column(str, "str"), Column(Position, np.int64)
MEASURES, SIGNED = Column(between(0, LARGEST).kind | None, float), Column(Number | None, float)


class _Columns(Part):
    dtypes: ClassVar[Json]

    @model_validator(mode="after")
    def _is_rectangular(self) -> Self:
        if len({len(column) for _, column in self if column is not None}) > 1:
            raise ValueError("its columns differ in length")
        return self

    def restore(self) -> pd.DataFrame:
        return frame_of({name: each for name, each in self if each is not None}, self.dtypes)


def columns_model(required: Mapping[str, Column], optional: Mapping[str, Column] = {}) -> Any:
    """The model of a table that is stored as a list for each column."""
    fields: Json = {name: Annotated[Any, listed(each.kind)] for name, each in required.items()}
    fields |= {
        name: (Annotated[Any, listed(each.kind)] | None, None) for name, each in optional.items()
    }
    model = create_model("Columns", __base__=_Columns, **fields)
    model.dtypes = {name: each.dtype for name, each in {**required, **optional}.items()}
    return model


def encode_columns(table: pd.DataFrame) -> Json:
    return dict(zip(table, table.astype(object).to_numpy(na_value=None).T.tolist(), strict=True))


def frame_of(columns: Json, types: Json) -> pd.DataFrame:
    return pd.DataFrame(
        {name: pd.Series(each, dtype=types[name]) for name, each in columns.items()}
    )
