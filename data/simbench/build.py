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
COMPONENTS = {"Load": ("pLoad", "_pload"), "RES": ("pRES", ""), "PowerPlant": ("pPP", "")}
TECHNOLOGIES = {
    **dict.fromkeys(("hard coal", "lignite"), "coal"),
    **dict.fromkeys(("wind onshore", "wind offshore"), "wind"),
    **{name: name for name in ("nuclear", "gas", "oil")},
    "pv": "solar",
    "run of river": "hydro",
}


def build(wheel: Path) -> None:
    """`wheel` is the unpacked simbench package."""
    folder = wheel / "simbench/networks/1-complete_data-mixed-all-0-sw"
    write_year(folder, write_grid(folder))


def read(folder: Path, name: str) -> pd.DataFrame:
    return pd.read_csv(folder / f"{name}.csv", sep=";", index_col=0, low_memory=False)


def write_grid(folder: Path) -> pd.Series:
    """Write the substations and lines, and return each node's row among the substations."""
    nodes = read(folder, "Node").query(f"vmR >= {LOWEST_KV}")
    joined = nx.empty_graph(nodes.index)
    joined.add_edges_from(read(folder, "Switch")[["nodeA", "nodeB"]].to_numpy())
    joined.add_edges_from(read(folder, "Transformer")[["nodeHV", "nodeLV"]].to_numpy())
    groups = nx.connected_components(joined.subgraph(nodes.index))
    group = pd.Series({node: n for n, members in enumerate(groups) for node in members})
    row = pd.Series(pd.factorize(group[nodes.index])[0], nodes.index)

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
    lines = read(folder, "Line")
    lines = lines[lines["nodeA"].isin(nodes.index)]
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
    write_table(pd.DataFrame(substations), "vertices.csv")
    write_table(pd.DataFrame(links), "links.csv")
    return row


def write_year(folder: Path, row: pd.Series) -> None:
    """The year as profiles and weights, with the plants and the trade that refer to them."""
    shapes: list[NDArray[np.float64]] = []
    weights: dict[str, list[NDArray[np.float64]]] = {"generation": [], "demand": []}
    plants, imports = [], []
    for name, (power, ending) in COMPONENTS.items():
        table, profiles = read(folder, name), read(folder, f"{name}Profile")
        table = table[table["node"].isin(row.index)]
        units = pd.DataFrame({"v_id": table["node"].map(row) + 1, "mw": table[power]})
        # Trade with the neighbours is given as plants and loads.
        is_trade = table.get("type", table["profile"]).str.match(r"imp\d|HSexp")
        if name != "Load":
            units["technology"] = table["type"].map(TECHNOLOGIES).fillna("other")
        if name == "PowerPlant":
            plants.append(units.assign(mw=table["pMax"], profile=-1)[~is_trade])
        for (profile, trades), users in units.groupby([table["profile"], is_trade]):
            hourly = profiles[f"{profile}{ending}"].to_numpy().reshape(-1, 4).mean(axis=1)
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
    write_table(pd.concat(plants), "plants.csv")
    write_table(pd.concat(imports), "imports.csv")
    np.savez_compressed(
        HERE / "year.npz",
        shapes=np.array(shapes, dtype="<u2"),
        generation=np.array(weights["generation"]),
        demand=np.array(weights["demand"]),
    )


def write_table(table: pd.DataFrame, name: str) -> None:
    table.to_csv(HERE / name, index=False, lineterminator="\n", float_format="%.10g")
