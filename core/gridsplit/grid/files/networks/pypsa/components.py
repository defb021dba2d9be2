"""PyPSA's tables by name, and their attributes with PyPSA's defaults, time series and sizes."""

import re
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from gridsplit.arrays import Bools, Floats
from gridsplit.errors import InputError
from gridsplit.grid.files.assets import Hourly
from gridsplit.grid.files.cells.ids import IdIndex, as_ids
from gridsplit.grid.files.cells.numbers import parse_number, read_quantity, unit_of
from gridsplit.grid.files.cells.status import out_of_service, read_flags
from gridsplit.grid.files.cells.units import POWER
from gridsplit.grid.files.cells.voltages import ABOVE_ANY_KV
from gridsplit.grid.files.networks.elements import BOUNDLESS_MW, attribute, texts
from gridsplit.grid.files.plain.totals import drop_totals
from gridsplit.grid.files.table import Table, quoted, some_of
from gridsplit.words import count_of

BRANCHES = ("lines", "transformers", "links", "processes", "converters")
ONE_PORTS = ("loads", "generators", "storage_units", "stores", "shunt_impedances")
_COMPONENT = "|".join(("buses", *BRANCHES, *ONE_PORTS))
_READ = re.compile(
    rf"({'|'.join(ONE_PORTS)})(-p|-p_set)?|generators-p_max_pu|(lines|transformers)-s_max_pu|"
    r"(generators|storage_units|links|processes)-marginal_cost|storage_units-inflow|"
    r"transformers-phase_shift(_opt)?|"
    r"(links|processes)-(p\d+|p_set|p_max_pu|p_min_pu|efficiency\d*|rate\d+)|"
    r"snapshots|network|line_types|transformer_types"
)
_UNUSED = re.compile(
    rf"({_COMPONENT})-[a-z_0-9]+(-\w+)?|carriers|shapes|sub_networks|global_constraints|"
    r"investment_periods|scenarios|meta|crs"
)
# An optimised size below this share of the largest is 0.
_SOLVER_NOISE = 1e-8
_TIME_COLUMNS = ("period", "timestep", "snapshot")


def is_optional(stem: str) -> bool:
    """Whether the grid can be read without this table."""
    return stem.lower() not in ("buses", *BRANCHES, "edges", "branches", "cables")


def is_wanted(stem: str) -> bool:
    """False for the tables with no bearing on the grid. A solved network's can be huge."""
    return bool(_READ.fullmatch(stem.lower())) or not _UNUSED.fullmatch(stem.lower())


def is_side_table(stem: str) -> bool:
    """Whether it is one of PyPSA's tables, other than those of buses and branches."""
    return bool(_READ.fullmatch(stem.lower()) or _UNUSED.fullmatch(stem.lower()))


