"""What would help a zone that falls short.

The programme's multipliers point to a few promising changes of each kind. They hold only at the
margin, so each change is confirmed by solving again, and only that gain is reported.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from gridsplit.arrays import Floats, Ints
from gridsplit.grid.grid import pieces_of
from gridsplit.power.islands.alone import Alone
from gridsplit.power.islands.operation import best_operation, least_unserved
from gridsplit.power.islands.system import STORAGE, System

BATTERY_HOURS, _BATTERY_EFFICIENCY = 4, 0.95
# A multiplier below this comes from the plants' costs, and not from unserved demand.
LEAST_VALUE = 0.01
_LINES_TRIED, _MOVES_TRIED = 3, 3
# A gain below this share of the shortfall is not worth a row.
_LEAST_GAIN = 1e-3


@dataclass(frozen=True)
class Remedy:
    """`kind` is "line", "plant", "battery" or "move". Positions and zones count from 0."""

    kind: str
    gain_mwh: float
    mw: float = math.nan
    line: int | None = None
    substation: int | None = None
    to_zone: int | None = None


def remedies_for(alone: Alone, labels: Ints, is_allowed: Callable[[Ints], bool]) -> list[Remedy]:
    """The best first. `is_allowed` says whether the labels after a move keep the rules."""
    found = [*_reinforcements(alone), *_moves(alone, labels, is_allowed)]
    worthwhile = [each for each in found if each.gain_mwh > _LEAST_GAIN * alone.unserved_mwh]
    return sorted(worthwhile, key=lambda each: -each.gain_mwh)


def _reinforcements(alone: Alone) -> Iterator[Remedy]:
    """A line with twice the rating, and a plant and a battery where they are worth most."""
    zone, operation = alone.system, alone.operation
    is_short = operation.unserved.any(axis=1)
    # Adding something cannot harm the steps that are served, but storage is charged in them.
    short_periods = np.isin(zone.periods, zone.periods[is_short])
    before = float(zone.weights @ operation.unserved.sum(axis=1))

    def gain(changed: System) -> float:
        after = least_unserved(changed.at(short_periods if len(changed.storage) else is_short))
        # Sample days tell what share of the shortfall goes, better than how large it is.
        return (1 - after / before) * alone.unserved_mwh if before else 0.0

    network, lines = zone.network, np.flatnonzero(alone.keep[alone.whole.network.pairs].all(axis=1))
    ac_limit = np.where(network.is_ac, network.ac_limit_mw, 0)
    rating = ac_limit + np.maximum(network.dc_forward_mw, network.dc_backward_mw)
    value = zone.weights @ np.where(operation.line_value > LEAST_VALUE, operation.line_value, 0)
    for line in _best(value * np.nan_to_num(rating, posinf=0))[:_LINES_TRIED]:
        factor = np.where(np.arange(len(rating)) == line, 2, 1)
        stronger = replace(
            network,
            ac_limit_mw=network.ac_limit_mw * factor,
            dc_forward_mw=network.dc_forward_mw * factor,
            dc_backward_mw=network.dc_backward_mw * factor,
        )
        mw = float(rating[line])
        yield Remedy("line", gain(replace(zone, network=stronger)), mw, line=int(lines[line]))

    mw = _unit_size(alone)
    # Where the price is the same, the substation that lacks most.
    worth = (zone.weights @ operation.price).round(1)
    at = int(np.lexsort((zone.weights @ operation.unserved, worth))[-1])
    substation = int(np.flatnonzero(alone.keep)[at])
    power = np.zeros_like(zone.demand)
    power[:, at] = mw
    yield Remedy("plant", gain(zone.with_plants(power)), mw, substation=substation)
    yield Remedy("battery", gain(_with_battery(zone, at, mw)), mw, substation=substation)


def _unit_size(alone: Alone) -> float:
    """A round number of MW: the peak shortfall, but at most a tenth of the zone's peak demand."""
    mw = min(alone.unserved.max(), alone.plant.demand.max() / 10) or alone.plant.demand.max() / 10
    decade = 10.0 ** math.floor(math.log10(mw))
    return next(step * decade for step in (1, 2, 5, 10) if step * decade >= mw * (1 - 1e-6))


def _with_battery(system: System, at: int, mw: float) -> System:
    battery = np.zeros(1, STORAGE)
    battery["substation"], battery["mwh"] = at, BATTERY_HOURS * mw
    battery["mw"] = battery["charge_mw"] = mw
    battery["charge_efficiency"] = battery["discharge_efficiency"] = _BATTERY_EFFICIENCY
    inflow = np.pad(system.inflow, ((0, 0), (0, 1)))
    return replace(system, storage=np.append(system.storage, battery), inflow=inflow)


def _moves(alone: Alone, labels: Ints, is_allowed: Callable[[Ints], bool]) -> Iterator[Remedy]:
    """A border substation moved into the zone or out of it. The gain is both zones' together."""
    whole, pairs = alone.whole, alone.whole.network.pairs
    border = np.flatnonzero(alone.keep[pairs].sum(axis=1) == 1)
    price, unserved = np.zeros_like(whole.demand), {}
    for zone in np.unique(labels[pairs[border]]).tolist():
        own = labels == zone
        operation = alone.operation if alone.keep[own].all() else best_operation(whole.part(own))
        price[:, own], unserved[zone] = (
            operation.price,
            whole.weights @ operation.unserved.sum(axis=1),
        )

    movers, hosts = np.concatenate([pairs[border], pairs[border, ::-1]]).T
    plant, demand = whole.by_substation()[:, movers], whole.demand[:, movers]

    def worth(at: Ints) -> Floats:
        """What each mover's plant and demand would add to the demand served, at these prices."""
        paid = price[:, at].clip(min=0)
        return np.asarray(whole.weights @ (plant * paid - demand * paid.clip(max=1)))

    def possible() -> Iterator[tuple[int, int, Ints]]:
        ranked = _best(worth(hosts) - worth(movers))
        for mover, zone in dict.fromkeys(zip(movers[ranked], labels[hosts[ranked]], strict=True)):
            moved = np.where(np.arange(len(labels)) == mover, zone, labels)
            left = labels[mover]
            if 0 < _pieces(pairs, moved == left) <= _pieces(pairs, labels == left) and is_allowed(
                moved
            ):
                yield int(mover), int(zone), moved

    for mover, zone, moved in islice(possible(), _MOVES_TRIED):
        gains = {
            each: unserved[each] - least_unserved(whole.part(moved == each))
            for each in (int(labels[mover]), zone)
        }
        # One that helps only the neighbour is that zone's remedy.
        if gains[int(labels[alone.keep][0])] > _LEAST_GAIN * alone.unserved_mwh:
            yield Remedy("move", float(sum(gains.values())), substation=mover, to_zone=zone)


def _pieces(pairs: Ints, keep: np.ndarray) -> int:
    return len(np.unique(pieces_of(len(keep), pairs[keep[pairs].all(axis=1)])[keep]))


def _best(values: Floats) -> list[int]:
    """The positions of the values above 0, the highest first."""
    return [n for n in np.argsort(-values, kind="stable").tolist() if values[n] > 0]
