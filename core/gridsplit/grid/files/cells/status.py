"""Read yes and no, and tell which lines are in service."""

import datetime
import re

import numpy as np

from gridsplit.arrays import Bools
from gridsplit.grid.files.cells.numbers import is_blank, parse_number
from gridsplit.grid.files.columns import key_of
from gridsplit.grid.files.table import Table

_YES = {"true", "t", "yes", "y", "x", "wahr", "ja", "j", "vrai", "oui", "waar", "verdadero", "sí"}
_NO = {"false", "f", "no", "n", "falsch", "nein", "faux", "non", "onwaar", "nee", "falso"}
_OFF = re.compile(
    r"^(off|out|open|oos|future|inactive?|offline|unbuilt|unused)$|^no[tn](in|yet|built|op|act)|"
    r"plan|propos|constru|project|permit|approv|consider|announc|candidate|cancel|shelv|outof|"
    r"outage|decommis|retir|disus|abandon|dismant|demolish|remov|razed|mothball|disabl|"
    r"disconnect|deenerg|deactiv|imbau|außerbetrieb|ausserbetrieb|stillgelegt"
)
_ON = re.compile(
    r"^(on|in|ok|closed|online|live)$|servi|operat|activ|exist|built|"
    r"commissioned|energi|enabled|connected|inuse|betrieb|bestand"
)
_OPEN = ("open", "opened", "normallyopen", "nop", "offen", "geöffnet")
_SAYS_ON = (
    "active",
    "is_active",
    "in_service",
    "status",
    "br_status",
    "operational",
    "state",
    "closed",
    "cond",
)
_SAYS_OFF = ("under_construction", "out_of_service", "planned", "inactive", "decommissioned")
# OpenStreetMap writes power=construction, or construction=line, or construction:power=line.
_LIFECYCLE = ("construction", "proposed", "disused", "abandoned", "razed", "removed", "demolished")
_FIRST_YEAR = ("build_year", "commissioning_year", "year_commissioned", "in_service_year")
_LAST_YEAR = ("decommissioning_year", "retirement_year")


def truth(cell: str) -> bool | None:
    """What a cell answers, or None if it is neither yes nor no."""
    word = cell.casefold()
    if word in _YES or word in _NO:
        return word in _YES
    number = parse_number(cell)
    return None if np.isnan(number) else number != 0


def read_flags(table: Table, name: str, default: bool) -> Bools:
    column = table.named(name)
    if column is None:
        return np.full(table.size, default)
    table.used[column] = name
    cells = table.cells(column)
    answers = {cell: default if is_blank(cell) else truth(cell) for cell in set(cells)}
    unclear = [answers[cell] is None for cell in cells]
    table.remark(unclear, column, f"neither true nor false; taken as {str(default).lower()}.")
    return np.where(unclear, default, [bool(answers[cell]) for cell in cells]).astype(np.bool_)


def open_switches(table: Table) -> Bools:
    """The lines that are there, but switched open in normal operation."""
    is_open = read_flags(table, "normally_open", False)
    for column, name in _status_columns(table).items():
        cells = table.cells(column)
        verdicts = {cell: _is_open(name, cell) for cell in set(cells)}
        is_open |= np.array([verdicts[cell] for cell in cells], dtype=np.bool_)
    return is_open


def out_of_service(table: Table, *, may_be_open: bool = False) -> Bools:
    """The rows that any column marks as switched off, closed down or not yet built.

    Where rows `may_be_open`, an open switch is none of these.
    """
    off = np.zeros(table.size, dtype=np.bool_)
    for column, name in _status_columns(table).items():
        cells = table.cells(column)
        verdicts = {
            cell: False if may_be_open and _is_open(name, cell) else _is_off(name, cell)
            for cell in set(cells)
        }
        off |= np.array([bool(verdicts[cell]) for cell in cells], dtype=np.bool_)
        # "state" is as often a part of a country, and "power" a number.
        if name not in ("state", "power"):
            table.used[column] = "status"
            unclear = [verdicts[cell] is None for cell in cells]
            table.remark(unclear, column, "not a known status; taken as in service.")
    return off


def not_there_yet_or_any_more(table: Table) -> Bools:
    """The rows whose years of building and closing leave out this year."""
    off = np.zeros(table.size, dtype=np.bool_)
    now = datetime.date.today().year
    for name in (*_FIRST_YEAR, *_LAST_YEAR):
        if (column := table.named(name)) is not None:
            table.used[column] = "status"
            years = np.array([parse_number(cell[:4]) for cell in table.cells(column)])
            off |= years > now if name in _FIRST_YEAR else (years > 0) & (years < now)
    return off


def _status_columns(table: Table) -> dict[int, str]:
    names = (*_SAYS_ON, *_SAYS_OFF, *_LIFECYCLE, *(f"{tag}:power" for tag in _LIFECYCLE), "power")
    columns = {column: name for name in names if (column := table.named(name)) is not None}
    if (chosen := table.roles.get("status")) is not None:
        columns.setdefault(chosen, "status")
    return columns


def _is_open(header: str, cell: str) -> bool:
    return key_of(cell) in _OPEN or (header in ("closed", "cond") and truth(cell) is False)


def _is_off(header: str, cell: str) -> bool | None:
    if is_blank(cell):
        return False
    if header == "power":
        return cell.lower() in (*_LIFECYCLE, "planned")
    if header == "state":
        return bool(_OFF.search(key_of(cell)))
    if (answer := truth(cell)) is not None:
        return answer != (header in _SAYS_ON)
    word = key_of(cell)
    if _OFF.search(word) or (header not in _SAYS_ON and word in ("line", "cable", "minorline")):
        return True
    return False if _ON.search(word) else None
