"""The assessment's tables, from what the power flow and the island programme found."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from gridsplit.arrays import Floats, Ints
from gridsplit.grid.fleet import TECHNOLOGIES, sum_by
from gridsplit.grid.grid import CIRCUIT_COLUMNS, Grid
from gridsplit.grid.surplus import Surplus
from gridsplit.power.flow import Loading
from gridsplit.power.islands.alone import Alone
from gridsplit.power.islands.failures import Failure
from gridsplit.power.islands.remedies import LEAST_VALUE, Remedy
from gridsplit.power.islands.sampling import Sample
from gridsplit.power.network import Network

# By zone, counted from 0. An empty zone has no entry.
Zones = Mapping[int, Alone]


def line_ends(grid: Grid) -> pd.DataFrame:
    """Each line's substations by name, or by id where they have none, and by id."""
    names, ids = grid.names, np.array(grid.ids, dtype=object)
    (u, v), text = grid.pairs.T, "str"
    ends = {"from": names[u], "to": names[v], "from_id": ids[u], "to_id": ids[v]}
    return pd.DataFrame(ends, dtype=text)


def hours_limiting(grid: Grid, zones: Zones) -> Floats:
    """For how long each line's rating holds back the demand served."""
    full = np.zeros(len(grid.pairs))
    for alone in zones.values():
        inside = alone.keep[grid.pairs].all(axis=1)
        full[inside] = alone.system.weights @ (alone.operation.line_value > LEAST_VALUE)
    return full


def line_table(
    grid: Grid, surplus: Surplus, labels: Ints, loading: Loading, zones: Zones
) -> pd.DataFrame:
    return line_ends(grid).assign(
        from_zone=labels[grid.pairs[:, 0]] + 1,
        to_zone=labels[grid.pairs[:, 1]] + 1,
        voltage_kv=grid.edges["voltage_kv"].to_numpy(),
        rating_mw=grid.edges["rating_mw"].to_numpy(),
        mean_flow_mw=loading.mean_mw,
        peak_flow_mw=loading.peak_mw,
        peak_loading=loading.peak_share,
        peak_time=[surplus.hours[row] for row in loading.peak_row.tolist()],
        hours_limiting_alone=hours_limiting(grid, zones),
    )


def switching_table(
    grid: Grid, network: Network, lines: pd.DataFrame, loading: Loading
) -> pd.DataFrame:
    """A row for each circuit to open, then for each normally open one to close.

    Circuits that the data gives as one row share evenly.
    """
    edges = grid.edges.reset_index(drop=True).assign(line=lambda table: table.index)
    is_inside = (lines["from_zone"] == lines["to_zone"]).to_numpy()
    is_switched = ~is_inside & ~grid.is_open
    is_switched[is_inside] = network.with_lines(is_inside).to_close()
    cut = edges[is_switched]
    known = cut[:0].reindex(columns=CIRCUIT_COLUMNS) if grid.circuits is None else grid.circuits
    known = known.merge(cut[["u", "v", "line"]])
    whole = cut[~cut["line"].isin(known["line"])].assign(name="", flow_share=1.0)
    rows = pd.concat([known, whole[list(known)]]).sort_values("line", kind="stable")
    count = np.ceil(rows["circuits"].fillna(1).to_numpy(float) - 1e-6).clip(1, 100).astype(int)
    each = np.repeat(np.arange(len(rows)), count)
    rows, line = rows.iloc[each], rows["line"].to_numpy(np.int64)[each]
    is_link = rows["flow_share"].isna().to_numpy()
    links = np.bincount(line[is_link], minlength=len(edges))[line].clip(min=1)
    share = rows["flow_share"].abs().to_numpy(float) / count[each]

    def per_circuit(ac: Floats, dc: Floats) -> Floats:
        return np.asarray(np.where(is_link, dc[line] / links, share * ac[line]))

    ends = ["from", "to", "from_id", "to_id", "from_zone", "to_zone"]
    table = (
        lines[ends]
        .iloc[line]
        .assign(
            name=rows["name"].astype("str").to_numpy(),
            voltage_kv=rows["voltage_kv"].to_numpy(float),
            mean_flow_mw=per_circuit(loading.ac_mean_mw, loading.dc_mean_mw),
            peak_flow_mw=per_circuit(loading.ac_peak_mw, loading.dc_peak_mw),
            action=np.where(is_inside[line], "close", "open"),
        )
    )
    return table.sort_values(["action", "mean_flow_mw"], ascending=False, ignore_index=True)


