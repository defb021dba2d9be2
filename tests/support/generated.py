"""Grids of any size that look like transmission grids, for benchmarks."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gridsplit.checks import check_whole
from gridsplit.grid.build import build_grid
from gridsplit.grid.grid import Grid

# Real grids have 1.1 to 1.4 edges per vertex.
_EDGES_PER_VERTEX = 1.35
_KM_PER_DEGREE = 111.0


def grid_like(size: int, seed: int = 0) -> Grid:
    """A connected, planar grid: a shortest spanning tree of random points, plus some short loops.

    Half of the points are spread evenly and half gather in towns. Lines have lengths, circuits
    and ratings, so every option of the problem can be used.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import minimum_spanning_tree
    from scipy.spatial import Delaunay

    check_whole("The size of a generated grid", size, low=4, high=10_000_000)
    check_whole("The seed of a generated grid", seed)
    rng = np.random.default_rng(seed)
    points = rng.random((size, 2))
    towns = rng.random((size // 100 + 1, 2))
    urban = size // 2
    spread = rng.normal(scale=1.5 / np.sqrt(size), size=(urban, 2))
    points[:urban] = towns[rng.integers(len(towns), size=urban)] + spread
    points *= 10

    starts, v = Delaunay(points).vertex_neighbor_vertices
    u = np.repeat(np.arange(size), np.diff(starts))
    u, v = u[u < v], v[u < v].astype(np.int64)
    length = np.linalg.norm(points[u] - points[v], axis=1) * _KM_PER_DEGREE
    tree = minimum_spanning_tree(
        coo_array((length, (u.astype(np.int32), v.astype(np.int32))), shape=(size, size))
    ).tocoo()
    low, high = np.sort([tree.row, tree.col], axis=0).astype(np.int64)
    in_tree = np.isin(u * size + v, low * size + high)
    priority = np.where(in_tree, 0.0, length * rng.lognormal(sigma=1.5, size=len(u)))
    kept = np.argsort(priority, kind="stable")[: round(_EDGES_PER_VERTEX * size)]

    circuits = rng.integers(1, 4, len(kept))
    links = pd.DataFrame(
        {
            "u": u[kept],
            "v": v[kept],
            "voltage_kv": 220.0,
            "circuits": circuits,
            "length_km": length[kept],
            "rating_mw": 500.0 * circuits,
        }
    )
    vertices = pd.DataFrame({"v_id": range(size), "lon": points[:, 0], "lat": points[:, 1]})
    return replace(build_grid(f"Generated grid of {size:,}", vertices, links), synthetic=True)
