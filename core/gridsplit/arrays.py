"""Names for the array types that pass between layers."""

import hashlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def digest(*arrays: NDArray[Any]) -> bytes:
    """Equal for arrays of equal content."""
    hashed = hashlib.sha256()
    for array in arrays:
        hashed.update(np.ascontiguousarray(array).ravel().data)
    return hashed.digest()


def filled(values: Floats | float, default: Floats | float) -> Floats:
    """With `default` in place of NaN. Unlike `np.nan_to_num`, it leaves infinities."""
    return np.where(np.isnan(values), default, values)


def frozen(table: Floats) -> Floats:
    """Marks a large array that nobody else holds, so that it is shared and not copied."""
    table.flags.writeable = table.size < 100_000
    return table