def zone_table(sample: Sample, zones: Zones, count: int) -> pd.DataFrame:
    rows = {zone: _zone_row(sample, alone) for zone, alone in zones.items()}
    table = pd.DataFrame.from_dict(rows, orient="index").reindex(range(count))
    table = table.fillna(dict.fromkeys(table.filter(regex="_mwh$|^hours"), 0.0))
    return table.reset_index(names="zone").assign(zone=np.arange(count) + 1)


def _zone_row(sample: Sample, alone: Alone) -> dict[str, Any]:
    names, durations, unserved = sample.surplus.hours, sample.surplus.durations, alone.unserved
    demand = float(durations @ alone.plant.demand)
    if not alone.unserved_mwh:
        unserved = 0 * unserved
    spells = [
        list(rows) for short, rows in groupby(range(len(names)), (unserved > 0).item) if short
    ]
    longest = max(spells, key=lambda rows: durations[rows].sum(), default=[])
    row = {
        "demand_mwh": demand,
        "alone": max(0.0, 1 - alone.unserved_mwh / demand) if demand else np.nan,
        "unserved_mwh": alone.unserved_mwh,
        "unserved_for_lack_of_plant_mwh": alone.lack_of_plant_mwh,
        "unserved_for_lack_of_lines_mwh": alone.lack_of_lines_mwh,
        "hours_short": float(durations @ (unserved > 0)),
        "longest_shortfall_hours": float(durations[longest].sum()),
        "longest_shortfall_from": names[longest[0]] if longest else "",
        "peak_shortfall_mw": float(unserved.max()),
        "margin_mw": float(alone.plant.margin.min()),
        "margin_time": names[int(alone.plant.margin.argmin())],
    }
    if not sample.is_whole:
        on_day = durations * (sample.day == alone.worst_day)
        row["worst_day"] = sample.names([alone.worst_day])[0]
        row["worst_day_unserved_mwh"] = float(on_day @ unserved)
    return row


def supply_table(sample: Sample, zones: Zones) -> pd.DataFrame:
    tables = []
    for zone, alone in zones.items():
        system, operation = alone.system, alone.operation
        made = sum_by(operation.made, system.plants["technology"], len(TECHNOLOGIES))
        columns = {
            "zone": zone + 1,
            "step": alone.rows,
            "day": sample.day[alone.rows],
            "time": [sample.surplus.hours[row] for row in alone.rows.tolist()],
            "duration": system.durations,
            "demand": system.demand.sum(axis=1),
            **dict(zip(TECHNOLOGIES, made.T, strict=True)),
            "storage": operation.stored_output.sum(axis=1),
            "unserved": operation.unserved.sum(axis=1),
        }
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True)


def substation_table(grid: Grid, labels: Ints, zones: Zones) -> pd.DataFrame:
    """In a sample, a zone's total is spread over its substations as in the solved days."""
    unserved, demand = np.zeros((2, grid.size))
    for alone in zones.values():
        solved: Floats = alone.system.weights @ alone.operation.unserved
        unserved[alone.keep] = solved * alone.unserved_mwh / (solved.sum() or 1)
        demand[alone.keep] = alone.system.weights @ alone.system.demand
    share = (unserved / np.where(demand > 0, demand, np.inf)).clip(max=1)
    columns = {"v_id": grid.ids, "name": grid.names, "zone": labels + 1}
    return pd.DataFrame(columns).assign(unserved_mwh=unserved, unserved_share=share)


def failure_table(grid: Grid, failures: Mapping[int, Sequence[Failure]]) -> pd.DataFrame:
    rows = [(zone + 1, *each) for zone, found in failures.items() for each in found]
    table = pd.DataFrame(rows, columns=["zone", *Failure._fields]).astype({"line": np.int64})
    table = table.join(line_ends(grid), on="line")
    order = ["zone", "unserved_mwh", "demand_mwh"]
    return table.sort_values(order, ascending=[True, False, False], ignore_index=True)


def remedy_table(grid: Grid, remedies: Mapping[int, Sequence[Remedy]]) -> pd.DataFrame:
    rows = []
    for zone, found in remedies.items():
        for each in found:
            places = np.array([each.substation]) if each.line is None else grid.pairs[each.line]
            rows.append(
                asdict(each)
                | {
                    "zone": zone + 1,
                    "place": " – ".join(grid.names[places]),
                    "v_id": "" if each.substation is None else grid.ids[each.substation],
                    "to_zone": None if each.to_zone is None else each.to_zone + 1,
                }
            )
    columns = ["zone", "kind", "place", "v_id", "line", "mw", "to_zone", "gain_mwh"]
    return pd.DataFrame(rows, columns=columns).astype({"line": "Int64", "to_zone": "Int64"})
