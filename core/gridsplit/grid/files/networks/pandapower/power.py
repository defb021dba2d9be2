"""pandapower's loads, plants, storage and external grids."""

import re
from collections.abc import Mapping

import numpy as np

from gridsplit.arrays import Floats, Ints
from gridsplit.grid.files.assets import Assets
from gridsplit.grid.files.cells.ids import IdIndex, read_ids
from gridsplit.grid.files.cells.status import read_flags
from gridsplit.grid.files.network import Network
from gridsplit.grid.files.networks.elements import BOUNDLESS_MW, attribute, located, texts
from gridsplit.grid.files.table import Table

_PHASES = ("p_a_mw", "p_b_mw", "p_c_mw")
# Each element's columns of power.
_PLANTS = {"gen": ("p_mw",), "sgen": ("p_mw",), "asymmetric_sgen": _PHASES}
_DEMAND = {
    "load": ("p_mw",),
    "asymmetric_load": _PHASES,
    "motor": ("pn_mech_mw",),
    "shunt": ("p_mw",),
    "ward": ("ps_mw", "pz_mw"),
    "xward": ("ps_mw", "pz_mw"),
}
# What `type` may hold that is no technology.
_CONNECTIONS = ("wye", "delta", "sync", "async")
_NUMBER = re.compile(r"-?\d+\.?\d*(?:e[-+]?\d+)?")
_SCHEDULE = "The set points. The slack takes the mismatch, as in pandapower's DC power flow."


class Power:
    """`position` is each bus's place among the substations, or -1, and `kv` its voltage."""

    def __init__(
        self, tables: Mapping[str, Table], index: IdIndex, position: Ints, kv: Floats
    ) -> None:
        self.tables, self.index, self.kv = tables, index, kv
        self.position = np.append(position, -1)

    def add_scenarios(self, network: Network) -> None:
        assets = Assets(network.merged, network.notes)
        for stem, table in self.tables.items():
            if stem in _DEMAND:
                for bus, mw in zip(self.buses(table), self._demand(table), strict=True):
                    assets.add_demand(bus, mw)
            elif stem in _PLANTS:
                self._add_plants(assets, table)
            elif stem == "storage":
                self._add_storage(assets, table)
            elif stem == "ext_grid":
                for bus in self.buses(table).tolist():
                    assets.add_slack(bus, is_import=True)
        network.scenarios = assets.scenarios(_SCHEDULE)

    def buses(self, table: Table) -> Ints:
        running = read_flags(table, "in_service", True)
        table.remark(~running, None, "out of service, so left out.")
        return np.where(running, self.position[located(table, "bus", self.index)], -1)

    def _demand(self, table: Table) -> Floats:
        mw = self._power(table, _DEMAND[table.stem])
        if table.stem == "motor":
            mw *= attribute(table, "loading_percent", 100)
            mw /= attribute(table, "efficiency_percent", 100)
        if table.stem == "shunt":
            ratio = self.kv[located(table, "bus", self.index)] / attribute(table, "vn_kv", np.nan)
            mw *= attribute(table, "step", 1) * np.nan_to_num(ratio, nan=1) ** 2
        return mw

    def _add_plants(self, assets: Assets, table: Table) -> None:
        output, most = self._power(table, _PLANTS[table.stem]), attribute(table, "max_p_mw", np.inf)
        is_slack = read_flags(table, "slack", False)
        is_free = read_flags(table, "controllable", table.stem == "gen") | is_slack
        is_feed = is_slack & (most >= BOUNDLESS_MW) & (output == 0)
        table.remark(is_feed, None, "a slack of no size, so an import and not a plant.")
        most = np.where(is_free & (most < BOUNDLESS_MW), np.maximum(most, output), output)
        kinds = ["" if kind.lower() in _CONNECTIONS else kind for kind in texts(table, "type")]
        costs = self._costs(table, most)
        for row, bus in enumerate(self.buses(table).tolist()):
            if output[row] < 0 and most[row] <= 0:
                assets.add_demand(bus, -output[row])
            else:
                assets.add_plant(bus, most[row], carrier=kinds[row], cost=costs[row])
                assets.add_output(bus, output[row])
            if is_slack[row]:
                assets.add_slack(bus, is_import=bool(is_feed[row]))

    def _add_storage(self, assets: Assets, table: Table) -> None:
        """pandapower counts charging as positive."""

        def size(name: str, otherwise: Floats, sign: int = 1) -> Floats:
            given = sign * attribute(table, name, np.nan)
            return np.where((given >= 0) & (given < BOUNDLESS_MW), given, otherwise)

        rated = size("sn_mva", np.abs(attribute(table, "p_mw", 0)))
        out, into = size("min_p_mw", rated, -1), size("max_p_mw", rated)
        mwh, charging = size("max_e_mwh", np.zeros(table.size)), self._power(table, ("p_mw",))
        mwh = (mwh - size("min_e_mwh", np.zeros(table.size))).clip(min=0)
        table.remark(out * mwh == 0, None, "no size in MW or MWh, so of no help when cut off.")
        for row, bus in enumerate(self.buses(table).tolist()):
            assets.add_storage(bus, out[row], mwh[row], charge_mw=into[row])
            assets.add_output(bus, -charging[row])

    def _power(self, table: Table, columns: tuple[str, ...]) -> Floats:
        """The set point, or the result where an optimal power flow may have moved it."""
        mw = sum((attribute(table, column, 0) for column in columns), np.zeros(table.size))
        mw *= attribute(table, "scaling", 1)
        results = self.tables.get(f"res_{table.stem}")
        if results and results.size and results.named("p_mw") is not None:
            rows = IdIndex(read_ids(results, 0)).places(read_ids(table, 0))
            solved = attribute(results, "p_mw", np.nan)[rows]
            is_free = read_flags(table, "controllable", table.stem == "gen")
            mw = np.where(is_free & (rows >= 0) & np.isfinite(solved), solved, mw)
        return mw

    def _costs(self, table: Table, most: Floats) -> Floats:
        """The mean cost per MWh up to the plant's most."""
        costs, index = np.full(table.size, np.nan), IdIndex(read_ids(table, 0))
        for stem in ("poly_cost", "pwl_cost"):
            if not (curves := self.tables.get(stem)) or not curves.size:
                continue
            rows = index.places(texts(curves, "element"))
            own = np.equal(texts(curves, "et"), table.stem) & (rows >= 0)
            if stem == "pwl_cost":
                own &= np.not_equal(texts(curves, "power_type"), "q")
                slopes = np.array(list(map(_mean_slope, texts(curves, "points"))))
            else:
                slopes = attribute(curves, "cp1_eur_per_mw", 0)
                slopes += attribute(curves, "cp2_eur_per_mw2", 0) * most[rows]
            costs[rows[own]] = slopes[own]
        return costs


def _mean_slope(points: str) -> float:
    """Of segments that are each written as first MW, last MW and cost."""
    numbers = np.array(_NUMBER.findall(points), dtype=np.float64)
    first, last, cost = numbers[: len(numbers) // 3 * 3].reshape(-1, 3).T
    widths = last.clip(min=0) - first.clip(min=0)
    return float(np.average(cost, weights=widths)) if widths.sum() > 0 else np.nan
