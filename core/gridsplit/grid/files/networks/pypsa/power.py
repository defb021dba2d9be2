"""PyPSA's loads, generators, storage and links, as demand, a fleet and a dispatch."""

import re
from collections.abc import Iterator

import numpy as np

from gridsplit.arrays import Bools, Floats, Ints, filled
from gridsplit.errors import InputError
from gridsplit.grid.files.assets import Assets, Hourly, ac_islands
from gridsplit.grid.files.cells.ids import IdIndex, read_ids
from gridsplit.grid.files.cells.status import read_flags
from gridsplit.grid.files.cells.technology import is_import, is_shedding, technology_of
from gridsplit.grid.files.network import Network, flows_withheld
from gridsplit.grid.files.networks.elements import BOUNDLESS_MW, attribute, located, texts
from gridsplit.grid.files.networks.pypsa.components import ONE_PORTS, Components
from gridsplit.grid.files.networks.pypsa.conversion import Carrier, Conversion, Conversions
from gridsplit.grid.files.table import Table

_UNAPPLIED = (
    *("p_min_pu", "e_sum_min", "committable", "maintainable"),
    *("ramp_limit_up", "ramp_limit_down"),
)
_RESULTS = (*(f"{stem}-p" for stem in ONE_PORTS), "links-p0", "processes-p0")
_PORT = re.compile(r"bus(\d+)")


def one_ports(components: Components) -> dict[str, Table]:
    return {
        stem: table
        for stem in ONE_PORTS
        if (table := components.tables.get(stem))
        and (table.fault or table.named("bus") is not None)
    }


def add_scenarios(components: Components, network: Network, index: IdIndex, position: Ints) -> None:
    """`position` is each bus's place among the substations, or -1 for another carrier."""
    if not one_ports(components).keys() & {"loads", "generators"}:
        return
    if components.tables.keys() & _RESULTS:
        with network.optional("the solved dispatch"):
            _Power(components, network, index, position, is_solved=True).add_scenarios()
    if not network.scenarios:
        with network.optional("generation and demand"):
            _Power(components, network, index, position, is_solved=False).add_scenarios()


