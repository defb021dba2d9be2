"""Substations that have no lines and one storage unit at most need no programme.

Charging whenever plants have power to spare, and discharging whenever they fall short, serves the
most. Over a period the level goes from x to clip(x + Σ changes, low, high), so it ends as it began
at `high` if that sum is positive, and else at `low`.
"""

from itertools import accumulate

import numpy as np

from gridsplit.arrays import Floats
from gridsplit.power.islands.system import System


def has_one_store_each(system: System) -> bool:
    at = system.storage["substation"]
    return not len(system.network.pairs) and len(np.unique(at)) == len(at)


def unserved_with_one_store(system: System) -> Floats:
    """MW, shape (steps, N). Storage is used as soon as it is needed."""
    spare, hours = system.by_substation() - system.demand, system.durations
    unserved = (-spare).clip(min=0)
    for unit, inflow in zip(system.storage, system.inflow.T, strict=True):
        at, out = unit["substation"], unit["discharge_efficiency"]
        wanted = unserved[:, at].clip(max=unit["mw"])
        charged = spare[:, at].clip(0, unit["charge_mw"]) * unit["charge_efficiency"]
        changes, lacking = hours * (charged + inflow - wanted / out), np.zeros(len(hours))
        for period in np.unique(system.periods):
            steps = system.periods == period
            lacking[steps] = _overdrawn(changes[steps], float(unit["mwh"]))
        unserved[:, at] += lacking * out / np.where(hours > 0, hours, np.inf) - wanted
    return np.asarray(unserved)


def _overdrawn(changes: Floats, mwh: float) -> Floats:
    """By how much each step's change would take the level below 0."""

    def levels(first: float) -> list[float]:
        steps = changes.tolist()
        return list(accumulate(steps, lambda x, by: min(max(x + by, 0.0), mwh), initial=first))

    before = levels(levels(mwh if changes.sum() >= 0 else 0.0)[-1])[:-1]
    return np.asarray((-changes - before).clip(min=0))
