"""The Zones page's first tab: each zone alone, why it falls short, and what would help."""

from typing import Any

import streamlit as st

from gridsplit.language import N_, _, said
from gridsplit.language.words import count_of, energy
from gridsplit.power.assessment import Assessment
from gridsplit.power.flow import flow_refusal
from gridsplit.solvers.result import Result
from gridsplit.views.islands.shortfall_map import shortfall_layers
from gridsplit.views.islands.supply_chart import supply_chart
from gridsplit.views.islands.tables import REMEDY_METHOD
from gridsplit.views.islands.words import remedy_words, zone_explanation, zone_verdict
from gridsplit.views.map.names import zone_titles
from gridsplit.views.zones.figures import figures_html, key_figures
from gridsplit.views.zones.supply_bars import supply_bars
from gridsplit.views.zones.table import zone_table_html
from gridsplit.workspace.setup import EDIT
from pages.parts.common.binding import remembered
from pages.parts.common.checks import known_check
from pages.parts.common.display import as_text, show_chart, show_text
from pages.parts.common.edits import move_substation, set_moves
from pages.parts.common.scene import Scene
from pages.parts.common.visitor import Visitor
from pages.parts.zones.maps import half_page_map

_MOST_PILLS = 6
_TIES = N_(
    "Where it is a tie who goes short, the shortfall is shared as evenly as the lines allow."
)


def overview_panel(visitor: Visitor, scene: Scene, result: Result) -> None:
    check = known_check(visitor, result)
    left, right = st.columns(2, gap="medium")
    with left, st.container(gap="xsmall"):
        half_page_map(
            result, scene.colours, "zones_map", **shortfall_layers(result.problem.grid, check)
        )
    with right, st.container(gap="xsmall"):
        if bars := supply_bars(result, scene.colours, scene.names, check, 1.1):
            st.html(bars)
        if scene.shown == EDIT:
            _undo(visitor, scene, check)
        if gap := _what_is_missing(result):
            st.info(as_text(gap), icon=":material/info:")
        zone = _explained_zone(result, check) if check and len(check.zones) else None
    if check and zone in check.short_zones:
        _remedies(visitor, scene, result, check, zone)
    st.html(figures_html(key_figures(result, check)))
    st.html(zone_table_html(result, scene.colours, check=check))
    notes = [*map(said, check.notes), _(_TIES) * bool(check.short_zones)] if check else []
    st.caption(as_text(" ".join([said(result.problem.surplus.note), *notes]).strip()))


def _explained_zone(result: Result, check: Assessment) -> int:
    """At first the weakest."""
    titles, short = zone_titles(result), check.short_zones
    zones = sorted(set(check.substations["zone"]))
    first = short[0] if short else int(check.zones["margin_mw"].idxmin()) + 1
    choice = remembered("explained_zone", zones, first)
    if len(zones) <= _MOST_PILLS:
        look: dict[str, Any] = {"format_func": lambda n: as_text(titles[n - 1]), "required": True}
        zone = choice.show(
            st.pills, _("Zone"), zones, label_visibility="collapsed", wrap=True, **look
        )
    else:
        zone = choice.show(st.selectbox, _("Zone"), zones, format_func=lambda n: titles[n - 1])
    with st.container(gap=None, key="explanation"):
        show_text(zone_verdict(check, zone), bold=True)
        for heading, text in zone_explanation(check, zone).items():
            show_text(f"{heading}: {text}", size=0.92)
    description = _("The zone's supply over time when cut off, by technology, and what is unserved")
    show_chart(supply_chart(check, zone), "alone_chart", description)
    return int(zone)


def _remedies(visitor: Visitor, scene: Scene, result: Result, check: Assessment, zone: int) -> None:
    st.subheader(
        as_text(_("What would help {zone_titles}?", zone_titles=zone_titles(result)[zone - 1])),
        anchor=False,
    )
    rows = [row for row in check.remedies.itertuples() if row.zone == zone]
    if not rows:
        st.caption(
            _("No single change that was tried helps.")
            if check.is_complete
            else _("Not yet known.")
        )
        return
    with st.container(gap="xxsmall", key="remedies"):
        for row in rows:
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                with st.container(width=100):
                    show_text(f"+{energy(row.gain_mwh)}", bold=True)
                st.markdown(as_text(remedy_words(row, scene.names)), width="content")
                if row.kind == "move" and scene.entry:
                    vertex = result.problem.grid.ids.index(row.v_id)
                    st.button(
                        _("Try it"),
                        key=f"try_{row.Index}",
                        on_click=visitor.guarded(move_substation),
                        args=(visitor, scene, vertex, int(row.to_zone) - 1),
                    )
    st.caption(_(REMEDY_METHOD))


def _undo(visitor: Visitor, scene: Scene, check: Assessment | None) -> None:
    moves, before = (
        visitor.settings["moves"],
        known_check(visitor, scene.entry.result if scene.entry else None),
    )
    effect = _("After {moves}", moves=count_of(len(moves), "move"))
    if check and before and len(check.zones):
        now, then = (energy(each.totals["unserved_mwh"]) for each in (check, before))
        effect += _(": {now} unserved alone, where it was {then}", now=now, then=then)
    with st.container(horizontal=True, vertical_alignment="center", border=True):
        st.markdown(as_text(f"{effect}."))
        undo = visitor.guarded(lambda: set_moves(visitor, scene, moves[:-1]))
        st.button(_("Undo"), icon=":material/undo:", on_click=undo)


def _what_is_missing(result: Result) -> str:
    grid, surplus = result.problem.grid, result.problem.surplus
    if result.evaluation.supply is None:
        return _("Self-supply needs every substation in exactly one zone. Show another result.")
    refusal = flow_refusal(grid, surplus)
    if surplus.demand is not None:
        return (
            _("The zones alone cannot be checked. {refusal}", refusal=said(refusal))
            if refusal
            else ""
        )
    known = _("only their difference") if surplus.unit == "MW" else _("a surplus that is not in MW")
    able = [_(each.label) for each in grid.scenarios.values() if each.demand is not None]
    way_out = (
        _("Choose “{able}” on the Partition page, and solve again.", able=able[-1])
        if able
        else _("Add a file of generation and one of demand on the Data page.")
    )
    return _(
        "Self-supply needs generation and demand, and this data has {known}. {way_out}",
        known=known,
        way_out=way_out,
    )
