"""The roles a column can play, and the headers that are recognised for each."""

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from gridsplit.grid.files.cells.units import (
    BRACKETS,
    CURRENT,
    LENGTH,
    OHMS,
    POWER,
    VOLTAGE,
)

# The user's header for each role, or several if tables differ.
Chosen = Mapping[str, str | Sequence[str]]


class Role(NamedTuple):
    """`headers` are separated by spaces, best first. Each may be followed by one of the `units`."""

    meaning: str
    headers: str
    units: Collection[str] = ()


_VOLTAGE = "v_nom voltage_kv voltage voltage_v kv vn_kv base_kv nominal_voltage voltage_level"
# A line's two ends are a pair of headers, best first. Each is given as "first/second".
_END_PAIRS = [
    pair.split("/")
    for pair in (
        *("v_id_1/v_id_2", "bus0/bus1", "from/to", "from_bus/to_bus", "from_node/to_node"),
        *("from_id/to_id", "bus_from/bus_to", "node_from/node_to", "source/target"),
        *("source_id/target_id", "start/end", "start_node/end_node", "f_bus/t_bus"),
        *("from_substation/to_substation", "bus1/bus2", "node0/node1", "node1/node2"),
        *("node_a/node_b", "bus_a/bus_b", "node_hv/node_lv", "hv_bus/lv_bus", "u/v"),
    )
]
# These mean an end only beside their partner.
_NEVER_ALONE = ("u", "v", "bus1", "bus2", "node1", "node2")
_STATUS = "active in_service status br_status operational under_construction out_of_service"

ROLES = {
    "id": Role("Substation id", "v_id bus_id vertex_id node_id id bus vertex node bus_i"),
    "lon": Role("Longitude", "lon longitude lng long x x_coord easting"),
    "lat": Role("Latitude", "lat latitude y y_coord northing"),
    "wkt": Role(
        "Geometry as WKT or hex WKB",
        "wkt_srid_4326 wkt geometry geom the_geom wkt_geom wkb wkb_geometry geo",
    ),
    "name": Role("Substation name", "osm_name name label station_name substation_name"),
    "operator": Role("Operator", "operator tso owner"),
    "voltage": Role("Substation voltage", _VOLTAGE, VOLTAGE),
    "type": Role("Substation type", "typ symbol type kind"),
    "surplus": Role("Surplus", "surplus", POWER),
    "generation": Role("Generation", "generation gen p_gen pg", POWER),
    "demand": Role("Demand", "demand load p_load pd consumption", POWER),
    "time": Role("Time", "time timestamp datetime snapshot timestep hour date step period t zeit"),
    "from": Role("Line's first end", " ".join(first for first, _ in _END_PAIRS)),
    "to": Role("Line's second end", " ".join(second for _, second in _END_PAIRS)),
    "line_voltage": Role("Line voltage", _VOLTAGE, VOLTAGE),
    "circuits": Role("Circuits", "circuits num_parallel parallel"),
    "cables": Role("Conductors, three to a circuit", "cables"),
    "length": Role("Line length", "length_km length", LENGTH),
    "current": Role("Thermal current limit", "i_th_max i_nom max_i i_max ampacity", CURRENT),
    "rating": Role(
        "Line rating", "rating_mw s_nom p_nom rating rate_a capacity_mw capacity_kw capacity", POWER
    ),
    "reactance": Role("Line reactance", "x_ohm reactance reactance_pu x_pu br_x x", OHMS),
    "reactance_per_km": Role("Reactance per km", "x_ohmkm x_ohm_per_km x_per_length"),
    "status": Role("Whether a line is in service", _STATUS),
    "zone": Role("Zone", "zone busmap cluster partition zone_id"),
}
# A shapefile keeps this many letters of a header.
_DBF_LETTERS = 10


def key_of(header: str) -> str:
    """A header without its case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", header).casefold())


def _keys(role: Role) -> dict[str, str]:
    """Each key of a role, best first, with the unit that it ends in."""
    endings = {"": ""} | {
        f"{joint}{unit}{plural}": unit
        for unit in role.units
        for joint in ("", "in")
        for plural in ("", "s")
    }
    names = role.headers.split()
    keys = {key_of(name) + ending: unit for name in names for ending, unit in endings.items()}
    for name in names:
        keys[key_of(name)] = last if (last := name.split("_")[-1]) in role.units else ""
    return keys


_END_KEYS = [list(map(key_of, pair)) for pair in _END_PAIRS]
KNOWN_KEYS = {name: _keys(role) for name, role in ROLES.items()}


def places_of(header: Sequence[str]) -> dict[str, int]:
    """Each header's position by its key, and by its key without what stands in brackets."""
    places: dict[str, int] = {}
    for keys in (map(key_of, header), (key_of(BRACKETS.sub("", name)) for name in header)):
        for place, key in enumerate(keys):
            places.setdefault(key, place)
    return places


def match_columns(header: Sequence[str], chosen: Chosen) -> dict[str, int]:
    """The position of each role's column. What the user chose comes before what is recognised."""
    places = places_of(header)
    picked = {}
    for role in chosen:
        for name in chosen_names(chosen, role):
            if name in header:
                picked[role] = header.index(name)
            elif key_of(name) in places:
                picked[role] = places[key_of(name)]
    found = {}
    for role, known in KNOWN_KEYS.items():
        shares = role in ("name", "voltage", "line_voltage")
        for key in known:
            if key in places and (shares or places[key] not in picked.values()):
                found[role] = places[key]
                break
    if not picked.keys() & {"from", "to"}:
        ends = [found.pop(role) for role in ("from", "to") if role in found]
        found |= _pair_of_ends(header, places, ends, set(picked.values()))
    return found | picked


def chosen_names(chosen: Chosen, role: str) -> Sequence[str]:
    names = chosen.get(role, ())
    return [names] if isinstance(names, str) else names


def _pair_of_ends(
    header: Sequence[str], places: dict[str, int], single: list[int], taken: set[int]
) -> dict[str, int]:
    """`single` are the columns that each look like an end, which will do if no pair is there."""
    for keys in _END_KEYS:
        if all(key in places and places[key] not in taken for key in keys):
            return {"from": places[keys[0]], "to": places[keys[1]]}
    are_clear = len(single) == 2 and all(key_of(header[n]) not in _NEVER_ALONE for n in single)
    return dict(zip(("from", "to"), single, strict=True)) if are_clear else {}


def uncut(header: str) -> str:
    """The known header that a shapefile has cut short to this one, or else this one."""
    names = (name for role in ROLES.values() for name in role.headers.split())
    fitting = (name for name in names if name[:_DBF_LETTERS] == header.lower())
    # "reactance_" may have ended in "ohm" or "pu".
    return header if header.endswith("_") else min(fitting, key=len, default=header)
