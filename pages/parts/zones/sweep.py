"""The tab that asks how many zones the grid can bear, and puts any of its splits on the map."""

import pandas as pd
import streamlit as st

from gridsplit.language import N_, _, said
from gridsplit.messages import Message
from gridsplit.power.assessment import Assessment
from gridsplit.runs.records import Job
from gridsplit.solvers.registry import solver_title
from gridsplit.studies.assess import key_of
from gridsplit.studies.sweep import ZONE_COUNTS, Sweep, assess_each, sweep_refusal, sweep_table
from gridsplit.views.islands.shortfall_map import shortfall_layers
from gridsplit.views.islands.sweep import (
    SWEEP_RULE,
    best_rows,
    missing_points,
    recommendation,
    sweep_chart,
    sweep_points,
)
from gridsplit.views.zones.cells import html_table
from pages.parts.common.checks import known_check
from pages.parts.common.display import as_text, show_chart, show_text
from pages.parts.common.jobs import computed, follow, launch
from pages.parts.common.links import share_menu, study_link
from pages.parts.common.notices import study_notice
from pages.parts.common.scene import Scene
from pages.parts.common.service import runner
from pages.parts.common.visitor import Visitor
from pages.parts.zones.maps import half_page_map

_PURPOSE = Message(
    "sweep-purpose",
    "How many zones can this grid bear? This draws {fewest} to {most} zones, each at three values "
    "of γ, and checks how much demand they could serve if cut off, in the future chosen above.",
    fewest=ZONE_COUNTS[0],
    most=ZONE_COUNTS[-1],
)


def sweep_panel(visitor: Visitor, scene: Scene) -> None:
    job, problem = (
        visitor.job(Sweep.kind),
        scene.result.problem if scene.result else visitor.problem(),
    )
    refusal = sweep_refusal(problem)

    def start() -> None:
        launch(visitor, Sweep(problem, seed=visitor.settings["seed"]))

    left, right = st.columns(2, gap="medium")
    with left, st.container(gap="xsmall"):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.button(
                _("Find out"),
                type="secondary" if job else "primary",
                on_click=visitor.guarded(start),
                disabled=bool(refusal),
            )
            follow(visitor, job)
            if job and not job.active:
                share_menu(study_link(job))
            table = _checked_table(visitor, job) if job else None
        if refusal:
            st.info(as_text(said(refusal)), icon=":material/info:")
        if job is None or table is None:
            show_text(_(_PURPOSE))
        else:
            with st.container():
                study_notice(visitor, job, ignoring=("zones", "gamma", "pins"), share=False)
            _results(visitor, scene, job, table)
    if scene.result:
        with right:
            layers = shortfall_layers(problem.grid, known_check(visitor, scene.result))
            half_page_map(scene.result, scene.colours, "sweep_map", **layers)


def _checked_table(visitor: Visitor, job: Job) -> pd.DataFrame:
    """Indexed by run. Once all are solved, those with no stored check go to a worker."""
    points = sweep_points(job.runs)
    checks = {run_id: known_check(visitor, result) for run_id, result in points.items()}
    waiting = {run_id: points[run_id] for run_id, check in checks.items() if check is None}

    def keep(found: list[Assessment]) -> None:
        for (run_id, result), check in zip(waiting.items(), found, strict=True):
            runner().store.save_assessment(run_id, key_of(result), check)

    if waiting and not job.active and not sweep_refusal(job.runs[0].task.problem):
        name, results = N_("Checking each split alone"), list(waiting.values())
        found = computed(visitor, name, tuple(waiting), assess_each, results, keep=keep)
        checks |= dict(zip(waiting, found or (), strict=False))
    return sweep_table(list(points.values()), list(checks.values())).set_axis(list(points))


def _results(visitor: Visitor, scene: Scene, job: Job, table: pd.DataFrame) -> None:
    on_map = scene.entry.key if scene.entry and scene.entry.key in table.index else None

    def show(run_id: str | None) -> None:
        own = {name: visitor.settings[name] for name in ("time_limit", "solvers")}
        if run_id in table.index and visitor.open_run(str(run_id)):
            visitor.update(**own)

    def show_clicked() -> None:
        for point in st.session_state["sweep"].selection.points[:1]:
            show(point.get("customdata"))

    if table["is_best"].any():
        show_text(recommendation(table), bold=True)
        description = _("Demand served alone against lines cut, with a point for each split")
        clicked = visitor.guarded(show_clicked)
        chart = sweep_chart(table, on_map)
        show_chart(chart, "sweep", description, on_select=clicked, selection_mode="points")
    if len(table):
        rows, first = best_rows(table), table["result"].iloc[-1]
        st.html(html_table(rows, "sweep"))
        if not job.active:
            visitor.mirror("swept", on_map if on_map in rows.index else None, show).show(
                st.pills,
                _("Put on the map"),
                list(rows.index),
                format_func=rows["Zones"].get,
                wrap=True,
            )
        origin = _(
            "Each point: {solver_title}, on {runs_on}.",
            solver_title=_(solver_title(first.solver)),
            runs_on=said(first.runs_on),
        )
        st.caption(as_text(f"{_(SWEEP_RULE)} {origin}"))
    for line in missing_points(job.runs):
        st.caption(as_text(line))
