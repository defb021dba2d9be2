"""Random problems of the kinds that users solve, to judge a change to the native search.

Draw with a new seed for each change, so that the search is never tuned to one set.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

import gridsplit
from gridsplit.grid.bisection import compact_regions
from gridsplit.grid.grid import Grid
from gridsplit.grid.surplus import Surplus
from gridsplit.model.problem import Problem, round_up
from gridsplit.model.threshold import starting_threshold
from tests.support.generated import grid_like

# How many of each kind a draw holds. The first seven, 30 problems, are the usual ones.
KINDS = {
    "paper": 5,
    "γ": 4,
    "γ, connected": 5,
    "k": 4,
    "k, connected": 5,
    "sharing": 4,
    "pins": 3,
    "tight k": 6,
    "lowest k": 3,
    "many zones": 3,
}
_GRIDS = ("scigrid", "simbench", "generated")


class Drawn(NamedTuple):
    kind: str
    problem: Problem


def draw_problems(seed: int) -> Iterator[Drawn]:
    """Each kind takes the two bundled grids and a generated one in turn."""
    for number, (kind, count) in enumerate(KINDS.items()):
        for turn in range(count):
            rng = np.random.default_rng([seed, number, turn])
            yield Drawn(kind, _problem(kind, turn, rng))


def _problem(kind: str, turn: int, rng: np.random.Generator) -> Problem:
    grid, surplus = _data(_GRIDS[turn % len(_GRIDS)], rng)
    zones = round(_log_uniform(rng, 3, 16))
    gamma = round(_log_uniform(rng, 0.3, 5), 1)
    free = Problem(grid, surplus, zones=zones, gamma=gamma, threshold=None)
    threshold = _threshold(grid, surplus, zones, rng.uniform(0.3, 1))
    limited = Problem(grid, surplus, zones=zones, threshold=threshold)
    match kind:
        case "paper":
            uniform = gridsplit.random_surplus(grid.size, int(rng.integers(1, 10_000)))
            return Problem(grid, uniform, zones=zones, connected=turn == 3)
        case "γ" | "γ, connected":
            return replace(free, connected=kind != "γ")
        case "k" | "k, connected":
            return replace(limited, connected=kind != "k")
        case "sharing":
            mode = "whole" if turn % 2 else "partial"
            return replace(limited, sharing=mode, capacity=_capacity(rng), connected=turn >= 2)
        case "tight k":
            threshold = _threshold(grid, surplus, zones, rng.uniform(0.08, 0.3))
            return replace(limited, threshold=threshold, connected=turn < 4)
        case "lowest k":
            hour = surplus.at([0])
            return Problem(grid, hour, zones=zones, threshold=round_up(hour.smallest_threshold))
        case "many zones":
            large = grid_like(round(_log_uniform(rng, 2000, 10_000)), int(rng.integers(10_000)))
            uniform = gridsplit.random_surplus(large.size)
            return Problem(large, uniform, zones=8 * zones, connected=turn == 1)
        case _:
            unpinned = limited if turn == 1 else free
            return replace(unpinned, connected=turn != 1, pins=_pins(grid, zones, rng))


def _data(name: str, rng: np.random.Generator) -> tuple[Grid, Surplus]:
    if name == "generated":
        grid = grid_like(round(_log_uniform(rng, 150, 3000)), int(rng.integers(10_000)))
        return grid, _generated_day(grid, rng)
    grid = gridsplit.bundled_grid(name)
    if name == "scigrid":
        surplus = grid.scenarios[str(rng.choice(["dispatch", "renewables"]))]
        count = int(rng.choice([6, 12, 24]))
    else:
        surplus, count = grid.scenarios["year"], int(rng.choice([24, 168, 720]))
    first = int(rng.integers(len(surplus.hours) - count + 1))
    return grid, surplus.at(range(first, first + count))


def _generated_day(grid: Grid, rng: np.random.Generator) -> Surplus:
    """Wind in the north, sun in the south, and a few large plants that cover the rest."""
    day = np.linspace(0, 2 * np.pi, 24, endpoint=False)[:, None]
    north = grid.vertices["lat"].rank(pct=True).to_numpy()
    demand = (1 - 0.25 * np.cos(day)) * rng.lognormal(4, 0.8, grid.size)
    wind = (1 + np.sin(day + 4 * north)) * north**2 * rng.exponential(50, grid.size)
    sun = np.maximum(-np.cos(day), 0) * (1 - north) * rng.exponential(80, grid.size)
    plants = rng.lognormal(size=grid.size) * (rng.random(grid.size) < 0.1)
    lacking = np.maximum((demand - wind - sun).sum(axis=1, keepdims=True), 0)
    generation = wind + sun + lacking * plants / plants.sum()
    return Surplus.from_power(generation, demand, "Generated day", synthetic=True)


def _threshold(grid: Grid, surplus: Surplus, zones: int, share: float) -> float:
    """A k this share of the way from the lowest possible to the one that the dashboard suggests."""
    lowest, suggested = surplus.smallest_threshold, starting_threshold(grid, surplus, zones)
    return lowest + share * (suggested - lowest)


def _capacity(rng: np.random.Generator) -> float:
    """Far below the lines' ratings, at which the limit would hardly matter."""
    return round(_log_uniform(rng, 30, 300))


def _pins(grid: Grid, zones: int, rng: np.random.Generator) -> dict[str, int]:
    """As many pins as zones, each to the compact region that it lies in."""
    regions = compact_regions(grid, zones)
    chosen = rng.choice(np.flatnonzero(grid.components == 0), zones, replace=False)
    return {grid.ids[vertex]: int(regions[vertex]) for vertex in chosen}


def _log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return float(low * (high / low) ** rng.random())
