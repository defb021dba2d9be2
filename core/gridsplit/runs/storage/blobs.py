"""Grids and surplus in the store, each kept once under the digest of its content.

A large table of numbers lies apart from them, in binary parts, so that it is never held twice in
memory, and is kept once however many scenarios refer to it.
"""

import hashlib
import json
import sqlite3
import zlib
from collections.abc import Callable
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary, WeakValueDictionary

import numpy as np
from numpy.typing import NDArray

from gridsplit.grid.grid import Grid
from gridsplit.grid.surplus import Surplus
from gridsplit.runs.storage import codec
from gridsplit.runs.storage.values import Json, pack_array

_ARRAY, _PART_BYTES = "array", 8_000_000


def pack(value: Json) -> bytes:
    text = json.dumps(value, default=codec.plain).encode()
    # What is larger than this is mostly packed already.
    return zlib.compress(text, level=3 if len(text) < 2_000_000 else 0)


def unpack(data: bytes, resolve: Callable[[Json], Any] | None = None) -> Any:
    return json.loads(zlib.decompress(data), object_hook=resolve)


class Blobs:
    """Remembers what is still in use elsewhere, so that it is neither encoded nor decoded twice."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._db = connection
        self._digests: WeakKeyDictionary[Grid | Surplus, str] = WeakKeyDictionary()
        self._values: WeakValueDictionary[str, Any] = WeakValueDictionary()

    def put(self, value: Grid | Surplus) -> str:
        digest = self._digests.get(value)
        if digest and self._db.execute("SELECT 1 FROM blobs WHERE digest = ?", [digest]).fetchone():
            return digest
        arrays: list[str] = []
        encode: Any = codec.encode_grid if isinstance(value, Grid) else codec.encode_surplus
        data = pack(encode(value, partial(self._put_array, arrays), whole_series=True))
        digest = hashlib.sha256(data).hexdigest()
        self._db.execute("INSERT OR IGNORE INTO blobs VALUES (?, ?)", [digest, data])
        links = [(digest, array) for array in arrays]
        self._db.executemany("INSERT OR IGNORE INTO blob_arrays VALUES (?, ?)", links)
        self._digests[value] = digest
        self._values.setdefault(digest, value)
        return digest

    def grid(self, digest: str) -> Grid:
        grid: Grid = self._get(digest, codec.decode_grid)
        return grid

    def surplus(self, digest: str) -> Surplus:
        surplus: Surplus = self._get(digest, codec.decode_surplus)
        return surplus

    def drop_unused(self) -> None:
        self._db.execute(
            """DELETE FROM blobs WHERE digest NOT IN (
                SELECT grid FROM runs UNION SELECT surplus FROM runs
                UNION SELECT coalesce(grid, '') FROM visitors
                UNION SELECT coalesce(source_grid, '') FROM visitors)"""
        )
        self._db.execute("DELETE FROM arrays WHERE digest NOT IN (SELECT array FROM blob_arrays)")

    def _put_array(self, digests: list[str], table: NDArray[Any]) -> Json:
        if table.nbytes <= _PART_BYTES // 8 or table.dtype != np.float64:
            return pack_array(table)
        raw = np.ascontiguousarray(table, "<f8").data.cast("B")
        digests.append(digest := hashlib.sha256(raw).hexdigest())
        if not self._db.execute("SELECT 1 FROM arrays WHERE digest = ?", [digest]).fetchone():
            starts = enumerate(range(0, len(raw), _PART_BYTES))
            parts = ((digest, part, raw[start : start + _PART_BYTES]) for part, start in starts)
            self._db.executemany("INSERT INTO arrays VALUES (?, ?, ?)", parts)
        return {_ARRAY: digest, "shape": list(table.shape)}

    def _with_array(self, part: Json) -> Any:
        if part.keys() != {_ARRAY, "shape"} or not isinstance(part[_ARRAY], str):
            return part
        if (table := self._values.get(key := f"{part[_ARRAY]} {part['shape']}")) is None:
            table, filled = np.empty(part["shape"], "<f8"), 0
            query = "SELECT data FROM arrays WHERE digest = ? ORDER BY part"
            for (data,) in self._db.execute(query, [part[_ARRAY]]):
                table.data.cast("B")[filled : filled + len(data)] = data
                filled += len(data)
            if filled != table.nbytes:
                raise sqlite3.DatabaseError("a table of numbers is incomplete")
            table.flags.writeable = False
            self._values[key] = table
        return table

    def _get(self, digest: str, decode: Any) -> Any:
        value = self._values.get(digest)
        if value is None:
            row = self._db.execute("SELECT data FROM blobs WHERE digest = ?", [digest]).fetchone()
            value = self._values[digest] = decode(unpack(row["data"], self._with_array))
            self._digests[value] = digest
        return value
