"""Every run and each visitor's settings, in one SQLite file."""

import json
import sqlite3
import sys
import threading
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, fields, replace
from functools import lru_cache
from pathlib import Path

import psutil

from gridsplit.errors import InputError
from gridsplit.grid.grid import Grid
from gridsplit.paths import user_data_folder
from gridsplit.power.assessment import Assessment
from gridsplit.runs.records import INTERRUPTED, Job, Run, RunSummary, State, summarise, with_receipt
from gridsplit.runs.storage import codec, schema
from gridsplit.runs.storage.blobs import Blobs, pack, unpack
from gridsplit.runs.storage.values import Json
from gridsplit.solvers.task import Receipt

FILE_NAME = "runs.sqlite"
LONGEST_NAME = 200
_OUTCOME = ("id", "state", "runs_on", "seconds", "feasible", "excess")
_DESCRIPTION = ("job_id", "name", "solver", "grid_name", "zones")
_UNFINISHED = "state IN ('queued', 'running')"
_ACTIVE_JOBS = f"SELECT job_id FROM runs WHERE {_UNFINISHED}"
_OWNED = "job_id IN (SELECT id FROM jobs WHERE owner = :owner)"


@dataclass(frozen=True)
class Workspace:
    """What a visitor has set up. `source_grid` is their grid before filters; None is bundled."""

    settings: Json
    grid: Grid | None = None
    source_grid: Grid | None = None


