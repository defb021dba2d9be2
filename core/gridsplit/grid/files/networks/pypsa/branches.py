"""The ratings and reactances of lines, transformers and links, as PyPSA enforces them."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from gridsplit.arrays import Bools, Floats
from gridsplit.errors import InputError
from gridsplit.grid.files.cells.status import read_flags
from gridsplit.grid.files.network import flows_withheld
from gridsplit.grid.files.networks.elements import attribute, texts
from gridsplit.grid.files.networks.pypsa.components import BRANCHES, Components
from gridsplit.grid.files.networks.pypsa.standard_types import LINE_TYPES, TRANSFORMER_TYPES
from gridsplit.grid.files.table import Table

_UNAPPLIED = ("committable", "maintainable", "delay", "ramp_limit_up", "ramp_limit_down")
Columns = dict[str, Any]


def is_branch_table(table: Table) -> bool:
    return table.stem.lower() in BRANCHES and table.named("bus0") is not None


def hide_own_columns(table: Table) -> None:
    """Keep the reader of plain tables off the columns to which PyPSA gives its own meaning."""
    for role, names in (("rating", ("s_nom", "p_nom")), ("reactance", ("x", "x_pu"))):
        if role not in table.options.columns and table.roles.get(role, -1) in map(
            table.named, names
        ):
            del table.roles[role]
    if _is_exported(table) and (length := table.named("length")) is not None and not table.units:
        table.units |= {length: "km"} if table.header[length] == "length" else {}


def _is_exported(table: Table) -> bool:
    """PyPSA-Eur's tables have the same columns, but ids of their own, and no directions."""
    return table.header[0].lower() in ("name", "", "line", "link", "transformer")


