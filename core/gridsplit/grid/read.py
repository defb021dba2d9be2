"""The one reader: a grid, or its surplus, from files. docs/formats.md lists what it takes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from gridsplit.errors import InputError
from gridsplit.grid.files.columns import ROLES
from gridsplit.grid.files.formats.detect import first_foreign, open_tables
from gridsplit.grid.files.formats.matpower_case import MATPOWER
from gridsplit.grid.files.formats.powsybl import POWSYBL
from gridsplit.grid.files.kinds import LINES, SUBSTATIONS, check_chosen_columns, sort_tables
from gridsplit.grid.files.network import Network
from gridsplit.grid.files.networks.matpower import read_matpower
from gridsplit.grid.files.networks.pandapower.read import is_pandapower_bus, read_pandapower
from gridsplit.grid.files.networks.powsybl import BUSES, read_powsybl_network
from gridsplit.grid.files.networks.pypsa.components import is_optional, is_wanted
from gridsplit.grid.files.networks.pypsa.read import read_pypsa
from gridsplit.grid.files.networks.simbench import is_simbench_node, read_simbench
from gridsplit.grid.files.options import MissingSurplusError, ReadOptions
from gridsplit.grid.files.plain.fleet import holds_units
from gridsplit.grid.files.plain.grid_tables import read_network
from gridsplit.grid.files.plain.scenarios import add_scenarios, dispatch_in, power_in, surplus_in
from gridsplit.grid.files.sources import File, Source, Upload, gather
from gridsplit.grid.files.surplus_table import hour_columns, value_columns
from gridsplit.grid.files.table import Table, some_of
from gridsplit.grid.grid import Grid
from gridsplit.grid.surplus import Surplus
from gridsplit.messages import Message, codes_in
from gridsplit.words import count_of

__all__ = [
    "MissingSurplusError",
    "ReadOptions",
    "Source",
    "TableReport",
    "Upload",
    "list_columns",
    "read_grid",
    "read_grid_with_report",
    "read_power",
    "read_surplus",
    "unusable_power",
]

DETECT = ReadOptions()
_NO_ENDS = "{table} may hold lines, but names no ends. Rename or map the columns."
# The others may be for a file of their own that comes later.
_GRID_ROLES = [r for r in ROLES if r not in ("surplus", "generation", "demand", "time", "zone")]


@dataclass(frozen=True)
class TableReport:
    """How one table was read. `used` pairs each column that was read with its role."""

    name: str
    holds: str
    rows: int
    used: tuple[tuple[str, str], ...]
    unused: tuple[str, ...]


def read_grid(*sources: Source, options: ReadOptions = DETECT) -> Grid:
    """Read a grid from tables, map layers, or a network file such as PyPSA's or PSS/E's.

    Parameters
    ----------
    *sources : str or Path
        Files, folders or zips, in any order. Formats are told by content, and tables by columns.
    options : ReadOptions
        Answers to what the files leave open, such as a column's role or the decimal mark.

    Returns
    -------
    Grid
        Its `notes` tell what was merged, dropped or assumed, and its `warnings` what you should
        check, such as a loss of more than a tenth of the lines. Its `scenarios` hold any surplus
        that came with the files.

    Raises
    ------
    InputError
        If the files hold no grid, or could mean two things. It names the file, column and rows.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("nodes.csv").write_text("id,lon,lat\\nA,9,50\\nB,10,50\\nC,10,51\\n")
    >>> _ = Path("lines.csv").write_text("from,to,Rating (kVA)\\nA,B,90000\\nB,C,40000\\n")
    >>> grid = gridsplit.read_grid("nodes.csv", "lines.csv")
    >>> grid.ids, grid.edges["rating_mw"].tolist()
    (['A', 'B', 'C'], [90.0, 40.0])
    """
    return read_grid_with_report(sources, options)[0]


def read_grid_with_report(
    sources: Sequence[Source], options: ReadOptions = DETECT
) -> tuple[Grid, list[TableReport]]:
    files = gather(sources)
    tables, skipped = _open(files, options)
    check_chosen_columns(tables, _GRID_ROLES)
    try:
        network, others = _read_network(tables)
    except InputError as error:
        # What could not be opened is the likeliest place for the table that is missing.
        faults = [table.fault for table in tables if table.fault]
        if "table-missing" not in codes_in(error) or not (faults or first_foreign(skipped)):
            raise
        raise InputError(faults[0] if faults else f"{error} {first_foreign(skipped)}") from error
    others = [table for table in others if not table.fault and not table.aside]
    for table in others:
        table.used.clear()
    add_scenarios(network, others, [file.name for file in files if not file.inside])
    network.name = files[0].inside or network.name
    grid = network.grid()

    substations, lines = network.substation_table, network.line_tables
    read = {substations: "substations"} | dict.fromkeys(lines, "lines")
    read |= {table: "power" for table in tables if table.used and table not in read}
    rest = [table for table in tables if table not in read and table.name not in substations.name]
    unknown = [table for table in others if table in rest and len(table.roles) < 1]
    notes = [
        f"Read {count_of(substations.size, 'substation')} from {substations.name} and "
        f"{count_of(sum(table.size for table in lines), 'line')} from "
        f"{some_of([table.name for table in lines]) or 'no table'}.",
        *network.notes,
        *(note for table in (*read, *(t for t in rest if t.tool)) for note in table.notes),
        *(f"Not used: {table.fault}" for table in rest if table.fault),
    ]
    if unknown:
        names = some_of([table.name for table in unknown])
        notes.append(f"Not used, because the columns were not recognised: {names}.")
    # PyPSA's own tables come last, so that a long list still shows what the user added.
    unused = [t.name for t in rest if t not in unknown and not t.fault and t.tool != POWSYBL]
    unused += skipped
    if unused:
        notes.append(f"Not used: {some_of(unused, most=30)}.")
    warnings = [*(text for table in tables for text in table.warnings), *network.warnings]
    warnings += [
        Message("columns", _NO_ENDS, table=table.name)
        for table in others
        if table in rest
        and re.fullmatch(f"({LINES.pattern})e?s?", table.stem.lower())
        and table.size
    ]
    grid = replace(
        grid,
        notes=tuple(dict.fromkeys(notes)),
        warnings=tuple(dict.fromkeys(warnings)),
        flows_withheld=next((text for text in warnings if "flows-withheld" in codes_in(text)), ""),
    )
    reports = read | dict.fromkeys(unknown, "not recognised")
    return grid, [_report(table, holds) for table, holds in reports.items()]


def unusable_power(grid: Grid) -> str:
    """Why a grid that was just read has no scenario, although its files hold power; else ""."""
    causes = (text for text in grid.warnings if "power-unread" in codes_in(text))
    return "" if grid.scenarios else next(causes, "")


def read_surplus(source: Source, grid: Grid, options: ReadOptions = DETECT) -> Surplus:
    """Read a grid's surplus, which is generation minus demand, for one moment or many hours.

    Parameters
    ----------
    source : str or Path
        A CSV file or workbook. It has a row per substation with one column or one per hour, or a
        row per hour with a column per substation, or the three columns time, id and value.
    grid : Grid
        The grid whose substations the table names by their ids.
    options : ReadOptions
        Answers to what the file leaves open, such as its unit or what a gap means.

    Returns
    -------
    Surplus
        In the order of `grid.ids`, and in MW if the file names a unit. Its `note` tells what was
        left out or assumed.

    Raises
    ------
    InputError
        If a value is not a number, or is missing and `missing_as_zero` is not set.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("nodes.csv").write_text("id,lon,lat\\nA,9,50\\nB,10,50\\n")
    >>> _ = Path("lines.csv").write_text("from,to\\nA,B\\n")
    >>> _ = Path("day.csv").write_text("time,B (kW),A (kW)\\n06:00,-500,250\\n07:00,-750,1000\\n")
    >>> surplus = gridsplit.read_surplus("day.csv", gridsplit.read_grid("nodes.csv", "lines.csv"))
    >>> surplus.hours, surplus.unit, surplus.values.tolist()
    (('06:00', '07:00'), 'MW', [[0.25, -0.5], [1.0, -0.75]])
    """
    table = _table_of("surplus", source, options)
    return _with_notes(surplus_in(table, grid.ids), table)


def read_power(
    generation: Source, demand: Source, grid: Grid, options: ReadOptions = DETECT
) -> Surplus:
    """Generation minus demand with the two kept apart, from tables such as `read_surplus` takes.

    `generation` may instead list plants, and be a workbook or zip with storage and availability.
    """
    used, (units, _) = (
        _table_of("demand", demand, options),
        open_tables(gather([generation]), options),
    )
    if any(map(holds_units, units)):
        return _with_notes(dispatch_in(units, used, grid), used, *units)
    made = _likeliest("generation", units)
    return _with_notes(power_in(made, used, grid.ids), made, used)


def list_columns(sources: Sequence[Source], options: ReadOptions = DETECT) -> dict[str, list[str]]:
    """Each table's column names, for a user to map."""
    tables, _ = _open(gather(sources), options)
    return {table.name: [name for name in table.header if name] for table in tables}