class _Power:
    """One method for each table of `ONE_PORTS`."""

    def __init__(
        self,
        components: Components,
        network: Network,
        index: IdIndex,
        position: Ints,
        is_solved: bool,
    ) -> None:
        self.components, self.network, self.index = components, network, index
        self.position, self.is_solved = np.append(position, -1), is_solved
        self.tables = one_ports(components)
        if faults := [table.fault for table in self.tables.values() if table.fault]:
            raise InputError(faults[0])
        self.assets = Assets(network.merged, network.notes, components.hours, components.durations)
        names = [*components.carriers(network.substation_table), ""]
        others = [*np.flatnonzero(position < 0).tolist(), -1]
        self.carriers = {bus: Carrier(names[bus]) for bus in others}
        self.is_for_flow = self._is_for_power_flow()

    def add_scenarios(self) -> None:
        for stem, table in self.tables.items():
            getattr(self, stem)(table)
        conversions: list[Conversion] = []
        for stem in ("links", "processes"):
            if (links := self.components.tables.get(stem)) and links in self.network.line_tables:
                conversions += self._links(links)
        Conversions(conversions, self.carriers, self.position).add_to(self.assets)
        schedule = ""
        if self.is_solved:
            schedule = "PyPSA's results, with storage and conversion."
        elif self.is_for_flow:
            schedule = "The set points. The slack takes the mismatch, as in PyPSA's power flow."
        self.network.scenarios = self.assets.scenarios(schedule)

    def loads(self, table: Table) -> None:
        if table.size and not (self._has(table, "p_set") or self._has(table, "p")):
            self.network.warnings.append(
                f"No load in {table.name} has a p_set, so demand is 0. "
                "Add that column, or the table loads-p_set."
            )
        for bus, mw in zip(self._buses(table), self._outputs(table, sign=-1), strict=True):
            self.assets.add_demand(self.position[bus], -mw)
            if carrier := self.carriers.get(bus):
                carrier.demand = carrier.demand - mw

    def shunt_impedances(self, table: Table) -> None:
        """They draw power in a power flow, and not in an optimisation."""
        if not self.components.is_optimised and (self.is_for_flow or self.is_solved):
            buses = self._buses(table)
            mw = attribute(table, "g", 0) * self.components.voltages[buses] ** 2
            for row, life in enumerate(self._lives(table)):
                self.assets.add_demand(self.position[buses[row]], life * mw[row])

    def generators(self, table: Table) -> None:
        rows, outputs = self._buses(table), self._outputs(table)
        buses, signs = self.position[rows], attribute(table, "sign", 1)
        sizes, shares, is_fixed = self._capacities(table)
        table.remark(is_fixed & (buses >= 0), None, "has a p_set, which counts as its capacity.")
        carriers, costs = self.components.carriers(table), self._costs(table) / np.abs(signs)
        sheds = self._sheds(table)
        is_slack = np.array([kind.lower() == "slack" for kind in texts(table, "control")], np.bool_)
        is_active = np.array([np.any(life) for life in self._lives(table)], dtype=np.bool_)
        is_feed = ~sheds & (signs > 0) & (buses >= 0) & is_active
        is_feed &= (
            (sizes * signs >= BOUNDLESS_MW)
            | (is_slack & (sizes == 0) & (not self.components.is_optimised))
            | np.array(list(map(is_import, carriers)), dtype=np.bool_)
        )
        table.remark(sheds, table.named("name"), "load shedding, so an import and not a plant.")
        table.remark(is_feed, table.named("name"), "a grid or of unlimited size, so an import.")
        energies, hours = attribute(table, "e_sum_max", np.inf) * signs, self.assets.durations
        for row, bus in enumerate(buses.tolist()):
            mw = sizes[row] * signs[row]
            if bus < 0:
                if mw > 0 and not sheds[row]:
                    fuel = self.carriers[rows[row]]
                    fuel.supply = fuel.supply + min(mw, BOUNDLESS_MW) * shares[row]
                    fuel.cost = min(fuel.cost, costs[row])
            elif sheds[row] or is_feed[row]:
                self.assets.add_import(bus, outputs[row])
            elif signs[row] < 0:
                self.assets.add_demand(bus, -outputs[row])
            elif energies[row] < mw * (hours * shares[row]).sum():
                self._add_limited(table, bus, mw * shares[row], energies[row], costs[row])
                self.assets.add_output(bus, outputs[row])
            else:
                self.assets.add_plant(bus, mw, shares[row], carriers[row], costs[row])
                self.assets.add_output(bus, outputs[row])
        self._add_slacks(np.where(is_active & ~sheds, buses, -1), is_slack, is_feed)
        self.components.report_unapplied(table, "what is available", _UNAPPLIED)

    def _add_limited(self, table: Table, bus: int, mw: Hourly, mwh: float, cost: float) -> None:
        """A plant with so many MWh for the whole period is a reservoir that they flow into."""
        inflow = mwh / self.assets.durations.sum()
        self.assets.add_storage(bus, float(np.max(mw)), mwh, inflow, charge_mw=0, cost=cost)
        table.notes.append(f"{table.name}: a generator that e_sum_max limits is a reservoir.")
        if np.ptp(mw):
            cause = f"In {table.name}, a generator has both e_sum_max and an hourly p_max_pu."
            table.warnings.append(flows_withheld(cause))

    def storage_units(self, table: Table) -> None:
        size = self.components.size(table, "p_nom")[0].clip(max=BOUNDLESS_MW)
        mwh = size * attribute(table, "max_hours", 1) * self.components.storage_clock
        out, into = attribute(table, "p_max_pu", 1), -attribute(table, "p_min_pu", -1)
        storing, dispatching = (
            attribute(table, f"efficiency_{way}", 1) for way in ("store", "dispatch")
        )
        inflows, costs = self.components.hourly(table, "inflow", 0), self._costs(table)
        buses, outputs = self.position[self._buses(table)], self._outputs(table)
        for row, life in enumerate(self._lives(table)):
            self.assets.add_output(buses[row], outputs[row])
            self.assets.add_storage(
                buses[row],
                size[row] * out[row] * np.ravel(life)[-1] * (dispatching[row] > 0),
                min(mwh[row], BOUNDLESS_MW**2),
                inflows[row],
                charge_mw=max(0, size[row] * into[row]) * (storing[row] > 0),
                charge_efficiency=storing[row] if 0 < storing[row] < 1 else 1,
                discharge_efficiency=min(dispatching[row], 1),
                cost=costs[row],
            )

    def stores(self, table: Table) -> None:
        size = self.components.size(table, "e_nom")[0].clip(max=BOUNDLESS_MW**2)
        usable = attribute(table, "e_max_pu", 1) - attribute(table, "e_min_pu", 0)
        mwh = size * usable.clip(min=0) * self.components.storage_clock
        has_stock = (attribute(table, "e_initial", 0) > 0) & ~read_flags(table, "e_cyclic", False)
        rows, outputs = self._buses(table), self._outputs(table)
        shortest = self.assets.durations[self.assets.durations > 0].min()
        for row, life in enumerate(self._lives(table)):
            held, bus = mwh[row] * np.ravel(life)[-1], self.position[rows[row]]
            self.assets.add_output(bus, outputs[row])
            self.assets.add_storage(bus, min(held / shortest, BOUNDLESS_MW), held)
            if carrier := self.carriers.get(rows[row]):
                carrier.mwh += held
                carrier.has_stock |= bool(has_stock[row])

    def _links(self, table: Table) -> Iterator[Conversion]:
        """Those between two substations are lines, and only their schedule is taken here."""
        columns = {0: table.roles["from"], 1: table.roles["to"]}
        columns |= {int(m[1]): n for n, m in enumerate(map(_PORT.fullmatch, table.header)) if m}
        ends = {port: self.index.places(read_ids(table, columns[port])) for port in sorted(columns)}
        sizes, shares, _ = self._capacities(table)
        names, carriers = self.components.names(table), self.components.carriers(table)
        costs, lives = self._costs(table), self._lives(table)
        intake, drawn = self._rates(table, 0), self._flows(table, 0)
        for port in list(ends)[1:]:
            rates, given = self._rates(table, port), self._flows(table, port)
            for row in np.flatnonzero((ends[0] >= 0) & (ends[port] >= 0)).tolist():
                source, target = int(ends[0][row]), int(ends[port][row])
                first, second = self.position[[source, target]]
                taken, arrives = drawn[row], given[row]
                if min(first, second) >= 0:
                    if arrives is not None and np.any(lives[row]):
                        self.assets.add_link_flow(second, first, arrives)
                        if port == 1 and taken is not None:
                            self.assets.add_link_flow(first, second, taken)
                    continue
                per_unit = np.abs(intake[row])
                yield Conversion(
                    *(names[row], source, target, sizes[row], shares[row] * per_unit),
                    rate=rates[row] / np.where(per_unit > 0, per_unit, 1),
                    carrier=carriers[row],
                    cost=costs[row],
                    taken=None if taken is None else -taken,
                    given=arrives,
                    is_first_output=port == 1,
                )

    def _flows(self, table: Table, port: int) -> list[Hourly | None]:
        """What each link gives to the bus at this port; None where the file does not say."""
        if self.is_solved:
            results = self.components.series(table, f"p{port}", gaps_allowed=True)
            return [-np.nan_to_num(results.get(row, 0.0)) for row in range(table.size)]
        powers, rates = self.components.hourly(table, "p_set", np.nan), self._rates(table, port)
        is_binding = self.is_for_flow or not self.components.is_before_version_1
        return [
            life * rates[row] * np.nan_to_num(powers[row])
            if is_binding and not np.isnan(powers[row]).all()
            else None
            for row, life in enumerate(self._lives(table))
        ]

    def _rates(self, table: Table, port: int) -> list[Hourly]:
        if table.stem.lower() == "processes":
            return self.components.hourly(table, f"rate{port}", 1 if port else -1)
        name = "efficiency" if port == 1 else f"efficiency{port}"
        return self.components.hourly(table, name, 1) if port else [-1.0] * table.size

    def _is_for_power_flow(self) -> bool:
        """Whether set points are the dispatch, and not a few fixed units in an optimisation."""
        table = self.tables.get("generators")
        if not table or self.components.is_optimised or not self._has(table, "p_set"):
            return False
        points = self.components.hourly(table, "p_set", np.nan)
        are_set = not any(np.isnan(mw).all() for mw in points[1:])
        is_meant = are_set or "Slack" in texts(table, "control") or not self._costs(table).any()
        return is_meant and any(np.nan_to_num(mw).any() for mw in points)

    def _add_slacks(self, buses: Ints, is_slack: Bools, is_feed: Bools) -> None:
        """As in PyPSA, one for each AC island: the generator so marked, or else the first."""
        is_scheduled = self.is_solved or self.is_for_flow
        rows = np.argsort(~(is_slack if is_scheduled else is_feed), kind="stable")
        rows = rows[buses[rows] >= 0]
        _, first = np.unique(ac_islands(self.network.merged)[buses[rows]], return_index=True)
        for row in rows[first].tolist():
            self.assets.add_slack(int(buses[row]), is_import=bool(is_feed[row]))

    def _capacities(self, table: Table) -> tuple[Floats, list[Hourly], Bools]:
        """Sizes, the shares of them that can be used, and which are fixed at their set point."""
        sizes = self.components.size(table, "p_nom")[0].copy()
        shares = self.components.hourly(table, "p_max_pu", 1)
        points = self.components.hourly(table, "p_set", np.nan)
        is_fixed = np.array([not np.isnan(mw).all() for mw in points], dtype=np.bool_)
        is_fixed &= (sizes == 0) | (not (self.is_for_flow or self.components.is_before_version_1))
        for row in np.flatnonzero(is_fixed).tolist():
            most = filled(points[row], sizes[row] * shares[row])
            sizes[row] = max(float(np.max(most)), 0)
            shares[row] = most / (sizes[row] or 1)
        lives = self._lives(table)
        return sizes, [life * share for life, share in zip(lives, shares, strict=True)], is_fixed

    def _outputs(self, table: Table, sign: int = 1) -> list[Hourly]:
        """What each row gives to its bus: its result, or else its set point."""
        powers: list[Hourly]
        if self.is_solved and (self._has(table, "p") or table.stem.lower() != "loads"):
            results = self.components.series(table, "p", gaps_allowed=True)
            powers = [results.get(row, 0.0) for row in range(table.size)]
        else:
            powers = self.components.hourly(table, "p_set", 0 if sign < 0 else np.nan)
        factors = zip(attribute(table, "sign", sign), self._lives(table), powers, strict=True)
        return [unit * life * np.nan_to_num(mw) for unit, life, mw in factors]

    def _costs(self, table: Table) -> Floats:
        return np.array(
            [np.mean(cost) for cost in self.components.hourly(table, "marginal_cost", 0)]
        )

    def _sheds(self, table: Table) -> Bools:
        """By the carrier, or if that is no technology, by what the name adds to the bus's."""
        labels = self.components.names(table), texts(table, "bus"), self.components.carriers(table)
        return np.array(
            [
                is_shedding(carrier)
                or (
                    not technology_of(carrier)
                    and name != bus
                    and is_shedding(name.removeprefix(f"{bus} "))
                )
                for name, bus, carrier in zip(*labels, strict=True)
            ],
            dtype=np.bool_,
        )

    def _has(self, table: Table, name: str) -> bool:
        series = f"{table.stem.lower()}-{name}"
        return table.named(name) is not None or series in self.components.tables

    def _lives(self, table: Table) -> list[Hourly]:
        lives = list(self.components.lives(table))
        if table.stem.lower() in ONE_PORTS:
            table.remark([not np.any(life) for life in lives], None, "not active, so left out.")
        return lives

    def _buses(self, table: Table) -> Ints:
        return located(table, "bus", self.index)
