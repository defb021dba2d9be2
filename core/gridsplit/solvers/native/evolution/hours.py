"""Constraint generation: of a long series, a pass watches only the hours most likely to bind.

Its result is still judged on every hour, and a violated hour is watched by the next pass.
"""

import numpy as np

from gridsplit.arrays import Floats, Ints

MOST_HOURS = 200
_WATCHED = 24


def critical_hours(balances: Floats) -> Ints:
    """The hours in which each column of `balances`, shape (hours, zones), is highest.

    Neighbouring hours are much alike, so each comes from another stretch of the series.
    """
    hours, zones = balances.shape
    if hours <= MOST_HOURS:
        return np.arange(hours)
    if zones > _WATCHED:
        balances = balances[:, np.argsort(-balances.max(axis=0))[:_WATCHED]]
    length = min(12, hours // _WATCHED)
    padded = np.pad(balances, ((0, -hours % length), (0, 0)), constant_values=-np.inf)
    stretches = padded.T.reshape(balances.shape[1], -1, length)
    chosen = np.argsort(-stretches.max(axis=2), axis=1)[:, : _WATCHED // balances.shape[1]]
    peaks = np.take_along_axis(stretches, chosen[:, :, None], axis=1).argmax(axis=2)
    return np.unique(chosen * length + peaks)
