"""How a negotiated pass cools, and how its prices rise.

The figures were tuned by an evolution strategy on the German grid's two days, for the cost after
one pass. Costs are in mean edge costs and surplus in root-mean-square overshoots, to suit any grid.
"""

from typing import NamedTuple

import numpy as np

from gridsplit.arrays import Floats
from gridsplit.solvers.native.graph import scales
from gridsplit.solvers.native.state import Graph


class Plan(NamedTuple):
    """The arrays have an entry per sweep, and rises and decays are per sweep too.

    `coldness` weighs the cut, `evenness` the sizes and the imbalance, and `strictness` the hours,
    from `margins` below the limit. A zone's stress multiplies its strictness. `visits` is the
    chance of trying a visit and not a move, and `limit` bounds the search for a way round a vertex.
    A zone whose rent reaches `waiving_rent` pays no price to stay as a guest at a stray it loses.
    """

    alpha: float
    multiplier: float
    coldness: Floats
    evenness: Floats
    strictness: Floats
    margins: Floats
    margin_rise: Floats
    widest_margin: float
    visits: Floats
    prices: Floats
    toll_rise: Floats
    rent_rise: Floats
    margin_decay: float = 0.0005
    stress_rise: float = 0.0004
    stress_decay: float = 0.0085
    toll_decay: float = 0.0036
    rent_decay: float = 0.004
    waiving_rent: float = 4.0
    noise: float = 0.23
    limit: int = 45


def plan_for(graph: Graph, alpha: float, multiplier: float, times: Floats) -> Plan:
    """A sweep for each of `times`, evenly spaced, where 0 is the hot start and 1 the frozen end."""
    unit, hours = scales(graph, alpha)[0], graph.overshoots.shape[1]
    spread = float(np.sqrt(np.mean(graph.overshoots**2))) or 1.0

    def curve(*knots: float) -> Floats:
        return np.exp(np.interp(times, np.linspace(0, 1, len(knots)), np.log(knots)))

    coldness = curve(0.126, 0.2, 0.15, 0.41) / unit
    return Plan(
        alpha=float(alpha),
        multiplier=float(multiplier),
        coldness=coldness,
        evenness=coldness * curve(7.7, 0.39, 0.22, 0.95),
        strictness=curve(0.31, 0.48, 1.1, 9.0) / (hours * spread**2),
        margins=curve(1.8, 0.055, 0.96, 0.54) * spread,
        margin_rise=curve(0.13, 0.67, 0.83, 0.63),
        widest_margin=70 * spread,
        visits=curve(0.15, 0.39, 0.41, 0.39),
        prices=curve(3.7, 1.4, 4.2, 75.0),
        toll_rise=curve(0.02, 0.042, 0.086, 0.094),
        rent_rise=curve(0.6, 5.2, 3.0, 88.0) * (times[1] - times[0]),
    )
