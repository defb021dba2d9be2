"""How a negotiated pass cools, and how its prices rise.

The figures were tuned by an evolution strategy on the German grid's two days, for the excess after
2 s. Costs are in mean edge costs and surplus in root-mean-square overshoots, to suit any grid.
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
    A zone's size counts as off by a further `size_gain` times its error, averaged at `size_rate`.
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
    size_gain: float = 1.7
    size_rate: float = 0.018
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
        evenness=coldness * curve(13.0, 0.61, 0.32, 1.3),
        strictness=curve(0.34, 0.53, 1.2, 9.9) / (hours * spread**2),
        margins=curve(2.0, 0.06, 1.06, 0.6) * spread,
        # Thrice this makes the margins swing, and zones with large plants never settle.
        margin_rise=curve(0.23, 1.2, 1.5, 1.1),
        widest_margin=70 * spread,
        visits=curve(0.15, 0.39, 0.41, 0.39),
        prices=curve(3.9, 1.5, 4.4, 79.0),
        toll_rise=curve(0.015, 0.032, 0.065, 0.07),
        rent_rise=curve(0.53, 4.6, 2.7, 78.0) * (times[1] - times[0]),
    )
