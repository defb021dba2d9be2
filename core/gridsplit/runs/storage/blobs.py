"""Grids and surplus in the store, each kept once under the digest of its content."""

import hashlib
import json
import sqlite3
import zlib
from typing import Any
from weakref import WeakKeyDictionary, WeakValueDictionary

from gridsplit.grid.grid import Grid
from gridsplit.grid.surplus import Surplus
from gridsplit.runs.storage import codec
from gridsplit.runs.storage.values import Json


def pack(value: Json) -> bytes:
    text = json.dumps(value, default=codec.plain).encode()
    # What is larger than this is mostly packed already.
    return zlib.compress(text, level=3 if len(text) < 2_000_000 else 0)


def unpack(data: bytes) -> Any:
    return json.loads(zlib.decompress(data))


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
        encoded = (
            codec.encode_grid(value) if isinstance(value, Grid) else codec.encode_surplus(value)
        )
        data = pack(encoded)
        digest = hashlib.sha256(data).hexdigest()
        self._db.execute("INSERT OR IGNORE INTO blobs VALUES (?, ?)", [digest, data])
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

    def _get(self, digest: str, decode: Any) -> Any:
        value = self._values.get(digest)
        if value is None:
            row = self._db.execute("SELECT data FROM blobs WHERE digest = ?", [digest]).fetchone()
            value = self._values[digest] = decode(unpack(row["data"]))
            self._digests[value] = digest
        return value
