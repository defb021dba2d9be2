"""A k to start from, for surplus on any scale."""

import numpy as np

from gridsplit.arrays import Floats, Ints
from gridsplit.grid.grid import Grid
from gridsplit.grid.surplus import Surplus
from gridsplit.model.problem import round_up

PAPER_THRESHOLD = 0.5


def starting_threshold(grid: Grid, surplus: Surplus, zones: int) -> float:
    """The paper's k where it fits; otherwise one that shapes the zones without scattering them.

    At the mean surplus, every zone must mirror the whole grid. At the mean of the richest of P
    compact regions, the limit hardly matters. This is halfway between the two.
    """
    lowest = surplus.smallest_threshold
    if not surplus.unit and lowest <= PAPER_THRESHOLD <= surplus.values.max() <= 1:
        return PAPER_THRESHOLD
    points = grid.vertices[["lon", "lat"]].to_numpy()
    regions = _compact_regions(points, np.arange(grid.size), min(max(zones, 1), grid.size))
    richest = max(float(surplus.values[:, region].mean(axis=1).max()) for region in regions)
    return round_up(max(lowest, (lowest + richest) / 2), digits=3)


def _compact_regions(points: Floats, members: Ints, count: int) -> list[Ints]:
    """Equal regions, by cutting across the longer side again and again."""
    if count == 1:
        return [members]
    lon, lat = points[members].T
    wide = np.ptp(lon) * np.cos(np.radians(lat.mean())) > np.ptp(lat)
    ordered = members[np.argsort(lon if wide else lat, kind="stable")]
    first = count // 2
    cut = len(members) * first // count
    return _compact_regions(points, ordered[:cut], first) + _compact_regions(
        points, ordered[cut:], count - first
    )