def _open(files: Sequence[File], options: ReadOptions) -> tuple[list[Table], list[str]]:
    is_pypsa = any(file.stem.lower() == "buses" for file in files)

    def can_fail(file: File) -> bool:
        stem = file.stem.lower()
        if is_pypsa:
            return is_optional(stem)
        needed = LINES.search(stem) or SUBSTATIONS.search(stem) or "surplus" in stem
        return bool(file.inside) and not needed

    # What the grid needs comes first, so that the rest cannot use up the limits.
    ordered = sorted(files, key=can_fail)
    return open_tables(ordered, options, lambda stem: not is_pypsa or is_wanted(stem), can_fail)


def _read_network(tables: Sequence[Table]) -> tuple[Network, list[Table]]:
    """The network by its tool's rules, and the tables that are no part of it."""
    buses = [
        table
        for table in tables
        if (table.stem, table.tool) in (("bus", MATPOWER), (BUSES, POWSYBL))
        or is_pandapower_bus(table)
    ]
    pypsa = [table for table in tables if table.stem.lower() == "buses"]
    if len(buses + pypsa) > 1:
        raise InputError(
            f"{some_of([table.name for table in buses + pypsa])} each hold substations. "
            "Give the files of one grid."
        )
    if pypsa:
        return read_pypsa(tables)
    if any(map(is_simbench_node, tables)):
        network = read_simbench({table.stem: table for table in tables})
        return network, [table for table in tables if "surplus" in table.stem.lower()]
    if not buses:
        found = sort_tables(tables)
        return read_network(found), found.others
    own = {table.stem: table for table in tables if table.tool == buses[0].tool}
    readers = {MATPOWER: read_matpower, POWSYBL: read_powsybl_network}
    network = readers.get(buses[0].tool, read_pandapower)(own)
    return network, [table for table in tables if not table.tool and not table.used]


