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

_KNOTS = (0.0, 0.4, 0.8, 1.0)
_ROUGH_END = 0.82
# Layouts are decided in the cooler half, so a plan from the hot beginning hurries to it.
_HURRY = 0.5


class Plan(NamedTuple):
    """The arrays have an entry per sweep, and rises and decays are per sweep too.

    `coldness` weighs the cut, `evenness` the sizes and the imbalance, and `strictness` the hours,
    from `margins` below the limit. A zone's stress multiplies its strictness. A margin falls
    `margin_fall` times as fast as it rises. From `waiving_rent` on, a zone pays no price to stay as
    a guest at a stray it loses; from `barring_rent` on, it saves none by turning a guest into a
    stray. A zone's size counts as off by a further `size_gain` times its error, averaged at
    `size_rate`. `unrest` scales what keeps borders moving: `push`, `tabu` and `size_noise`.
    In a sweep, `slide_share` of the sliders try; within a zone they go by `inner_slide_chance`.

    `multiplier` and `guest_cost` judge which state to keep. The `scoring` pair ranks replicas, and
    there a guest's cost is per unit of its price.
    """

    alpha: float
    multiplier: float
    guest_cost: float
    scoring_multiplier: float
    scoring_guest_cost: float
    coldness: Floats
    evenness: Floats
    strictness: Floats
    margins: Floats
    margin_rise: Floats
    widest_margin: float
    prices: Floats
    toll_rise: Floats
    rent_rise: Floats
    unrest: Floats
    size_gain: float = 1.3
    size_rate: float = 0.02
    size_noise: float = 1.25
    margin_fall: float = 2.3
    margin_decay: float = 0.0003
    stress_rise: float = 0.00042
    stress_decay: float = 0.0085
    toll_decay: float = 0.003
    rent_decay: float = 0.005
    waiving_rent: float = 0.8
    barring_rent: float = 2.2
    push: float = 0.7
    tabu: float = 2.35
    fading: float = 0.095
    reroute_chance: float = 0.15
    noise: float = 0.12
    slide_share: float = 0.45
    inner_slide_chance: float = 0.1
    stray_period: int = 16


class Planner:
    """Plans for a grid. They hold for its regions and reduced copies too."""

    def __init__(self, graph: Graph, alpha: float) -> None:
        self.spread = float(np.sqrt(np.mean(graph.overshoots**2))) or 1.0
        self._alpha = float(alpha)
        self._unit = scales(graph, alpha)[0]
        self._hours = graph.overshoots.shape[1]

    def plan(self, start: float, sweeps: int, multiplier: float) -> Plan:
        """Cool from `start`, where 0 is the hot beginning and 1 the frozen end.

        A state with a guest is kept only if there is none without.
        """
        plan = self._along(np.linspace(start, 1, sweeps))
        return plan._replace(multiplier=float(multiplier), guest_cost=1e3 * plan.guest_cost)

    def rough_plan(self, start: float, sweeps: int, zones: int) -> Plan:
        """For a reduced grid. It stops short of freezing, and forgives what finer borders mend."""
        shares = np.linspace(0, 1, sweeps) ** (1.0 if start else _HURRY)
        plan = self._along(start + (_ROUGH_END - start) * shares)
        # Few zones reach their best layouts by way of guests. Among many, crossings never clear.
        return plan._replace(scoring_guest_cost=plan.scoring_guest_cost * min(zones, 20) ** 2)

    def _along(self, times: Floats) -> Plan:
        spread = self.spread
        per_overshoot = self._unit / (spread * self._hours)

        def curve(*knots: float) -> Floats:
            return np.exp(np.interp(times, _KNOTS, np.log(knots)))

        return Plan(
            alpha=self._alpha,
            multiplier=260 * per_overshoot,
            guest_cost=100 * self._unit,
            scoring_multiplier=21 * per_overshoot,
            scoring_guest_cost=0.008 * self._unit,
            coldness=curve(0.41, 0.47, 0.72, 0.9) / self._unit,
            evenness=curve(0.175, 0.21, 0.38, 0.5) / self._unit,
            strictness=curve(0.33, 1.4, 10.0, 30.0) / (self._hours * spread**2),
            margins=curve(0.4, 1.2, 0.9, 0.9) * spread,
            # Thrice this makes the margins swing, and zones with large plants never settle.
            margin_rise=curve(0.8, 0.75, 0.76, 0.8),
            widest_margin=85 * spread,
            prices=curve(1.5, 6.7, 40.0, 85.0),
            toll_rise=curve(0.05, 0.1, 0.11, 0.17),
            rent_rise=curve(0.004, 0.0076, 0.08, 0.25),
            unrest=np.interp(times, (0.6, 0.8), (1.0, 0.0)),
        )
