"""Keep part of a grid: by voltage, operator or type of substation, or its largest component."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gridsplit.arrays import Bools, Floats, Ints
from gridsplit.checks import check_number
from gridsplit.errors import InputError
from gridsplit.grid.files.table import quoted, some_of
from gridsplit.grid.fleet import sum_by
from gridsplit.grid.grid import Grid
from gridsplit.grid.operators import operators_of, split_operators
from gridsplit.grid.profiles import Profiles
from gridsplit.grid.surplus import Surplus
from gridsplit.words import count_of


@dataclass(frozen=True)
class Filters:
    """What to keep. The defaults keep everything."""

    min_voltage_kv: float = 0
    operators: tuple[str, ...] = ()
    types: tuple[str, ...] = ()
    largest_component: bool = False


def filter_grid(grid: Grid, filters: Filters) -> Grid:
    """The part of the grid that passes every filter, named for them, with a note on the loss."""
    check_number("The lowest voltage", filters.min_voltage_kv, low=0)
    whole = grid
    passes = {}
    if kv := filters.min_voltage_kv:
        passes[f"{kv:g} kV and above"] = highest_voltages(grid) >= kv
        grid = _with_power_moved_up(grid, highest_voltages(grid) >= kv)
        grid = replace(grid, edges=grid.edges[~(grid.edges["voltage_kv"] < kv)])
    if filters.operators:
        spellings = zip(operators_of(grid), grid.vertices["operator"].tolist(), strict=True)
        names = [(*merged, *split_operators(cell)) for merged, cell in spellings]
        passes["the chosen operators"] = _among(names, filters.operators, "operator")
    if filters.types:
        passes["the chosen types"] = _among(types_of(grid), filters.types, "type")
    if passes:
        keep = np.logical_and.reduce(list(passes.values()))
        if not keep.any():
            raise InputError(
                f"No substation is left when keeping {some_of(list(passes))}. Loosen the filters."
            )
        grid = grid.subgrid(keep)
    kept = list(passes)
    if filters.largest_component:
        grid = grid.subgrid(grid.components == 0)
        kept.append("the largest component")
    if not kept:
        return grid
    note = (
        f"Keeping {some_of(kept)} removed {count_of(whole.size - grid.size, 'substation')} "
        f"and {count_of(len(whole.edges) - len(grid.edges), 'line')}."
    )
    if kv and (unknown := int(np.isnan(highest_voltages(whole)).sum())):
        note += f" Substations of unknown voltage ({unknown:,}) are among them."
    if kv and any(scenario.unit for scenario in grid.scenarios.values()):
        note += " Power below that voltage counts at the nearest substation that feeds it."
    parts = [f"{kv:g} kV and above"] * bool(kv) + [*filters.operators, *filters.types]
    name = ", ".join([grid.name, *parts, *["largest component"] * filters.largest_component])
    return replace(grid, name=name, notes=(*grid.notes, note))


def _with_power_moved_up(grid: Grid, stays: Bools) -> Grid:
    """Each other substation's power goes to the one that stays and is fewest lines away."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import dijkstra

    if stays.all() or not stays.any():
        return grid
    closed = grid.pairs[~grid.is_open]
    lines = coo_array((np.ones(len(closed)), tuple(closed.T)), shape=(grid.size,) * 2)
    sources = np.flatnonzero(stays)
    feeder = dijkstra(lines.tocsr(), False, sources, return_predecessors=True, min_only=True)[2]
    feeder = np.where(feeder < 0, np.arange(grid.size), feeder)
    moved = {name: _moved(each, feeder) for name, each in grid.scenarios.items() if each.unit}
    return replace(grid, scenarios={**grid.scenarios, **moved})


def _moved(scenario: Surplus, feeder: Ints) -> Surplus:
    def summed(power: Floats | None) -> Any:
        return None if power is None else sum_by(power, feeder, len(feeder))

    fleet, profiles = scenario.fleet and scenario.fleet.moved(feeder), scenario.profiles
    if profiles:
        profiles = Profiles(profiles.shapes, summed(profiles.generation), summed(profiles.demand))
    generation, demand = summed(scenario.generation), summed(scenario.demand)
    values = summed(scenario.values) if demand is None else generation - demand
    return replace(
        scenario,
        values=values,
        generation=generation,
        demand=demand,
        profiles=profiles,
        fleet=fleet,
    )


def highest_voltages(grid: Grid) -> Floats:
    """Each substation's highest voltage in kV, its own or its lines'. NaN if unknown."""
    cells = grid.vertices["voltage"].tolist()
    volts = {cell: max(map(float, cell.split(";"))) if cell else np.nan for cell in set(cells)}
    highest: Floats = np.array([volts[cell] for cell in cells]) / 1000
    np.fmax.at(highest, grid.pairs.ravel(), grid.edges["voltage_kv"].to_numpy().repeat(2))
    return highest


def types_of(grid: Grid) -> list[tuple[str, ...]]:
    return [(kind,) if kind else () for kind in grid.vertices["typ"].tolist()]


def most_common(names: Sequence[tuple[str, ...]]) -> list[str]:
    """The operators or types that a grid has, the most frequent first."""
    return [name for name, _ in Counter(name for row in names for name in row).most_common()]


def _among(names: Sequence[tuple[str, ...]], wanted: Sequence[str], noun: str) -> Bools:
    choices = most_common(names)
    known = {name.casefold() for name in choices}
    for name in wanted:
        if name.casefold() not in known:
            advice = f"Choose from {some_of(list(map(quoted, choices)))}."
            raise InputError(
                f"No substation has the {noun} {quoted(name)}. "
                + (advice if choices else f"This grid names no {noun}s.")
            )
    chosen = {name.casefold() for name in wanted}
    return np.array([any(name.casefold() in chosen for name in row) for row in names])
