"""Changing the partition on the map without a solver: moves, and another future."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from gridsplit.errors import InputError
from gridsplit.language import _
from gridsplit.runs.scoring import GivenZones
from gridsplit.solvers.edits import with_moves
from gridsplit.studies.batch import Batch
from gridsplit.workspace.setup import EDIT, NOTHING_SHOWN
from gridsplit.workspace.staleness import run_changes
from pages.parts.common.scene import Scene
from pages.parts.common.service import runner
from pages.parts.common.visitor import Visitor


def move_substation(visitor: Visitor, scene: Scene, vertex: int, zone: int) -> None:
    earlier = visitor.settings["moves"]
    if earlier and scene.shown != EDIT:
        visitor.notices.append(_("This edit replaces the one that you had made before."))
    set_moves(visitor, scene, [*(earlier if scene.shown == EDIT else []), [vertex, zone]])


def set_moves(visitor: Visitor, scene: Scene, moves: list[list[int]]) -> None:
    """A pin moves with its substation. A zone whose anchor has left gets another."""
    assert scene.entry and scene.entry.result and scene.result
    key, edit = scene.entry.key, with_moves(scene.entry.result, tuple(map(tuple, moves)))
    setup = visitor.setup.changed(shown=EDIT if moves else key, edited=key, moves=moves)
    for vertex in np.flatnonzero(edit.labels != scene.result.labels).tolist():
        if visitor.grid.ids[vertex] in setup.settings["pins"]:
            setup = setup.with_pin(vertex, edit)
        elif (left := setup.settings["anchors"].get(visitor.grid.ids[vertex])) is not None:
            setup = setup.with_anchor(left, edit)
    visitor.save(setup)


def try_future(visitor: Visitor, scene: Scene, scale: Mapping[str, float]) -> None:
    """Set the what-if, and judge the zones on the map under it as a run of their own.

    Back at the future that they were solved for, the solvers' results return.
    """
    before, job, result = visitor.settings, scene.job, scene.result
    visitor.surplus().unscaled.scaled(**scale)
    origin = before.get("tested")
    visitor.update(scale=dict(scale))
    if not (job and result and scene.entry and result.evaluation.supply) or job.active:
        return
    # Another time limit or seed would change a new solve, but not how these zones fare.
    if set(scene.stale) - set(run_changes([run.task for run in job.runs], before)):
        return
    if not origin or origin["as"] != job.id or scene.shown == EDIT:
        origin = {"view": {name: before[name] for name in (*NOTHING_SHOWN, "scale")}, "job": job.id}
    if origin["view"]["scale"] == scale and runner().job(origin["job"]):
        visitor.update(jobs=before["jobs"] | {Batch.kind: origin["job"]}, **origin["view"])
        return
    try:
        problem = replace(result.problem, surplus=visitor.surplus())
    except InputError:
        return  # k is too low for this future, as the page then says.
    run = GivenZones.of_result(result, scene.entry.result or result).score(problem)
    tested = runner().record([run], Batch.kind, visitor.id)
    jobs = before["jobs"] | {Batch.kind: tested}
    visitor.update(jobs=jobs, tested=origin | {"as": tested}, **NOTHING_SHOWN)
