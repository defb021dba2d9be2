"""Small grids at real places."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gridsplit import Problem, Result, random_surplus
from gridsplit.grid.build import build_grid


def grid_at(degrees, lines=None, **columns):
    """Substations s0, s1, … at these (lon, lat), joined in a row unless `lines` are given."""
    lon, lat = np.transpose(degrees)
    ids = [f"s{number}" for number in range(len(lon))]
    lines = [(n, n + 1) for n in range(len(lon) - 1)] if lines is None else lines
    vertices = pd.DataFrame({"v_id": ids, "lon": lon, "lat": lat, **columns})
    return build_grid("Test", vertices, pd.DataFrame(lines, columns=["u", "v"]))


def fiji():
    """Six substations within 130 km, three on either side of the date line."""
    east = [(179.25, -16.65), (179.45, -16.45), (179.9, -16.55)]
    return grid_at([*east, (-179.97, -16.8), (-179.9, -16.72), (-179.75, -16.95)])


def drawn(grid):
    return replace(grid, drawn_layout=True)


def split_as(grid, labels, **details):
    labels = np.array(labels)
    problem = Problem(grid, random_surplus(grid.size), zones=int(labels.max()) + 1, threshold=None)
    return Result(problem, "native", "a test", 0.5, labels, details=details)


def bands(grid, zones):
    """Equally large zones, from south to north."""
    return grid.vertices["lat"].to_numpy().argsort().argsort() * zones // grid.size