class Branches:
    """Amends what the reader of plain tables made of PyPSA's tables of branches."""

    def __init__(self, components: Components, buses: Table) -> None:
        self.components, self.buses = components, buses
        # For the table in hand: the rows in which each attribute varies in time.
        self.varying: dict[str, Bools] = {}

    def amend(self, table: Table, columns: Columns) -> None:
        if not is_branch_table(table):
            return
        self.varying, is_link = {}, table.stem.lower() not in ("lines", "transformers")
        name = "p_nom" if is_link else "s_nom"
        size, extendable = self.components.size(table, name, np.nan)
        if self.components.is_optimised:
            # What the optimiser built or used is there, even if it was once under construction.
            columns["inactive"] &= ~((size > 0) & read_flags(table, "active", True))
            columns["inactive"] |= extendable & (size == 0)
        elif not (size > 0).any():
            # A network for power flow alone has no sizes.
            size = np.full(table.size, np.nan)
        else:
            size = np.where(extendable & (size == 0), np.nan, size)
        if (periods := self.components.periods) is not None:
            last = np.nanmax(periods)
            first = attribute(table, "build_year", 0, strict=False)
            absent = (first > last) | (
                first + attribute(table, "lifetime", np.inf, strict=False) <= last
            )
            columns["inactive"] |= absent
            table.remark(first > np.nanmin(periods), None, "built after the first period.")
        rating = (
            self._link(table, columns, size) if is_link else self._passive(table, columns, size)
        )
        table.remark((size == 0) & ~columns["inactive"], None, f"{name} is 0, so it is rated 0 MW.")
        table.remark(rating < 0, None, "a negative rating; taken as unknown.")
        columns["rating_mw"] = np.where(rating >= 0, rating, columns["rating_mw"])
        columns["rating_varies"] = np.full(table.size, np.nan)
        columns["withholds"] = np.full(table.size, None)
        for attribute_name, rows in self.varying.items():
            if attribute_name.endswith("_pu"):
                columns["rating_varies"][rows] = 1
                continue
            cause = f"In {table.name}, {attribute_name} varies in time, which a line cannot here."
            columns["withholds"][rows] = np.array([flows_withheld(cause)], dtype=object)
        columns["name"] = self.components.names(table)
        self.components.report_unapplied(table, "ratings and flows", _UNAPPLIED)

    def _passive(self, table: Table, columns: Columns, size: Floats) -> Floats:
        parallel = attribute(table, "num_parallel", 1, strict=False)
        kinds = texts(table, "type")
        typed = np.array(list(map(bool, kinds)), dtype=np.bool_)
        columns["inactive"] |= (parallel == 0) & (typed | ~(size > 0))
        x = attribute(table, "x", np.nan, strict=False)
        with np.errstate(divide="ignore", invalid="ignore"):
            if table.stem.lower() == "lines":
                reactance = self._line_reactance(table, columns, kinds, x, parallel)
            else:
                rated, per_unit, neutral, step, shift = self._types(
                    table, kinds, "transformer_types"
                ).T
                known = ~np.isnan(rated)
                tap = 1 + (attribute(table, "tap_position", 0, strict=False) - neutral) * step / 100
                tap = np.where(known, tap, attribute(table, "tap_ratio", 1, strict=False))
                columns["shift_degrees"] = np.where(known, shift, self._phase_shift(table))
                base = np.where(known, rated, attribute(table, "s_nom", np.nan, strict=False))
                reactance = np.where(known, per_unit / parallel, x) * tap / base
                optimised = self.components.is_optimised and table.named("s_nom_opt") is not None
                size = np.where(known & ~(optimised & (size > 0)), rated, size)
            usable = np.isfinite(reactance) & (reactance != 0)
            columns["reactance_pu"] = np.where(usable, reactance, columns["reactance_pu"])
            angle = np.radians(attribute(table, "v_ang_max", np.inf, strict=False))
            by_angle = np.where(usable, angle / np.abs(reactance), np.inf)
            share = self._over_time(table, "s_max_pu", 1, np.min, "lowest")
            return np.minimum(np.where(share == 0, 0, size * share), by_angle)

    def _phase_shift(self, table: Table) -> Floats:
        is_chosen = f"{table.stem.lower()}-phase_shift_opt" in self.components.tables
        name = "phase_shift_opt" if is_chosen else "phase_shift"
        chosen = self._over_time(table, name, np.nan, np.mean, "mean")
        return np.where(np.isnan(chosen), attribute(table, "phase_shift", 0, strict=False), chosen)

    def _line_reactance(
        self, table: Table, columns: Columns, kinds: list[str], x: Floats, parallel: Floats
    ) -> Floats:
        x_per_km, r_per_km = self._types(table, kinds, "line_types").T
        per_circuit = columns["length_km"] / parallel
        typed = ~np.isnan(x_per_km * per_circuit)
        # Between DC buses, resistance plays the part of reactance.
        is_dc = np.equal(self.components.carriers(self.buses), "dc")[columns["u"]]
        r = attribute(table, "r", np.nan, strict=False) if is_dc.any() else x
        ohms = np.where(
            typed, np.where(is_dc, r_per_km, x_per_km) * per_circuit, np.where(is_dc, r, x)
        )
        columns["is_dc"] &= ~(is_dc & (ohms > 0))
        kv = columns["voltage_kv"]
        if self.buses.named("v_nom") is not None or "voltage" not in self.buses.roles:
            kv = self.components.voltages[columns["u"]]
        return np.asarray(ohms / kv**2)

    def _types(self, table: Table, kinds: list[str], stem: str) -> Floats:
        """The figures of each row's type, in the order of `standard_types`, or NaN."""
        known: dict[str, Any] = dict(LINE_TYPES if stem == "line_types" else TRANSFORMER_TYPES)
        unknown = np.full(len(next(iter(known.values()))), np.nan)
        if (own := self.components.tables.get(stem)) and own.size:

            def figure(name: str) -> Floats:
                return attribute(own, name, 0, strict=False)

            if stem == "line_types":
                figures = [figure("x_per_length"), figure("r_per_length")]
            else:
                per_unit = np.sqrt(figure("vsc") ** 2 - figure("vscr") ** 2) / 100
                figures = [
                    figure("s_nom"),
                    per_unit,
                    *map(figure, ("tap_neutral", "tap_step", "phase_shift")),
                ]
            known |= zip(self.components.names(own), np.transpose(figures), strict=True)
        strange = [bool(kind) and kind not in known for kind in kinds]
        table.remark(strange, table.named("type"), "not a type that PyPSA or the files define.")
        return np.array([known.get(kind, unknown) for kind in kinds]).reshape(-1, len(unknown))

    def _link(self, table: Table, columns: Columns, size: Floats) -> Floats:
        """Links between two buses share one rating: what they carry the way that takes more."""
        if table.stem.lower() == "processes":
            size = size * np.abs(attribute(table, "rate0", -1, strict=False))
        forward = self._over_time(table, "p_max_pu", 1, np.min, "lowest").clip(min=0)
        back = -self._over_time(table, "p_min_pu", -1 + _is_exported(table), np.max, "highest")
        back = back.clip(min=0)
        u, v = columns["u"], columns["v"]
        with np.errstate(invalid="ignore"):
            forward, back = (np.where(share == 0, 0, size * share) for share in (forward, back))
        up, down = np.where(u < v, forward, back), np.where(u < v, back, forward)
        counted: Bools = ~columns["inactive"] | table.options.keep_inactive
        ways = pd.DataFrame({"up": up, "down": down}).where(pd.Series(counted), 0)
        total = ways.groupby([np.minimum(u, v), np.maximum(u, v)]).transform("sum")
        columns["is_dc"] = np.ones(table.size, dtype=np.bool_)
        ahead, behind = (np.where(way, total["up"], total["down"]) for way in (u < v, u >= v))
        with np.errstate(invalid="ignore"):
            columns["dc_forward_share"] = ahead / np.maximum(ahead, behind)
            columns["dc_backward_share"] = behind / np.maximum(ahead, behind)
        name = "rate1" if table.stem.lower() == "processes" else "efficiency"
        delivered = self._over_time(table, name, 1, np.mean, "mean")
        intake = np.abs(attribute(table, "rate0", -1, strict=False)).clip(min=1e-9)
        columns["dc_efficiency"] = (delivered / intake).clip(0.01, 1)
        # Hourly flows belong to a scenario.
        set_point = attribute(table, "p_set", np.nan, strict=False)
        is_idle = (set_point == 0) & self.components.is_before_version_1
        columns["dc_flow_mw"] = np.where(np.isfinite(set_point) & ~is_idle, set_point, np.nan)
        rating = np.where(total["up"] >= total["down"], up, down)
        return np.where(np.isnan(size), np.nan, rating)

    def _over_time(
        self, table: Table, name: str, default: float, pick: Callable[[Floats], Any], word: str
    ) -> Floats:
        """One value per row, since a grid's lines do not change from hour to hour."""
        values = attribute(table, name, default, strict=False)
        try:
            series = self.components.series(table, name, gaps_allowed=bool(np.isnan(default)))
        except InputError as error:
            table.warnings.append(flows_withheld(f"The hourly {name} is not read. {error}"))
            return values
        varying = np.zeros(table.size, dtype=np.bool_)
        for row, hourly in series.items():
            values[row], varying[row] = pick(hourly), np.ptp(hourly) > 0
        table.remark(varying, None, f"{name} varies in time, and its {word} value is used.")
        self.varying[name] = varying
        return values
