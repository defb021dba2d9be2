"""Choosing a bundled grid, or loading one from the visitor's files."""

from functools import partial

import streamlit as st

from gridsplit.errors import InputError
from gridsplit.grid.files import limits
from gridsplit.grid.files.columns import ROLES
from gridsplit.grid.read import (
    ReadOptions,
    TableReport,
    Upload,
    read_grid_with_report,
    unusable_power,
)
from gridsplit.memory import release_freed_memory
from gridsplit.workspace.settings import SYNTHETIC
from pages.parts.common.visitor import Visitor
from pages.parts.controls.surplus import grid_control
from pages.parts.data.upload import UploadForm

_ROLES = [role for role in ROLES if role not in ("time", "zone")]
_REPORTS = "data_reports"
_FORMATS = """
- **Tables** as CSV, workbook or Parquet: substations (`v_id,lon,lat`) and lines (`v_id_1,v_id_2`).
  For plants and storage, add `plants` (`substation,technology,MW`), `storage`
  (`substation,MW,MWh`) and `demand`.
- **A network** from PyPSA (netCDF or CSV), MATPOWER (`.m`) or pandapower (JSON or xlsx), or as
  PSS/E, UCTE-DEF, CGMES or XIIDM, with its generation and demand.
- **Map layers** as GeoJSON, GeoPackage or shapefile, or a graph as **GraphML**.
"""
_LIMITS = (
    f"Up to {limits.VERTICES:,} substations and {limits.FILE_BYTES // limits.MEGABYTE} MB a table. "
    "Time series may be larger: a year for 2,000 substations fits. Zip what is too large to upload."
)


def files_panel(visitor: Visitor) -> None:
    def load(uploads: list[Upload], options: ReadOptions, needs_power: bool = True) -> None:
        grid, reports = read_grid_with_report(uploads, options)
        release_freed_memory()
        if needs_power and (cause := unusable_power(grid)):
            raise InputError(cause)
        visitor.use_grid(grid, scenario=next(iter(grid.scenarios), SYNTHETIC))
        st.session_state[_REPORTS] = grid.notes, reports

    grid_control(visitor)
    label = "Your own files, in any order, loose or zipped"
    anyway = partial(load, needs_power=False)
    UploadForm("grid", label, "Load grid", _ROLES, load, True, load_without_power=anyway).show()
    st.markdown(_FORMATS)
    st.caption(_LIMITS)


def table_reports(visitor: Visitor) -> list[TableReport]:
    """How each table of the grid in use was read, if it was uploaded since the page was opened."""
    notes, reports = st.session_state.get(_REPORTS, (None, []))
    return list(reports) if notes and visitor.grid.notes[: len(notes)] == notes else []