class Components:
    """A network's tables, with what holds for all of them."""

    def __init__(self, tables: Sequence[Table]) -> None:
        self.tables = {table.stem.lower(): table for table in tables}

    def setting(self, name: str) -> str:
        network = self.tables.get("network")
        return "".join(as_ids(texts(network, name)[:1])) if network else ""

    @cached_property
    def is_optimised(self) -> bool:
        if not np.isnan(parse_number(self.setting("objective"))):
            return True
        sizes = (
            (table, table.named(f"{kind}_nom_opt"))
            for table in self.tables.values()
            for kind in "pse"
            if "-" not in table.stem
        )
        return any(
            parse_number(cell) > 0
            for table, column in sizes
            if column is not None
            for cell in table.cells(column)
        )

    @cached_property
    def periods(self) -> Floats | None:
        """Each snapshot's investment period, if the network has any."""
        snapshots = self.tables.get("snapshots")
        if not snapshots or not snapshots.size or snapshots.named("period") is None:
            return None
        return attribute(snapshots, "period", np.nan, strict=False)

    @cached_property
    def hours(self) -> tuple[str, ...]:
        series = [
            table
            for stem, table in self.tables.items()
            if "-" in stem and _READ.fullmatch(stem) and not table.fault
        ]
        if not series and self.periods is None:
            return ("0",)
        table = self.tables.get("snapshots")
        if not table or not table.size:
            table = series[0]
            drop_totals(table, 0, lambda _: False)
        named = [table.named(name) for name in _TIME_COLUMNS]
        columns = [column for column in named if column is not None]
        if not columns and table.tool:
            return tuple(map(str, range(table.size)))
        table.used |= dict.fromkeys(columns or [0], "hour")
        labels = [" ".join(cells) for cells in zip(*map(table.cells, columns or [0]), strict=True)]
        labels = [re.sub(r"(\d\d:\d\d):00$", r"\1", label) for label in labels]
        by_clock = all(":" in label[-3:] for label in labels)
        one_day = by_clock and len({label[:-5] for label in labels}) == 1
        return tuple(label[-5:] if one_day else label for label in labels)

    @cached_property
    def durations(self) -> Floats:
        """The snapshots' weightings. Empty if there are none, so that time stamps decide."""
        weights = self._weights("generators", "objective", "weightings")
        return weights if len(weights) in (0, len(self.hours)) else weights.sum(keepdims=True)

    @cached_property
    def storage_clock(self) -> float:
        """How many hours a snapshot stands for, for each hour that passes for storage.

        Representative days weigh many hours each, but fill a store for one. A store that is so
        many times larger behaves the same.
        """
        counted, passing = self._weights("generators", "objective"), self._weights("stores")
        return float(counted.sum() / passing.sum()) if counted.any() and passing.any() else 1.0

    def _weights(self, *names: str) -> Floats:
        table = self.tables.get("snapshots")
        for name in names:
            if table and table.size and table.named(name) is not None:
                return attribute(table, name, 1)
        return np.zeros(0)

    @cached_property
    def voltages(self) -> Floats:
        """Each bus's v_nom in kV."""
        given = attribute(self.tables["buses"], "v_nom", 1, strict=False)
        return given / 1000 if np.nanmax(given, initial=0) >= ABOVE_ANY_KV else given

    @cached_property
    def is_before_version_1(self) -> bool:
        """Then p_set was 0 unless set, and only the power flow looked at it."""
        return self.setting("pypsa_version").startswith("0.")

    def names(self, table: Table) -> list[str]:
        return table.cells(table.named("name") or 0)

    def series(self, table: Table, name: str, gaps_allowed: bool = False) -> dict[int, Floats]:
        """The attribute's time series, by row, for those rows that have one."""
        series = self.tables.get(f"{table.stem.lower()}-{name}")
        if series is None:
            return {}
        if series.fault:
            raise InputError(series.fault)
        if series.size != len(self.hours):
            drop_totals(series, 0, lambda _: False)
        if series.size != len(self.hours):
            raise InputError(
                f"{series.name} has {count_of(series.size, 'row')} but the network has "
                f"{count_of(len(self.hours), 'snapshot')}. Export the network again."
            )
        rows = IdIndex(self.names(table)).places(as_ids(series.header)).tolist()
        found, strangers = {}, []
        for column, (header, row) in enumerate(zip(series.header, rows, strict=True)):
            if row >= 0 and header:
                series.used[column] = name
                unit = unit_of(series, column, POWER) if column in series.units else ""
                found[row], faulty, _ = read_quantity(series, column, POWER, unit * (unit != "pu"))
                series.refuse(faulty, column, "not a usable number. Correct it.")
                gaps = np.isnan(found[row]) & (not gaps_allowed)
                series.refuse(gaps, column, "the value is missing. Fill it in.")
            elif header and column and header not in _TIME_COLUMNS:
                strangers.append(quoted(header))
        if strangers and not found:
            raise InputError(
                f"{series.name}: none of its columns ({some_of(strangers)}) is a name in "
                f"{table.name}. Spell the names alike in both."
            )
        if strangers:
            series.notes.append(
                f"{series.name}: not in {table.name}, so left out: {some_of(strangers)}."
            )
        return found

    def hourly(self, table: Table, name: str, default: float) -> list[Hourly]:
        """An attribute per row: its time series where there is one."""
        series = self.series(table, name, gaps_allowed=bool(np.isnan(default)))
        return [series.get(row, value) for row, value in enumerate(attribute(table, name, default))]

    def size(self, table: Table, name: str, default: float = 0) -> tuple[Floats, Bools]:
        """Each row's p_nom or s_nom as the optimiser left it, and which are extendable."""
        strict = table.stem.lower() not in BRANCHES
        given = attribute(table, name, default, strict=strict)
        extendable = read_flags(table, f"{name}_extendable", False)
        if not self.is_optimised:
            fixed = attribute(table, f"{name}_set", np.nan, strict=strict)
            open_ended = extendable & np.isnan(fixed)
            table.remark(open_ended, None, f"extendable but not optimised, so {name} is its size.")
            return np.where(extendable & ~open_ended, fixed, given), extendable
        # PyPSA leaves the column out if it is 0 throughout, and never leaves a cell empty.
        best = attribute(
            table, f"{name}_opt", 0 if table.named(f"{name}_opt") is None else np.nan, strict=strict
        )
        noise = _SOLVER_NOISE * best[best < BOUNDLESS_MW].max(initial=0)
        best = np.where(np.isnan(best), given, np.where(best < noise, 0, best))
        # A table written by hand may give optimised sizes without saying what was extendable.
        if table.named(f"{name}_extendable") is None and (best > 0).any():
            extendable = (best != given) & ((best > 0) | (not self.setting("pypsa_version")))
        return np.where(extendable, best, given), extendable

    def lives(self, table: Table) -> Iterator[Hourly]:
        """For each row, 1 in the snapshots in which it exists, and else 0."""
        active = ~out_of_service(table)
        first, years = attribute(table, "build_year", 0), attribute(table, "lifetime", np.inf)
        for row in range(table.size):
            if self.periods is None or not active[row]:
                yield float(active[row])
            else:
                yield 1.0 * (
                    (first[row] <= self.periods) & (self.periods < first[row] + years[row])
                )

    def carriers(self, table: Table) -> list[str]:
        return [carrier.lower() for carrier in texts(table, "carrier")]

    def report_unapplied(self, table: Table, purpose: str, names: Sequence[str]) -> None:
        """Note the attributes that limit dispatch in PyPSA but have no say here."""
        stem = table.stem.lower()
        given = [
            name
            for name in names
            if table.named(name) is not None or f"{stem}-{name}" in self.tables
        ]
        if given:
            table.notes.append(f"{table.name}: not applied to {purpose}: {some_of(given)}.")
