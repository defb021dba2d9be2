"""The tabs on lines: their flows in normal operation, and those to open or to worry about."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any

import numpy as np
import streamlit as st

from gridsplit.grid.places.coordinates import positions
from gridsplit.language import _, said, when
from gridsplit.language.words import count_of, energy
from gridsplit.power.assessment import Assessment
from gridsplit.power.network import network_of
from gridsplit.solvers.result import Result
from gridsplit.studies.assess import check_refusal
from gridsplit.studies.seasons import dates_of
from gridsplit.views.islands import tables
from gridsplit.views.islands.words import redispatch_sentence
from gridsplit.views.map.colours import OVERLOADED
from gridsplit.views.map.legend import line_key
from gridsplit.views.map.names import zone_titles
from gridsplit.views.map.overlays import styled_lines
from gridsplit.views.zones.cells import as_cells, html_table
from gridsplit.views.zones.lines import borders_html, busiest_lines
from gridsplit.views.zones.loading_map import HourFlow, faded
from pages.parts.common.binding import Binding
from pages.parts.common.checks import known_check
from pages.parts.common.display import as_text, show_text
from pages.parts.common.scene import Scene
from pages.parts.common.visitor import Visitor
from pages.parts.map.state import Flight, fly
from pages.parts.zones.maps import half_page_map

_MOST_STOPS, _MOST_BORDERS, _MOST_FAILURES, _MOST_CIRCUITS = 170, 12, 8, 300
_MAP, _ROW = "lines_map", "flow_row"


def lines_panel(visitor: Visitor, scene: Scene, result: Result) -> None:
    if reason := check_refusal(result):
        st.info(as_text(said(reason)), icon=":material/info:")
        return
    hours, check = result.problem.surplus.hours, known_check(visitor, result)
    left, right = st.columns(2, gap="medium")
    with right:
        row = _choose_hour(result)
        hour = HourFlow.of(result, row)
        show_text(
            _(
                "The schedule{detail}: {sentence}",
                detail=_(" at {hours}", hours=when(hours[row])) * (len(hours) > 1),
                sentence=hour.sentence,
            ),
            bold=True,
        )
        if check and (redispatch := redispatch_sentence(check)):
            show_text(redispatch)
        arrows = st.toggle(_("Show the flows between zones as arrows"), value=True)
        if borders := hour.borders[:_MOST_BORDERS]:
            st.html(borders_html(borders, zone_titles(result), scene.colours))
    with left:
        half_page_map(result, faded(scene.colours), _MAP, **hour.map_options(arrows))
    if check and len(check.lines):
        _busiest(result, check)
    notes = (check or network_of(result.problem.grid)).notes
    st.caption(as_text(" ".join([_(tables.FLOW_METHOD), *map(said, notes)])))


def _busiest(result: Result, check: Assessment) -> None:
    grid, surplus, lines = result.problem.grid, result.problem.surplus, busiest_lines(check)

    def go_to_line() -> None:
        for line in lines.index[st.session_state["busiest"].selection.rows]:
            row = surplus.hours.index(check.lines["peak_time"][line])
            st.session_state[_ROW] = surplus.digest, row
            fly(grid, Flight(at=tuple(positions(grid)[grid.pairs[line]].mean(axis=0))), _MAP)

    st.subheader(_("The most heavily loaded lines, over all hours"), anchor=False)
    st.caption(_("Tick a line to see it on the map, in its worst hour."))
    st.dataframe(
        as_cells(lines),
        hide_index=True,
        key="busiest",
        on_select=go_to_line,
        selection_mode="single-row",
    )


def switching_panel(visitor: Visitor, scene: Scene, result: Result) -> None:
    if reason := check_refusal(result):
        st.info(as_text(said(reason)), icon=":material/info:")
    if (check := known_check(visitor, result)) is None:
        return
    failures = tables.failures(check)
    marks: dict[str, Any] = {}
    left, right = st.columns(2, gap="medium")
    with right, st.container(gap="xsmall"):
        if check.is_complete and len(check.zones):
            lost = check.single_points_of_failure.query("unserved_mwh > 0")
            show_text(
                _(
                    "{lines} a single point of failure. At {count:,} of them demand would go "
                    "unserved",
                    lines=count_of(len(failures), "line is", "lines are"),
                    count=len(lost),
                )
                + (
                    _(", up to {energy}.", energy=energy(lost["unserved_mwh"].max()))
                    if len(lost)
                    else "."
                ),
                bold=True,
            )
            each = max(1, _MOST_FAILURES // result.problem.zones)
            if len(worst := failures.loc[lost.groupby("zone").head(each).index]):
                st.html(html_table(tables.compact(worst), "failures"))
            st.caption(
                _(
                    "{method} These are each zone's worst; the workbook has all.",
                    method=_(tables.FAILURE_METHOD),
                )
            )
            looks = [OVERLOADED] * len(lost), [3] * len(lost)
            tips = [_("Line {a} – {b}", a=a, b=b) for a, b in lost[["from", "to"]].to_numpy()]
            layer = styled_lines(
                result.problem.grid, "failures", lost["line"].to_numpy(), *looks, tips
            )
            marks = {"over": [layer], "keys": [line_key(OVERLOADED, _("Single point of failure"))]}
    with left:
        half_page_map(result, faded(scene.colours), "switching_map", **marks)
    circuits = tables.switching_list(check)
    cut = result.evaluation.cut_edges
    # Those to close come last, and are all shown.
    to_open, to_close = np.split(np.arange(len(circuits)), [len(circuits) - check.closings])
    title = _("To form these zones, open {circuits}", circuits=count_of(len(to_open), "circuit"))
    title = _("{title} on {lines}", title=title, lines=count_of(cut, "line"))
    if check.closings:
        title = _("{title}, and close {count:,}", title=title, count=check.closings)
    st.subheader(title, anchor=False)
    if len(circuits):
        shown = tables.compact(circuits.iloc[[*to_open[:_MOST_CIRCUITS], *to_close]])
        st.html(html_table(shown, "switching", words=["Zones", "Switching", "Circuit"]))
        more = _(" These are the busiest {most_circuits}.", most_circuits=_MOST_CIRCUITS) * (
            len(to_open) > _MOST_CIRCUITS
        )
        st.caption(_("Flows are the schedule's, in normal operation.{more}", more=more))


def _choose_hour(result: Result) -> int:
    """Starts where the zones import the most. A long series gets a slider for the day too."""
    surplus, supply = result.problem.surplus, result.evaluation.supply
    assert supply is not None
    hours, (chosen_for, row) = surplus.hours, st.session_state.get(_ROW, (None, 0))
    if chosen_for != surplus.digest:
        row = int(supply.shortfall.sum(axis=1).argmax())

    def slider(label: str, rows: Sequence[int], names: Sequence[str], at: int) -> None:
        def keep(stop: int) -> None:
            st.session_state[_ROW] = surplus.digest, rows[stop]

        if len(rows) > 1:
            Binding(f"flow_{label}", at, keep).show(
                st.select_slider,
                label,
                range(len(rows)),
                format_func=lambda stop: as_text(when(names[stop])),
                help=_("It starts where the zones import the most. Arrow keys move one step."),
            )

    if len(hours) <= _MOST_STOPS:
        slider(_("Hour"), range(len(hours)), hours, row)
        return int(row)
    dates = dates_of(hours)
    day_of = (
        (surplus.durations.cumsum() - surplus.durations) // 24
        if dates is None
        else dates.normalize().asi8
    )
    days = [list(rows) for _day, rows in groupby(range(len(hours)), day_of.item)]
    day = next(number for number, rows in enumerate(days) if row in rows)
    place = days[day].index(row)
    names, times = [hours[rows[0]] for rows in days], [hours[each] for each in days[day]]
    if dates is not None:
        names = dates[[rows[0] for rows in days]].strftime("%Y-%m-%d").tolist()
        times = dates[days[day]].strftime("%H:%M").tolist()
    slider(_("Day"), [rows[min(place, len(rows) - 1)] for rows in days], names, day)
    slider(_("Hour"), days[day], times, place)
    return int(row)
