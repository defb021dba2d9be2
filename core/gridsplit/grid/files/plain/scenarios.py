"""Turn tables of surplus, generation and demand into scenarios, and leave side tables alone."""

import re
from collections.abc import Sequence
from contextlib import nullcontext, suppress
from dataclasses import replace

import numpy as np

from gridsplit.arrays import Floats
from gridsplit.errors import InputError
from gridsplit.grid.files.assets import Assets
from gridsplit.grid.files.cells.ids import id_columns
from gridsplit.grid.files.kinds import holds_plants
from gridsplit.grid.files.network import Network
from gridsplit.grid.files.plain.fleet import add_units, holds_units, is_availability, may_hold_units
from gridsplit.grid.files.plain.times import matching_rows, read_times, time_columns
from gridsplit.grid.files.plain.totals import drop_totals
from gridsplit.grid.files.surplus_table import (
    Series,
    hour_columns,
    read_columns,
    read_series,
    value_columns,
)
from gridsplit.grid.files.table import Table, quoted, some_of
from gridsplit.grid.grid import Grid
from gridsplit.grid.surplus import Surplus
from gridsplit.messages import Message, codes_in

_NAMED = {
    "surplus": re.compile(r"surplus|injection|überschuss|net.?(power|position)", re.IGNORECASE),
    "generation": re.compile(r"generation|erzeugung", re.IGNORECASE),
    "demand": re.compile(r"demand|consumption|(?<![a-z])loads?(?![a-z])|verbrauch", re.IGNORECASE),
}
_SOMETHING_ELSE = re.compile(
    r"price|cost|tariff|growth|factor|share|weight|profile|temp|weather|wind|solar|pv|hydro|"
    r"inflow|emission|co2|population|capacit|availab|volt|angle|outage|plant|gen|storage|flow",
    re.IGNORECASE,
)
_UNIT_COLUMNS = (
    "A table of plants or storage needs the columns substation, technology and MW, and storage "
    "MWh too."
)


def surplus_in(table: Table, ids: Sequence[str]) -> Surplus:
    return _surplus(table, *read_series(table, ids, "surplus"))


def power_in(generation: Table, demand: Table, ids: Sequence[str]) -> Surplus:
    """Generation minus demand, each from its table. One column stands for every hour."""
    made, used = _power_series(generation, ids, "generation"), _power_series(demand, ids, "demand")
    for table, series in ((generation, made), (demand, used)):
        if len(series.values) == 1 < max(len(made.values), len(used.values)):
            table.notes.append(f"{table.name} has one value per substation, used for every hour.")
    rows: list[int] = []
    if len(made.values) > 1 < len(used.values) and made.hours != used.hours:
        rows = matching_rows(generation.name, made.hours, demand, used.hours)
    label = f"Generation from {generation.name} minus demand from {demand.name}"
    hours = max(made.hours, used.hours, key=len)
    first, second = np.broadcast_arrays(made.values, used.values[rows] if rows else used.values)
    return Surplus.from_power(first, second, label, hours)


def add_scenarios(network: Network, tables: Sequence[Table], loose: Sequence[str]) -> None:
    """Add what the substations' own columns hold, and those of the tables that are surplus.

    `loose` names the files that were given one by one. Only a table that calls itself surplus
    goes before a network's own scenarios, and only then can a flaw in it stop the reading.
    """
    ids, own = network.ids, network.scenarios
    network.scenarios = _own_columns(network) if not network.lost else {}
    later = []
    for table in tables:
        is_layer = holds_plants(table) and (table.shapes is not None or "lon" in table.roles)
        if is_layer or holds_units(table):
            continue
        if not (_NAMED["surplus"].search(table.stem) or _has_surplus_column(table)):
            later.append(table)
        elif own or not _has_surplus_column(table):
            with network.optional(table.name):
                _add(network, table, surplus_in(table, ids), own)
        else:
            _add(network, table, surplus_in(table, ids), own)
    network.scenarios |= own
    pair = [
        [table for table in later if _is_named(table, role)] for role in ("generation", "demand")
    ]
    if all(len(found) == 1 for found in pair) and pair[0] != pair[1]:
        with network.optional("generation and demand"):
            network.scenarios["power"] = power_in(pair[0][0], pair[1][0], ids)
    if not own and any(map(holds_units, tables)):
        # Generation that was given serves without the plants.
        with network.optional("the plants") if "power" in network.scenarios else nullcontext():
            _add_fleet(network, tables, pair[1])
    for table in later:
        if may_hold_units(table) and not table.used and not own:
            network.warnings.append(f"{table.name} is not used. {_UNIT_COLUMNS}")
        if not own and _could_be_hourly_surplus(table, table.name in loose):
            with suppress(InputError):
                _add(network, table, surplus_in(table, ids), own)
                table.notes.append(f"{table.name} has a column per hour, and is read as surplus.")
                continue
            table.used.clear()
    if not network.scenarios:
        _warn_of_unused_power(network, tables)


def _surplus(table: Table, values: np.ndarray, hours: tuple[str, ...], has_unit: bool) -> Surplus:
    unit = "MW" if has_unit or table.options.surplus_in_mw else ""
    return Surplus(values, f"Surplus from {table.name}", unit, hours)


