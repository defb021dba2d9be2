"""How long each time step lasts, read from the steps' names."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from gridsplit.arrays import Floats

_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_CLOCK = re.compile(r"(?<![\d:+])(\d\d?):(\d\d)")
# A gap this much longer than those beside it is a hole in the series, and not a long step.
_HOLE = 1.5


def durations_of(names: Sequence[str]) -> Floats:
    """In hours: until the next time stamp, or 1 where the names are no time stamps.

    The last step, and one before a hole or a change of the clocks, lasts as long as the one before.
    """
    gaps = _gaps(names) if len(names) > 1 else np.zeros(0)
    beside = np.pad(gaps, 1, constant_values=24.0)
    is_step = (gaps > 0) & (gaps <= _HOLE * np.fmax(beside[:-2], beside[2:]))
    steps = pd.Series(np.append(np.where(is_step, gaps, np.nan), np.nan))
    return np.array(steps.ffill().bfill().fillna(1.0))


def _gaps(names: Sequence[str]) -> Floats:
    if _ISO_DATE.match(names[0]):
        times = pd.to_datetime(pd.Series(names), format="ISO8601", utc=True, errors="coerce")
        if times.notna().all():
            return np.array(times.diff().dt.total_seconds()[1:] / 3600)
    # However a date is spelled, the clock beside it tells steps of less than a day.
    clocks = (_CLOCK.search(name) for name in names)
    minutes = [int(clock[1]) * 60 + int(clock[2]) if clock else np.nan for clock in clocks]
    return np.asarray(np.diff(minutes) % (24 * 60) / 60)
