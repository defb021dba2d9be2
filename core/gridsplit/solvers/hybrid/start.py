"""Where the hybrid's rounds begin: equal blocks of the map, blind to the lines and the surplus."""

import numpy as np

from gridsplit.arrays import Ints
from gridsplit.model.form import Form


def map_blocks(form: Form, rng: np.random.Generator | None = None) -> Ints:
    """Recursive coordinate bisection by weight. With `rng`, cuts are drawn round the long axis."""
    lon, lat = form.positions.T
    points = np.column_stack((lon * np.cos(np.radians(lat.mean())), lat))
    labels = np.zeros(form.size, dtype=np.int64)
    blocks = [(np.arange(form.size), range(form.zones))]
    for members, zones in blocks:
        labels[members] = zones[0]
        if len(zones) == 1 or len(members) < 2:
            continue
        direction, half = np.eye(2)[np.ptp(points[members], axis=0).argmax()], len(zones) // 2
        if rng:
            direction = np.cov(points[members].T) @ rng.normal(size=2)
            half = int(rng.integers(max(1, len(zones) // 3), half + 1))
        ordered = members[np.argsort(points[members] @ direction, kind="stable")]
        reached = form.weights[ordered].cumsum()
        cut = max(1, int(reached.searchsorted(reached[-1] * half / len(zones), side="right")))
        blocks += [(ordered[:cut], zones[:half]), (ordered[cut:], zones[half:])]
    return labels
