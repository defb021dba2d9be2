"""Splits that people know, and uploaded zones, scored beside the solvers."""

from dataclasses import replace
from itertools import count

import streamlit as st

from gridsplit.arrays import digest
from gridsplit.grid.places.splits import SPLITS
from gridsplit.grid.read import ReadOptions, Upload
from gridsplit.language import _
from gridsplit.model.identity import judging_key, same_problem
from gridsplit.model.problem import Problem
from gridsplit.runs.records import Run
from gridsplit.runs.scoring import GivenZones, beside, comparable_runs, known_splits, sharing_for
from gridsplit.studies.batch import Batch
from gridsplit.views.map.colours import zone_colours
from gridsplit.views.zones.cells import html_table
from gridsplit.views.zones.splits import HOW_TO_COMPARE, split_words, splits_table
from gridsplit.views.zones.table import zone_table_html
from gridsplit.workspace.settings import tasks_of
from pages.parts.common.binding import Binding
from pages.parts.common.display import as_text, show_text
from pages.parts.common.jobs import computed, launch
from pages.parts.common.links import go_to_run
from pages.parts.common.scene import Scene
from pages.parts.common.service import runner
from pages.parts.common.visitor import Visitor
from pages.parts.data.upload import UploadForm
from pages.parts.zones.maps import half_page_map

_SCORED, _CHOSEN = "scored_splits", "chosen_split"
# The setting that lists the runs of the visitor's own files of zones.
_OWN = "own_splits"


def splits_panel(visitor: Visitor, scene: Scene) -> None:
    """Judged by the rules of the partition on the map, or with none by the current settings."""
    problem = scene.result.problem if scene.result else visitor.problem()
    runs = _scored(visitor, problem)
    if runs is None:
        return
    solved = [
        (row.title, row.result)
        for row in scene.rows
        if row.result
        and row.result.evaluation.supply
        and row.title not in runs
        and same_problem(row.result.problem, problem)
    ]
    given = [(_known(name), run.result) for name, run in runs.items() if run.result]
    left, right = st.columns(2, gap="medium")
    with right, st.container(gap="xsmall"):
        table = splits_table([*solved, *given], problem.zones)
        st.html(html_table(table, "splits"))
        st.caption(_(HOW_TO_COMPARE))
        with st.expander(_("Score your own zones")):
            _upload(visitor, problem)
    with left, st.container(gap="xsmall"):
        chosen = st.session_state.get(_CHOSEN)
        chosen = chosen if chosen in runs else next(iter(runs))
        Binding("split_shown", chosen, _choose).show(
            st.pills,
            _("Split on the map"),
            list(runs),
            format_func=lambda name: as_text(_known(name)),
            required=True,
            label_visibility="collapsed",
        )
        result = runs[chosen].result
        assert result is not None and result.labels is not None
        colours = zone_colours(problem.grid, result.labels, result.problem.zones)
        half_page_map(result, colours, "split_map")
    with right, st.container(gap="xsmall"):
        show_text(_known(chosen), bold=True)
        show_text(" ".join(split_words(result)), size=0.95)
        _actions(visitor, runs[chosen], problem)
    st.html(zone_table_html(result, colours))


def _known(name: str) -> str:
    return _(name) if name in {split.title for split in SPLITS.values()} else name


def _choose(name: str) -> None:
    st.session_state[_CHOSEN] = name


def _scored(visitor: Visitor, problem: Problem) -> dict[str, Run] | None:
    """By name; None while a worker looks for the flows that sharing needs."""
    own = _own_splits(visitor, problem)
    key = judging_key(problem), tuple((each.name, digest(each.assignment.labels)) for each in own)
    if st.session_state.get(_SCORED, [None])[0] != key:
        splits = [*known_splits(problem.grid, problem.zones), *own]
        flows = None
        if problem.sharing != "none":
            name = _("Finding the flows that each split needs")
            if (flows := computed(visitor, name, key, sharing_for, problem, splits)) is None:
                return None
        runs = {
            given.name: given.score(given.own_problem(problem), flows[n] if flows else None)
            for n, given in enumerate(splits)
        }
        st.session_state[_SCORED] = key, runs
    scored: dict[str, Run] = st.session_state[_SCORED][1]
    return scored


def _own_splits(visitor: Visitor, problem: Problem) -> list[GivenZones]:
    """Those for this grid. Deleting one's run forgets it."""
    jobs = filter(None, map(runner().job, visitor.settings.get(_OWN, [])))
    runs = [job.runs[0] for job in jobs if job.runs[0].task.problem.grid.ids == problem.grid.ids]
    return [GivenZones.of_run(run) for run in runs]


def _upload(visitor: Visitor, problem: Problem) -> None:
    def load(uploads: list[Upload], options: ReadOptions) -> None:
        given = GivenZones.from_file(uploads[0], uploads[0].name, problem.grid, options)
        taken = {each.name for each in _own_splits(visitor, problem)}
        names = (given.name + f" ({number})" * (number > 1) for number in count(1))
        given = replace(given, name=next(name for name in names if name not in taken))
        job = runner().record([given.score(given.own_problem(problem))], Batch.kind, visitor.id)
        visitor.update(**{_OWN: [*visitor.settings.get(_OWN, []), job]})
        _choose(given.name)

    label = _(
        "Polygons (GeoJSON, GeoPackage, zipped shapefile), a table of v_id and zone, or a busmap"
    )
    UploadForm("assignment", label, _("Score this file"), ("id", "zone"), load).show()


def _actions(visitor: Visitor, run: Run, problem: Problem) -> None:
    own = run.task.problem

    def solve() -> None:
        visitor.update(zones=own.zones)
        launch(visitor, Batch(tasks_of(visitor.settings, visitor.problem())))

    def keep() -> None:
        runs = beside(comparable_runs(visitor.job(Batch.kind), own), run)
        runner().record(runs, Batch.kind, visitor.id)
        go_to_run(visitor, runs[-1].id)

    with st.container(horizontal=True):
        if own.zones != problem.zones:
            st.button(
                _("Solve at P = {zones} and compare", zones=own.zones),
                help=_(
                    "Sets the number of zones, so that the solvers and this split have the same."
                ),
                on_click=visitor.guarded(solve),
            )
        st.button(
            _("Keep as a run and open it"), icon=":material/map:", on_click=visitor.guarded(keep)
        )
