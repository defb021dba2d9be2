"""The assignment, the busmap and the flows as CSV."""

import csv
import re

import pandas as pd

from gridsplit.exports.subject import Subject, flow_table, synthetic_parts, zone_numbers
from gridsplit.grid.surplus import scale_words
from gridsplit.views.zones.table import zone_figures

# Without the mark, Excel reads UTF-8 as the local code page.
_FOR_EXCEL = "utf-8-sig"
_IN_ASSIGNMENT = ("self_supply", "self_supply_alone", "imports_mw", "imbalance", "unserved_mwh")
_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r\n]")
_NEGATIVE_NUMBER = re.compile(r"-\d+(\.\d+)?", re.ASCII)


def assignment_csv(subject: Subject) -> bytes:
    vertices = subject.problem.grid.vertices
    table = pd.DataFrame(
        {"v_id": vertices["v_id"], "zone": zone_numbers(subject.labels), "name": vertices["name"]}
    )
    zones = zone_figures(subject.result, subject.check).set_index("zone_name")
    zones = zones.filter(_IN_ASSIGNMENT).add_prefix("zone_").reset_index()
    figures = zones.reindex(subject.labels).reset_index(drop=True)
    table = _with_origin(table, subject).assign(gamma=subject.problem.gamma, **figures)
    if scale := subject.problem.surplus.scale:
        table["what_if"] = scale_words(scale)
    return _csv(table).encode(_FOR_EXCEL)


def flows_csv(subject: Subject) -> bytes:
    return _csv(_with_origin(flow_table(subject.result), subject)).encode(_FOR_EXCEL)


def busmap_csv(subject: Subject) -> bytes:
    """Two columns and no more, so that pandas squeezes them into the series that PyPSA takes."""
    table = pd.DataFrame({"name": subject.problem.grid.ids, "busmap": subject.labels + 1})
    return _csv(table).encode()


def _with_origin(table: pd.DataFrame, subject: Subject) -> pd.DataFrame:
    """CSV has no place for remarks, so each row says where it came from."""
    result = subject.result
    return table.assign(
        solver=result.solver,
        runs_on=result.runs_on,
        feasible="yes" if result.feasible else "no",
        synthetic=synthetic_parts(subject.problem),
        credit=subject.problem.grid.credit,
    )


def _csv(table: pd.DataFrame) -> str:
    texts = {
        name: table[name].map(_inert, na_action="ignore")
        for name in table
        if table[name].dtype == "str"
    }
    quoted: str = table.assign(**texts).to_csv(
        index=False, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\r\n"
    )
    return quoted


def _inert(text: str) -> str:
    """A spreadsheet runs "=…" even from inside quotes, but not after an apostrophe."""
    return f"'{text}" if _FORMULA.match(text) and not _NEGATIVE_NUMBER.fullmatch(text) else text
