"""Problems for tests: small ones, and those on the bundled grid."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

import gridsplit
from gridsplit.grid.bisection import compact_regions
from gridsplit.grid.build import build_grid
from gridsplit.grid.grid import Grid

ROOT = Path(__file__).resolve().parents[2]
PATH = [(0, 1), (1, 2), (2, 3)]
RING = [*PATH, (3, 0)]
EXAMPLE_SURPLUS = [0.9, 0.8, 0.1, 0.1]


def small_grid(size, edges, **edge_columns):
    """Vertices "0", "1", … on a circle."""
    angle = np.linspace(0, 2 * np.pi, size, endpoint=False)
    vertices = pd.DataFrame(
        {"v_id": range(size), "lon": 10 + np.cos(angle), "lat": 51 + np.sin(angle)}
    )
    links = pd.DataFrame(list(edges), columns=["u", "v"]).assign(**edge_columns)
    return build_grid("Test grid", vertices, links)


def simple_grid(size, edges, **edge_columns):
    """As `small_grid` and many times as quick, for edges with no loop and none in parallel."""
    empty, ends = _without_lines(size), np.sort(np.reshape(edges, (-1, 2)).astype(np.int64))
    columns = dict.fromkeys(empty.edges, np.nan) | {"circuits": 1.0} | edge_columns
    order = np.lexsort(ends.T[::-1])
    table = {name: np.full(len(ends), each, float)[order] for name, each in columns.items()}
    table |= {"u": ends[order, 0], "v": ends[order, 1]}
    return Grid(empty.name, empty.vertices.copy(), pd.DataFrame(table))


@cache
def _without_lines(size):
    return small_grid(size, [])


def worked_example(edges=PATH, **parameters):
    parameters = {"zones": 2, "beta": 1, **parameters}
    return gridsplit.Problem(
        simple_grid(4, edges), gridsplit.Surplus(EXAMPLE_SURPLUS), **parameters
    )


def random_problem(seed, size=7, hours=1, density=0.4, **parameters):
    """A random graph, perhaps with islands, and a k just above its mean surplus."""
    rng = np.random.default_rng(seed)
    edges = [(u, v) for v in range(size) for u in range(v) if rng.random() < density]
    grid = simple_grid(
        size,
        edges,
        length_km=rng.uniform(5, 100, len(edges)),
        circuits=rng.integers(1, 4, len(edges)),
        rating_mw=rng.uniform(0.1, 0.6, len(edges)),
    )
    surplus = gridsplit.Surplus(rng.random((hours, size)), unit="MW")
    defaults = {"zones": 2, "beta": 2, "threshold": surplus.smallest_threshold + 0.04}
    return gridsplit.Problem(grid, surplus, **{**defaults, **parameters})


def german_problem(zones, **parameters):
    """The bundled grid with the paper's random surplus."""
    grid = gridsplit.bundled_grid()
    return gridsplit.Problem(grid, gridsplit.random_surplus(grid.size), zones=zones, **parameters)


def first_screen_problem():
    return day_problem(gamma=0.2, balance="demand", line_weight="flow")


def day_problem(zones=4, **parameters):
    """The bundled day's dispatch in connected zones, with γ = 1 and no k."""
    grid = gridsplit.bundled_grid()
    parameters = {"gamma": 1, "threshold": None, "connected": True, **parameters}
    return gridsplit.Problem(grid, grid.scenarios["dispatch"], zones=zones, **parameters)


def connected_regions(grid, zones):
    """Each substation joins the nearest, by lines, of some that are spread over the grid."""
    regions = compact_regions(grid, zones)
    order = np.argsort(grid.components, kind="stable")
    seeds = [order[regions[order] == zone][0] for zone in range(zones)]
    graph = coo_array((np.ones(len(grid.pairs)), tuple(grid.pairs.T)), shape=(grid.size,) * 2)
    return dijkstra(graph, directed=False, indices=seeds).argmin(axis=0)
