"""The comparison as an Excel workbook."""

import io
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font, PatternFill
from openpyxl.utils import get_column_letter

from gridsplit.exports.facts import problem_facts, run_facts
from gridsplit.exports.subject import Subject, flow_table, written_by, zone_numbers
from gridsplit.views.comparison.rankings import comparison_table
from gridsplit.views.islands import tables
from gridsplit.views.islands.words import QUESTION, alone_sentence
from gridsplit.views.map.names import zone_names
from gridsplit.views.zones.figures import key_figures
from gridsplit.views.zones.table import column_key, zone_table

_SHEET_ROWS = 1_000_000
# XML cannot hold these.
_UNWRITABLE = dict.fromkeys([*range(9), 11, 12, *range(14, 32), 0xFFFE, 0xFFFF], "\ufffd")


def workbook(subject: Subject) -> bytes:
    book = Workbook(write_only=True)
    book.properties.creator = written_by()
    for title, table in _sheets(subject.checked()).items():
        for part, start in enumerate(range(0, max(1, len(table)), _SHEET_ROWS), start=1):
            sheet = book.create_sheet(title if part == 1 else f"{title} {part}")
            _fill(sheet, table[start : start + _SHEET_ROWS])
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def _sheets(subject: Subject) -> dict[str, pd.DataFrame]:
    comparison = comparison_table(subject.rankings)
    sheets = {"Comparison": comparison}
    if comparison.duplicated(["Problem", "Solver"]).any():
        sheets["Summary"] = _summary(comparison)
    sheets["Problems"] = pd.DataFrame(
        {"Problem": each.number, **problem_facts(each.problem), "Credit": each.problem.grid.credit}
        for each in subject.rankings
    )
    about = {
        "Written by": written_by(),
        "Excess": "Cost above an even split. Lower is better; it compares within one problem only.",
    }
    if subject.entry.drawable:
        sheets |= _partition_sheets(subject)
        about["Zones and assignment"] = (
            f"Those of this result for problem {subject.ranking.number}:"
        )
        check = subject.check
        about[QUESTION] = alone_sentence(check, zone_names(subject.result))
        about |= run_facts(subject.entry)
        about |= {name: f"{a} ({b})" for name, a, b in key_figures(subject.result, check)}
        about["The zones' columns"] = column_key(subject.result, check)
        about["Notes on the power flow"] = " ".join(check.notes) if check else ""
    items = [(name, text) for name, text in about.items() if text]
    return sheets | {"About": pd.DataFrame(items, columns=["Item", "Value"])}


def _partition_sheets(subject: Subject) -> dict[str, pd.DataFrame]:
    grid, result, labels = subject.problem.grid, subject.result, subject.labels
    sheets = {
        "Zones": zone_table(result, check=subject.check),
        "Assignment": grid.vertices[["v_id", "name"]].assign(zone=zone_numbers(labels)),
    }
    if result.flows is not None:
        sheets["Flows"] = flow_table(result)
    if check := subject.check:
        found = {
            "What would help": tables.remedies(check, zone_names(result)),
            "Unserved alone": tables.unserved_substations(check),
            "Switching list": tables.switching_list(check),
            "Single points of failure": tables.failures(check),
            "Power flow": tables.line_loadings(check),
        }
        sheets |= {title: table for title, table in found.items() if len(table)}
    return sheets


def _summary(comparison: pd.DataFrame) -> pd.DataFrame:
    """The spread of each solver's excess over its runs."""
    columns = {"Runs": "size", "Feasible": "count"}
    columns |= {"Best excess": "min", "Median excess": "median", "Worst excess": "max"}
    groups = comparison.astype({"Excess": float}).groupby(["Problem", "P", "Solver"], sort=False)
    table = groups["Excess"].agg(**columns)
    table["Ran on"] = groups["Ran on"].agg(lambda places: "; ".join(sorted(set(places) - {""})))
    return table.reset_index()


def _fill(sheet: Any, table: pd.DataFrame) -> None:
    sheet.freeze_panes = "A2"
    for number, name in enumerate(table, start=1):
        widest = max((len(v) for v in table[name].head(200) if isinstance(v, str)), default=8)
        sheet.column_dimensions[get_column_letter(number)].width = min(
            90, max(widest, len(name)) + 3
        )
    header = [_text(sheet, name) for name in table]
    for cell in header:
        cell.font, cell.fill = Font(bold=True), PatternFill("solid", fgColor="E3EAF1")
    sheet.append(header)
    for row in table.astype(object).where(table.notna(), None).itertuples(index=False):
        sheet.append([_text(sheet, value) if isinstance(value, str) else value for value in row])


def _text(sheet: Any, text: str) -> Any:
    """Left to itself, openpyxl takes "=1+1" for a formula and "#N/A" for an error."""
    if not text:
        return None
    cell = WriteOnlyCell(sheet, text.translate(_UNWRITABLE))
    cell.data_type = "s"
    if text.startswith(("=", "+", "-", "@")):
        cell.quotePrefix = True  # still text after someone has edited the cell
    return cell
