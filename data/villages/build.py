"""SimBench's rural medium-voltage grid 1-MV-rural--2-sw and its year in quarter-hours."""

from pathlib import Path

import numpy as np
import pandas as pd

from data.simbench.build import folded, line_table, read, substation_table, write_table, write_year

HERE = Path(__file__).resolve().parent
SUBNET = "MV1.101"


def build(wheel: Path) -> None:
    """`wheel` is the unpacked simbench package."""
    folder = wheel / "simbench/networks/1-complete_data-mixed-all-2-sw"

    def own(name: str) -> pd.DataFrame:
        # The low-voltage grids below it are there as equivalents.
        return read(folder, name).query(f"subnet.str.match(r'(HV1_)?{SUBNET}')")

    nodes, switches = own("Node"), own("Switch")
    # An open switch lies between a substation and the end of its line.
    row = folded(nodes, switches[["nodeA", "nodeB"]])
    opened = switches.query("cond == 0")["nodeB"]
    lines, transformers = own("Line"), own("Transformer")
    is_open = lines[["nodeA", "nodeB"]].isin(set(opened)).any(axis=1)
    kind = read(folder, "TransformerType").loc[transformers["type"]].set_axis(transformers.index)
    per_unit = np.sqrt((kind["vmImp"] / 100) ** 2 - (kind["pCu"] / 1000 / kind["sR"]) ** 2)
    feeds = {
        "v_id_1": transformers["nodeHV"].map(row) + 1,
        "v_id_2": transformers["nodeLV"].map(row) + 1,
        "voltage": kind["vmLV"] * 1000,
        "length_km": 0,
        "rating_mw": kind["sR"],
        "x_ohm": (per_unit * kind["vmLV"] ** 2 / kind["sR"]).round(6),
    }
    links = pd.concat([line_table(folder, lines, nodes, row), pd.DataFrame(feeds)])
    links["name"] = links.index.str.replace(rf"(HV1-)?{SUBNET}[ -]", "", regex=True)
    links["normally_open"] = is_open.reindex(links.index, fill_value=False).astype(int)
    substations = substation_table(folder, nodes, row)
    substations["name"] = substations["name"].str.removeprefix(f"{SUBNET} ")
    write_table(substations, HERE / "vertices.csv")
    write_table(links, HERE / "links.csv")

    units = {name: own(name) for name in ("Load", "RES", "Storage")}
    write_year(folder, units, row, HERE, averaged=1)
    slack = {"v_id": own("ExternalNet")["node"].map(row) + 1, "is_slack": True, "profile": -1}
    write_table(pd.DataFrame(slack), HERE / "imports.csv")
    batteries = units["Storage"]
    storage = {
        "v_id": batteries["node"].map(row) + 1,
        "mw": batteries["sR"],
        "mwh": batteries["sR"] * (batteries["eStore"] / batteries["sR"]).round(1),
        "charge_efficiency": batteries["etaStore"],
        "discharge_efficiency": batteries["etaStore"],
    }
    write_table(pd.DataFrame(storage), HERE / "storage.csv")
