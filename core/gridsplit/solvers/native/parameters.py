"""The settings of one pass. Each pass draws its own, so no grid depends on one choice."""

import math
from dataclasses import dataclass, replace

import numpy as np

_SWEEPS = 60


@dataclass(frozen=True)
class Parameters:
    """Costs are in mean edge costs and surplus in mean overshoots, to suit any grid and level.

    `heat` is the top level's first temperature, `reheat` that of the others, and `cold` the last.
    `stiffness` is the cost of being one mean vertex too large, and `coarsest` the number of
    vertices per zone at the top level. `shares` allows flows. With a `multiplier`, the pass may end
    over the limit, at that cost per unit of surplus. `Schedule` explains the rest.
    """

    sweeps: int
    heat: float
    stiffness: float
    coarsest: float
    min_penalty: float
    shares: bool = False
    multiplier: float | None = None
    reheat: float = 0.35
    cold: float = 0.12
    max_penalty: float = 400.0
    rise: float = 1.2
    head_start: float = 1.0
    curvature: float = 0.0
    margin: float = 0.0
    jumps: float = 0.25
    clusters: float = 0.8
    swaps: float = 0.2
    branches: float = 0.0
    recoms: float = 0.0


def draw_strict(
    rng: np.random.Generator, size: int, fresh: bool, shares: bool, effort: float = 1.0
) -> Parameters:
    """For where the cut dominates the cost: cool, and through many levels.

    Mostly from the ranges that do best on grids; sometimes, and on tiny graphs, from wider.
    """
    wide = rng.random() < 0.05 + 5 / size
    return Parameters(
        sweeps=math.ceil(_SWEEPS * effort),
        heat=log_uniform(rng, 0.6, 1.5) if fresh else log_uniform(rng, 0.25, 0.8),
        stiffness=log_uniform(rng, 0.01, 10) if wide else log_uniform(rng, 0.02, 0.25),
        coarsest=log_uniform(rng, 2, 60) if wide else log_uniform(rng, 5, 30),
        min_penalty=log_uniform(rng, 0.002, 1) if wide else log_uniform(rng, 0.05, 0.6),
        shares=shares,
        rise=log_uniform(rng, 1.03, 1.3) if wide else 1.2,
        swaps=0.0 if shares else 0.2,
    )


def draw_relaxed(
    rng: np.random.Generator, fresh: bool, recombines: bool, multiplier: float, scale: float
) -> Parameters:
    """For where balance dominates: hot, with large moves and a bounded penalty.

    Zones then need narrow corridors, which coarse levels would close, so only recombination has
    many. An unbounded penalty would make a zone that is over the limit shrink to nothing.
    `multiplier` is in units of `scale`.
    """
    sweeps = math.ceil(log_uniform(rng, 25, 70) if fresh else log_uniform(rng, 8, 40))
    heat = log_uniform(rng, 3, 20) if fresh else log_uniform(rng, 1, 12)
    highest = multiplier * log_uniform(rng, 0.5, 3)
    lowest = min(highest, log_uniform(rng, 1, 8))
    return Parameters(
        sweeps=sweeps,
        heat=heat,
        stiffness=math.inf,
        coarsest=log_uniform(rng, 6, 40) if recombines else log_uniform(rng, 90, 200),
        min_penalty=lowest,
        multiplier=multiplier * scale,
        reheat=heat / 3,
        cold=log_uniform(rng, 0.25, 0.8),
        max_penalty=highest,
        rise=math.pow(max(2, highest / lowest), log_uniform(rng, 1, 3) / sweeps),
        head_start=1.0 if fresh else math.pow(highest / lowest, 0.7 * rng.random()),
        curvature=log_uniform(rng, 0.05, 1),
        margin=log_uniform(rng, 0.5, 3),
        jumps=0.1,
        clusters=0.5,
        swaps=log_uniform(rng, 0.1, 0.5),
        branches=log_uniform(rng, 0.2, 1),
        recoms=log_uniform(rng, 0.02, 0.1) if fresh else log_uniform(rng, 0.003, 0.04),
    )


def without_limit(parameters: Parameters, fresh: bool) -> Parameters:
    """A relaxed pass with no k to reach. It needs no narrow corridors, so coarse levels help.

    Good partitions differ by long exchanges among several zones, which take many sweeps to find.
    """
    return replace(
        parameters,
        coarsest=0.2 * parameters.coarsest,
        sweeps=(3 if fresh else 5) * parameters.sweeps,
        heat=(1 if fresh else 2) * parameters.heat,
        reheat=(1 if fresh else 2) * parameters.reheat,
        recoms=0.03 * parameters.recoms,
    )


def stretched(parameters: Parameters, factor: float) -> Parameters:
    """The same cooling and rise in penalties, over `factor` times as many sweeps."""
    sweeps = math.ceil(factor * parameters.sweeps)
    return replace(parameters, sweeps=sweeps, rise=math.pow(parameters.rise, 1 / factor))


def log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return low * math.pow(high / low, rng.random())
