"""Put a PyPSA network together from its buses of electricity, its branches and its power."""

import re
from collections.abc import Sequence

import numpy as np

from gridsplit.arrays import Bools
from gridsplit.grid.files.cells.ids import IdIndex, read_ids
from gridsplit.grid.files.kinds import sort_tables
from gridsplit.grid.files.network import Network
from gridsplit.grid.files.networks.pypsa.branches import Branches, hide_own_columns, is_branch_table
from gridsplit.grid.files.networks.pypsa.components import (
    BRANCHES,
    ONE_PORTS,
    Components,
    is_side_table,
)
from gridsplit.grid.files.networks.pypsa.power import add_scenarios, one_ports
from gridsplit.grid.files.plain.grid_tables import read_network
from gridsplit.grid.files.table import Table

_ELECTRICITY = re.compile(
    r"|(hv|mv|lv)?[ad]c([\W_].*)?|el|elec|.*electricity.*|electric(al)?|power|strom|[lmh]v|ehv|"
    r"(low|medium|high)[\W_]voltage|\d+ ?kv"
)
_OTHER_CARRIER = "not for electricity"


def read_pypsa(tables: Sequence[Table]) -> tuple[Network, list[Table]]:
    """The network, and the tables that are not PyPSA's."""
    components = Components(tables)
    buses = components.tables["buses"]
    # PyPSA writes 4326 unless told otherwise, whatever the coordinates are.
    if (srid := components.setting("srid")) not in ("", "4326"):
        buses.crs = buses.crs or srid
    is_export = bool(components.setting("pypsa_version"))
    if buses.header[:1] == ["name"] and "id" not in buses.options.columns:
        buses.roles["id"] = 0
    for table in filter(is_branch_table, tables):
        hide_own_columns(table)
    foreign = [table for table in tables if not is_side_table(table.stem)]
    grid_tables = [t for t in foreign if not is_export or t.stem.lower() in ("buses", *BRANCHES)]
    found = sort_tables(grid_tables)
    network = read_network(found, Branches(components, buses).amend)
    if (name := components.setting("name")) not in ("", "Unnamed Network"):
        network.name = name
    if found.substations is buses:
        index = IdIndex(network.ids)
        position = network.leave_out(
            ~_carries_electricity(components, network, index), _OTHER_CARRIER
        )
        add_scenarios(components, network, index, position)
    _add_notes(components, network)
    others = found.others + [table for table in foreign if table not in grid_tables]
    # Plain tables beside a table of buses may well be called generators and loads.
    plain = components.tables.keys() & ONE_PORTS if not one_ports(components) else set()
    return network, others + [components.tables[stem] for stem in sorted(plain)]


def _carries_electricity(components: Components, network: Network, index: IdIndex) -> Bools:
    """By its carrier, or because a line or transformer ends at it."""
    carriers = components.carriers(network.substation_table)
    electric = np.array([bool(_ELECTRICITY.fullmatch(carrier)) for carrier in carriers] + [False])
    for table in filter(is_branch_table, network.line_tables):
        if table.stem.lower() in ("lines", "transformers"):
            for role in ("from", "to"):
                electric[index.places(read_ids(table, table.roles[role]))] = True
    return electric[:-1]


def _add_notes(components: Components, network: Network) -> None:
    if components.periods is not None:
        last = np.nanmax(components.periods)
        network.notes.append(
            f"The lines are those of the last investment period, {last:g}. "
            "Generators count in the periods in which they exist."
        )
