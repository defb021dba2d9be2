"""How a negotiated pass cools, and how its prices rise.

The figures were tuned for low excess on the German grid's two days, mostly by an evolution
strategy. Costs are in mean edge costs and surplus in root-mean-square overshoots,
to suit any grid.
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
    chance of trying a visit and not a move. `limit` bounds the search for a way round a vertex,
    and a failure is remembered for up to `memory` sweeps. From `waiving_rent` on, a zone pays no
    price to stay as a guest at a stray it loses; from `barring_rent` on, it saves none by turning
    a guest into a stray.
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
    size_gain: float = 0.9
    size_rate: float = 0.02
    margin_decay: float = 0.0006
    stress_rise: float = 0.0007
    stress_decay: float = 0.0085
    toll_decay: float = 0.0043
    rent_decay: float = 0.0045
    waiving_rent: float = 0.8
    barring_rent: float = 3.2
    noise: float = 0.15
    limit: int = 36
    memory: int = 8


class Planner:
    """Plans for a grid. They hold for its regions and reduced copies too."""

    def __init__(self, graph: Graph, alpha: float) -> None:
        self.spread = float(np.sqrt(np.mean(graph.overshoots**2))) or 1.0
        self._alpha = float(alpha)
        self._unit = scales(graph, alpha)[0]
        self._hours = graph.overshoots.shape[1]

    def plan(self, start: float, sweeps: int, multiplier: float) -> Plan:
        """Cool from `start`, where 0 is the hot beginning and 1 the frozen end."""
        times, spread = np.linspace(start, 1, sweeps), self.spread

        def curve(*knots: float) -> Floats:
            return np.exp(np.interp(times, np.arange(len(knots)) / (len(knots) - 1), np.log(knots)))

        return Plan(
            alpha=self._alpha,
            multiplier=float(multiplier),
            coldness=curve(0.36, 0.3, 0.36, 0.56) / self._unit,
            evenness=curve(0.28, 0.15, 0.24, 0.85) / self._unit,
            strictness=curve(0.65, 1.1, 3.3, 20.0) / (self._hours * spread**2),
            margins=curve(0.11, 0.72, 1.4, 0.96) * spread,
            # Thrice this makes the margins swing, and zones with large plants never settle.
            margin_rise=curve(1.4, 1.6, 1.55, 0.8),
            widest_margin=70 * spread,
            visits=curve(0.41, 0.42, 0.36, 0.2),
            prices=curve(1.35, 2.7, 9.5, 65.0),
            toll_rise=curve(0.04, 0.07, 0.11, 0.17),
            rent_rise=curve(2.5, 2.4, 9.0, 200.0) * (1 - start) / sweeps,
        )
