"""The visitor's stored runs, to choose from."""

import streamlit as st

from gridsplit.runs.records import RunSummary
from gridsplit.views.run_list import Line, list_table, listing, matching, one_by_one
from gridsplit.words import count_of
from pages.parts.common.binding import remembered
from pages.parts.common.screen import screen
from pages.parts.common.service import runner
from pages.parts.common.visitor import Visitor

_MOST_LINES = 500
_LINE_PIXELS = 32
_ON_A_PHONE = ("Run", "P", "Excess", "Outcome", "When", "Grid", "Seconds", "Ran on")


def list_panel(visitor: Visitor) -> list[RunSummary]:
    """Returns the runs that are ticked; at first, those of the top line."""
    stored = runner().store.summaries(visitor.id)
    if not stored:
        st.info("No runs yet. Every run that you start on the other pages is kept here.")
        return []
    found = _narrowed(listing(stored))
    if not found:
        st.info("No run matches that search.")
        return []
    lines = found[:_MOST_LINES]
    visible = min(len(lines), 6 if screen().height < 900 else 10)
    event = st.dataframe(
        list_table(lines),
        hide_index=True,
        height=_LINE_PIXELS * visible + 38,
        row_height=_LINE_PIXELS,
        # Ticks are kept by position, so they must not outlive the list that they were made in.
        key=f"runs_{hash(tuple(line.key for line in lines))}",
        on_select="rerun",
        selection_mode="multi-row",
        selection_default={"selection": {"rows": [0]}},
        placeholder="–",
        column_order=_ON_A_PHONE if screen().phone else None,
        column_config={
            "When": st.column_config.DatetimeColumn(
                format="D MMM, HH:mm", timezone=st.context.timezone
            ),
            "Excess": st.column_config.NumberColumn(format="localized"),
            "Seconds": st.column_config.NumberColumn(format="%.1f"),
        },
        alt="Your stored runs, newest first",
    )
    remarks = [
        "Tick a line to open or download it, or several to compare them.",
        "Excess compares only between runs with the same grid, surplus and settings.",
    ]
    if len(found) > len(lines):
        remarks.append(f"These are the newest {len(lines)} of {len(found):,}: search for others.")
    if limit := visitor.limits.bytes_per_visitor:
        used = runner().store.stored_bytes(visitor.id) / 1e6
        remarks.append(f"{count_of(len(stored), 'run')} in {used:.1f} of your {limit / 1e6:g} MB.")
    st.caption(" ".join(remarks))
    return list(dict.fromkeys(run for row in event.selection.rows for run in lines[row].runs))


def _narrowed(lines: list[Line]) -> list[Line]:
    studies = {line.key: line for line in lines if line.is_study}
    numbers = {key: len(studies) - place for place, key in enumerate(studies)}
    with st.container(horizontal=True):
        search = st.text_input(
            "Search",
            placeholder="Search" if screen().phone else "Search by name, solver or grid",
            icon=":material/search:",
            label_visibility="collapsed",
            key="runs_search",
        )
        inside = remembered("runs_inside", studies).show(
            st.selectbox,
            "Look inside a study",
            list(studies),
            format_func=lambda key: f"Study {numbers[key]}: {studies[key].title}",
            placeholder="Look inside a study",
            label_visibility="collapsed",
            disabled=not studies,
        )
    return matching(one_by_one(studies[inside].runs) if inside in studies else lines, search or "")
