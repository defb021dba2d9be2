"""Grids small enough for a QPU: the paper's two cliques, and a region cut from a real grid."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gridsplit.arrays import Bools, Ints
from gridsplit.checks import check_whole
from gridsplit.errors import InputError
from gridsplit.grid.build import build_grid
from gridsplit.grid.grid import Grid
from gridsplit.grid.surplus import Surplus

# Below three, one zone holding everything is cheaper than the two cliques at the paper's β.
SMALLEST_CLIQUE = 3
LARGEST_CLIQUE = 100

# Surplus is drawn in hundredths, so that its sums, and the count of partitions, are exact.
_MEAN = 45
_THRESHOLD = 50


def two_cliques(size: int, seed: int = 0) -> Grid:
    """Two cliques of `size` vertices each, joined by one edge (the paper's Figure 1a).

    `scenarios["paper"]` has the paper's two properties: each clique's mean surplus is 0.45, and
    over a third of all two-zone partitions are infeasible at k = 0.5. In large cliques the second
    needs values outside [0, 1].
    """
    check_whole("The clique size", size, low=SMALLEST_CLIQUE, high=LARGEST_CLIQUE)
    check_whole("The seed", seed)
    angle = np.linspace(0, 2 * np.pi, size, endpoint=False)
    vertices = pd.DataFrame(
        {
            "v_id": [f"{side}{number + 1}" for side in "AB" for number in range(size)],
            "lon": np.concatenate((np.cos(angle) - 1.5, 1.5 - np.cos(angle))),
            "lat": np.tile(np.sin(angle), 2),
        }
    )
    clique = np.transpose(np.triu_indices(size, 1))
    links = pd.DataFrame(np.vstack((clique, clique + size, [[0, size]])), columns=["u", "v"])
    grid = build_grid(f"Two cliques of {size}", vertices.assign(name=vertices["v_id"]), links)
    surplus = Surplus(
        _clique_surplus(size, seed) / 100,
        label="Synthetic surplus (mean 0.45 in each clique)",
        synthetic=True,
    )
    return replace(grid, synthetic=True, scenarios={"paper": surplus})


def region(grid: Grid, size: int, centre: int | None = None) -> Bools:
    """A mask of the `size` vertices that are the fewest lines away from `centre`.

    `centre` is a row of `grid.vertices`; by default the best-connected one on the main grid.
    """
    starts, neighbours, _ = grid.adjacency
    if centre is None:
        centre = int(np.argmax(np.where(grid.components == 0, np.diff(starts), -1)))
    check_whole("The centre of the region", centre, high=grid.size - 1)
    check_whole("The size of the region", size, low=1)
    keep = np.zeros(grid.size, dtype=np.bool_)
    keep[centre] = True
    found = [centre]
    for vertex in found:
        for neighbour in neighbours[starts[vertex] : starts[vertex + 1]]:
            if len(found) < size and not keep[neighbour]:
                keep[neighbour] = True
                found.append(neighbour)
    if len(found) < size:
        raise InputError(
            f"Only {len(found):,} substations are connected to {grid.ids[centre]}, itself "
            f"included. Ask for {len(found):,} or fewer, or choose another centre."
        )
    return keep


def _clique_surplus(size: int, seed: int) -> Ints:
    """Values round 0.45 in opposite pairs, spread wider until enough partitions are infeasible."""
    generator = np.random.default_rng(seed)
    steps = generator.uniform(0.2, 1, (2, size // 2))
    pattern = generator.permuted(np.hstack((steps, -steps, np.zeros((2, size % 2)))), axis=1)
    spread = float(_MEAN)
    while True:
        values: Ints = _MEAN + np.rint(spread * pattern.ravel()).astype(np.int64)
        if _infeasible_share(values - _THRESHOLD) > 1 / 3:
            return values
        spread *= 1.05


def _infeasible_share(loads: Ints) -> float:
    """The share of two-zone partitions with a zone above 0, when all loads sum to 0 or less."""
    reach = int(np.abs(loads).sum())
    chance = np.zeros(2 * reach + 1)
    chance[reach] = 1.0
    for load in loads:
        chance = (chance + np.roll(chance, load)) / 2
    # Either zone may be the one that is over, but never both.
    return float(2 * chance[reach + 1 :].sum())
