"""Solving less than the whole grid: filters, a small region, or two cliques."""

from dataclasses import asdict, replace
from functools import lru_cache, partial
from typing import Any

import numpy as np
import streamlit as st

from gridsplit.errors import InputError
from gridsplit.grid.filters import Filters, filter_grid, highest_voltages, most_common, types_of
from gridsplit.grid.grid import Grid
from gridsplit.grid.operators import operators_of
from gridsplit.grid.synthetic import LARGEST_CLIQUE, SMALLEST_CLIQUE, region, two_cliques
from gridsplit.workspace.settings import PAPER_RULES
from pages.parts.common.display import as_text
from pages.parts.common.visitor import Visitor

_MOST_CHOICES = 1000


def filters_panel(visitor: Visitor) -> None:
    filters = _filters_in_use(visitor)
    voltages, operators, types = _choices(visitor.source_grid)

    def change(name: str, value: Any) -> None:
        changed = replace(filters, **{name: value})
        _use(visitor, filter_grid(visitor.source_grid, changed), changed)

    def control(name: str, widget: Any, label: str, *options: Any, **look: Any) -> None:
        value = getattr(filters, name)
        shown = list(value) if isinstance(value, tuple) else value
        visitor.mirror(name, shown, partial(change, name)).show(widget, label, *options, **look)

    st.caption(as_text(f"Filters apply to all of {visitor.source_grid.name}, and can be undone."))
    control(
        "min_voltage_kv",
        st.selectbox,
        "Lowest voltage",
        [0.0, *voltages],
        format_func=lambda kv: f"{kv:g} kV and above" if kv else "Any",
        disabled=not voltages,
        help="Leaves out lines below it, and substations that neither have nor touch it.",
    )
    for name, label, choices, advice in (
        ("operators", "Operators", operators, "A substation with several passes if one is chosen."),
        ("types", "Types of substation", types, "Such as substation, plant or joint."),
    ):
        placeholder = "All" if choices else "The grid names none"
        control(
            name,
            st.multiselect,
            label,
            choices,
            placeholder=placeholder,
            disabled=not choices,
            help=advice,
        )
    control(
        "largest_component",
        st.toggle,
        "Largest connected part only",
        help="Leaves out the islands, including those that the other filters make.",
    )


def small_grids_panel(visitor: Visitor) -> None:
    def use_region() -> None:
        filters = _filters_in_use(visitor)
        grid = filter_grid(visitor.source_grid, filters)
        centre = _find(grid, st.session_state["data_centre"].strip())
        keep = region(grid, st.session_state["data_region_size"], centre)
        note = f"Cut to a region of {keep.sum():,} out of {grid.size:,} substations."
        small = grid.subgrid(keep, f"Region of {grid.name}")
        _use(visitor, replace(small, notes=(*small.notes, note)), filters)

    def use_cliques() -> None:
        grid = two_cliques(st.session_state["data_clique_size"])
        visitor.use_grid(grid, visitor.source_grid, scenario="paper", zones=2, **PAPER_RULES)

    st.caption(
        "A quantum processor holds only a small problem whole. These two can be small enough."
    )
    with st.form("data_region"):
        st.markdown("**A region of the loaded grid**")
        size, centre = st.columns(2)
        size.number_input(
            "Substations",
            min_value=2,
            value=20,
            key="data_region_size",
            help="The region takes those that are the fewest lines from its centre.",
        )
        centre.text_input(
            "Centre",
            placeholder="The best connected",
            key="data_centre",
            help="A substation's id, or part of its name.",
        )
        st.form_submit_button("Use this region", on_click=visitor.guarded(use_region))
    with st.form("data_cliques"):
        st.markdown("**Two cliques**")
        st.number_input(
            "Substations in each",
            SMALLEST_CLIQUE,
            LARGEST_CLIQUE,
            value=8,
            key="data_clique_size",
            help="The paper's test: two fully joined groups with one line between them.",
        )
        st.form_submit_button("Use two cliques", on_click=visitor.guarded(use_cliques))


def _use(visitor: Visitor, grid: Grid, filters: Filters) -> None:
    visitor.use_grid(grid, visitor.source_grid)
    visitor.update(filters={"chosen": asdict(filters), "gave": _outline(grid)})


def _filters_in_use(visitor: Visitor) -> Filters:
    """The saved filters, unless another page has changed the grid since."""
    saved = visitor.settings.get("filters")
    if not saved or saved["gave"] != _outline(visitor.grid) or visitor.grid is visitor.source_grid:
        return Filters()
    chosen = saved["chosen"]
    return Filters(**chosen | {name: tuple(chosen[name]) for name in ("operators", "types")})


def _outline(grid: Grid) -> list[object]:
    return [grid.name, grid.size, grid.line_count]


@lru_cache(maxsize=4)
def _choices(grid: Grid) -> tuple[list[float], list[str], list[str]]:
    levels = np.unique(np.concatenate((highest_voltages(grid), grid.edges["voltage_kv"])))
    return (
        levels[levels > 0][::-1][:_MOST_CHOICES].tolist(),
        most_common(operators_of(grid))[:_MOST_CHOICES],
        most_common(types_of(grid))[:_MOST_CHOICES],
    )


def _find(grid: Grid, text: str) -> int | None:
    if not text:
        return None
    if text in grid.ids:
        return grid.ids.index(text)
    named = np.flatnonzero(grid.vertices["name"].str.contains(text, case=False, regex=False))
    if not len(named):
        raise InputError(f"No substation has the id or name '{text}'. Try part of a name.")
    return int(named[0])