def _table_of(role: str, source: Source, options: ReadOptions) -> Table:
    return _likeliest(role, open_tables(gather([source]), options)[0])


def _likeliest(role: str, tables: Sequence[Table]) -> Table:
    check_chosen_columns(tables, [role, "time"])
    likely = [table for table in tables if role in table.stem.lower()]
    likely = likely or [table for table in tables if value_columns(table, role)]
    likely = likely or [table for table in tables if hour_columns(table) or "time" in table.roles]
    if len(likely or tables) > 1:
        names = some_of([table.name for table in likely or tables])
        raise InputError(f"The {role} could be in any of {names}. Give one table only.")
    return (likely or tables)[0]


def _with_notes(surplus: Surplus, *tables: Table) -> Surplus:
    # Not `replace`, which would copy and check a year's values again.
    notes = dict.fromkeys(note for table in tables for note in (*table.warnings, *table.notes))
    object.__setattr__(surplus, "note", " ".join([surplus.note, *notes]).strip())
    return surplus


def _report(table: Table, holds: str) -> TableReport:
    used = tuple((table.title(column), role) for column, role in sorted(table.used.items()))
    unused = tuple(name for n, name in enumerate(table.header) if name and n not in table.used)
    return TableReport(table.name, holds, table.size, used, unused)
