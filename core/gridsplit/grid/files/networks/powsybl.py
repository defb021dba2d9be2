"""A network that pypowsybl opened, as its DC load flow reads it.

The substations are the buses of its bus-breaker view, which keep the ids that the file gave them.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from gridsplit.arrays import Bools, Floats, Ints
from gridsplit.grid.files.assets import Assets
from gridsplit.grid.files.cells.ids import IdIndex
from gridsplit.grid.files.cells.status import read_flags
from gridsplit.grid.files.network import Network, all_lines, flows_withheld, line_rows
from gridsplit.grid.files.networks.elements import attribute, texts
from gridsplit.grid.files.table import Table

BUSES = "bus_breaker_view_buses"
_SIDES = ("ONE", "TWO", "THREE")
# PSS/E and UCTE-DEF write this, or more, for a plant of unknown size.
_NO_SIZE_MW = 9999
_SCHEDULE = "The set points. Plants share the mismatch, as in pypowsybl's DC load flow."

Tables = Mapping[str, Table]


def read_powsybl_network(tables: Tables) -> Network:
    model = _Model(tables)
    parts = dict(model.branches())
    lines = all_lines(list(parts.values()))
    name = tables[BUSES].name.rpartition("/")[2].partition(".")[0]
    network = Network(model.substations, lines, tables[BUSES], list(parts), name)
    if tables["dc_nodes"].size:
        cause = f"The DC grid in {tables['dc_nodes'].name} is not read."
        network.warnings.append(flows_withheld(cause))
    with network.optional("generation and demand"):
        model.add_scenarios(network)
    return network


def _rows_in(other: Table, keys: list[str]) -> Ints:
    return np.asarray(pd.Index(texts(other, "id")).get_indexer(keys))


def _looked_up(other: Table, keys: list[str], name: str) -> list[str]:
    return list(np.array([*texts(other, name), ""], dtype=object)[_rows_in(other, keys)])


def _figures(other: Table, keys: list[str], name: str) -> Floats:
    return np.append(attribute(other, name, np.nan), np.nan)[_rows_in(other, keys)]


class _Model:
    """`kv` is each substation's voltage. The star points of transformers come after the buses."""

    def __init__(self, tables: Tables) -> None:
        self.tables, buses, levels = tables, tables[BUSES], tables["voltage_levels"]
        level = texts(buses, "voltage_level_id")
        site = _looked_up(levels, level, "substation_id")
        substations = pd.DataFrame(
            {
                "v_id": texts(buses, "id"),
                "name": [
                    own or other
                    for own, other in zip(
                        texts(buses, "name"), _looked_up(levels, level, "name"), strict=True
                    )
                ],
                "operator": _looked_up(tables["substations"], site, "TSO"),
                "lon": _figures(tables["positions"], site, "longitude"),
                "lat": _figures(tables["positions"], site, "latitude"),
                "kv": _figures(levels, level, "nominal_v"),
                "bus": texts(buses, "bus_id"),
            }
        )
        self.index = IdIndex(substations["v_id"].tolist())
        triples = tables["3_windings_transformers"]
        stars = substations.iloc[self._at(triples, "1")].assign(
            v_id=[f"trafo3w {name}" for name in texts(triples, "id")],
            name=texts(triples, "name"),
            typ="star point",
            kv=attribute(triples, "rated_u0", np.nan),
        )
        self.substations = pd.concat([substations, stars], ignore_index=True)
        self.kv = self.substations["kv"].to_numpy(float)
        self.substations["voltage"] = [f"{kv * 1000:.0f}" for kv in self.kv]
        limits = tables["loading_limits"]
        self.limits = pd.DataFrame(
            {name: texts(limits, name) for name in ("element_id", "side", "type")}
            | {"value": attribute(limits, "value", np.nan)}
        )[attribute(limits, "acceptable_duration", 0) == -1]

    def branches(self) -> Iterator[tuple[Table, pd.DataFrame]]:
        for stem, read in (
            ("lines", self._two_ends),
            ("2_windings_transformers", self._two_ends),
            ("3_windings_transformers", self._windings),
            ("tie_lines", self._tie_lines),
            ("hvdc_lines", self._links),
            ("switches", self._switches),
        ):
            if self.tables[stem].size:
                yield self.tables[stem], read(self.tables[stem])

    def add_scenarios(self, network: Network) -> None:
        assets = Assets(network.merged, network.notes)
        for bus, mw in zip(*self._drawn("loads", "p0", 1), strict=True):
            assets.add_demand(bus, mw)
        plants = self.tables["generators"]
        sizes, kinds = attribute(plants, "max_p", 0), texts(plants, "energy_source")
        is_known = sizes < _NO_SIZE_MW
        plants.remark(~is_known, None, "no size, so its output counts as its capacity.")
        for row, (bus, mw) in enumerate(zip(*self._drawn("generators"), strict=True)):
            most = max(sizes[row] * is_known[row], -mw)
            assets.add_plant(bus, most, carrier="" if kinds[row] == "OTHER" else kinds[row].lower())
            assets.add_output(bus, -mw)
        batteries = self.tables["batteries"]
        batteries.remark([True] * batteries.size, None, "no MWh, so of no help when cut off.")
        for bus, mw in zip(*self._drawn("batteries"), strict=True):
            assets.add_output(bus, -mw)
        # Half a line, to a neighbour that the file leaves out.
        is_tied = read_flags(self.tables["boundary_lines"], "paired", False)
        for bus, mw in zip(*self._drawn("boundary_lines", "p0", 1, ~is_tied), strict=True):
            assets.add_import(bus, -mw)
        slacks = self.substations["bus"].isin(texts(self.tables["slacks"], "id"))
        for bus in np.flatnonzero(slacks).tolist():
            assets.add_slack(bus, is_import=False)
        if assets.has_plants or assets.demand.any():
            network.scenarios = assets.scenarios(_SCHEDULE)

    def _drawn(
        self, stem: str, set_point: str = "target_p", sign: int = -1, counts: Bools | bool = True
    ) -> tuple[list[int], list[float]]:
        """Each unit's bus, or -1, and the MW that it takes: its result, or else its set point."""
        table = self.tables[stem]
        result, is_on = attribute(table, "p", np.nan), read_flags(table, "connected", True)
        mw = np.where(np.isnan(result), sign * attribute(table, set_point, np.nan), result)
        table.remark(~is_on, None, "disconnected, so left out.")
        table.refuse(np.isnan(mw) & is_on & counts, None, "no set point. Add the SSH file.")
        return np.where(is_on & counts, self._at(table), -1).tolist(), mw.tolist()

    def _two_ends(self, table: Table) -> pd.DataFrame:
        u, v, ids = self._at(table, "1"), self._at(table, "2"), texts(table, "id")
        limit = np.fmin(self._limit(ids, "ONE", u), self._limit(ids, "TWO", v))
        return self._rows(
            table, u, v, self._is_off(table, "1", "2"), **self._ac(table, u, v, limit)
        )

    def _windings(self, table: Table) -> pd.DataFrame:
        stars, parts = np.arange(len(self.kv) - table.size, len(self.kv)), []
        for leg, side in zip("123", _SIDES, strict=True):
            at = self._at(table, leg)
            measures = self._ac(table, at, stars, self._limit(texts(table, "id"), side, at), leg)
            parts.append(self._rows(table, at, stars, self._is_off(table, leg), **measures))
        return all_lines(parts)

    def _ac(self, table: Table, u: Ints, v: Ints, limit: Floats, leg: str = "") -> dict[str, Any]:
        """A transformer's ratio `rho` and shift `alpha` are at u, and its Ω at v's voltage."""
        ohms = attribute(table, "x" if table.stem == "lines" else f"x{leg}_at_current_tap", np.nan)
        rating = np.where(np.isnan(limit), attribute(table, f"rated_s{leg}", np.inf), limit)
        return {
            "length_km": np.nan if table.stem == "lines" else 0.0,
            "rating_mw": np.where(rating > 0, rating, np.inf),
            "reactance_pu": ohms / attribute(table, f"rho{leg}", 1) / self.kv[u] / self.kv[v],
            "shift_degrees": -attribute(table, f"alpha{leg}", 0),
        }

    def _tie_lines(self, table: Table) -> pd.DataFrame:
        halves, names = self.tables["boundary_lines"], texts(self.tables["boundary_lines"], "id")
        first, second = (_rows_in(halves, texts(table, f"boundary_line{n}_id")) for n in "12")
        at, ohms = self._at(halves), attribute(halves, "x", np.nan)
        limit, u, v = self._limit(names, "NONE", at), at[first], at[second]
        return self._rows(
            *(table, u, v, self._is_off(table, "1", "2")),
            rating_mw=np.nan_to_num(np.fmin(limit[first], limit[second]), nan=np.inf),
            reactance_pu=(ohms[first] + ohms[second]) / self.kv[u] / self.kv[v],
        )

    def _links(self, table: Table) -> pd.DataFrame:
        stations = [self.tables[f"{kind}_converter_stations"] for kind in ("vsc", "lcc")]
        ids = pd.Index([name for each in stations for name in texts(each, "id")])
        at = np.concatenate([self._at(each) for each in stations])
        drawn = np.concatenate([attribute(each, "p", 0) for each in stations])
        first, second = (ids.get_indexer(texts(table, f"converter_station{n}_id")) for n in "12")
        taken, given = np.fmax(drawn[first], drawn[second]), -np.fmin(drawn[first], drawn[second])
        rating = attribute(table, "max_p", np.nan)
        return self._rows(
            *(table, at[first], at[second], self._is_off(table, "1", "2")),
            rating_mw=rating,
            dc_rating_mw=np.nan_to_num(rating),
            dc_flow_mw=np.where(drawn[first] > drawn[second], taken, -taken),
            dc_efficiency=(given / np.where(taken > 0, taken, np.nan)).clip(0.01, 1),
        )

    def _switches(self, table: Table) -> pd.DataFrame:
        """Those that are not `retained` lie inside a bus."""
        table.keep(read_flags(table, "retained", False))
        return self._rows(
            *(table, self._at(table, "1"), self._at(table, "2"), self._is_off(table)),
            normally_open=read_flags(table, "open", False),
            length_km=0.0,
            rating_mw=np.inf,
            reactance_pu=0.0,
        )

    def _rows(self, table: Table, u: Ints, v: Ints, off: Bools, **measures: Any) -> pd.DataFrame:
        rows = line_rows(table, u, v, off, voltage_kv=np.fmin(self.kv[u], self.kv[v]), **measures)
        names = zip(texts(table, "name"), texts(table, "id"), strict=True)
        return rows.assign(name=[name or key for name, key in names])

    def _limit(self, ids: list[str], side: str, at: Ints) -> Floats:
        """The lowest permanent limit at that end, in MW, or NaN."""
        limits = self.limits[self.limits["side"] == side]
        amperes, mw = (
            limits[(limits["type"] == "CURRENT") == is_current]
            .groupby("element_id")["value"]
            .min()
            .reindex(ids)
            .to_numpy(float)
            for is_current in (True, False)
        )
        return np.asarray(np.fmin(np.sqrt(3) * self.kv[at] * amperes / 1000, mw))

    def _at(self, table: Table, end: str = "") -> Ints:
        return self.index.places(texts(table, f"bus_breaker_bus{end}_id"))

    def _is_off(self, table: Table, *ends: str) -> Bools:
        flags = [read_flags(table, f"connected{end}", True) for end in ends]
        return np.asarray(~np.all([np.ones(table.size, dtype=np.bool_), *flags], axis=0))
