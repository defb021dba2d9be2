"""A MATPOWER case, as its DC power flow and optimal power flow read it."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from gridsplit.arrays import Bools, Floats, Ints
from gridsplit.errors import InputError
from gridsplit.grid.files.assets import Assets
from gridsplit.grid.files.cells.ids import IdIndex, read_unique_ids
from gridsplit.grid.files.cells.technology import is_import
from gridsplit.grid.files.network import Network, all_lines, flows_withheld, line_rows
from gridsplit.grid.files.networks.elements import (
    BOUNDLESS_MW,
    attribute,
    buses_of,
    located,
    texts,
)
from gridsplit.grid.files.table import Table
from gridsplit.messages import codes_in

_VOLTAGE_CONTROLLED, _REFERENCE, _ISOLATED = 2, 3, 4
_LOWEST_TRANSMISSION_KV = 60
_PIECEWISE_LINEAR = 1


def read_matpower(tables: Mapping[str, Table]) -> Network:
    bus = tables["bus"]
    ids = read_unique_ids(bus, 0)
    kv = attribute(bus, "BASE_KV", 0)
    kv = np.where((kv > 0) & np.isfinite(kv), kv, np.nan)
    substations = pd.DataFrame(
        {
            "v_id": ids,
            "lon": np.nan,
            "lat": np.nan,
            "name": texts(bus, "bus_name"),
            "voltage": [f"{level * 1000:.0f}" if level > 0 else "" for level in kv],
        }
    )
    index = IdIndex(ids)
    line_tables = [tables[stem] for stem in ("branch", "dcline") if stem in tables]
    parts = []
    for table in line_tables:
        u, v = buses_of(table, "F_BUS", index), buses_of(table, "T_BUS", index)
        measures = _dc_link(table) if table.stem == "dcline" else _branch(table, kv[u], kv[v])
        inactive = attribute(table, "BR_STATUS", 1) <= 0
        parts.append(line_rows(table, u, v, inactive, voltage_kv=np.fmin(kv[u], kv[v]), **measures))
    name = bus.name.rpartition("/")[2].removesuffix(" (bus)").removesuffix(".m")
    network = Network(substations, all_lines(parts), bus, line_tables, name)
    position = network.leave_out(attribute(bus, "BUS_TYPE", 1) == _ISOLATED, "out of service")
    # Code that was not run may have changed any figure in its table.
    changed = {stem: table.warnings.pop() for stem, table in tables.items() if _has_code(table)}
    network.warnings += [
        flows_withheld(changed.pop(t.stem)) for t in line_tables if t.stem in changed
    ]
    with network.optional("generation and demand"):
        if changed:
            raise InputError(next(iter(changed.values())))
        _add_scenarios(network, tables, index, np.append(position, -1), kv)
    return network


def _has_code(table: Table) -> bool:
    return any("code-not-run" in codes_in(text) for text in table.warnings[-1:])


def _branch(table: Table, first_kv: Floats, second_kv: Floats) -> dict[str, Floats]:
    tap, rating = attribute(table, "TAP", 0), attribute(table, "RATE_A", 0)
    reactance = attribute(table, "BR_X", np.nan) * np.where(tap == 0, 1, tap)
    return {
        "length_km": np.where((tap != 0) | (np.abs(first_kv - second_kv) > 0), 0, np.nan),
        "rating_mw": np.where(rating > 0, rating, np.inf),
        "reactance_pu": reactance / attribute(table, "baseMVA", 100),
        "shift_degrees": attribute(table, "SHIFT", 0),
    }


def _dc_link(table: Table) -> dict[str, Floats]:
    back, forth = (
        (-attribute(table, "PMIN", 0)).clip(min=0),
        attribute(table, "PMAX", 0).clip(min=0),
    )
    rating = np.maximum(back, forth)
    with np.errstate(invalid="ignore"):
        shares = {"dc_forward_share": forth / rating, "dc_backward_share": back / rating}
    return shares | {
        "rating_mw": rating,
        "dc_rating_mw": rating,
        "dc_flow_mw": attribute(table, "PF", 0),
        "dc_efficiency": (1 - attribute(table, "LOSS1", 0)).clip(0.01, 1),
    }


def _add_scenarios(
    network: Network, tables: Mapping[str, Table], index: IdIndex, position: Ints, kv: Floats
) -> None:
    assets, bus, gen = Assets(network.merged, network.notes), tables["bus"], tables.get("gen")
    # A shunt's conductance is given as the MW that it draws at nominal voltage.
    for place, mw in zip(position, attribute(bus, "PD", 0) + attribute(bus, "GS", 0), strict=False):
        assets.add_demand(place, mw)
    if not gen or not gen.size:
        network.scenarios = assets.scenarios()
        return
    rows = located(gen, "GEN_BUS", index)
    running = attribute(gen, "GEN_STATUS", 1) > 0
    gen.remark(~running, None, "out of service, so left out.")
    buses = np.where(running, position[rows], -1)
    kinds = np.where(buses >= 0, attribute(bus, "BUS_TYPE", 1)[rows], 0)
    output, low, high = (attribute(gen, column, 0) for column in ("PG", "PMIN", "PMAX"))
    fuels = ["" if fuel.lower() == "unknown" else fuel for fuel in texts(gen, "genfuel")]
    is_feed = (kinds == _REFERENCE) & (
        _is_distribution(network, kv, (kinds == _REFERENCE)[(buses >= 0) & (high > 0)])
        | (high >= BOUNDLESS_MW)
    )
    gen.remark(is_feed, None, "the feed from a higher grid, so an import and not a plant.")
    boundless = (buses >= 0) & ~is_feed & (high >= BOUNDLESS_MW)
    gen.remark(boundless, None, "no upper limit, so its set point counts as available.")
    high = np.where(boundless, output, high)
    costs = _mean_costs(tables.get("gencost"), high)
    is_scheduled = output[running].any() or is_feed.any()
    for row, place in enumerate(buses.tolist()):
        if is_feed[row]:
            assets.add_slack(place, is_import=True)
        elif is_import(fuels[row]):
            assets.add_import(place, output[row])
        elif low[row] < 0 and high[row] <= 0:
            # A dispatchable load runs between minus its demand and 0. The rest of it is shed.
            assets.add_demand(place, -low[row])
            assets.add_import(place, (output[row] - low[row]) * is_scheduled)
        else:
            assets.add_plant(place, high[row], carrier=fuels[row], cost=costs[row])
            assets.add_output(place, output[row])
    for place in (*buses[(kinds == _REFERENCE) & ~is_feed], *buses[kinds == _VOLTAGE_CONTROLLED]):
        assets.add_slack(place, is_import=False)
    schedule = "The generators' PG. The reference bus takes the mismatch, as in MATPOWER's DC flow."
    network.scenarios = assets.scenarios(schedule if is_scheduled else "")


def _is_distribution(network: Network, kv: Floats, at_reference: Bools) -> bool:
    """Mostly below transmission voltage, and radial or with no generator but the slack."""
    is_radial = len(network.merged.edges) < network.merged.size
    return bool((kv < _LOWEST_TRANSMISSION_KV).mean() > 0.5 and (is_radial or at_reference.all()))


def _mean_costs(table: Table | None, most: Floats) -> Floats:
    """Per MWh between no output and the most, from a polynomial or a piecewise linear curve."""
    costs = np.full(len(most), np.nan)
    if table is None or table.size < len(most):
        return costs
    matrix = np.column_stack([attribute(table, name, 0) for name in table.header[:-1]])
    for row, (model, _, _, count, *terms) in enumerate(matrix[: len(most)].tolist()):
        if not 1 <= count <= len(terms):
            continue
        if model != _PIECEWISE_LINEAR:
            costs[row] = np.polyval(terms[: int(count) - 1], most[row])
        elif 2 * count <= len(terms) and terms[2 * int(count) - 2] > terms[0]:
            last_mw, last_cost = terms[2 * int(count) - 2 : 2 * int(count)]
            costs[row] = (last_cost - terms[1]) / (last_mw - terms[0])
    return costs
