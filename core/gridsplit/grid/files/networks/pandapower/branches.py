"""pandapower's branches as lines. The formulas are those of its `build_branch` module."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from gridsplit.arrays import Bools, Floats, Ints
from gridsplit.grid.files.cells.ids import IdIndex, read_ids
from gridsplit.grid.files.cells.status import read_flags
from gridsplit.grid.files.network import all_lines, flows_withheld, line_rows
from gridsplit.grid.files.networks.elements import attribute, buses_of, texts
from gridsplit.grid.files.table import Table

BRANCHES = ("line", "trafo", "trafo3w", "impedance", "tcsc", "dcline", "switch")
_WINDINGS = ("hv", "mv", "lv")
_SWITCH_R_PER_X = 2


class Branches:
    """One method for each table of branches, which gives its rows for `Network.lines`.

    `kv` is each bus's voltage. The star points of three-winding transformers come after the buses.
    """

    def __init__(self, tables: Mapping[str, Table], index: IdIndex, kv: Floats) -> None:
        self.switches, self.index, self.kv = tables.get("switch"), index, kv
        self.tap_table = tables.get("trafo_characteristic_table")

    def line(self, table: Table) -> pd.DataFrame:
        u, v = self._ends(table, "from", "to")
        length, parallel = attribute(table, "length_km", np.nan), attribute(table, "parallel", 1)
        current = attribute(table, "max_i_ka", np.nan)
        ohms = attribute(table, "x_ohm_per_km", np.nan) * length / parallel
        return self._rows(
            table,
            u,
            v,
            self._is_open(table, "l"),
            circuits=parallel,
            length_km=length,
            rating_mw=np.sqrt(3) * self.kv[u] * current * parallel * _derating(table),
            reactance_pu=ohms / self.kv[u] ** 2,
        )

    def trafo(self, table: Table) -> pd.DataFrame:
        u, v = self._ends(table, "hv", "lv")
        size, parallel = attribute(table, "sn_mva", np.nan), attribute(table, "parallel", 1)
        high, low = (
            self._first_tap(table, side) * _tap(table, side, "tap2") for side in ("hv", "lv")
        )
        ratios = np.abs(high * low) * self._ratio(table, "hv", u) * self._ratio(table, "lv", v)
        return self._rows(
            table,
            u,
            v,
            self._is_open(table, "t"),
            circuits=parallel,
            length_km=0.0,
            rating_mw=size * parallel * _derating(table),
            reactance_pu=self._t_model(table, size) / size / parallel * ratios,
            shift_degrees=attribute(table, "shift_degree", 0) + np.angle(high / low, deg=True),
        )

    def trafo3w(self, table: Table) -> pd.DataFrame:
        """Each winding is a line from its bus to the transformer's star point."""
        ends = self._ends(table, *_WINDINGS)
        stars = np.arange(len(self.kv) - table.size, len(self.kv))
        size = [attribute(table, f"sn_{side}_mva", np.nan) for side in _WINDINGS]
        # Each side's short-circuit voltage is measured towards the next, on the smaller rating.
        between = [
            self._short_circuit(table, f"_{side}") / np.minimum(size[n], size[(n + 1) % 3])
            for n, side in enumerate(_WINDINGS)
        ]
        at_star, parts = read_flags(table, "tap_at_star_point", False), []
        for n, side in enumerate(_WINDINGS):
            tap = self._first_tap(table, side)
            ratios = np.abs(tap) ** np.where(at_star, -1, 1) * self._ratio(table, side, ends[n])
            shift = np.angle(tap, deg=True) - attribute(table, f"shift_{side}_degree", 0)
            rows = self._rows(
                table,
                ends[n],
                stars,
                self._is_open(table, "t3", ends[n]),
                length_km=0.0,
                rating_mw=size[n] * _derating(table),
                reactance_pu=(between[n] + between[n - 1] - between[n - 2])
                / 2
                * ratios
                * self._ratio(table, "hv", stars),
                shift_degrees=shift,
            )
            parts.append(rows)
        return all_lines(parts)

    def impedance(self, table: Table) -> pd.DataFrame:
        size = attribute(table, "sn_mva", np.nan)
        reactance = attribute(table, "xft_pu", np.nan) / size
        u, v = self._ends(table, "from", "to")
        return self._rows(table, u, v, rating_mw=size, reactance_pu=reactance)

    def tcsc(self, table: Table) -> pd.DataFrame:
        u, v = self._ends(table, "from", "to")
        return self._rows(table, u, v, length_km=0.0, rating_mw=np.nan)

    def dcline(self, table: Table) -> pd.DataFrame:
        """It works in the direction of its set point only."""
        u, v = self._ends(table, "from", "to")
        rating, flow = np.abs(attribute(table, "max_p_mw", np.nan)), attribute(table, "p_mw", 0)
        fixed_loss = attribute(table, "loss_mw", 0) / np.where(flow == 0, np.inf, np.abs(flow))
        return self._rows(
            table,
            u,
            v,
            rating_mw=rating,
            dc_rating_mw=np.nan_to_num(rating),
            dc_flow_mw=flow,
            dc_forward_share=np.where(flow >= 0, 1.0, 0.0),
            dc_backward_share=np.where(flow < 0, 1.0, 0.0),
            dc_efficiency=(1 - attribute(table, "loss_percent", 0) / 100 - fixed_loss).clip(
                0.01, 1
            ),
        )

    def switch(self, table: Table) -> pd.DataFrame:
        """A switch between two buses is a line of no length. Others only open their branch."""
        couplers = np.array([kind == "b" for kind in texts(table, "et")], dtype=np.bool_)
        u = buses_of(table, "bus", self.index)
        v = np.where(couplers, self.index.places(read_ids(table, table.named("element") or 0)), u)
        ohms = attribute(table, "z_ohm", 0) / np.hypot(1, _SWITCH_R_PER_X)
        rows = self._rows(
            table,
            u,
            v,
            couplers & ~read_flags(table, "closed", True),
            length_km=0.0,
            rating_mw=np.sqrt(3) * self.kv[u] * attribute(table, "in_ka", np.inf),
            reactance_pu=ohms / self.kv[u] ** 2,
        )
        return rows[couplers]

    def _ends(self, table: Table, *sides: str) -> list[Ints]:
        return [buses_of(table, f"{side}_bus", self.index) for side in sides]

    def _rows(
        self, table: Table, u: Ints, v: Ints, is_open: Bools | bool = False, **measures: Any
    ) -> pd.DataFrame:
        off, voltage = ~read_flags(table, "in_service", True), np.fmin(self.kv[u], self.kv[v])
        rows = line_rows(table, u, v, off, normally_open=is_open, voltage_kv=voltage, **measures)
        return rows.assign(name=texts(table, "name"))

    def _is_open(self, table: Table, kind: str, bus: Ints | None = None) -> Bools:
        """Behind an open switch; at that `bus`, if one is given."""
        behind = np.zeros(table.size, dtype=np.bool_)
        if (switches := self.switches) and table.size:
            is_open = ~read_flags(switches, "closed", True) & np.equal(texts(switches, "et"), kind)
            at = buses_of(switches, "bus", self.index)
            rows = IdIndex(read_ids(table, 0)).places(texts(switches, "element"))
            is_open &= (rows >= 0) & (True if bus is None else bus[rows] == at)
            behind[rows[is_open]] = True
        return behind

    def _tabulated(self, table: Table, name: str, otherwise: Floats) -> Floats:
        """The figure at the tap's position, for the transformers that have a table of them."""
        has_table = read_flags(table, "tap_dependency_table", False)
        if not has_table.any():
            return otherwise
        known = {}
        if steps := self.tap_table:
            columns = (attribute(steps, n, np.nan) for n in ("id_characteristic", "step", name))
            known = {(curve, step): value for curve, step, value in zip(*columns, strict=True)}
        keys = (attribute(table, n, np.nan) for n in ("id_characteristic_table", "tap_pos"))
        values = np.array([known.get(key, np.nan) for key in zip(*keys, strict=True)])
        if (lacking := has_table & np.isnan(values)).any():
            cause = f"{table.where(lacking)}: trafo_characteristic_table lacks the tap's position."
            table.warnings.append(flows_withheld(cause))
        return np.where(has_table & ~lacking, values, otherwise)

    def _first_tap(self, table: Table, side: str) -> np.ndarray:
        tap, is_tapped = _tap(table, side), np.equal(texts(table, "tap_side"), side)
        ratio = self._tabulated(table, "voltage_ratio", np.abs(tap))
        angle = self._tabulated(table, "angle_deg", np.angle(tap, deg=True))
        return np.where(is_tapped, ratio * np.exp(1j * np.radians(angle)), 1)

    def _t_model(self, table: Table, size: Floats) -> Floats:
        """The series reactance once the magnetising branch, in the middle, is moved to the ends."""
        series = self._per_unit(table, "vkr_percent") + 1j * self._short_circuit(table, "")
        iron = attribute(table, "pfe_kw", 0) / 1000 / size
        whole = attribute(table, "i0_percent", 0) / 100
        magnetising = iron - 1j * np.sqrt((whole**2 - iron**2).clip(min=0))
        return np.asarray((series + series**2 * magnetising / 4).imag)

    def _short_circuit(self, table: Table, side: str) -> Floats:
        """The reactance in per unit of the transformer's own rating."""
        whole, real = (self._per_unit(table, f"{name}{side}_percent") for name in ("vk", "vkr"))
        return np.asarray(np.sign(whole) * np.sqrt((whole**2 - real**2).clip(min=0)))

    def _per_unit(self, table: Table, name: str) -> Floats:
        return self._tabulated(table, name, attribute(table, name, np.nan)) / 100

    def _ratio(self, table: Table, side: str, bus: Ints) -> Floats:
        """A winding's rated voltage over that of its bus."""
        return np.asarray(attribute(table, f"vn_{side}_kv", np.nan) / self.kv[bus])


