"""SimBench's German extra-high-voltage grid and its year."""

from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
from numpy.typing import NDArray

HERE = Path(__file__).resolve().parent
LOWEST_KV = 220
# A profile is stored in whole steps of its highest value.
STEPS = 10_000
# Each table of components, with its column of MW and the ending of its profiles' names.
COMPONENTS = {
    "Load": ("pLoad", "_pload"),
    "RES": ("pRES", ""),
    "PowerPlant": ("pPP", ""),
    "Storage": ("pStor", ""),
}
TECHNOLOGIES = {
    **dict.fromkeys(("hard coal", "lignite"), "coal"),
    **dict.fromkeys(("wind onshore", "wind offshore", "Wind_MV"), "wind"),
    **{name: name for name in ("nuclear", "gas", "oil")},
    **dict.fromkeys(("pv", "PV_MV", "lv_RES"), "solar"),
    **dict.fromkeys(("run of river", "Hydro_MV"), "hydro"),
}


def build(wheel: Path) -> None:
    """`wheel` is the unpacked simbench package."""
    folder = wheel / "simbench/networks/1-complete_data-mixed-all-0-sw"
    nodes = read(folder, "Node").query(f"vmR >= {LOWEST_KV}")
    switches, transformers, lines = (read(folder, n) for n in ("Switch", "Transformer", "Line"))
    row = folded(nodes, switches[["nodeA", "nodeB"]], transformers[["nodeHV", "nodeLV"]])
    lines = lines[lines["nodeA"].isin(nodes.index)]
    write_table(substation_table(folder, nodes, row), HERE / "vertices.csv")
    write_table(line_table(folder, lines, nodes, row), HERE / "links.csv")
    units = {name: read(folder, name) for name in ("Load", "RES", "PowerPlant")}
    write_year(folder, units, row, HERE, averaged=4)


def read(folder: Path, name: str) -> pd.DataFrame:
    return pd.read_csv(folder / f"{name}.csv", sep=";", index_col=0, low_memory=False)


def folded(nodes: pd.DataFrame, *ends: pd.DataFrame) -> pd.Series:
    """Each node's row among the substations, where those that `ends` join are one."""
    joined = nx.empty_graph(nodes.index)
    for pairs in ends:
        joined.add_edges_from(pairs.to_numpy())
    groups = nx.connected_components(joined.subgraph(nodes.index))
    group = pd.Series({node: n for n, members in enumerate(groups) for node in members})
    return pd.Series(pd.factorize(group[nodes.index])[0], nodes.index)


def substation_table(folder: Path, nodes: pd.DataFrame, row: pd.Series) -> pd.DataFrame:
    first = nodes[~row.duplicated()]
    place = read(folder, "Coordinates").loc[first["coordID"]]
    volts = (nodes["vmR"] * 1000).astype(int).astype(str).groupby(row)
    substations = {
        "v_id": range(1, len(first) + 1),
        "lon": place["x"].to_numpy(),
        "lat": place["y"].to_numpy(),
        "voltage": volts.agg(lambda each: ";".join(sorted(set(each), reverse=True))).to_numpy(),
        "name": first.index,
    }
    return pd.DataFrame(substations)


def line_table(
    folder: Path, lines: pd.DataFrame, nodes: pd.DataFrame, row: pd.Series
) -> pd.DataFrame:
    kind = read(folder, "LineType").loc[lines["type"]].set_axis(lines.index)
    kv = lines["nodeA"].map(nodes["vmR"])
    links = {
        "v_id_1": lines["nodeA"].map(row) + 1,
        "v_id_2": lines["nodeB"].map(row) + 1,
        "voltage": kv * 1000,
        "length_km": lines["length"],
        "rating_mw": (np.sqrt(3) * kv * kind["iMax"] / 1000).round(2),
        "x_ohm": (kind["x"] * lines["length"]).round(6),
    }
    return pd.DataFrame(links)


def write_year(
    folder: Path, tables: dict[str, pd.DataFrame], row: pd.Series, into: Path, averaged: int
) -> None:
    """The year as profiles and weights, with the plants and the trade that refer to them.

    Each step is the mean of `averaged` quarter-hours.
    """
    shapes: list[NDArray[np.float64]] = []
    weights: dict[str, list[NDArray[np.float64]]] = {"generation": [], "demand": []}
    plants, imports = [], []
    for name, table in tables.items():
        (power, ending), profiles = COMPONENTS[name], read(folder, f"{name}Profile")
        table = table[table["node"].isin(row.index)]
        units = pd.DataFrame({"v_id": table["node"].map(row) + 1, "mw": table[power]})
        # Storage counts its charging as positive.
        units["mw"] *= -1 if name == "Storage" else 1
        # Trade with the neighbours is given as plants and loads.
        is_trade = table.get("type", table["profile"]).str.match(r"imp\d|HSexp")
        if name != "Load":
            units["technology"] = table["type"].map(TECHNOLOGIES).fillna("other")
        if name == "PowerPlant":
            plants.append(units.assign(mw=table["pMax"], profile=-1)[~is_trade])
        for (profile, trades), users in units.groupby([table["profile"], is_trade]):
            hourly = profiles[f"{profile}{ending}"].to_numpy().reshape(-1, averaged).mean(axis=1)
            # Shapes are stored without a sign, so one that goes below 0 takes two.
            for sign in (1, -1):
                if (highest := (sign * hourly).max()) <= 0:
                    continue
                peaks = users.assign(mw=sign * users["mw"] * highest, profile=len(shapes))
                shapes.append(np.round((sign * hourly).clip(min=0) / highest * STEPS))
                role = "" if trades else "demand" if name == "Load" else "generation"
                total = np.bincount(peaks["v_id"] - 1, peaks["mw"], row.max() + 1) / STEPS
                for each, rows in weights.items():
                    rows.append(total * (each == role))
                if trades:
                    inward = peaks["mw"] * (-1 if name == "Load" else 1)
                    imports.append(peaks[["v_id", "profile"]].assign(mw=inward))
                elif name == "RES" and sign > 0:
                    plants.append(peaks)
    write_table(pd.concat(plants), into / "plants.csv")
    if imports:
        write_table(pd.concat(imports), into / "imports.csv")
    np.savez_compressed(
        into / "year.npz",
        shapes=np.array(shapes, dtype="<u2"),
        generation=np.array(weights["generation"]),
        demand=np.array(weights["demand"]),
    )


def write_table(table: pd.DataFrame, path: Path) -> None:
    table.to_csv(path, index=False, lineterminator="\n", float_format="%.10g")
