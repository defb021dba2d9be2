"""What is to be solved: a grid, its surplus and the parameters, checked on the way in."""

import math
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property
from weakref import WeakValueDictionary

import numpy as np

from gridsplit.arrays import Floats, Ints
from gridsplit.errors import InputError
from gridsplit.grid.grid import Grid
from gridsplit.grid.surplus import Surplus
from gridsplit.messages import Message
from gridsplit.model.parameters import PARAMETERS, Parameters, numpydoc_entries
from gridsplit.model.rules import by_ids, check_rules, groups_of, weights_of
from gridsplit.power.flow import flow_refusal, line_loading

TOLERANCE = 1e-9
_WEIGHT_COLUMNS = {"length": "length_km", "circuits": "circuits", "rating": "rating_mw"}
# Each is as large as its series, so problems that differ in something else share it.
_OVERSHOOTS: "WeakValueDictionary[tuple[Surplus, float], Floats]" = WeakValueDictionary()


class Feature(Enum):
    """An option beyond the paper's plain model. A solver honours it or refuses the problem."""

    WHOLE_SHARING = "sharing at full line capacity"
    PARTIAL_SHARING = "partial sharing"
    CONNECTED = "connected zones"
    LINE_WEIGHTS = "a cost per line"
    HOURS = "a limit k in several hours at once"
    IMBALANCE = "the imbalance cost γ"
    PINS = "pinned substations"


