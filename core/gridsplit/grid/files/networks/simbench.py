"""SimBench's own CSV tables, as its converter to pandapower reads them."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from gridsplit.arrays import Floats, Ints
from gridsplit.errors import InputError
from gridsplit.grid.files.assets import Assets, Hourly
from gridsplit.grid.files.cells.ids import IdIndex, read_unique_ids
from gridsplit.grid.files.cells.technology import is_import
from gridsplit.grid.files.network import Network, all_lines, flows_withheld, line_rows
from gridsplit.grid.files.networks.elements import attribute, buses_of, located, texts
from gridsplit.grid.files.plain.times import read_times
from gridsplit.grid.files.table import Table

_BRANCHES = {"Line": ("A", "B"), "Transformer": ("HV", "LV"), "Switch": ("A", "B")}
_UNREAD = ("Transformer3W", "Shunt")
_SLACK = "vavm"

Tables = Mapping[str, Table]


def is_simbench_node(table: Table) -> bool:
    return table.stem == "Node" and None not in map(table.named, ("vmR", "coordID"))


def read_simbench(tables: Tables) -> Network:
    nodes = tables["Node"]
    ids, kv = read_unique_ids(nodes, 0), attribute(nodes, "vmR", np.nan)
    places = {
        axis: _looked_up(nodes, "coordID", tables.get("Coordinates"), column)
        for axis, column in (("lon", "x"), ("lat", "y"))
    }
    volts = [f"{level * 1000:.0f}" if level > 0 else "" for level in kv]
    substations = pd.DataFrame(
        {"v_id": ids, "typ": texts(nodes, "type"), "voltage": volts} | places
    )
    index, parts = IdIndex(ids), []
    line_tables = [tables[stem] for stem in _BRANCHES if stem in tables]
    for table in line_tables:
        u, v = (buses_of(table, f"node{end}", index) for end in _BRANCHES[table.stem])
        measures: dict[str, Floats | float] = {
            "length_km": 0.0,
            "rating_mw": np.inf,
            "reactance_pu": 0.0,
        }
        if table.stem != "Switch":
            read = _line if table.stem == "Line" else _transformer
            measures |= read(table, tables, kv[u], kv[v])
        is_open, none = attribute(table, "cond", 1) == 0, np.zeros(table.size, dtype=np.bool_)
        voltage = np.fmin(kv[u], kv[v])
        rows = line_rows(table, u, v, none, normally_open=is_open, voltage_kv=voltage, **measures)
        parts.append(rows.assign(name=table.cells(0)))
    network = Network(substations, all_lines(parts), nodes, line_tables)
    unread = [tables[stem].name for stem in _UNREAD if stem in tables and tables[stem].size]
    network.warnings += [flows_withheld(f"{name} is not read.") for name in unread]
    with network.optional("generation and demand"):
        _add_scenarios(network, tables, index)
    return network


def _looked_up(table: Table, key: str, other: Table | None, name: str) -> Floats:
    """For each row, that attribute of the row in the other table that its `key` names, or NaN."""
    if other is None or not other.size:
        return np.full(table.size, np.nan)
    rows = IdIndex(other.cells(0)).places(texts(table, key))
    return np.where(rows >= 0, attribute(other, name, np.nan)[rows], np.nan)


def _line(table: Table, tables: Tables, kv: Floats, _: Floats) -> dict[str, Floats]:
    ohms, amperes = (_looked_up(table, "type", tables.get("LineType"), n) for n in ("x", "iMax"))
    flow, losses, most = (
        _looked_up(table, "type", tables.get("DCLineType"), name)
        for name in ("pDCLine", "relPLosses", "pMax")
    )
    length, loading = attribute(table, "length", np.nan), attribute(table, "loadingMax", 100) / 100
    is_dc = ~np.isnan(flow)
    return {
        "length_km": length,
        "rating_mw": np.where(is_dc, most, np.sqrt(3) * kv * amperes / 1000 * loading),
        "reactance_pu": ohms * length / kv**2,
        "dc_rating_mw": np.where(is_dc, np.nan_to_num(most), np.nan),
        "dc_flow_mw": flow,
        "dc_efficiency": 1 - losses / 100,
    }


def _transformer(
    table: Table, tables: Tables, high_kv: Floats, low_kv: Floats
) -> dict[str, Floats]:
    def figure(name: str) -> Floats:
        return _looked_up(table, "type", tables.get("TransformerType"), name)

    size = figure("sR")
    per_unit = np.sqrt((figure("vmImp") / 100) ** 2 - (figure("pCu") / 1000 / size) ** 2)
    tap = np.nan_to_num((attribute(table, "tappos", 0) - figure("tapNeutr")) * figure("dVm") / 100)
    ratios = (1 + tap) * figure("vmHV") / high_kv * figure("vmLV") / low_kv
    return {
        "rating_mw": size * attribute(table, "loadingMax", 100) / 100,
        "reactance_pu": per_unit / size * ratios,
        "shift_degrees": figure("va0"),
    }


def _add_scenarios(network: Network, tables: Tables, index: IdIndex) -> None:
    if faults := [table.fault for table in tables.values() if table.fault]:
        raise InputError(faults[0])
    timed = [table for stem, table in tables.items() if stem.endswith("Profile") and table.size]
    codes, labels = read_times(timed[0], [0]) if timed else ([0], ["0"])
    assets = Assets(network.merged, network.notes, [labels[code] for code in codes])

    def units(stem: str, power: str, suffix: str = "") -> list[tuple[int, float, Hourly]]:
        """Each unit's bus, its MW, and the profile that multiplies them."""
        if not (table := tables.get(stem)) or not table.size:
            return []
        shapes = _profiles(table, tables.get(f"{stem}Profile"), suffix, len(assets.hours))
        buses: Ints = located(table, "node", index)
        for bus in buses[np.equal(texts(table, "calc_type"), _SLACK)].tolist():
            assets.add_slack(bus, is_import=stem == "ExternalNet")
        return list(zip(buses.tolist(), attribute(table, power, 0).tolist(), shapes, strict=True))

    for bus, mw, shape in units("Load", "pLoad", "_pload"):
        assets.add_demand(bus, mw * shape)
    for bus, mw, _ in units("ExternalNet", "pExtNet"):
        assets.add_import(bus, mw)
    for stem, power in (("RES", "pRES"), ("PowerPlant", "pPP")):
        if found := units(stem, power):
            kinds, most = texts(tables[stem], "type"), attribute(tables[stem], "pMax", np.nan)
            for (bus, mw, shape), kind, limit in zip(found, kinds, most, strict=True):
                if is_import(kind):
                    assets.add_import(bus, mw * shape)
                    continue
                assets.add_output(bus, mw * shape)
                assets.add_plant(bus, limit if limit > 0 else mw, 1.0 if limit > 0 else shape, kind)
    if found := units("Storage", "pStor"):
        sizes = (attribute(tables["Storage"], name, 0) for name in ("sR", "eStore"))
        efficiencies = attribute(tables["Storage"], "etaStore", 1).clip(0.01, 1)
        for (bus, mw, shape), size, mwh, eta in zip(found, *sizes, efficiencies, strict=True):
            assets.add_output(bus, -mw * shape)
            assets.add_storage(bus, size, mwh, charge_efficiency=eta, discharge_efficiency=eta)
    network.scenarios = assets.scenarios("SimBench's profiles. The slack takes the mismatch.")


def _profiles(table: Table, profiles: Table | None, suffix: str, steps: int) -> list[Hourly]:
    """Without a table of profiles, every unit is at its set point."""
    if profiles is None or not profiles.size:
        return [1.0] * table.size
    if profiles.size != steps:
        raise InputError(
            f"{profiles.name} has other times than the other profiles. Export it again."
        )
    names = texts(table, "profile")
    columns = {name: profiles.named(name + suffix) for name in {*names} - {"", "NULL"}}
    lacking = [name in columns and columns[name] is None for name in names]
    table.refuse(lacking, table.named("profile"), f"no such profile in {profiles.name}.")
    shapes = {name: attribute(profiles, name + suffix, 0) for name in columns}
    return [shapes.get(name, 1.0) for name in names]
