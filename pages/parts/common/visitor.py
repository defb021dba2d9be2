"""One person's grid, settings and jobs. All but the Leap token survive a refresh."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from typing import Any

import streamlit as st

from gridsplit.errors import InputError, SolverError
from gridsplit.grid.grid import Grid
from gridsplit.grid.surplus import Surplus
from gridsplit.language import said
from gridsplit.model.problem import Problem
from gridsplit.runs.execution.runner import Runner
from gridsplit.runs.limits import Limits
from gridsplit.runs.records import HOST, Job, new_id
from gridsplit.runs.storage.store import Workspace
from gridsplit.solvers.task import Credentials, Task
from gridsplit.studies.batch import Batch
from gridsplit.studies.study import Study
from gridsplit.views.comparison.entries import POLISHED, entries
from gridsplit.workspace.opening import Opening
from gridsplit.workspace.settings import problem_of, surplus_of
from gridsplit.workspace.setup import NOTHING_SHOWN, Setup
from pages.parts.common.binding import Binding
from pages.parts.common.errors import Errors
from pages.parts.common.service import COOKIE, hosting, runner

LINKS = ("run", "study")


class Visitor:
    """`settings` is the truth that widgets mirror; change it with `update` or through `bind`.

    `notices` say what the last action changed unasked. `set_aside` is the set-up that an example
    or a run has replaced.
    """

    def __init__(self, owner: str) -> None:
        self.id = owner
        self.token = ""
        self.notices: list[str] = []
        self.shows_messages = False
        self.errors = Errors()
        self._aside_id = f"{owner}/aside"
        saved, aside = map(runner().store.workspace, (owner, self._aside_id))
        self.setup = Setup.opened(saved, is_host=owner == HOST)
        self.set_aside = Setup.opened(aside) if aside.settings else None

    @property
    def settings(self) -> dict[str, Any]:
        return self.setup.settings

    @property
    def grid(self) -> Grid:
        return self.setup.grid

    @property
    def source_grid(self) -> Grid:
        return self.setup.source

    @property
    def is_simple(self) -> bool:
        """Whether the home page is the simple view, as it is for a workshop's visitors at first."""
        return bool(self.settings.get("is_simple", self.id != HOST))

    @property
    def credentials(self) -> Credentials:
        return runner().credentials(self.id, self.token)

    @property
    def limits(self) -> Limits:
        return runner().limits(self.id)

    def surplus(self) -> Surplus:
        return surplus_of(self.settings, self.grid)

    def problem(self) -> Problem:
        """Raises InputError, which `run_page` shows unless the page catches it."""
        return problem_of(self.settings, self.grid)

    def save(self, setup: Setup, keep_link: bool = False) -> None:
        """Raises InputError, and changes nothing, if the visitor has no room to store the grid."""
        runner().store.save_workspace(self.id, setup.stored(), self.limits.bytes_per_visitor)
        self.notices += setup.notices
        self.setup = replace(setup, notices=())
        # The view has moved on from the link that opened it.
        for name in LINKS:
            if name in st.query_params and not keep_link:
                del st.query_params[name]

    def update(self, **changes: Any) -> None:
        self.save(self.setup.changed(**changes))

    def bind(self, name: str, default: Any = None) -> Binding:
        """Ties a widget to a setting."""
        value = self.settings.setdefault(name, default)
        return self.mirror(name, value, lambda new: self.update(**{name: new}))

    def mirror(self, name: str, value: Any, keep: Callable[[Any], None]) -> Binding:
        """For a widget that shows `value` and hands each change to `keep`."""
        return Binding(f"set_{name}", value, self.guarded(keep, name))

    def use_grid(
        self, grid: Grid, source: Grid | None = None, scenario: str | None = None, **settings: Any
    ) -> None:
        """Solve this grid from now on; see `Setup.with_grid`."""
        setup = self.setup.with_grid(grid, source, scenario, **settings)
        if self.setup.has_own_grid and not setup.has_own_grid:
            self._put_aside(self.setup)
        self.save(setup)

    def adopt(self, tasks: Sequence[Task], **settings: Any) -> None:
        """Set the grid and the controls to those of the tasks; `go_back` undoes it."""
        self.save(self._borrowing(tasks).changed(**settings))

    def go_back(self) -> None:
        if aside := self.set_aside:
            left = self.setup
            self.save(aside.changed(presenting=left.settings.get("presenting", False)))
            self._put_aside(left if left.has_own_grid else None)

    def job(self, kind: str) -> Job | None:
        """The visitor's current job of that kind."""
        job_id = self.settings["jobs"].get(kind)
        return runner().job(job_id) if job_id else None

    def start(self, study: Study, keep_link: bool = False) -> None:
        """Submit a study in place of the last of its kind. Pages go through `jobs.launch`."""
        earlier = self.job(study.kind)
        # A study whose run is merely on the map must not be cancelled by Solve.
        replaces = earlier.id if earlier and earlier.kind == study.kind else None
        job_id = runner().submit(study, self.id, self.token, replaces=replaces)
        fresh = NOTHING_SHOWN if study.kind == Batch.kind else {}
        jobs = self.settings["jobs"] | {study.kind: job_id}
        self.save(self.setup.changed(jobs=jobs, **fresh), keep_link)

    def look_at(self, job_id: str, kind: str) -> None:
        """Make a job the current one of that kind. As with a run, nothing is saved yet."""
        self.setup = self.setup.changed(jobs=self.settings["jobs"] | {kind: job_id})

    def open_run(self, key: str) -> bool:
        """Put a run on the home page with its grid and controls; False if there is no such run.

        Nothing is saved until the visitor changes something, so a look at someone's link does
        not cost them their own set-up.
        """
        if (job := job_with(key)) is None:
            return False
        first = [run.task for run in job.runs if run.id == key.removesuffix(POLISHED)]
        others = [run.task for run in job.runs] if job.kind == Batch.kind else []
        self.setup = self._borrowing(first + others).changed(shown=key)
        for kind in (Batch.kind, job.kind):
            self.look_at(job.id, kind)
        return True

    def guarded(
        self, action: Callable[..., object], control: Hashable = None
    ) -> Callable[..., None]:
        """A callback for the control that is drawn next, and beside which its error is shown.

        A control is known by its action's code, unless it is named.
        """
        control = control or getattr(getattr(action, "func", action), "__code__", None)
        if control is not None:
            self.errors.show(control)

        def run(*arguments: Any) -> None:
            self.notices = []
            self.errors.clear_shown()
            with self.reporting(control):
                action(*arguments)

        return run

    @contextmanager
    def reporting(self, control: Hashable = None) -> Iterator[None]:
        try:
            yield
        except (InputError, SolverError) as error:
            self.errors.add(control, said(error))

    def _borrowing(self, tasks: Sequence[Task]) -> Setup:
        if self.setup.outranks(self.set_aside):
            self._put_aside(self.setup)
        return self.setup.with_tasks(tasks)

    def _put_aside(self, setup: Setup | None) -> None:
        runner().store.save_workspace(self._aside_id, setup.stored() if setup else Workspace({}))
        self.set_aside = setup


def current_visitor() -> Visitor:
    if "visitor" not in st.session_state:
        cookie = st.context.cookies.get(COOKIE) or new_id()
        st.session_state["visitor"] = Visitor(hosting().owner(cookie))
    visitor: Visitor = st.session_state["visitor"]
    return visitor


def job_with(key: str) -> Job | None:
    """The job that holds the result with this key."""
    run_id = key.removesuffix(POLISHED)
    job_id = runner().store.job_of(run_id)
    job = runner().job(job_id) if job_id else None
    return job if job and any(row.key == key for row in entries(job, run_id)) else None


@cache
def opening_of(jobs: Runner) -> Opening:
    return Opening(jobs)
