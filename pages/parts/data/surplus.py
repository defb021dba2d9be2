"""Choosing the surplus, or bringing a table of it."""

from contextlib import suppress
from dataclasses import replace

import streamlit as st

from gridsplit.errors import InputError
from gridsplit.grid.grid import Grid
from gridsplit.grid.read import ReadOptions, Upload, read_power, read_surplus
from gridsplit.memory import release_freed_memory
from pages.parts.common.visitor import Visitor
from pages.parts.controls.surplus import surplus_controls
from pages.parts.data.upload import UploadForm

_UPLOADED = "uploaded"


def surplus_panel(visitor: Visitor) -> None:
    def load(uploads: list[Upload], options: ReadOptions) -> None:
        def read(grid: Grid) -> Grid:
            if len(uploads) == 1:
                surplus = read_surplus(uploads[0], grid, options)
            else:
                surplus = read_power(uploads[0], uploads[1], grid, options)
            return replace(grid, scenarios={**grid.scenarios, _UPLOADED: surplus})

        grid, source = visitor.grid, visitor.source_grid
        chosen = read(grid)
        if source is grid:
            source = chosen
        elif not grid.synthetic:
            # If the table covers the whole grid too, it outlasts a change of filters.
            with suppress(InputError):
                source = read(source)
        release_freed_memory()
        visitor.use_grid(chosen, source, scenario=_UPLOADED)

    surplus_controls(visitor)
    apart = st.toggle(
        "I have generation and demand apart",
        key="data_apart",
        help="With both in MW, each zone's self-supply can be worked out.",
    )
    if apart:
        roles: tuple[str, ...] = ("id", "time", "generation", "demand")
        UploadForm(
            "power", "Generation, or plants", "Load both", roles, load, second="Demand"
        ).show()
    else:
        roles = ("id", "time", "surplus")
        UploadForm("surplus", "Your own surplus table", "Load surplus", roles, load).show()
    st.caption(
        "A row per substation (`v_id,surplus`, or `v_id,00:00,01:00,…`), a row per hour "
        "(`time,A,B,…`), or a row per value (`time,v_id,value`). Surplus is generation minus "
        "demand, so a deficit is negative. Plants come as `substation,technology,MW`."
    )