@dataclass(frozen=True, eq=False)
class Problem(Parameters):
    """What is to be solved: put each substation in one of P zones, at the least cost.

    The cost is α·Σ (zone size)² + β·(lines between zones) + γ·imbalance. In every zone and hour,
    the mean surplus may be at most k. docs/model.md has the maths.

    Parameters
    ----------
    grid : Grid
    surplus : Surplus or array
        One value for each substation, in the grid's order, or one row of them for each hour.
    {declared}

    Raises
    ------
    InputError
        If a parameter cannot be used, or k is so low that no partition is feasible.

    Examples
    --------
    >>> grid = gridsplit.bundled_grid()
    >>> day = grid.scenarios["dispatch"]
    >>> problem = gridsplit.Problem(grid, day, zones=4, gamma=1, threshold=None, connected=True)
    >>> problem.size, problem.floor
    (489, 59781.0)
    """

    grid: Grid
    surplus: Surplus = field(repr=False)

    def __post_init__(self) -> None:
        if not isinstance(self.surplus, Surplus):
            object.__setattr__(self, "surplus", Surplus(self.surplus))
        self._check_numbers()
        vars(self).update(by_ids(self))
        self._check_options()
        check_rules(self)
        self._check_threshold()

    def __getstate__(self) -> dict[str, object]:
        # A copy, for the same reason as the grid's; and without what is large and quickly made.
        return {name: value for name, value in vars(self).copy().items() if name != "overshoots"}

    @property
    def size(self) -> int:
        """N, the number of substations."""
        return self.grid.size

    @cached_property
    def overshoots(self) -> Floats:
        """w − k, shape (hours, N). A zone is within the limit when they sum to 0 or less.

        With no k, no hour is limited, and the shape is (0, N).
        """
        if self.threshold is None:
            return np.zeros((0, self.size))
        if (table := _OVERSHOOTS.get(key := (self.surplus, self.threshold))) is None:
            table = _OVERSHOOTS[key] = self.surplus.values - self.threshold
        return table

    @cached_property
    def weights(self) -> Floats:
        """What each substation adds to its zone's size. The mean is 1, so α keeps its meaning."""
        return weights_of(self.surplus, self.balance)

    @cached_property
    def groups(self) -> Ints:
        """A number for each substation. Those with the same number must share a zone."""
        return groups_of(self)

    @cached_property
    def edge_costs(self) -> Floats:
        """0 for a line that is already open. The others' mean is β, whatever the weighting."""
        is_closed = ~self.grid.is_open
        if self.line_weight == "equal" or not is_closed.any():
            return np.where(is_closed, float(self.beta), 0.0)
        if self.line_weight == "flow":
            weights = line_loading(self.grid, self.surplus).mean_mw
        else:
            weights = self._edge_measure(_WEIGHT_COLUMNS[self.line_weight])
        return np.asarray(is_closed * weights * (self.beta / weights[is_closed].mean()))

    @cached_property
    def capacities(self) -> Floats:
        """The most that each line can carry between zones; all zero without sharing."""
        if self.sharing == "none":
            return np.zeros(len(self.grid.pairs))
        if self.capacity is not None:
            return np.where(self.grid.is_open, 0.0, float(self.capacity))
        return self._edge_measure("rating_mw")

    @cached_property
    def pinned(self) -> Ints:
        """Each substation's pinned zone, or −1 where it is free."""
        if not self.pins:
            return np.full(self.size, -1, dtype=np.int64)
        return np.array([self.pins.get(vertex, -1) for vertex in self.grid.ids], dtype=np.int64)

    @property
    def floor(self) -> float:
        """The size cost of the most even split. Excess is cost minus this."""
        return self.alpha * least_squared_sizes(self.weights, self.zones)

    @property
    def objective_offset(self) -> float:
        """What the paper's Eq. 8 adds to the cost by counting every line once per zone."""
        return float(self.beta * (self.zones - 1) * self.grid.line_count)

    @property
    def features(self) -> frozenset[Feature]:
        """The options in use that go beyond the paper's plain model."""
        used = {
            Feature.WHOLE_SHARING: self.sharing == "whole",
            Feature.PARTIAL_SHARING: self.sharing == "partial",
            Feature.CONNECTED: self.connected,
            Feature.LINE_WEIGHTS: self.line_weight != "equal" or self.grid.is_open.any(),
            Feature.HOURS: self.threshold is not None and len(self.surplus.hours) > 1,
            Feature.IMBALANCE: self.gamma > 0,
            Feature.PINS: bool(self.pins or self.apart),
        }
        return frozenset(feature for feature, is_used in used.items() if is_used)

    def _edge_measure(self, column: str) -> Floats:
        return np.where(self.grid.is_open, 0.0, self.grid.edges[column].to_numpy(np.float64))

    def _check_numbers(self) -> None:
        if (given := self.surplus.values.shape[1]) != self.size:
            raise InputError(
                f"The surplus has {given} values but the grid has {self.size} substations. "
                "Give one value for each."
            )
        for name, declared in PARAMETERS.items():
            declared.check(getattr(self, name))
        if self.zones > self.size:
            raise InputError(
                f"P = {self.zones} asks for more zones than the grid has substations "
                f"({self.size}). Choose P from 1 to {self.size}."
            )

    def _check_options(self) -> None:
        if self.sharing != "none" and self.threshold is None:
            raise InputError(
                "Sharing eases the surplus limit k, and this problem has none. Set k, or switch "
                "sharing off."
            )
        if self.sharing != "none" and self.capacity is None:
            if self.surplus.unit != "MW":
                raise InputError(
                    "Sharing needs a line capacity, because this surplus is not in MW and line "
                    "ratings do not apply. Set one capacity for all lines."
                )
            self._require_measure("rating", "Set one capacity for all lines.")
        if self.line_weight == "flow":
            self._require_flows()
        elif self.line_weight != "equal":
            self._require_measure(self.line_weight, "Give every line the same cost.")
        weights_of(self.surplus, self.balance)
        for vertex, zone in self.pins.items():
            if zone not in range(self.zones):
                raise InputError(
                    f"Substation {vertex} is pinned to a zone that does not exist at "
                    f"P = {self.zones}. Unpin it or raise P."
                )

    def _require_measure(self, measure: str, way_out: str) -> None:
        values = self._edge_measure(_WEIGHT_COLUMNS[measure])
        missing = int(np.isnan(values).sum()) if values.any() else len(values)
        if missing:
            raise InputError(
                f"The {measure} of {missing} of this grid's {len(values)} lines is unknown. "
                + way_out
            )

    def _require_flows(self) -> None:
        reason = flow_refusal(self.grid, self.surplus)
        if not reason and line_loading(self.grid, self.surplus).mean_mw.sum() <= TOLERANCE:
            reason = "No line carries any power."
        if reason:
            raise InputError(f"Lines cannot be weighted by their flow. {reason}")

    def _check_threshold(self) -> None:
        if self.overshoots.sum(axis=1).max(initial=0) <= TOLERANCE:
            return
        unit, least = f" {self.surplus.unit}".rstrip(), least_threshold(self.surplus)
        raise InputError(
            Message(
                "k-too-low",
                "No partition is feasible: k = {k:g}{unit} is below the grid's mean surplus of "
                "{least}{unit}, so some zone is always over the limit. Raise k to {least} or more.",
                k=self.threshold,
                unit=unit,
                least=least,
            )
        )


Problem.__doc__ = (Problem.__doc__ or "").replace("{declared}", numpydoc_entries())


def least_threshold(surplus: Surplus) -> str:
    """The lowest feasible k, rounded up to a figure that suits the size of the surplus."""
    mean, size = surplus.smallest_threshold, float(np.abs(surplus.values[0]).mean())
    # A balanced grid's mean is a rounding error, whose own digits say nothing.
    step = 10.0 ** (math.floor(math.log10(size or 1)) - 3)
    least = round_up(mean) if abs(mean) >= step else math.ceil(mean / step) * step
    return np.format_float_positional(least + 0.0, precision=12, trim="-")


def least_squared_sizes(weights: Floats, zones: int) -> float:
    """Σ size² of the most even split. Whole weights can only make whole sizes."""
    total = float(weights.sum())
    if (weights % 1).any():
        return total**2 / zones
    small, larger = divmod(total, zones)
    return float(larger * (small + 1) ** 2 + (zones - larger) * small**2)


def round_up(value: float, digits: int = 4) -> float:
    """The nearest number of that many significant digits that is not below the value."""
    if value == 0:
        return 0.0
    places = digits - 1 - math.floor(math.log10(abs(value)))
    rounded = round(value, places)
    return rounded if rounded >= value else round(rounded + 10.0**-places, places)
