"""Links between electricity and other carriers, as the plants, storage or demand that they are."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gridsplit.arrays import Ints
from gridsplit.grid.files.assets import Assets, Hourly
from gridsplit.grid.files.cells.technology import technology_of
from gridsplit.grid.files.networks.elements import BOUNDLESS_MW
from gridsplit.grid.files.table import quoted, some_of


@dataclass(frozen=True)
class Conversion:
    """One link's way from its first bus to another, which are rows of the table of buses.

    It takes up to `size` times `share`, and gives `rate` times that. `taken` and `given` are
    what the file schedules, and None if it does not.
    """

    name: str
    source: int
    target: int
    size: float
    share: Hourly
    rate: Hourly
    carrier: str
    cost: float
    taken: Hourly | None
    given: Hourly | None
    is_first_output: bool

    @property
    def most_given(self) -> Hourly:
        return self.size * self.share * np.maximum(self.rate, 0)


@dataclass
class Carrier:
    """What is at one bus of another carrier. A `stock` is a store that starts out filled."""

    name: str = ""
    demand: Hourly = 0.0
    supply: Hourly = 0.0
    cost: float = np.inf
    mwh: float = 0.0
    has_stock: bool = False


class Conversions:
    """`position` is each bus's substation, or -1 for those in `carriers`."""

    def __init__(
        self, links: Sequence[Conversion], carriers: dict[int, Carrier], position: Ints
    ) -> None:
        self.links, self.carriers, self.position = links, carriers, position
        self.into: dict[int, list[Conversion]] = defaultdict(list)
        self.out_of: dict[int, list[Conversion]] = defaultdict(list)
        for link in links:
            if np.max(link.rate) > 0:
                self.into[link.target].append(link)
            if link.is_first_output:
                self.out_of[link.source].append(link)

    def add_to(self, assets: Assets) -> None:
        plants, consumers = [], []
        for link in self.links:
            source, target = self.position[link.source], self.position[link.target]
            if source < 0 <= target:
                if np.max(link.rate) <= 0:
                    assets.add_demand(target, 0.0 if link.given is None else -link.given)
                    continue
                assets.add_output(target, 0.0 if link.given is None else link.given)
                if self._has_fuel(link.source):
                    self._add_plant(assets, link)
                    plants.append(quoted(link.name))
                else:
                    self._add_storage(assets, link)
            elif target < 0 <= source and link.is_first_output:
                if self._only_stores(link.target):
                    assets.add_output(source, 0.0 if link.taken is None else -link.taken)
                elif np.any(mw := self._needed(link) if link.taken is None else link.taken):
                    assets.add_demand(source, mw)
                    consumers.append(quoted(link.name))
        for names, what in ((plants, "plants"), (consumers, "demand for electricity")):
            if names:
                assets.notes.append(f"Links counted as {what}: {some_of(names)}.")

    def _chargers(self, bus: int) -> list[Conversion]:
        return [link for link in self.into[bus] if self.position[link.source] >= 0]

    def _has_fuel(self, bus: int, steps_left: int = 3) -> bool:
        """Whether something other than electricity fills the bus."""
        carrier, feeds = self.carriers[bus], self.into[bus]
        if carrier.has_stock and not self._chargers(bus):
            return True
        if np.any(carrier.supply) or not feeds:
            return True
        sources = {link.source for link in feeds if self.position[link.source] < 0}
        return steps_left > 0 and any(self._has_fuel(each, steps_left - 1) for each in sources)

    def _only_stores(self, bus: int) -> bool:
        carrier, outputs = self.carriers[bus], self.out_of[bus]
        returns = bool(outputs) and all(self.position[link.target] >= 0 for link in outputs)
        return returns and not np.any(carrier.demand) and not self._has_fuel(bus)

    def _add_plant(self, assets: Assets, link: Conversion) -> None:
        fuel, share = self.carriers[link.source], link.share
        feeds = len(self.into[link.source]) - len(self._chargers(link.source))
        if np.any(fuel.supply) and not (fuel.mwh or feeds):
            burners = sum(each.size * each.share for each in self.out_of[link.source])
            share = share * np.minimum(1, fuel.supply / np.maximum(burners, 1e-9))
        cost = (link.cost + (fuel.cost if fuel.cost < np.inf else 0)) / np.mean(link.rate)
        carrier = link.carrier if technology_of(link.carrier) else fuel.name
        if link.size < BOUNDLESS_MW:
            bus = self.position[link.target]
            assets.add_plant(bus, link.size, share * link.rate, carrier, float(cost))

    def _add_storage(self, assets: Assets, link: Conversion) -> None:
        """Where several links empty one store, each has its part of the store and its chargers."""
        chargers, rate = self._chargers(link.source), min(1.0, float(np.mean(link.rate)))
        sizes = [min(each.size, BOUNDLESS_MW) for each in chargers]
        outputs = sum(min(each.size, BOUNDLESS_MW) for each in self.out_of[link.source])
        if sum(sizes) and outputs and link.size:
            part = min(link.size, BOUNDLESS_MW) / outputs
            rates = [np.mean(each.rate) for each in chargers]
            assets.add_storage(
                self.position[link.target],
                min(float(np.max(link.most_given)), BOUNDLESS_MW),
                part * self.carriers[link.source].mwh,
                charge_mw=part * sum(sizes),
                charge_efficiency=min(1.0, float(np.average(rates, weights=sizes))),
                discharge_efficiency=rate,
            )

    def _needed(self, link: Conversion) -> Hourly:
        """What the link takes to meet its part of the demand that nothing else at its bus can."""
        carrier, chargers = self.carriers[link.target], self._chargers(link.target)
        others = sum(
            each.most_given for each in self.into[link.target] if self.position[each.source] < 0
        )
        unmet = np.maximum(carrier.demand - carrier.supply - others, 0)
        size = min(link.size, BOUNDLESS_MW)
        most = sum(min(each.size, BOUNDLESS_MW) * each.share * each.rate for each in chargers)
        return np.asarray(size * link.share * np.minimum(1, unmet / np.maximum(most, 1e-9)))
