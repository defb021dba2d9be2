"""The home page's map, charts and zone table."""

from itertools import chain

import numpy as np
import streamlit as st

from gridsplit.errors import InputError
from gridsplit.language import N_, _
from gridsplit.language.words import listed
from gridsplit.model.problem import Problem
from gridsplit.solvers.registry import solver_title
from gridsplit.studies.compare import named_obstacle
from gridsplit.studies.examples import EXAMPLES
from gridsplit.views.comparison.entries import Entry
from gridsplit.views.comparison.solver_chart import Measure
from gridsplit.views.rules import unreached_sentence
from gridsplit.views.sentences import advice, sharing_saving, shortfall_warning
from gridsplit.views.zones.supply_bars import supply_bars
from gridsplit.views.zones.table import zone_table_html
from gridsplit.workspace.opening import ROOM
from gridsplit.workspace.settings import parameters_of, tasks_of
from gridsplit.workspace.setup import EDIT
from pages.parts.common.checks import known_check
from pages.parts.common.display import as_text, fold, show_error, show_text, show_warning
from pages.parts.common.results import results_chart
from pages.parts.common.scene import Scene
from pages.parts.common.visitor import Visitor
from pages.parts.controls.solvers import obstacle_notice
from pages.parts.map.find import find_place
from pages.parts.map.panel import zone_map
from pages.parts.partition.actions import weigh_sharing
from pages.parts.partition.layout import Layout

_HOW_TO_READ = N_(
    "**Excess** adds up what is unwanted: uneven zones, lines cut and, with γ, "
    "power that a zone lacks or has to spare. **Feasible** means that the rules "
    "that you set are kept, not that every zone has enough power. Click a result "
    "to see its zones."
)


def map_panel(visitor: Visitor, scene: Scene, sizes: Layout) -> None:
    grid, result = visitor.grid, scene.result
    show_surplus = visitor.settings.get("layer") == "Surplus"
    surplus = result.problem.surplus if result and not show_surplus else visitor.surplus()
    rules = parameters_of(visitor.settings)
    named = set(chain(rules["apart"], *rules["together"], *rules["never_cut"]))
    ringed = named | set(rules["pins"])
    zone_map(
        grid,
        surplus,
        result,
        scene.colours,
        scene.names,
        size=sizes.map_size,
        scale=sizes.text_scale,
        ring_means=_("Named in a rule") if named else _("Pinned") * bool(ringed),
        show_surplus=show_surplus,
        marked=np.array([vertex in ringed for vertex in grid.ids]) if ringed else None,
        streets=visitor.settings.get("streets", False),
    )


def map_controls(visitor: Visitor) -> None:
    with st.container(horizontal=True, wrap=False, vertical_alignment="center"):
        find_place(visitor.grid)
        visitor.bind("layer", "Zones").show(
            st.segmented_control,
            _("Map layer"),
            ["Zones", "Surplus"],
            format_func=_,
            required=True,
            label_visibility="collapsed",
        )


def solver_notices(visitor: Visitor, scene: Scene, problem: Problem | None) -> None:
    """Of each solver that is picked and has no row in the chart, why."""
    if not visitor.settings["solvers"]:
        show_warning(_("Pick at least one solver."))
    try:
        tasks = tasks_of(visitor.settings, problem) if problem else []
        reasons = {task.solver: named_obstacle(task, visitor.credentials) for task in tasks}
    except InputError as error:
        show_error(error)
        return
    for task in tasks:
        if reason := reasons[task.solver]:
            obstacle_notice(visitor, task, reason)
    ran = {row.run.task.solver for row in scene.rows}
    missing = [
        _(solver_title(name)) for name, why in reasons.items() if not why and name not in ran
    ]
    if missing and not scene.stale and not (scene.job and scene.job.active):
        show_text(
            _("Picked, but not in these results: {missing}.", missing=listed(missing)),
            size=0.9,
            kind="stale-banner",
        )


def chart_panel(visitor: Visitor, scene: Scene, sizes: Layout) -> None:
    def show(key: str) -> None:
        if any(row.key == key and row.drawable for row in scene.rows):
            visitor.update(shown=key)

    if example := EXAMPLES.get(visitor.settings.get("example") or ""):
        with st.container(border=True, key="hint"):
            show_text(_(example.look_for), size=0.93 * min(sizes.text_scale, 1.15))
    # An edit's card and an example's hint speak of the chart, so it follows them.
    order = ("solvers", "supply") if example or scene.shown == EDIT else ("supply", "solvers")
    places = {name: st.container(gap=None, key=name) for name in order}
    if scene.result:
        check, scale = known_check(visitor, scene.result), 1.05 * sizes.text_scale
        bars = supply_bars(scene.result, scene.colours, scene.names, check, scale)
        if bars:
            places["supply"].html(bars)
    if not scene.rows:
        st.caption(_("The solvers' results will be compared here."))
        return
    title = (
        _("For the earlier settings")
        if scene.stale and scene.entry
        else _("Which solver did best?")
    )
    measure: Measure = "objective" if visitor.settings.get("paper_objective") else "excess"
    with places["solvers"]:
        show_text(title, size=0.93 * sizes.text_scale, bold=True)
        results_chart(scene.rows, "results", scene.shown, measure, visitor.guarded(show))
    _remarks(visitor, scene, sizes)
    if not sizes.presenting:
        is_shared = scene.job is not None and scene.job.owner == ROOM
        st.caption(
            _(_HOW_TO_READ) + _(" These were solved once for everyone on this server.") * is_shared
        )


def _remarks(visitor: Visitor, scene: Scene, sizes: Layout) -> None:
    result = scene.result
    if result is None or scene.stale or (scene.job and scene.job.active):
        return
    if warning := shortfall_warning(result, scene.names):
        show_warning(warning)
    if sentence := unreached_sentence(result):
        show_text(sentence, size=0.9 * sizes.text_scale)
    if hint := advice(result):
        st.info(as_text(hint))
    found = {
        row.result.problem.sharing != "none": row.result
        for row in scene.rows
        if row.result and row.feasible and row.key != EDIT
    }
    if len(found) == 2:
        show_text(sharing_saving(found[True], found[False]), size=sizes.text_scale, bold=True)
    elif result.problem.sharing != "none":
        st.button(
            _("What does sharing save?"),
            help=_("Solves the problem with and without sharing, in the same time."),
            on_click=visitor.guarded(weigh_sharing),
            args=(visitor, result),
        )


def zone_panel(visitor: Visitor, scene: Scene) -> None:
    if scene.result is None:
        return
    st.subheader(_("Zones"), anchor=False)
    check = known_check(visitor, scene.result)
    st.html(zone_table_html(scene.result, scene.colours, scene.names, check))
    label = _("Test these zones against another future, and see what would help")
    st.page_link("pages/zones.py", label=label, icon=":material/arrow_forward:")
    if entry := scene.entry:
        fold(N_("The solver's own report"), lambda: _report(entry))


def _report(entry: Entry) -> None:
    details = entry.result.details if entry.result else {}
    readable = {name: value for name, value in details.items() if name != "replay"}
    st.json({**readable, "versions": dict(entry.run.versions)})
