"""A scenario: surplus per substation over time, and what is known of the power behind it."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property, partial
from operator import methodcaller
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gridsplit.arrays import Bools, Floats, digest, frozen
from gridsplit.checks import check_choice, check_number, check_whole
from gridsplit.errors import InputError
from gridsplit.grid.durations import durations_of
from gridsplit.grid.fleet import TECHNOLOGIES, Fleet, cheapest_first
from gridsplit.grid.profiles import Profiles
from gridsplit.words import listed

PAPER_MEAN = 0.49
SCALABLE = (*TECHNOLOGIES, "storage", "demand")
_LARGEST_FACTOR = 1000
# Rounded tables agree to within this share of their largest figure, and never worse than 0.02 MW.
_ROUNDING, _MOST_ROUNDING_MW = 1e-3, 0.02


@dataclass(frozen=True, eq=False)
class Surplus:
    """Generation minus demand at each substation, in the grid's order, for one or more hours.

    Parameters
    ----------
    values : array
        One row for each hour. A flat list is one row.
    label, note : str
        Where the values came from, and a caveat to show wherever they are used.
    unit : "MW" or ""
        Imports, line ratings and power flow need MW.
    hours : tuple of str, optional
        A name for each row; by default its number.
    synthetic : bool, default False
        Whether the values are invented, which every page and export then says.
    generation, demand : array, optional
        The two apart, which self-supply needs. Give them through `from_power`: here they are kept
        only if `values` is their difference.
    profiles : optional
        Internal: a compact form of the same values.
    durations : array, optional
        The hours that each row stands for. By default from the time stamps in `hours`, else 1.
    fleet : Fleet, optional
        The plants, storage and imports. Without it, a zone that is cut off has only `generation`.

    Raises
    ------
    InputError
        If the values are not a table of finite numbers, or another argument does not fit them.

    Examples
    --------
    >>> day = gridsplit.Surplus([[5, -3], [1, -7]], unit="MW", hours=("noon", "night"))
    >>> day.smallest_threshold, day.at([1]).hours
    (1.0, ('night',))
    """

    values: Floats
    label: str = "Your surplus values"
    unit: str = ""
    hours: tuple[str, ...] = ()
    synthetic: bool = False
    note: str = ""
    generation: Floats | None = field(default=None, repr=False)
    demand: Floats | None = field(default=None, repr=False)
    profiles: Profiles | None = field(default=None, repr=False)
    _: KW_ONLY
    durations: Floats = field(default_factory=lambda: np.zeros(0), repr=False)
    fleet: Fleet | None = field(default=None, repr=False)
    # Set by `scaled` alone: the factors, and the scenario that they were applied to.
    scale: Mapping[str, float] = field(default_factory=dict, init=False, repr=False)
    _unscaled: "Surplus | None" = field(default=None, init=False, repr=False)
    # Set by `at` alone: the series that these time steps were picked from, and their rows.
    origin: "tuple[Surplus, list[int]] | None" = field(default=None, init=False, repr=False)

    def __post_init__(self) -> None:
        values = _hourly("surplus", self.values)
        hours = tuple(self.hours) or tuple(str(hour) for hour in range(len(values)))
        if len(hours) != len(values):
            raise InputError(f"The surplus has {len(values)} rows but names {len(hours)} hours.")
        checked: dict[str, Any] = dict.fromkeys(("generation", "demand", "profiles", "fleet"))
        if self.generation is not None and self.demand is not None:
            generation = _hourly("generation", self.generation)
            demand = _hourly("demand", self.demand)
            # After `dataclasses.replace(surplus, values=...)`, they describe other values.
            if _is_difference(values, generation, demand):
                checked = {"generation": generation, "demand": demand}
        vars(self).update(checked, values=values, hours=hours)
        vars(self).update(durations=_checked_durations(self.durations, hours))
        if self.fleet:
            self.fleet.check_fits(*values.shape)

    def __reduce__(self) -> tuple[Any, ...]:
        # A year goes to a worker as its profiles, at a tenth of the size.
        if self._unscaled:
            return methodcaller("scaled", **self.scale), (self._unscaled,)
        known: dict[str, Any] = {"durations": self.durations, "fleet": self.fleet}
        described = self.label, self.hours, self.synthetic, self.note
        if self.profiles:
            return partial(from_profiles, **known), (self.profiles, *described)
        return partial(Surplus, **known), (
            *(self.values, self.label, self.unit, *described[1:]),
            *(self.generation, self.demand),
        )

    @classmethod
    def from_power(
        cls,
        generation: ArrayLike,
        demand: ArrayLike,
        label: str = "Your generation minus demand",
        hours: Sequence[str] = (),
        synthetic: bool = False,
        note: str = "",
        *,
        durations: ArrayLike = (),
        fleet: Fleet | None = None,
    ) -> "Surplus":
        """A surplus that keeps generation and demand apart. Both are in MW and of one shape.

        Generation is that of the grid's own plants and storage, without imports.
        The other parameters and the errors are those of `Surplus`.

        >>> gridsplit.Surplus.from_power([9, 0], [4, 3]).values.tolist()
        [[5.0, -3.0]]
        """
        made, used = _hourly("generation", generation), _hourly("demand", demand)
        if made.shape != used.shape:
            raise InputError(
                f"Generation has {made.shape[0]} hours of {made.shape[1]} substations, and demand "
                f"{used.shape[0]} of {used.shape[1]}. Give both for the same hours and substations."
            )
        described = label, "MW", tuple(hours), synthetic, note
        values, lengths = frozen(made - used), np.asarray(durations)
        return cls(values, *described, made, used, durations=lengths, fleet=fleet)

    @property
    def unscaled(self) -> "Surplus":
        """The scenario as it was before any what-if."""
        return self._unscaled or self

    def scaled(self, /, **factors: float) -> "Surplus":
        """A what-if: the scenario with technologies, `storage` or `demand` multiplied.

        Generation is dispatched again, cheapest first; where plants fall short, all of them run.
        The result's `scale` has the factors, and its `unscaled` is the scenario without them.

        Raises
        ------
        InputError
            If a name is unknown, a factor is below 0, or the data names no technologies.

        Examples
        --------
        >>> day = gridsplit.bundled_grid().scenarios["dispatch"]
        >>> day.scaled(coal=0, demand=1.2).scale
        {'coal': 0.0, 'demand': 1.2}
        """
        for name, factor in factors.items():
            check_choice("What is scaled", name, SCALABLE)
            check_number(f"The factor for {name}", factor, low=0, high=_LARGEST_FACTOR)
        products = {name: self.scale.get(name, 1.0) * factors.get(name, 1) for name in SCALABLE}
        scale, base = {name: float(x) for name, x in products.items() if x != 1}, self.unscaled
        if not scale:
            return base
        names_plants = scale.keys() & set(TECHNOLOGIES)
        if not base.fleet or (names_plants and not base.fleet.names_technologies):
            raise InputError(
                f"A what-if needs to know the plants, and “{base.label}” names no technologies. "
                "Choose a scenario that has them, or add a table of plants with the columns "
                "substation, technology and MW."
            )
        assert base.demand is not None
        fleet, demand = base.fleet.scaled(scale), frozen(base.demand * scale.get("demand", 1))
        one_island = np.zeros(demand.shape[1], dtype=np.int64)
        made = cheapest_first(fleet, range(len(demand)), demand.sum(axis=1)[:, None], one_island)
        described = (
            f"{base.label}, with {scale_words(scale)}",
            base.hours,
            base.synthetic,
            base.note,
        )
        future = Surplus.from_power(
            frozen(made), demand, *described, durations=base.durations, fleet=fleet
        )
        vars(future).update(scale=scale, _unscaled=base)
        return future

    @property
    def total_hours(self) -> float:
        """How long all the time steps last; an int if that is whole."""
        hours = round(float(self.durations.sum()), 2)
        return hours if hours % 1 else int(hours)

    @property
    def smallest_threshold(self) -> float:
        """The lowest k at which a partition can be feasible: the highest hourly mean."""
        return float(self.values.mean(axis=1).max())

    @cached_property
    def digest(self) -> bytes:
        """Equal for equal values and durations, which are all that a cost depends on."""
        return digest(self.values, self.durations)

    @cached_property
    def power_digest(self) -> bytes:
        """Equal for scenarios that also have the same demand and fleet."""
        demand = b"" if self.demand is None else digest(self.demand)
        return self.digest + demand + (self.fleet.digest if self.fleet else b"")

    def at(self, rows: Sequence[int]) -> "Surplus":
        """The surplus in the chosen hours only, counted from 0."""
        if not rows or not all(0 <= row < len(self.hours) for row in rows):
            raise InputError(f"Choose at least one hour from 0 to {len(self.hours) - 1}.")
        if list(rows) == list(range(len(self.hours))):
            return self
        if self._unscaled:
            return self._unscaled.at(rows).scaled(**self.scale)
        chosen = list(rows)
        part = self._part(
            chosen,
            profiles=self.profiles and replace(self.profiles, shapes=self.profiles.shapes[chosen]),
            hours=tuple(self.hours[row] for row in rows),
            durations=self.durations[chosen],
            fleet=self.fleet and self.fleet.at(chosen),
        )
        vars(part).update(origin=(self, [int(row) for row in rows]))
        return part

    def of_substations(self, keep: Bools) -> "Surplus":
        """The surplus of the substations that the mask keeps."""
        profiles = self.profiles and Profiles(
            self.profiles.shapes, self.profiles.generation[:, keep], self.profiles.demand[:, keep]
        )
        fleet = self.fleet and self.fleet.of_substations(keep)
        return self._part(np.s_[:, keep], profiles=profiles, fleet=fleet)

    def _part(self, index: Any, **changes: Any) -> "Surplus":
        for name in ("values", "generation", "demand"):
            if (table := getattr(self, name)) is not None:
                changes[name] = frozen(table[index])
        return replace(self, **changes)


def from_profiles(profiles: Profiles, *described: Any, **known: Any) -> Surplus:
    """A scenario that is stored and sent as its profiles. The rest goes to `from_power`."""
    power = (frozen(profiles.expand(weights)) for weights in (profiles.generation, profiles.demand))
    surplus = Surplus.from_power(next(power), next(power), *described, **known)
    object.__setattr__(surplus, "profiles", profiles)
    return surplus


def scale_words(scale: Mapping[str, float]) -> str:
    """For example "no coal and demand × 1.2"."""
    return listed([f"{name} × {x:g}" if x else f"no {name}" for name, x in scale.items()])


def _checked_durations(given: ArrayLike, hours: Sequence[str]) -> Floats:
    if not np.size(given):
        return durations_of(hours)
    durations = _hourly("duration", given).ravel()
    if len(durations) != len(hours) or durations.min() < 0 or not durations.any():
        raise InputError(f"Give one duration in hours for each of the {len(hours)} time steps.")
    return durations


def _hourly(name: str, given: ArrayLike) -> Floats:
    # A table that was sent to a worker lies in the bytes that it came in.
    is_shared = (
        isinstance(given, np.ndarray)
        and (given.flags.owndata or isinstance(getattr(given.base, "base", None), bytes))
        and not given.flags.writeable
    )
    try:
        table = np.array(given, np.float64, ndmin=2, order="C", copy=None if is_shared else True)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name.capitalize()} values must be numbers: {error}.") from error
    if table.ndim != 2 or table.size == 0:
        raise InputError(f"Give one {name} value per substation, or one row of them per hour.")
    if not np.isfinite(table).all():
        count = int((~np.isfinite(table)).sum())
        raise InputError(f"{count} {name} values are not finite. Replace them with numbers.")
    return table


def _is_difference(values: Floats, generation: Floats, demand: Floats) -> bool:
    if not values.shape == generation.shape == demand.shape:
        return False
    largest = max(generation.max(), -generation.min(), demand.max())
    rounding = min(_ROUNDING * largest, _MOST_ROUNDING_MW)
    # In blocks, so that a year needs no fourth table.
    blocks = (slice(start, start + 256) for start in range(0, len(values), 256))
    return all(np.abs(generation[b] - demand[b] - values[b]).max() <= rounding for b in blocks)


def random_surplus(size: int, seed: int = 0) -> Surplus:
    """The paper's surplus: uniform on [0, 1), drawn again until its mean is near 0.49.

    Half of all plain draws have a mean above 0.5, where k = 0.5 admits no partition. Past 10,000
    values a plain draw hardly ever strays that far from 0.5, so the draw is scaled instead.

    Parameters
    ----------
    size : int
        The number of substations.
    seed : int, default 0
        Which draw.

    Returns
    -------
    Surplus
        One hour, with no unit, labelled synthetic.

    Raises
    ------
    InputError
        If the size is below 1 or the seed below 0.

    Examples
    --------
    >>> round(gridsplit.random_surplus(489).smallest_threshold, 2)
    0.49
    """
    check_whole("The number of substations", size, low=1)
    if seed < 0:
        raise InputError(f"The seed of the surplus draw is {seed}. Use 0 or more.")
    generator = np.random.default_rng(seed)
    values = generator.random(size)
    if size > 10_000:
        values *= PAPER_MEAN / values.mean()
    while abs(values.mean() - PAPER_MEAN) > 0.002:
        values = generator.random(size)
    return Surplus(values, label=f"Synthetic surplus (uniform random, draw {seed})", synthetic=True)
