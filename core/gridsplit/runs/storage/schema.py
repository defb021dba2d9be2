"""The store's tables, and the steps that bring an older file up to date."""

import errno
import os
import sqlite3
import zlib
from collections.abc import Sequence
from contextlib import ExitStack, closing
from pathlib import Path, PurePath
from urllib.parse import quote

from gridsplit.errors import InputError

APPLICATION_ID = 0x47525350  # "GRSP"

# Step n takes a file from version n to n + 1. Append steps; never edit one that has shipped.
MIGRATIONS: Sequence[Sequence[str]] = (
    (
        "CREATE TABLE blobs (digest TEXT PRIMARY KEY, data BLOB NOT NULL)",
        """CREATE TABLE jobs (
            id TEXT PRIMARY KEY, owner TEXT NOT NULL, kind TEXT NOT NULL, created REAL NOT NULL,
            process TEXT NOT NULL)""",
        """CREATE TABLE runs (
            id TEXT PRIMARY KEY, job_id TEXT NOT NULL REFERENCES jobs, position INTEGER NOT NULL,
            stage INTEGER NOT NULL, name TEXT NOT NULL, state TEXT NOT NULL, message TEXT NOT NULL,
            grid TEXT NOT NULL REFERENCES blobs, surplus TEXT NOT NULL REFERENCES blobs,
            task TEXT NOT NULL, versions TEXT NOT NULL, solver TEXT NOT NULL,
            grid_name TEXT NOT NULL, zones INTEGER NOT NULL, runs_on TEXT, seconds REAL,
            feasible INTEGER, excess REAL, result BLOB)""",
        """CREATE TABLE visitors (
            id TEXT PRIMARY KEY, settings TEXT NOT NULL, grid TEXT REFERENCES blobs,
            source_grid TEXT REFERENCES blobs)""",
        "CREATE INDEX jobs_by_owner ON jobs (owner, created)",
        "CREATE INDEX runs_by_job ON runs (job_id, position)",
    ),
    # From here on tasks may hold γ or no k, and blobs binary arrays.
    ("ALTER TABLE runs ADD COLUMN receipt TEXT",),
    # From here on a scenario may hold plants, storage, durations and a what-if, and its
    # large tables lie apart from it.
    (
        """CREATE TABLE assessments (
            run_id TEXT NOT NULL REFERENCES runs ON DELETE CASCADE, key TEXT NOT NULL,
            data BLOB NOT NULL, PRIMARY KEY (key, run_id))""",
        """CREATE TABLE arrays (
            digest TEXT NOT NULL, part INTEGER NOT NULL, data BLOB NOT NULL,
            PRIMARY KEY (digest, part))""",
        """CREATE TABLE blob_arrays (
            blob TEXT NOT NULL REFERENCES blobs ON DELETE CASCADE, array TEXT NOT NULL,
            PRIMARY KEY (blob, array))""",
    ),
)


class StoreError(InputError):
    """The file cannot be read or written. If it is `damaged`, writing could make that worse."""

    def __init__(self, path: Path | None, cause: Exception) -> None:
        # SQLite's other faults, such as a full disk, are subclasses of DatabaseError.
        self.damaged = type(cause) in (sqlite3.DatabaseError, zlib.error)
        super().__init__(
            f"The store of runs at {path} is damaged ({cause}) and has been left untouched. "
            "Move it away to start a new one, or choose another folder with --data-dir."
            if self.damaged
            else f"The store of runs at {path} cannot be written ({cause}). {_way_out(cause)}, "
            "or choose another folder with --data-dir."
        )


def _way_out(cause: Exception) -> str:
    code = getattr(cause, "sqlite_errorcode", 0) & 0xFF
    if code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
        return "Close the program that has locked it"
    is_refused = code in (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_PERM)
    if is_refused or getattr(cause, "errno", 0) in (errno.EACCES, errno.EPERM, errno.EROFS):
        return "Make the file and its folder writable"
    return "Free some disk space"


def connect(path: Path | None) -> sqlite3.Connection:
    """Open, create or upgrade a store; None keeps it in memory.

    A file that is damaged, foreign or from a newer version is left as it is.
    """
    try:
        with ExitStack() as on_failure:
            if path is not None:
                path.parent.mkdir(parents=True, exist_ok=True)
                _inspect(path)
            connection = sqlite3.connect(path or ":memory:", timeout=5, check_same_thread=False)
            on_failure.callback(connection.close)
            connection.row_factory = sqlite3.Row
            # Write-ahead logging needs shared memory, which a network folder does not give.
            is_shared = path is not None and is_network_path(path.resolve())
            connection.execute(f"PRAGMA journal_mode = {'DELETE' if is_shared else 'WAL'}")
            connection.execute("PRAGMA synchronous = NORMAL")
            connection.execute("PRAGMA foreign_keys = ON")
            _migrate(connection)
            on_failure.pop_all()
    except (FileExistsError, NotADirectoryError) as error:
        raise InputError(
            f"The store of runs at {path} cannot be opened: {error}. "
            "Choose another folder with --data-dir."
        ) from error
    except (OSError, sqlite3.Error) as error:
        raise StoreError(path, error) from error
    return connection


def is_network_path(path: PurePath) -> bool:
    return path.drive.startswith("\\\\") and not path.drive.endswith(":")


def read_only_uri(path: PurePath) -> str:
    """SQLite rejects a host in a URI, so a Windows network path goes whole into the URI's path."""
    text = path.as_posix()
    return f"file://{'' if text.startswith('/') else '/'}{quote(os.fsencode(text), '/:')}?mode=ro"


def _inspect(path: Path) -> None:
    if not path.exists():
        return
    with closing(sqlite3.connect(read_only_uri(path.resolve()), uri=True)) as connection:
        (verdict,) = connection.execute("PRAGMA quick_check(1)").fetchone()
        if verdict != "ok":
            raise sqlite3.DatabaseError(verdict.splitlines()[-1])
        application, version, tables = connection.execute(
            "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_master) "
            "FROM pragma_application_id, pragma_user_version"
        ).fetchone()
    if tables and application != APPLICATION_ID:
        raise InputError(f"{path} is not a gridsplit store. Choose another folder with --data-dir.")
    if version > (newest := len(MIGRATIONS)):
        raise InputError(
            f"{path} was written by a newer gridsplit (store version {version}; this one reads up "
            f"to {newest}) and has been left untouched. Upgrade, or choose another folder with "
            "--data-dir."
        )


def _migrate(connection: sqlite3.Connection) -> None:
    if connection.execute("PRAGMA user_version").fetchone()[0] == len(MIGRATIONS):
        return
    # One transaction, so that a failed upgrade leaves the old file whole.
    with connection:
        connection.execute("BEGIN IMMEDIATE")
        (version,) = connection.execute("PRAGMA user_version").fetchone()
        for number, statements in enumerate(MIGRATIONS[version:], start=version + 1):
            for statement in statements:
                connection.execute(statement)
            connection.execute(f"PRAGMA application_id = {APPLICATION_ID}")
            connection.execute(f"PRAGMA user_version = {number}")
