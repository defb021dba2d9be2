"""The check of the zones alone: it starts by itself in a worker, and is kept with its run."""

from functools import lru_cache, partial

import streamlit as st

from gridsplit.language import N_
from gridsplit.power.assessment import Assessment
from gridsplit.solvers.result import Result
from gridsplit.studies.assess import assess, check_refusal, key_of
from gridsplit.workspace.opening import ROOM
from gridsplit.workspace.setup import EDIT
from pages.parts.common.jobs import computed, follow, work_key
from pages.parts.common.scene import Scene
from pages.parts.common.service import runner
from pages.parts.common.visitor import Visitor

# By whether the check is complete. The short one comes first, since it has the answer.
_NAMES = {False: N_("Checking the zones alone"), True: N_("Finding what would help")}
# Substations × steps that are checked in about a second, and so need not wait for long solves.
_QUICK_CELLS = 30_000


def follow_scene(visitor: Visitor, scene: Scene, complete: bool = False) -> None:
    """The progress of the solve, and then of its check."""
    follow(visitor, scene.job)
    result, entry = scene.result, scene.entry
    if not (result and entry and scene.job) or scene.job.active or (key := _key(result)) is None:
        return
    known = known_check(visitor, result)
    if known and (known.is_complete or not complete):
        return
    if known is None and result.problem.surplus.demand is None and not complete:
        return
    # An edit is no run, and its check lasts only as long as the server.
    keep = partial(runner().store.save_assessment, entry.run.id, key)
    if computed(
        visitor,
        _NAMES[known is not None],
        key,
        partial(assess, complete=known is not None),
        result.problem,
        result.labels,
        keep=None if scene.shown == EDIT else keep,
        is_shared=scene.job.owner == ROOM,
        is_short=known is None and is_quick_to_check(result),
    ):
        st.rerun()


def is_quick_to_check(result: Result) -> bool:
    return result.problem.surplus.values.size <= _QUICK_CELLS


def known_check(visitor: Visitor, result: Result | None) -> Assessment | None:
    """The fullest check of this partition that has ended. Starts nothing."""
    if result is None or (key := _key(result)) is None:
        return None
    works = (
        runner().computations.get(work_key(visitor, name, key, is_shared))
        for name in _NAMES.values()
        for is_shared in (False, True)
    )
    found = [runner().store.assessment(key), *(work.value for work in works if work)]
    return max(filter(None, found), key=lambda check: check.is_complete, default=None)


@lru_cache(maxsize=32)
def _key(result: Result) -> str | None:
    return None if check_refusal(result) else key_of(result)
