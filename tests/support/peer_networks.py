"""A scenario and rows of lines as a PyPSA network, for its power flow and its optimiser."""

import numpy as np
import pandas as pd
import pypsa

from gridsplit.grid.fleet import sum_by


def pypsa_network(surplus, lines):
    """Each row of `lines` is held to its own rating, and is named by its label."""
    network, buses = pypsa.Network(), [str(n) for n in range(surplus.demand.shape[1])]
    network.set_snapshots(range(len(surplus.hours)))
    for weighting in network.snapshot_weightings:
        network.snapshot_weightings[weighting] = surplus.durations
    network.add("Bus", buses, v_nom=1)
    network.add("Load", buses, bus=buses, p_set=surplus.demand)
    lines = lines.reindex(columns={*lines, "dc_rating_mw", "shift_degrees"})
    is_link, shifts = lines["dc_rating_mw"].notna(), lines["shift_degrees"].notna()

    def add(kind, rows, **sizes):
        if len(rows):
            ends = {"bus0": rows["u"].astype(str), "bus1": rows["v"].astype(str)}
            columns = ends | {name: rows.eval(formula) for name, formula in sizes.items()}
            network.add(
                kind, rows.index.astype(str), **{k: v.to_numpy() for k, v in columns.items()}
            )

    add("Line", lines[~is_link & ~shifts], x="reactance_pu", s_nom="rating_mw")
    sizes = {"x": "reactance_pu * rating_mw", "s_nom": "rating_mw", "phase_shift": "shift_degrees"}
    add("Transformer", lines[shifts], **sizes)
    add("Link", lines[is_link], p_nom="dc_rating_mw", efficiency="dc_efficiency")
    return network


def optimised(surplus, lines, with_costs=False):
    """The MWh shed at each substation, and the MW that each makes in each step."""
    network, fleet, rows = pypsa_network(surplus, lines), surplus.fleet, range(len(surplus.hours))
    buses, plants, storage = network.buses.index, fleet.plants, fleet.storage.query("mw > 0")
    shed = buses + " shed"
    most = pd.DataFrame(surplus.demand.clip(min=0), columns=shed)
    network.add("Generator", shed, bus=buses.to_numpy(), p_nom=1, p_max_pu=most, marginal_cost=1e5)
    names = "plant " + plants.index.astype(str)
    network.add(
        "Generator",
        names,
        bus=plants["substation"].astype(str).to_numpy(),
        p_nom=1,
        p_max_pu=pd.DataFrame(fleet.series(plants, rows), columns=names),
        marginal_cost=plants["cost"].to_numpy() if with_costs else 0,
    )
    if len(storage):
        stores = "store " + storage.index.astype(str)
        network.add(
            "StorageUnit",
            stores,
            bus=storage["substation"].astype(str).to_numpy(),
            p_nom=storage["mw"].to_numpy(),
            max_hours=(storage["mwh"] / storage["mw"]).to_numpy(),
            efficiency_store=storage["charge_efficiency"].to_numpy(),
            efficiency_dispatch=storage["discharge_efficiency"].to_numpy(),
            inflow=pd.DataFrame(fleet.series(storage, rows, "inflow_mw"), columns=stores),
            cyclic_state_of_charge=True,
        )
    network.optimize(log_to_console=False, include_objective_constant=False, io_api="direct")
    output = network.generators_t.p
    made = sum_by(output[names].to_numpy(), plants["substation"].to_numpy(), len(buses))
    return np.asarray(surplus.durations @ output[shed].to_numpy()), made
