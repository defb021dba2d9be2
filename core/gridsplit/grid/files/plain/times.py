"""Find and read the columns that tell the time."""

import re
import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd

from gridsplit.arrays import Ints
from gridsplit.errors import InputError
from gridsplit.grid.durations import durations_of
from gridsplit.grid.files.cells import units
from gridsplit.grid.files.cells.numbers import parse_number
from gridsplit.grid.files.columns import KNOWN_KEYS, key_of
from gridsplit.grid.files.table import Table, quoted
from gridsplit.words import count_of

_CLOCK = re.compile(r"\d\d?:\d\d")
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_HAS_YEAR = re.compile(r"\d{4}\D+\d+\D+\d|\w\W+\w+\W+\d{4}")
_CALENDAR = ("year", "month", "day")
# The days by which spreadsheets count the years from 1982 to 2091, and their day 0.
_SERIALS, _SERIAL_ORIGIN = (30_000, 70_000), "1899-12-30"


def time_columns(table: Table, id_column: int | None) -> list[int]:
    """The columns that tell the time, such as a date and an hour."""
    if "time" in table.options.columns and "time" in table.roles:
        return [table.roles["time"]]
    keys = [key_of(units.BRACKETS.sub("", name)).removesuffix("utc") for name in table.header]
    times = [n for n, key in enumerate(keys) if key in KNOWN_KEYS["time"] and n != id_column]
    if set(_CALENDAR) <= set(keys):
        return [*map(keys.index, _CALENDAR), *times]
    if times or id_column is None or len(keys) != 3:
        return times
    # Three columns with ids that repeat are in long form, whatever the time is called.
    repeats = 2 * len(table.distinct(id_column)[1]) <= table.size
    first = int(id_column == 0)
    return [first] if repeats and table.row(0)[first][:1].isdigit() else []


