"""Buttons that make a grid small enough for a QPU the grid to solve, and that undo it."""

from typing import Any

import numpy as np
import streamlit as st

from gridsplit.grid.grid import Grid
from gridsplit.grid.synthetic import region, two_cliques
from gridsplit.workspace.settings import PAPER_RULES, rows_of
from pages.parts.common.binding import remembered
from pages.parts.common.display import as_text
from pages.parts.common.visitor import Visitor

_CENTRES = 200
_BEFORE = "before_small_grid"


def small_grids(visitor: Visitor) -> None:
    source = visitor.source_grid
    st.subheader("Try a grid that fits", anchor=False)
    st.caption(
        "Two cliques are two tight groups with one line between them. Either choice becomes the "
        "grid to solve on every page, in two zones."
    )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        clique = visitor.bind("clique_size", 8).show(
            st.number_input, "Substations per clique", step=1, width=180
        )
        st.button(
            "Use two cliques", on_click=visitor.guarded(lambda: _use_cliques(visitor, clique))
        )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        size = visitor.bind("region_size", 20).show(
            st.number_input, "Substations in the region", step=1, width=180
        )
        centres = _hubs(source)
        centre = remembered("region_centre", centres, next(iter(centres))).show(
            st.selectbox, "Around", list(centres), format_func=centres.__getitem__, width=320
        )
        st.button(
            "Use this region",
            on_click=visitor.guarded(lambda: _use_region(visitor, size, centre, centres[centre])),
        )
    if visitor.grid is not source:
        st.button(
            as_text(f"Back to all of {source.name}"),
            on_click=visitor.guarded(lambda: _go_back(visitor)),
            icon=":material/undo:",
        )


def _hubs(grid: Grid) -> dict[int, str]:
    """The best-connected substations of the main grid, by row, with a name for each."""
    rows = np.flatnonzero(grid.components == 0)
    rows = rows[np.argsort(-np.diff(grid.adjacency[0])[rows], kind="stable")[:_CENTRES]]
    names = zip(rows.tolist(), grid.vertices["name"].iloc[rows], strict=True)
    return {row: f"{name} ({grid.ids[row]})" if name else grid.ids[row] for row, name in names}


def _use_cliques(visitor: Visitor, size: int) -> None:
    grid, before = two_cliques(size), _before(visitor)
    settings: dict[str, Any] = {**PAPER_RULES, "zones": 2, _BEFORE: [grid.name, before]}
    visitor.use_grid(grid, visitor.source_grid, "paper", **settings)


def _use_region(visitor: Visitor, size: int, centre: int, name: str) -> None:
    source, before = visitor.source_grid, _before(visitor)
    grid = source.subgrid(region(source, size, centre), f"Region around {name}")
    settings: dict[str, Any] = before | {
        "zones": min(2, size),
        "connected": False,
        # A region cut from its grid has no flows of its own to go by.
        "line_weight": "equal",
        _BEFORE: [grid.name, before],
    }
    if before.get("threshold") is not None and before["scenario"] in grid.scenarios:
        # A QUBO holds k in one hour only.
        settings["hours"] = [rows_of(before, grid.scenarios[before["scenario"]])[0]]
    visitor.use_grid(grid, source, **settings)
    if (limit := visitor.settings["threshold"]) is not None and (
        limit < visitor.surplus().smallest_threshold
    ):
        visitor.update(threshold=visitor.setup.suggested_threshold())


def _go_back(visitor: Visitor) -> None:
    visitor.use_grid(visitor.source_grid, **_before(visitor))


def _before(visitor: Visitor) -> dict[str, Any]:
    """The settings that a small grid replaces, as they were on the grid that it replaced."""
    small_grid, saved = visitor.settings.get(_BEFORE, (None, {}))
    if visitor.grid.name == small_grid:
        return dict(saved)
    names = ("scenario", "hours", "zones", *PAPER_RULES)
    return {name: visitor.settings[name] for name in names}