def _tap(table: Table, side: str, changer: str = "tap") -> np.ndarray:
    """The complex factor by which a tap changer multiplies that winding's voltage."""
    steps = attribute(table, f"{changer}_pos", np.nan) - attribute(table, f"{changer}_neutral", 0)
    steps = np.nan_to_num(steps) * np.equal(texts(table, f"{changer}_side"), side)
    change = steps * attribute(table, f"{changer}_step_percent", 0) / 100
    angle = np.radians(attribute(table, f"{changer}_step_degree", 0))
    kinds = np.array(texts(table, f"{changer}_changer_type"))
    if table.named(f"{changer}_changer_type") is None:
        kinds = np.where(read_flags(table, f"{changer}_phase_shifter", False), "Ideal", "Ratio")
    turn = np.where(angle == 0, 2 * np.arcsin((change / 2).clip(-1, 1)), steps * angle)
    return np.select(
        [kinds == "Ideal", np.isin(kinds, ("Ratio", "Symmetrical"))],
        [np.exp(1j * turn), 1 + change * np.exp(1j * angle)],
        1,
    )


def _derating(table: Table) -> Floats:
    loading = attribute(table, "max_loading_percent", 100)
    return attribute(table, "df", 1) * np.where(loading > 0, loading, 100) / 100
