"""Open PSS/E raw, UCTE-DEF, CGMES and XIIDM as tables, through pypowsybl.

It also runs its DC load flow, so each unit's `p` includes its part of the slack.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Mapping
from pathlib import PurePosixPath
from typing import Any

import numpy as np
import pandas as pd

from gridsplit.errors import InputError
from gridsplit.grid.files.options import ReadOptions
from gridsplit.grid.files.table import Table, column_table, some_of

POWSYBL = "pypowsybl"
CGMES = "xml"
# By the suffix that pypowsybl expects: the format's name, other suffixes, and its first bytes.
_FORMATS = {
    "raw": ("a PSS/E case", ".raw", rb"@!IC|\s*0\s*,\s*100\.0+\s*,[^\n]*/"),
    "rawx": ("a PSS/E case", ".rawx", None),
    "uct": ("a UCTE-DEF file", ".uct .ucte", rb"##C \d{4}"),
    CGMES: ("a CGMES model", ".rdf .cim", rb"(?=.*iec\.ch/TC57).*<rdf:RDF"),
    "xiidm": ("a PowSyBl network", ".xiidm .iidm", rb".{0,200}<iidm:"),
    "jiidm": ("a PowSyBl network", ".jiidm", None),
}
_ELEMENTS = (
    *("bus_breaker_view_buses", "voltage_levels", "substations", "switches", "lines", "tie_lines"),
    *("2_windings_transformers", "3_windings_transformers", "boundary_lines", "hvdc_lines"),
    *("vsc_converter_stations", "lcc_converter_stations", "dc_nodes", "loading_limits"),
    *("generators", "batteries", "loads"),
)


def powsybl_format(name: str, start: bytes) -> str:
    """The key of the format that the file's suffix or first bytes show, or ""."""
    suffix = PurePosixPath(name).suffix.lower()
    for key, (_, suffixes, mark) in _FORMATS.items():
        if suffix in suffixes.split() or (mark and re.match(mark, start, re.DOTALL)):
            return key
    return ""


def read_powsybl(kind: str, files: Mapping[str, bytes], options: ReadOptions) -> list[Table]:
    """One file, or the several that make a CGMES model."""
    name, title = some_of(list(files), most=1), _FORMATS[kind][0]
    try:
        import pypowsybl
    except ImportError as error:
        raise InputError(
            f"{next(iter(files))} is {title}, which needs the extra 'powsybl': "
            "pip install 'gridsplit[powsybl]'."
        ) from error
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for number, (file, data) in enumerate(files.items()):
            if b"<!DOCTYPE" in data.replace(b"\0", b""):
                raise InputError(f"{file} declares a DOCTYPE, which could name other files.")
            # UCTE-DEF and CGMES take a date and a profile from the file's name.
            stem = re.sub(r"[^A-Za-z0-9_]", "_", PurePosixPath(file).stem)
            archive.writestr(f"{stem}{f'_{number}' * (kind == CGMES)}.{kind}", data)
    try:
        frames = _frames(pypowsybl, pypowsybl.network.load_from_binary_buffer(packed))
    except pypowsybl.PyPowsyblError as error:
        advice = " Give its EQ, TP and SSH files, and the boundary's." * (kind == CGMES)
        cause = str(error).partition("\n")[0][:200].rstrip(".")
        raise InputError(f"{name} cannot be read as {title}: {cause}.{advice}") from error
    if frames["bus_breaker_view_buses"].empty:
        raise InputError(f"{name} cannot be read as {title}: it has no bus.")
    return [
        column_table(f"{name} ({stem})", stem, _columns(frame), options, POWSYBL)
        for stem, frame in frames.items()
    ]


def _frames(pypowsybl: Any, network: Any) -> dict[str, pd.DataFrame]:
    flow = pypowsybl.loadflow
    parameters = flow.Parameters(
        component_mode=flow.ComponentMode.ALL_CONNECTED,
        provider_parameters={"slackDistributionFailureBehavior": "LEAVE_ON_SLACK_BUS"},
    )
    results = flow.run_dc(network, parameters)
    slacks = [slack.id for result in results for slack in result.slack_bus_results]
    # Some of all the attributes are deprecated.
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        frames = {stem: getattr(network, f"get_{stem}")(all_attributes=True) for stem in _ELEMENTS}
    return frames | {
        "positions": network.get_extensions("substationPosition"),
        "slacks": pd.DataFrame(index=pd.Index(slacks, name="id")),
    }


def _columns(frame: pd.DataFrame) -> dict[str, Any]:
    """Without the properties, such as CGMES.type, that are no part of the model."""
    frame = frame.loc[:, ~frame.columns.isin(frame.index.names)].reset_index()
    return {key: np.asarray(cells) for key, cells in frame.items() if "." not in str(key)}
