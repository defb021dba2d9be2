"""The grid and surplus in use, and what the reader did to get them."""

from html import escape

import numpy as np
import streamlit as st

from gridsplit.grid.bundled import bundled_grid
from gridsplit.grid.files.table import some_of
from gridsplit.grid.grid import Grid
from gridsplit.grid.read import TableReport
from gridsplit.grid.surplus import Surplus
from gridsplit.messages import codes_in
from gridsplit.words import count_of, energy, figure, power
from pages.parts.common.display import show_text, show_warning
from pages.parts.common.notices import grid_warnings
from pages.parts.common.screen import screen
from pages.parts.common.visitor import Visitor
from pages.parts.data.files import table_reports
from pages.parts.map.panel import zone_map

_PREVIEW_ROWS = 100
_TABLE_STYLE = """<style>
.as-read { max-height: 20rem; overflow: auto; font-size: .9rem; }
.as-read table { border-collapse: collapse; width: 100%; }
.as-read th, .as-read td {
  text-align: left; white-space: nowrap; padding: .15rem .5rem; border-bottom: 1px solid #8884;
}
</style>"""
_TOTALS_STYLE = (
    "<style>.st-key-data_totals [data-testid=stMetricValue] { font-size: 1.35rem; }</style>"
)


def report_panel(visitor: Visitor) -> None:
    grid, surplus = visitor.grid, visitor.surplus()
    with st.container(horizontal=True, vertical_alignment="center"):
        show_text(f"In use: {grid.name}", size=1.2, bold=True)
        source, back = visitor.source_grid, visitor.guarded(visitor.use_grid)
        if grid is not source:
            st.button("Back to the whole grid", on_click=back, args=(source,))
        if not source.credit:
            st.button("Back to the bundled grid", on_click=back, args=(bundled_grid(),))
    grid_warnings(grid)
    st.html(_TOTALS_STYLE)
    with st.container(key="data_totals", horizontal=True, gap="medium"):
        _totals(grid, surplus)
    facts, picture = st.columns([0.45, 0.55])
    with facts, st.container(key="data_facts"):
        _facts(grid, surplus)
    with picture, st.container(gap="xsmall"):
        width = screen().width - 30 if screen().phone else int(0.29 * screen().width)
        size = (width, min(int(1.05 * width), 620))
        zone_map(grid, surplus, size=size, key="data", taps=False, show_surplus=True)
    with st.container():
        if reports := table_reports(visitor):
            with st.expander("How each column was read"):
                _columns(reports)
    with st.expander("The substations as read"):
        _preview(grid, surplus)


def _totals(grid: Grid, surplus: Surplus) -> None:
    """The figures to check against one's own."""
    st.metric("Substations", f"{grid.size:,}", width="content")
    st.metric("Lines", f"{grid.line_count:,}", width="content")
    if grid.is_open.any():
        st.metric("Normally open", f"{grid.is_open.sum():,}", width="content")
    st.metric("Islands", f"{grid.components.max():,}", width="content")
    steps = len(surplus.hours)
    for label, series in (("Demand", surplus.demand), ("Generation", surplus.generation)):
        if series is None:
            text, advice = "–", f"This surplus does not give {label.lower()} apart."
        else:
            text = power(np.average(series.sum(axis=1), weights=surplus.durations))
            advice = "At all substations together" + ", as a mean over time" * (steps > 1)
        st.metric(label, text, help=advice, width="content")
    if fleet := surplus.fleet:
        by_kind = fleet.plants.groupby("technology")["mw"].sum()
        kinds = ", ".join(f"{kind or 'not named'} {power(mw)}" for kind, mw in by_kind.items())
        st.metric("Plants", power(by_kind.sum()), help=kinds or None, width="content")
        if len(storage := fleet.storage):
            held = f"It holds {energy(storage['mwh'].sum())}."
            st.metric("Storage", power(storage["mw"].sum()), help=held, width="content")
    ratings = grid.edges["rating_mw"]
    st.metric(
        "Line ratings",
        power(ratings.sum()) if ratings.count() else "–",
        help=f"The sum over the {ratings.count():,} of {len(ratings):,} lines that have one.",
        width="content",
    )


def _facts(grid: Grid, surplus: Surplus) -> None:
    notes = list(grid.notes)
    if apart := int((grid.components > 0).sum()):
        notes.append(f"The islands, off the main grid, hold {count_of(apart, 'substation')}.")
    if grid.synthetic:
        notes.append("A synthetic grid: its map is a drawing, not places.")
    losses = [note for note in notes if "dropped" in codes_in(note)]
    items = "".join(f"<li>{escape(note)}</li>" for note in notes if note not in losses)
    st.html(f'<ul style="margin:0;padding-left:1rem;overflow-wrap:anywhere">{items}</ul>')
    if losses:
        show_warning("\n".join(losses))

    values = surplus.values
    average = np.average(values.mean(axis=1), weights=surplus.durations)
    least, most = values.min(), values.max()
    if abs(average) <= 1e-6 * max(most, -least):
        average = 0.0  # A balanced schedule's mean is only rounding.
    low, high, mean = (
        power(n + 0.0) if surplus.unit == "MW" else figure(round(n, 4) + 0.0)
        for n in (least, most, average)
    )
    scenario_hours = f" ({some_of(surplus.hours, most=3)})" if surplus.hours != ("0",) else ""
    with st.container(gap=None):
        show_text(surplus.label + scenario_hours, bold=True)
        show_text(f"From {low} to {high}, with a mean of {mean}. {surplus.note}")


def _columns(reports: list[TableReport]) -> None:
    for report in reports:
        used = [f"{column} → {role}" for column, role in report.used]
        with st.container(gap=None):
            show_text(f"{report.name}: {report.holds}, {count_of(report.rows, 'row')}", bold=True)
            if used:
                show_text(f"Read: {some_of(used, most=16)}.")
            if report.unused:
                show_text(f"Not used: {some_of(report.unused, most=16)}.", muted=True)


def _preview(grid: Grid, surplus: Surplus) -> None:
    table = grid.vertices.assign(surplus=surplus.values[0]).head(_PREVIEW_ROWS)
    # Not st.dataframe, whose download button would hand users' text to a spreadsheet unguarded.
    cells = table.to_html(index=False, border=0, escape=True, float_format="{:.6g}".format)
    st.html(f'{_TABLE_STYLE}<div class="as-read" tabindex="0">{cells}</div>')
    if grid.size > _PREVIEW_ROWS:
        st.caption(f"The first {_PREVIEW_ROWS:,} of {grid.size:,}.")