def read_times(table: Table, columns: Sequence[int]) -> tuple[Ints, list[str]]:
    """Each row's position among the different times, and those times, as ISO dates if they are."""
    table.used |= dict.fromkeys(columns, "time")
    headers = [key_of(table.header[column]) for column in columns]
    codes, labels = table.distinct(columns[0])
    for place, column in enumerate(columns[1:], start=1):
        more, parts = table.distinct(column)
        is_date = tuple(headers[:3]) == _CALENDAR and place < 3
        if is_date:
            parts = [part.zfill(2) for part in parts]
        elif headers[place] == "hour" and _HAS_YEAR.search(labels[0]):
            parts = _as_clocks(parts)
        pairs, codes = np.unique(codes * len(parts) + more, return_inverse=True)
        joint = "-" if is_date else " "
        labels = [labels[n // len(parts)] + joint + parts[n % len(parts)] for n in pairs.tolist()]
    return codes, in_iso(labels, is_date=headers == ["date"])


def in_iso(labels: Sequence[str], is_date: bool = False) -> list[str]:
    """Dates in one spelling. Other labels, and dates that could be read two ways, stay as typed."""
    times = None if not labels or _ISO_DATE.match(labels[0]) else _dates(labels, is_date)
    if times is not None:
        labels = list(map(str, times if (times != times.normalize()).any() else times.date))
    return [re.sub(r"(?<![\d:+])(\d\d:\d\d):00(?=$|[+Z-])", r"\1", label) for label in labels]


def time_order(hours: Sequence[str]) -> list[int]:
    """By time where labels are numbers or dates, and else as the file has them."""
    if (times := _instants(hours)) is not None:
        return list(times.to_numpy().argsort(kind="stable").tolist())
    rows, numbers = list(range(len(hours))), [parse_number(hour) for hour in hours]
    return rows if np.isnan(numbers).any() else sorted(rows, key=numbers.__getitem__)


def runs_backwards(hours: Sequence[str]) -> bool:
    times = _instants(hours)
    return times is not None and len(times) > 1 and bool(times.is_monotonic_decreasing)


def hours_per_step(hours: Sequence[str]) -> float:
    """How long every step lasts, which turns energy into power, or 0 if the labels do not tell."""
    if len(hours) < 2 or not (_CLOCK.search(hours[0]) or _ISO_DATE.match(hours[0])):
        return 0
    steps = durations_of([hours[row] for row in time_order(hours)])
    return float(steps[0]) if np.ptp(steps) == 0 else 0


def matching_rows(
    title: str, wanted: Sequence[str], table: Table, hours: Sequence[str]
) -> list[int]:
    """For each of the times that `title` has, its place among the table's `hours`."""
    if tuple(wanted) == tuple(hours):
        return list(range(len(hours)))
    first, second = _instants(wanted), _instants(hours)
    are_dates = first is not None and second is not None
    keys = (list(first), list(second)) if are_dates else (list(wanted), list(hours))
    position = {key: row for row, key in enumerate(keys[1])}
    if len(position) == len(hours) == len(wanted) and position.keys() == set(keys[0]):
        return [position[key] for key in keys[0]]
    digits = [[re.findall(r"[1-9]\d*", hour) for hour in each] for each in (wanted, hours)]
    same_style = re.sub(r"\d+", "0", wanted[0]) == re.sub(r"\d+", "0", hours[0]) != "0"
    if (
        len(wanted) != len(hours)
        or (are_dates and keys[0] != keys[1])
        or (same_style and digits[0] != digits[1])
    ):
        raise InputError(
            f"There are {count_of(len(wanted), 'hour')} from {quoted(wanted[0])} to "
            f"{quoted(wanted[-1])} in {title}, and {len(hours):,} from {quoted(hours[0])} to "
            f"{quoted(hours[-1])} in {table.name}. Give both for the same hours."
        )
    table.notes.append(f"{table.name} names its hours differently; they are matched in order.")
    return list(range(len(hours)))


def _instants(labels: Sequence[str]) -> pd.DatetimeIndex:
    """None unless all are ISO dates. One with no offset counts as UTC."""
    if not all(map(_ISO_DATE.match, labels)):
        return None
    times = pd.to_datetime(list(labels), format="ISO8601", utc=True, errors="coerce")
    return None if times.hasnans else times.tz_localize(None)


def _dates(labels: Sequence[str], is_date: bool) -> pd.DatetimeIndex:
    days = np.array([parse_number(label) for label in labels])
    if ((days > _SERIALS[0]) & (days < _SERIALS[1])).all() and (is_date or (days % 1).any()):
        return pd.to_datetime(days, unit="D", origin=_SERIAL_ORIGIN).round("min")
    if not _HAS_YEAR.search(labels[0]):
        return None
    # pandas guesses a format from a morning's time only.
    sample = re.sub(r"(?i)\d+(:[\d:]+ ?)[ap]m$", r"11\1AM", labels[0])
    readings = []
    # Nobody writes the month first with dots, or the day second after the year.
    orders = (
        [False] if labels[0][:4].isdigit() else [True] if "." in labels[0][:3] else [True, False]
    )
    for is_day_first in orders:
        with warnings.catch_warnings(action="ignore"):
            spelling = pd.tseries.api.guess_datetime_format(sample, dayfirst=is_day_first)
        if spelling:
            is_aware = "%z" in spelling.lower()
            times = pd.to_datetime(list(labels), format=spelling, errors="coerce", utc=is_aware)
            readings += [] if times.hasnans else [times]
    if len(readings) == 2 and not readings[0].equals(readings[1]):
        # Hours run on from day to day, and not from month to month.
        spans = [times.max() - times.min() for times in readings]
        has_hours = readings[0].hour.nunique() > 1 and spans[0] != spans[1]
        return readings[int(spans[1] < spans[0])] if has_hours else None
    return readings[0] if readings else None


def _as_clocks(hours: list[str]) -> list[str]:
    """Hours of the day, counted from 0, or from 1 if none is 0."""
    if not all(hour.isdecimal() and int(hour) <= 24 for hour in hours):
        return hours
    numbers = list(map(int, hours))
    return [f"{number - (min(numbers) == 1):02}:00" for number in numbers]
