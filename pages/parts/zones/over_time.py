"""The tab on time: generation against demand, a calendar of shortfalls, and the limit's margin."""

import numpy as np
import streamlit as st

from gridsplit.language import N_, _
from gridsplit.solvers.result import Result
from gridsplit.studies.seasons import dates_of
from gridsplit.views.map.names import zone_titles
from gridsplit.views.zones.margin_chart import margin_chart
from gridsplit.views.zones.over_time import (
    fitting_unit,
    has_calendar,
    is_long,
    shortfall_calendar,
    supply_chart,
    worst_week,
)
from pages.parts.common.binding import remembered
from pages.parts.common.display import fold, show_chart
from pages.parts.common.scene import Scene
from pages.parts.common.screen import screen
from pages.parts.common.visitor import Visitor

_ALL, _MOST_PANELS = -1, 12
_SPANS = (N_("All days"), N_("Worst week"))


def over_time_panel(visitor: Visitor, scene: Scene, result: Result) -> None:
    surplus, supply = result.problem.surplus, result.evaluation.supply
    if supply is None or len(surplus.hours) == 1:
        st.info(
            _(
                "This needs a partition of every substation over several hours. On the "
                "Partition page, choose a day or a year, and solve again."
            ),
            icon=":material/info:",
        )
        return
    titles, used = zone_titles(result), np.flatnonzero(result.evaluation.sizes).tolist()
    in_mw = surplus.unit == "MW"
    what = _("Surplus") if supply.demand is None else _("Generation against demand")
    with st.container(horizontal=True, vertical_alignment="center"):
        unit = _(", in {unit}", unit=fitting_unit(supply, surplus.unit)[0])
        st.subheader(what + unit * in_mw, anchor=False, width="content")
        zone = remembered("zone_over_time", [_ALL, *used], _ALL).show(
            st.selectbox,
            _("Zone"),
            [_ALL, *used],
            format_func=lambda each: _("All zones") if each == _ALL else titles[each],
            label_visibility="collapsed",
            width=220,
        )
        span = is_long(surplus.durations) and st.segmented_control(
            _("Span"),
            _SPANS,
            format_func=_,
            default=_SPANS[0],
            required=True,
            label_visibility="collapsed",
        )
    zones = used if zone == _ALL else [zone]
    panels = sorted(sorted(zones, key=lambda each: -supply.imports[each])[:_MOST_PANELS])
    chart = supply_chart(
        supply,
        surplus.hours,
        {each: titles[each] for each in panels},
        scene.colours,
        unit=surplus.unit,
        rows=worst_week(supply, zones) if span == _SPANS[1] else slice(None),
        columns=1 if screen().phone else 2 if len(panels) == 4 else 3,
    )
    show_chart(chart, "supply_chart", _("{what} over time, for each zone", what=what))
    if len(panels) < len(zones):
        st.caption(
            _(
                "These are the {count} zones that lack the most. Choose any other above.",
                count=len(panels),
            )
        )
    if span == _SPANS[0] and dates_of(surplus.hours) is not None:
        st.caption(
            _(
                "Each point is a day's mean. A zone can import in some hours of a day on "
                "which it generates more than it uses."
            )
        )
    if in_mw and has_calendar(surplus.hours):
        st.subheader(_("Calendar of imports"), anchor=False)
        calendar = shortfall_calendar(supply, surplus.hours, zones)
        show_chart(calendar, "calendar", _("Calendar of each day's mean imports"))
        whose = _("all zones together import") if zone == _ALL else _("this zone imports")
        st.caption(
            _(
                "The stronger a day's colour, the more {whose}, as a mean over its hours.",
                whose=whose,
            )
        )
    if result.problem.threshold is not None:
        description = _("Heat map of each zone's margin in each hour")
        fold(
            N_("Room below the surplus limit, hour by hour"),
            lambda: show_chart(margin_chart(result), "margins", description),
        )
