"""Read a Parquet table."""

import io
from typing import Any

import numpy as np
import pandas as pd
import pyarrow
import pyarrow.parquet

from gridsplit.errors import InputError
from gridsplit.grid.files import limits
from gridsplit.grid.files.options import ReadOptions
from gridsplit.grid.files.table import Table, column_table


def read_parquet(name: str, stem: str, data: bytes, options: ReadOptions) -> list[Table]:
    try:
        about = pyarrow.parquet.read_metadata(io.BytesIO(data))
        limits.check_count(name, about.num_rows * about.num_columns, limits.SERIES_CELLS, "cells")
        size = sum(about.row_group(n).total_byte_size for n in range(about.num_row_groups))
        limits.check_unzipped_size(name, size, limits.SERIES_BYTES)
        frame = pd.read_parquet(io.BytesIO(data))
    except InputError:
        raise
    except (pyarrow.ArrowException, OSError, ValueError, LookupError, TypeError) as error:
        raise InputError(f"{name} is a damaged Parquet file. Save it again.") from error
    # An index with no name holds ids or times, unless it merely counts the rows.
    is_count = frame.index.names == [None] and frame.index.dtype.kind == "i"
    index = [frame.index.get_level_values(n) for n in range(0 if is_count else frame.index.nlevels)]
    columns = [*((level.name or "", level.to_series()) for level in index), *frame.items()]
    arrays = {key: _cells(cells) for key, cells in columns}
    return [column_table(name, stem, arrays, options, tool="")]


def _cells(column: pd.Series) -> Any:
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "fiu":
        return column.to_numpy()
    cells = column.astype(object).where(column.notna(), None)
    # GeoParquet holds its geometry as WKB.
    return np.fromiter((c.hex() if isinstance(c, bytes) else c for c in cells), object, len(cells))