class Store:
    """Safe to share between threads, and the file between processes.

    Anyone who has a run's id may read it; only its owner may rename or delete it. Every method
    raises StoreError if the file fails it.
    """

    def __init__(self, path: Path | None) -> None:
        self.path = path
        self._db = schema.connect(path)
        self._blobs = Blobs(self._db)
        self._lock = threading.RLock()
        self._process = _process_mark(psutil.Process().pid)
        # Pages ask for the same few jobs on every rerun, and a study has hundreds of runs.
        self._cached_job = lru_cache(maxsize=16)(self._read_job)
        self._mark_interrupted()

    @classmethod
    def in_user_folder(cls) -> "Store":
        return cls(user_data_folder() / FILE_NAME)

    def close(self) -> None:
        with self._lock:
            self._db.close()

    def add_runs(self, job: Job, runs: Sequence[Run]) -> None:
        """Store a new job that is made of these runs."""
        self.save(replace(job, runs=tuple(runs)), runs)

    def save(self, job: Job, changed: Sequence[Run], byte_limit: int | None = None) -> None:
        """Store those of a job's runs, new or not, unless that takes its owner past the limit."""
        with self._transaction():
            self._put(job, changed)
            self._check_size(job.owner, byte_limit)

    def rewrite(self, job: Job) -> None:
        """Store a job in place of whatever is held of it."""
        with self._transaction() as db:
            db.execute("DELETE FROM runs WHERE job_id = ?", [job.id])
            self._put(job, job.runs)

    def job(self, job_id: str) -> Job | None:
        with self._guard():
            job = self._cached_job(job_id)
            if job and not job.active and not any(run.receipt for run in job.runs):
                return job
            # Another process may be at work on it, have fetched its answers, or have died.
            self._mark_interrupted()
            return self._read_job(job_id)

    def job_of(self, run_id: str) -> str | None:
        """The id of the job that holds this run."""
        with self._guard():
            row = self._db.execute("SELECT job_id FROM runs WHERE id = ?", [run_id]).fetchone()
        return row["job_id"] if row else None

    def summaries(self, owner: str) -> list[RunSummary]:
        """The owner's runs, newest job first."""
        columns = ", ".join(["runs.id", *(field.name for field in fields(RunSummary)[1:-1])])
        columns += f", receipt IS NOT NULL AND NOT {_UNFINISHED} AS fetchable"
        self._mark_interrupted()
        with self._guard():
            rows = self._db.execute(
                f"SELECT {columns} FROM runs JOIN jobs ON jobs.id = job_id WHERE owner = ? "
                "ORDER BY created DESC, position",
                [owner],
            ).fetchall()
        return [_summary(row) for row in rows]

    def rename(self, owner: str, run_id: str, name: str) -> None:
        with self._transaction() as db:
            self._cached_job.cache_clear()
            query = f"UPDATE runs SET name = :name WHERE id = :id AND {_OWNED}"
            db.execute(query, {"name": name[:LONGEST_NAME], "id": run_id, "owner": owner})

    def delete(self, owner: str, run_ids: Sequence[str]) -> None:
        """Delete those of the runs that are the owner's and whose job has ended."""
        with self._transaction() as db:
            db.executemany(
                f"DELETE FROM runs WHERE id = :id AND {_OWNED} AND job_id NOT IN ({_ACTIVE_JOBS})",
                [{"id": run_id, "owner": owner} for run_id in run_ids],
            )
            db.execute("DELETE FROM jobs WHERE id NOT IN (SELECT job_id FROM runs)")
            self._blobs.drop_unused()
            self._cached_job.cache_clear()

    def save_assessment(self, run_id: str, key: str, check: Assessment) -> None:
        """Keep the check of a run's partition, for as long as the run."""
        data = pack(codec.encode_assessment(check))
        with self._transaction() as db:
            query = "INSERT OR REPLACE INTO assessments SELECT id, ?, ? FROM runs WHERE id = ?"
            db.execute(query, [key, data, run_id])

    def assessment(self, key: str) -> Assessment | None:
        """The fullest stored check with that key, whichever run it is of."""
        with self._guard():
            query = "SELECT data FROM assessments WHERE key = ? ORDER BY length(data) DESC LIMIT 1"
            row = self._db.execute(query, [key]).fetchone()
            return row and _assessment(row["data"])

    def workspace(self, owner: str) -> Workspace:
        with self._guard():
            row = self._db.execute("SELECT * FROM visitors WHERE id = ?", [owner]).fetchone()
            if row is None:
                return Workspace({})
            grids = [row[key] and self._blobs.grid(row[key]) for key in ("grid", "source_grid")]
            return Workspace(json.loads(row["settings"]), *grids)

    def save_workspace(
        self, owner: str, workspace: Workspace, byte_limit: int | None = None
    ) -> None:
        with self._transaction() as db:
            query = "SELECT grid, source_grid FROM visitors WHERE id = ?"
            before = list(db.execute(query, [owner]).fetchone() or [None, None])
            grids = [
                grid and self._blobs.put(grid) for grid in (workspace.grid, workspace.source_grid)
            ]
            settings = json.dumps(workspace.settings, default=codec.plain)
            db.execute(
                "INSERT OR REPLACE INTO visitors VALUES (?, ?, ?, ?)", [owner, settings, *grids]
            )
            if grids != before:
                self._blobs.drop_unused()
                if any(grids):
                    self._check_size(owner, byte_limit)

    def stored_bytes(self, owner: str) -> int:
        """The size of the owner's runs, and of each grid and surplus that they use."""
        with self._guard():
            (size,) = self._db.execute(
                f"""WITH own AS (SELECT * FROM runs WHERE {_OWNED}),
                used AS (SELECT grid FROM own UNION SELECT surplus FROM own
                    UNION SELECT grid FROM visitors WHERE id = :owner
                    UNION SELECT source_grid FROM visitors WHERE id = :owner)
                SELECT (SELECT total(length(task) + coalesce(length(result), 0)) FROM own)
                     + (SELECT total(length(data)) FROM assessments JOIN own ON own.id = run_id)
                     + (SELECT total(length(data)) FROM blobs WHERE digest IN used)
                     + (SELECT total(length(data)) FROM arrays WHERE digest IN (
                        SELECT array FROM blob_arrays WHERE blob IN used))""",
                {"owner": owner},
            ).fetchone()
        return int(size)

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        with self._guard(), self._db:
            yield self._db

    @contextmanager
    def _guard(self) -> Iterator[None]:
        try:
            with self._lock:
                yield
        except (sqlite3.Error, zlib.error, TypeError, UnicodeError) as error:
            failure = schema.StoreError(self.path, error)
            if failure.damaged and sys.version_info >= (3, 12):
                self._db.setconfig(sqlite3.SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE)
            raise failure from error

    def _put(self, job: Job, runs: Sequence[Run]) -> None:
        self._cached_job.cache_clear()
        self._db.execute(
            "INSERT INTO jobs VALUES (?, ?, ?, ?, ?) "
            "ON CONFLICT (id) DO UPDATE SET process = excluded.process",
            [job.id, job.owner, job.kind, job.created, self._process],
        )
        positions = {run.id: position for position, run in enumerate(job.runs)}
        for run in runs:
            summary = asdict(summarise(job, run))
            row = {name: summary[name] for name in _OUTCOME} | {
                "message": run.message,
                "result": run.result and pack(codec.encode_result(run.result)),
                "receipt": run.receipt and json.dumps(asdict(run.receipt), default=codec.plain),
            }
            changes = ", ".join(f"{column} = :{column}" for column in row)
            if self._db.execute(f"UPDATE runs SET {changes} WHERE id = :id", row).rowcount:
                continue
            row |= {name: summary[name] for name in _DESCRIPTION} | {
                "position": positions[run.id],
                "stage": run.stage,
                "grid": self._blobs.put(run.task.problem.grid),
                "surplus": self._blobs.put(run.task.problem.surplus),
                "task": json.dumps(codec.encode_task(run.task), default=codec.plain),
                "versions": json.dumps(dict(run.versions)),
            }
            values = ", ".join(f":{column}" for column in row)
            self._db.execute(f"INSERT INTO runs ({', '.join(row)}) VALUES ({values})", row)

    def _check_size(self, owner: str, byte_limit: int | None) -> None:
        if byte_limit is not None and self.stored_bytes(owner) > byte_limit:
            raise InputError(
                f"This would take you past the {byte_limit / 1e6:g} MB that each visitor may "
                "store here. Delete some runs on the Runs page, or use a smaller grid."
            )

    def _read_job(self, job_id: str) -> Job | None:
        job = self._db.execute("SELECT * FROM jobs WHERE id = ?", [job_id]).fetchone()
        if job is None:
            return None
        rows = self._db.execute("SELECT * FROM runs WHERE job_id = ? ORDER BY position", [job_id])
        runs = tuple(self._read_run(row) for row in rows.fetchall())
        active = any(run.state.active for run in runs)
        return Job(job["owner"], job["kind"], runs, job_id, job["created"], active)

    def _read_run(self, row: sqlite3.Row) -> Run:
        grid, surplus = self._blobs.grid(row["grid"]), self._blobs.surplus(row["surplus"])
        task = codec.decode_task(json.loads(row["task"]), grid, surplus)
        return Run(
            task=task,
            id=row["id"],
            stage=row["stage"],
            state=State(row["state"]),
            result=row["result"] and codec.decode_result(unpack(row["result"]), task.problem),
            message=row["message"],
            name=row["name"],
            versions=json.loads(row["versions"]),
            receipt=_receipt(row),
        )

    def _mark_interrupted(self) -> None:
        """End the runs of processes that have died. On a full disk that can wait."""
        query = "SELECT runs.id, process, receipt FROM runs JOIN jobs ON jobs.id = job_id"
        with self._guard(), suppress(sqlite3.OperationalError), self._db as db:
            rows = db.execute(f"{query} WHERE {_UNFINISHED}").fetchall()
            marks = {row["process"] for row in rows} - {self._process}
            dead = {mark for mark in marks if _process_mark(int(mark.partition(":")[0])) != mark}
            for row in (row for row in rows if row["process"] in dead):
                db.execute(
                    "UPDATE runs SET state = ?, message = ? WHERE id = ?",
                    [State.INTERRUPTED, with_receipt(INTERRUPTED, _receipt(row)), row["id"]],
                )


@lru_cache(maxsize=32)
def _assessment(data: bytes) -> Assessment:
    """Cached, since pages ask on every rerun."""
    return codec.decode_assessment(unpack(data))


def _process_mark(pid: int) -> str | None:
    """Tells a living process from a later one that got the same pid."""
    try:
        process = psutil.Process(pid)
        if process.status() == psutil.STATUS_ZOMBIE:
            return None
        return f"{pid}:{process.create_time():.0f}"
    except psutil.Error:
        return None


def _receipt(row: sqlite3.Row) -> Receipt | None:
    return Receipt(**json.loads(row["receipt"])) if row["receipt"] else None


def _summary(row: sqlite3.Row) -> RunSummary:
    line = RunSummary(**row)
    feasible = None if line.feasible is None else bool(line.feasible)
    return replace(line, state=State(line.state), feasible=feasible, fetchable=bool(line.fetchable))
