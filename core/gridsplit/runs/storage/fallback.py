"""The store as the queue and the pages use it: what the file cannot take stays in memory."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar

from gridsplit.power.assessment import Assessment
from gridsplit.runs.records import Job, Run, RunSummary, summarise
from gridsplit.runs.storage.schema import StoreError
from gridsplit.runs.storage.store import LONGEST_NAME, Store, Workspace

T = TypeVar("T")


def open_user_store() -> Store | StoreError:
    """The user's store, or why it cannot be used. Raises InputError if the file is another's."""
    try:
        return Store.in_user_folder()
    except StoreError as error:
        return error


class FallbackStore:
    """Has `Store`'s methods, and never raises StoreError.

    Unsaved jobs are tried again whenever a job ends or runs are deleted, and on closing. A damaged
    file is never written to again.
    """

    def __init__(self, store: Store | StoreError) -> None:
        self._store = store if isinstance(store, Store) else None
        self._error = store if isinstance(store, StoreError) else None
        self._writable = self._store is not None
        self._jobs: dict[str, Job] = {}
        self._workspaces: dict[str, Workspace] = {}
        self._lock = threading.RLock()

    @property
    def fault(self) -> str | None:
        """Why things are not being saved, with the file's name; None if everything is."""
        behind = self._jobs or self._workspaces or not self._writable
        return str(self._error) if behind else None

    def unsaved(self, owner: str) -> list[Job]:
        with self._lock:
            return [job for job in self._jobs.values() if job.owner == owner and job.runs]

    def save(self, job: Job, changed: Sequence[Run], byte_limit: int | None = None) -> None:
        """Keep a job of which these runs are new or have changed."""
        with self._lock:
            if job.id in self._jobs or not self._write(
                lambda store: store.save(job, changed, byte_limit)
            ):
                self._jobs[job.id] = job
            if not job.active:
                self._catch_up()

    def job(self, job_id: str) -> Job | None:
        with self._lock:
            job = self._jobs.get(job_id) or self._read(lambda store: store.job(job_id), None)
            return job if job and job.runs else None

    def job_of(self, run_id: str) -> str | None:
        with self._lock:
            held = (job.id for job in self._jobs.values() for run in job.runs if run.id == run_id)
            return next(held, None) or self._read(lambda store: store.job_of(run_id), None)

    def summaries(self, owner: str) -> list[RunSummary]:
        with self._lock:
            stored: list[RunSummary] = self._read(lambda store: store.summaries(owner), [])
            lines = [line for line in stored if line.job_id not in self._jobs]
            lines += [summarise(job, run) for job in self.unsaved(owner) for run in job.runs]
        return sorted(lines, key=lambda line: -line.created)

    def rename(self, owner: str, run_id: str, name: str) -> None:
        with self._lock:
            job = self.job(self.job_of(run_id) or "")
            if job is None or job.owner != owner:
                return
            if job.id in self._jobs or not self._write(
                lambda store: store.rename(owner, run_id, name)
            ):
                name = name[:LONGEST_NAME]
                runs = (replace(run, name=name) if run.id == run_id else run for run in job.runs)
                self._jobs[job.id] = replace(job, runs=tuple(runs))

    def delete(self, owner: str, run_ids: Sequence[str]) -> int:
        """Returns how many were deleted."""
        with self._lock:
            before = len(self.summaries(owner))
            for job in self.unsaved(owner):
                if not job.active:
                    kept = tuple(run for run in job.runs if run.id not in run_ids)
                    self._jobs[job.id] = replace(job, runs=kept)
            self._write(lambda store: store.delete(owner, run_ids))
            self._catch_up()
            return before - len(self.summaries(owner))

    def save_assessment(self, run_id: str, key: str, check: Assessment) -> None:
        """One that cannot be saved is worked out again when it is needed."""
        with self._lock:
            self._write(lambda store: store.save_assessment(run_id, key, check))

    def assessment(self, key: str) -> Assessment | None:
        with self._lock:
            return self._read(lambda store: store.assessment(key), None)

    def workspace(self, owner: str) -> Workspace:
        with self._lock:
            unsaved = self._workspaces.get(owner)
            return unsaved or self._read(lambda store: store.workspace(owner), Workspace({}))

    def save_workspace(
        self, owner: str, workspace: Workspace, byte_limit: int | None = None
    ) -> None:
        with self._lock:
            if self._write(lambda store: store.save_workspace(owner, workspace, byte_limit)):
                self._workspaces.pop(owner, None)
            else:
                self._workspaces[owner] = workspace

    def stored_bytes(self, owner: str) -> int:
        with self._lock:
            return self._read(lambda store: store.stored_bytes(owner), 0)

    def close(self) -> None:
        with self._lock:
            self._catch_up()
            if self._store:
                self._store.close()

    def _catch_up(self) -> None:
        for job in list(self._jobs.values()):
            if not self._write(lambda store, job=job: store.rewrite(job)):
                self._jobs[job.id] = self._jobs.pop(job.id)  # Next time another goes first.
                return
            del self._jobs[job.id]
        for owner, workspace in list(self._workspaces.items()):
            self.save_workspace(owner, workspace)

    def _read(self, read: Callable[[Store], T], otherwise: T) -> T:
        try:
            return read(self._store) if self._store else otherwise
        except StoreError as error:
            self._note(error)
            return otherwise

    def _write(self, write: Callable[..., object]) -> bool:
        if not self._writable:
            return False
        try:
            write(self._store)
        except StoreError as error:
            self._note(error)
            return False
        return True

    def _note(self, error: StoreError) -> None:
        if self._writable:
            self._error, self._writable = error, not error.damaged
