"""Zone colours. They depend on nothing but the partition, so a run looks the same everywhere."""

import numpy as np

from gridsplit.arrays import Ints
from gridsplit.grid.grid import Grid

# Four of Okabe and Ito's colours, then others that stay far from all before them: as dots with
# red-green colour blindness too, and as pale areas on a light or a dark page.
PALETTE = (
    *("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#C3321E", "#8A4FDB"),
    *("#A5D84A", "#D2C387", "#00D5E8", "#A8235E", "#8C6239", "#E169E1"),
)
ACCENT = "#1F77B4"
MUTED = "#8A94A0"
WARNING = "#D55E00"
OVERLOADED = "#EE2233"


def rgb(colour: str) -> list[int]:
    return list(bytes.fromhex(colour.removeprefix("#")))


def zone_colours(grid: Grid, labels: Ints, zones: int) -> list[str]:
    """A colour per zone, which follows from its number.

    Past the end of the palette it starts again, and a zone steps on to the next colour that no
    neighbour has (greedy colouring).
    """
    if zones <= len(PALETTE):
        return list(PALETTE[:zones])
    ends = np.sort(labels[grid.pairs], axis=1)
    earlier: list[list[int]] = [[] for _ in range(zones)]
    for a, b in np.unique(ends[(ends[:, 0] >= 0) & (ends[:, 0] < ends[:, 1])], axis=0).tolist():
        earlier[b].append(a)
    colours: list[str] = []
    for zone, neighbours in enumerate(earlier):
        taken, start = [colours[other] for other in neighbours], zone % len(PALETTE)
        colours.append(min(PALETTE[start:] + PALETTE[:start], key=taken.count))
    return colours