def _add_fleet(network: Network, tables: Sequence[Table], demands: Sequence[Table]) -> None:
    """Plants and storage join the generation and demand that were given, or else make them."""
    given, substations = network.scenarios.get("power"), network.substation_table
    columns = value_columns(substations, "demand") if not network.lost else []
    if given and given.demand is not None:
        demand = Series(given.demand, given.hours, has_unit=True)
    elif len(demands) == 1:
        demand = _power_series(demands[0], network.ids, "demand")
    elif columns:
        substations.options = replace(substations.options, missing_as_zero=True)
        rows = np.arange(len(network.ids))
        demand = read_columns(substations, network.ids, "demand", columns, rows)
    else:
        return
    made = given.generation if given else None
    found = fleet_scenarios(network.merged, tables, demand, network.notes, made)
    if given:
        network.scenarios["power"] = replace(given, fleet=found["available"].fleet)
    network.scenarios |= found


def fleet_scenarios(
    grid: Grid,
    tables: Sequence[Table],
    demand: Series,
    notes: list[str],
    generation: Floats | None = None,
) -> dict[str, Surplus]:
    """From the tables of plants, storage and availability among these."""
    hours = demand.hours or ("0",)
    if len(hours) == 1 and (timed := next(filter(is_availability, tables), None)):
        drop_totals(timed, 0, lambda _: False)
        codes, labels = read_times(timed, time_columns(timed, None))
        hours = tuple(labels[code] for code in codes.tolist())
    assets = Assets(grid, notes, hours)
    add_units(assets, tables, grid.ids)
    if unread := [t.name for t in tables if may_hold_units(t) and t.size and not t.used]:
        raise InputError(f"{some_of(unread)} could not be used. {_UNIT_COLUMNS}")
    if generation is None and not assets.has_supply:
        raise InputError(f"There is storage and demand, but no plant. {_UNIT_COLUMNS}")
    if generation is not None and not assets.has_plants:
        notes.append("No table lists plants, so they can make only the generation as given.")
        for bus, mw in enumerate(generation.T):
            assets.add_plant(bus, 1.0, mw)
    for bus, mw in enumerate(demand.values.T):
        assets.add_demand(bus, np.broadcast_to(mw, len(hours)))
    return assets.scenarios()


def _power_series(table: Table, ids: Sequence[str], role: str) -> Series:
    series = read_series(table, ids, role)
    if series.values.sum() < 0:
        raise InputError(f"The {role} in {table.name} is negative in sum. Give it as positive.")
    if not series.has_unit:
        table.notes.append(f"{table.name} names no unit, so its {role} is taken to be in MW.")
    return series


def dispatch_in(tables: Sequence[Table], demand: Table, grid: Grid) -> Surplus:
    """The plants in these tables, dispatched to meet the demand."""
    used = _power_series(demand, grid.ids, "demand")
    return fleet_scenarios(grid, tables, used, demand.notes)["dispatch"]


def _warn_of_unused_power(network: Network, tables: Sequence[Table]) -> None:
    """With no scenario, the grid would be solved on random numbers."""
    substations = network.substation_table
    unused = [
        f"the column {quoted(name)} of {substations.name}"
        for name in substations.header
        if _NAMED["generation"].match(name) or _NAMED["demand"].match(name)
    ]
    unused += [
        table.name
        for table in tables
        if holds_units(table) or _is_named(table, "generation") or _is_named(table, "demand")
    ]
    if unused and not any("power-unread" in codes_in(text) for text in network.warnings):
        wording = (
            "No scenario could be made of {sources}. It takes demand, and generation or a table of "
            "plants, each once and as power, such as MW."
        )
        network.warnings.append(Message("power-unread", wording, sources=some_of(unused)))


def _own_columns(network: Network) -> dict[str, Surplus]:
    table, ids = network.substation_table, network.ids
    rows = np.arange(len(ids))
    found = {}
    if columns := value_columns(table, "surplus"):
        found["surplus"] = _surplus(table, *read_columns(table, ids, "surplus", columns, rows))
    both = {role: value_columns(table, role) for role in ("generation", "demand")}
    if all(both.values()) and len(both["generation"]) == len(both["demand"]):
        # A substation with neither a plant nor a town is usually left empty.
        table.options = replace(table.options, missing_as_zero=True)
        with network.optional("generation and demand"):
            made, used = (read_columns(table, ids, role, both[role], rows) for role in both)
            if not (made.has_unit and used.has_unit):
                table.notes.append(f"{table.name}: generation and demand are taken to be in MW.")
            label = f"Generation minus demand from {table.name}"
            found["power"] = Surplus.from_power(made.values, used.values, label, made.hours)
    return found


def _add(network: Network, table: Table, surplus: Surplus, own: dict[str, Surplus]) -> None:
    taken = table.stem in (*network.scenarios, *own, "random")
    network.scenarios[table.name if taken else table.stem] = surplus


def _has_surplus_column(table: Table) -> bool:
    return bool(id_columns(table) and value_columns(table, "surplus"))


def _is_named(table: Table, role: str) -> bool:
    return bool(_NAMED[role].search(table.stem))


def _could_be_hourly_surplus(table: Table, is_loose: bool) -> bool:
    """Hours are headed by a time or counted from 0. Years and months are not hours."""
    headers = [table.header[column] for column in hour_columns(table)]
    if not headers or not id_columns(table) or table.shapes is not None:
        return False
    if _SOMETHING_ELSE.search(table.stem) or any(_is_named(table, role) for role in _NAMED):
        return False
    by_clock = all(":" in header or header[0].isalpha() for header in headers)
    return by_clock or headers[0] == "0" or (headers[0] == "1" and (is_loose or len(headers) == 24))
