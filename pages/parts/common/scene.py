"""The partition on the map: which result it is, how it looks, and whether it is out of date."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import streamlit as st

from gridsplit.errors import InputError
from gridsplit.language import N_, _
from gridsplit.runs.records import Job, Run, State
from gridsplit.solvers.edits import with_moves
from gridsplit.solvers.result import Result
from gridsplit.solvers.solve import is_remote, obstacle
from gridsplit.solvers.task import Task
from gridsplit.studies.batch import Batch
from gridsplit.views.comparison.entries import POLISHED, Entry, entries, entries_of
from gridsplit.views.map.colours import zone_colours
from gridsplit.views.map.names import zone_names
from gridsplit.workspace.opening import ROOM, is_first_screen
from gridsplit.workspace.settings import tasks_of
from gridsplit.workspace.setup import EDIT
from gridsplit.workspace.staleness import problem_changes, run_changes
from pages.parts.common.display import show_warning
from pages.parts.common.service import runner
from pages.parts.common.visitor import Visitor, opening_of

_LAST = "last_scene"


@dataclass(frozen=True)
class Scene:
    """`result` is that of `entry`, or the user's edit of it. With no entry, it is an earlier job's.

    `rows` are what the chart compares, the edit among them, and `shown` is the key of the row on
    the map. `stale` lists what the results were made with that the settings no longer say.
    """

    job: Job | None
    rows: list[Entry]
    entry: Entry | None = None
    shown: str | None = None
    result: Result | None = None
    colours: list[str] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    stale: list[str] = field(default_factory=list)
    can_solve: bool = True


def current_scene(visitor: Visitor) -> Scene:
    """With nothing to show, this starts a solve, or joins the server's opening comparison."""
    job, settings = visitor.job(Batch.kind) or _first_job(visitor), visitor.settings
    key = settings["edited"] if settings["shown"] == EDIT else settings["shown"]
    rows = entries(job, key and key.removesuffix(POLISHED)) if job else []
    # A result that was asked for by name is never replaced by another, even if it is empty.
    asked = next((row for row in rows if row.key == key), None)
    entry = asked or min((r for r in rows if r.drawable), key=lambda r: r.rank, default=None)
    last: Scene | None = st.session_state.get(_LAST)
    is_waiting = job and job.active and not asked and not (entry and entry.feasible)
    if is_waiting and last and last.result and last.result.problem.grid.ids == visitor.grid.ids:
        changes = problem_changes(last.result.problem, settings, visitor.grid)
        return replace(last, job=job, rows=rows, entry=None, shown=None, stale=changes)

    scene = Scene(job, _with_edit(visitor, rows), entry, entry.key if entry else None)
    scene = replace(scene, stale=_changes(visitor, scene), can_solve=_can_solve(visitor))
    if entry is None or entry.result is None or entry.result.labels is None:
        return scene
    solved, edit = entry.result, next((row for row in scene.rows if row.key == EDIT), None)
    if edit and settings["shown"] == EDIT:
        scene = replace(scene, shown=EDIT)
    renames = settings.get("zone_names", {})
    # An edit keeps the colours and names of the result that it started from.
    st.session_state[_LAST] = scene = replace(
        scene,
        result=edit.result if edit and scene.shown == EDIT else solved,
        colours=zone_colours(solved.problem.grid, entry.result.labels, solved.problem.zones),
        names=[renames.get(name, name) for name in zone_names(solved)],
    )
    return scene


def numbered_as_shown(tasks: Sequence[Task]) -> list[Task]:
    """The tasks, set to number their zones like the partition last on the map, where that fits."""
    last: Scene | None = st.session_state.get(_LAST)
    shown, problem = last.result if last else None, tasks[0].problem
    if shown and (shown.problem.zones, shown.problem.grid.ids) == (problem.zones, problem.grid.ids):
        return [replace(task, numbered_like=shown.labels) for task in tasks]
    return list(tasks)


def rename_zone(visitor: Visitor, scene: Scene, zone: int, name: str) -> None:
    """The name replaces the automatic one, so it stays with the place from result to result."""
    if scene.entry and scene.entry.result:
        automatic = zone_names(scene.entry.result)[zone]
        renames = visitor.settings.get("zone_names", {}) | {automatic: name.strip() or automatic}
        visitor.update(zone_names=renames)


def stale_words(scene: Scene, step: str = N_("Press Solve to update.")) -> str:
    is_solving = scene.entry is None and scene.job and scene.job.active
    step = _("A new split is on its way.") if is_solving else _(step)
    if not scene.can_solve:
        step = _("The settings cannot be solved as they are.")
    return _(
        "Out of date: these results are for {detail}. {step}",
        detail="; ".join(map(_, scene.stale)),
        step=step,
    )


def stale_notice(scene: Scene) -> None:
    if scene.stale:
        show_warning(stale_words(scene, _("Solve on the Partition page to update.")))


def _can_solve(visitor: Visitor) -> bool:
    with suppress(InputError):
        return bool(visitor.problem())
    return False


def _first_job(visitor: Visitor) -> Job | None:
    if is_first_screen(visitor.settings, visitor.grid):
        with visitor.reporting():
            visitor.look_at(opening_of(runner()).job_id(), Batch.kind)
    else:
        free = []
        # Bad settings are for the page to report.
        with suppress(InputError):
            tasks = tasks_of(visitor.settings, visitor.problem())
            free = [t for t in tasks if not is_remote(t) and not obstacle(t, visitor.credentials)]
        if free:
            with visitor.reporting():
                visitor.start(Batch(free), keep_link=True)
    return visitor.job(Batch.kind)


def _with_edit(visitor: Visitor, rows: list[Entry]) -> list[Entry]:
    moves = tuple(map(tuple, visitor.settings["moves"]))
    start = next((row.result for row in rows if row.key == visitor.settings["edited"]), None)
    if not moves or start is None:
        return rows
    edit = with_moves(start, moves)
    run = Run(Task(edit.problem, edit.solver), EDIT, state=State.DONE, result=edit)
    return entries_of([run, *dict.fromkeys(row.run for row in rows)])


def _changes(visitor: Visitor, scene: Scene) -> list[str]:
    if scene.job is None or not scene.rows:
        return []
    tasks = [row.run.task for row in scene.rows]
    # A job may weigh the problem against the same one without sharing.
    changes = min(
        (problem_changes(t.problem, visitor.settings, visitor.grid) for t in tasks), key=len
    )
    is_own_solve = scene.job.owner != ROOM and scene.job.kind == Batch.kind
    return changes + run_changes(tasks, visitor.settings) if is_own_solve else changes
