"""Tell which table holds the substations and which the lines."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from gridsplit.errors import InputError
from gridsplit.grid.files.cells import geometry
from gridsplit.grid.files.cells.ids import IdIndex, id_columns, read_ids
from gridsplit.grid.files.columns import chosen_names
from gridsplit.grid.files.table import Table, quoted, some_of
from gridsplit.messages import Message
from gridsplit.words import listed

SUBSTATIONS = re.compile(r"station|bus|node|vert|knoten|umspann", re.IGNORECASE)
LINES = re.compile(r"line|link|edge|branch|cable|trafo|transformer|convert|leitung", re.IGNORECASE)
_PLANTS = re.compile(
    r"plant|generat|power.?station|kraftwerk|turbine|wind|solar|storage|batter|speicher|load|tower|pole|pylon|"
    r"town|cit(y|ies)|region|countr|border",
    re.IGNORECASE,
)
_PLANT_COLUMNS = ("p_nom", "fuel", "fueltype", "primary_fuel", "technology", "plant:source")


@dataclass
class Sorted:
    """`ends` are the ids that the lines refer to."""

    substations: Table
    lines: list[Table]
    ends: set[str]
    others: list[Table] = field(default_factory=list)


def names_its_ends(table: Table) -> bool:
    return {"from", "to"} <= table.roles.keys()


def sort_tables(tables: Sequence[Table]) -> Sorted:
    """Exactly one table of substations, at least one of lines, and the rest."""
    usable = [table for table in tables if not table.aside and not table.fault]
    shape = {table: geometry.dimension(table) for table in usable}
    lines = [table for table in usable if names_its_ends(table) or shape[table] == geometry.LINES]
    rest = [table for table in usable if table not in lines]
    ends = {
        end
        for table in filter(names_its_ends, lines)
        for pair in zip(
            *(read_ids(table, table.roles[role]) for role in ("from", "to")), strict=True
        )
        if all(pair)
        for end in pair
    }
    placed = [
        table
        for table in rest
        if (shape[table] is not None or {"lon", "lat"} <= table.roles.keys())
        and (
            id_columns(table)
            or table.shapes is not None
            or (ends and best_id_column(table, ends)[1])
        )
    ]
    # A table with half a place has a column to map. One with none gets a drawn layout.
    placeless = [
        table
        for table in rest
        if (_omits_an_axis(table) or not table.roles.keys() & {"lon", "lat", "time"})
        and table not in placed
        and (SUBSTATIONS.search(table.stem) or not placed)
        and len(table.header) < 200
        and best_id_column(table, ends)[1]
    ]
    if not placed + placeless:
        if not lines and any("id" in table.roles or table.stem == "buses" for table in rest):
            raise InputError(_no_lines(rest, tables))
        wording = (
            "Found no table of substations, which needs an id (v_id) and usually a place (lon and "
            "lat, or WKT). {hint}"
        )
        hint = _lacking(rest, ("id", "lon", "lat"), tables)
        raise InputError(Message("table-missing", wording, hint=hint))
    substations, merged = _choose(placed + placeless, lines, ends)
    others = [table for table in tables if table not in (*lines, *merged)]
    if not lines:
        raise InputError(_no_lines([table for table in rest if table not in placed], tables))
    return Sorted(substations, lines, ends, others)


def best_id_column(table: Table, ends: set[str]) -> tuple[int | None, set[str]]:
    """The column that the lines refer to, and those of their ends that it holds.

    A column that is called an id gives way only to one that fits clearly better.
    """
    likely = id_columns(table)
    if not ends:
        return next(iter(likely), None), set()
    wanted = sorted(ends)
    others = [] if "id" in table.options.columns and likely else range(min(len(table.header), 50))
    best: tuple[int | None, set[str]] = next(iter(likely), None), set()
    best_is_unique = False
    for column in dict.fromkeys([*likely, *others]):
        ids = read_ids(table, column)
        is_unique = len(set(ids)) >= len(ids) - ids.count("") and ids.count("") <= 1
        if not is_unique and column not in likely:
            continue
        places = IdIndex(ids).places(wanted)
        found = {end for end, place in zip(wanted, places.tolist(), strict=True) if place >= 0}
        better = len(found) > len(best[1]) and (found == ends or len(best[1]) < 0.9 * len(ends))
        if better or (found and found == best[1] and is_unique and not best_is_unique):
            best, best_is_unique = (column, found), is_unique
        if best[1] == ends and best_is_unique:
            break
    return best


def check_chosen_columns(tables: Sequence[Table], roles: Sequence[str]) -> None:
    """Refuse a mapping of these roles to a column that no table has."""
    for role in roles:
        for name in chosen_names(tables[0].options.columns, role):
            if all(table.named(name) is None for table in tables):
                raise InputError(
                    f"There is no column {quoted(name)} to use as '{role}'. {_headers(tables)}"
                )


def _choose(tables: list[Table], lines: list[Table], ends: set[str]) -> tuple[Table, list[Table]]:
    """The substations, and the tables that they came from."""
    tables = [table for table in tables if not holds_plants(table)] or tables
    named = [table for table in tables if SUBSTATIONS.search(table.stem) or _is_tagged(table)]
    kinds = {geometry.dimension(table) for table in named}
    # A shapefile holds one kind of shape, so points and grounds come as two layers.
    if len(named) == 2 and kinds == {geometry.POINTS, geometry.AREAS} and _are_apart(*named):
        from gridsplit.grid.files.maps.layers import joined

        return joined(named), named
    if len(tables) > 1:
        points = [table for table in tables if geometry.dimension(table) != geometry.AREAS]
        tables = points or tables
    if len(tables) > 1 and lines:
        reached = {table: _ends_at(table, lines, ends) for table in tables}
        every = set().union(*reached.values())
        tables = [table for table in tables if reached[table] == every] or tables * 2
        if len(set(tables)) == len(tables):
            tables = [table for table in tables if table in named] or tables
    if len(tables) > 1:
        raise InputError(
            f"{some_of([table.name for table in dict.fromkeys(tables)])} each hold substations. "
            "Give the files of one grid, with its substations in one table."
        )
    return tables[0], tables


def _omits_an_axis(table: Table) -> bool:
    """PyPSA writes no y for buses that all lie at y = 0."""
    return (
        table.stem == "buses"
        and {"x", "y"} & {*table.header} != set()
        and table.header[0] == "name"
    )


def holds_plants(table: Table) -> bool:
    is_plant = any(table.named(name) is not None for name in _PLANT_COLUMNS)
    if re.search(r"(?i)substation|bus|node|vert", table.stem):
        return False
    return is_plant or bool(_PLANTS.search(table.stem))


def _is_tagged(table: Table) -> bool:
    column = table.named("power")
    return column is not None and "substation" in table.cells(column)


def _are_apart(first: Table, second: Table) -> bool:
    """Whether two layers hold different substations, not the same ones drawn twice."""
    if first.shapes is None or second.shapes is None:
        return False
    import shapely

    inside = shapely.STRtree(geometry.in_degrees(first)).query(
        geometry.in_degrees(second), "intersects"
    )
    points = first if geometry.dimension(first) == geometry.POINTS else second
    return len(set(inside[int(points is second) ^ 1].tolist())) <= points.size / 2


def _ends_at(table: Table, lines: Sequence[Table], ends: set[str]) -> set[str]:
    """The lines' ends that the table accounts for, by id or else by place."""
    if ends or geometry.dimension(table) is None:
        return best_id_column(table, ends)[1]
    from gridsplit.grid.files.maps.drawn_lines import ends_near

    drawn = np.concatenate([geometry.in_degrees(layer) for layer in lines])
    return set(map(str, ends_near(drawn, geometry.in_degrees(table))))


def _no_lines(suspects: Sequence[Table], tables: Sequence[Table]) -> str:
    suspects = [table for table in suspects if not SUBSTATIONS.search(table.stem)]
    wording = (
        "Found no table of lines, which needs their two ends (v_id_1 and v_id_2, or bus0 and "
        "bus1). {hint}"
    )
    hint = _likely_ends(tables) or _lacking(suspects, ("from", "to"), tables)
    return Message("table-missing", wording, hint=hint)


def _likely_ends(tables: Sequence[Table]) -> str:
    """Points to two columns that hold nothing but another table's ids."""
    for substations in (table for table in tables if "id" in table.roles):
        ids = set(substations.cells(substations.roles["id"]))
        for table in (other for other in tables if other is not substations and other.size):
            columns = range(min(len(table.header), 50))
            ends = [quoted(table.title(n)) for n in columns if set(table.distinct(n)[1]) <= ids]
            if len(ends) == 2:
                wording = (
                    "In {table}, {ends} hold the substations' ids. If they are the ends, rename "
                    "or map the columns as 'from' and 'to'."
                )
                return Message("columns", wording, table=table.name, ends=listed(ends))
    return ""


def _lacking(suspects: Sequence[Table], roles: Sequence[str], tables: Sequence[Table]) -> str:
    if not suspects:
        return f"Give it together with {some_of([table.name for table in tables])}."
    named = SUBSTATIONS if "id" in roles else LINES
    closest = max(
        suspects,
        key=lambda table: (bool(named.search(table.stem)), len(table.roles.keys() & roles)),
    )
    if closest.shapes is not None and "lon" in roles and geometry.dimension(closest) is None:
        return f"No feature of {closest.name} has a readable geometry. Export the layer again."
    missing = [f"'{role}'" for role in roles if role not in closest.roles]
    return Message(
        "columns",
        "{table} has no column for {roles}. {headers} Rename or map the columns.",
        table=closest.name,
        roles=listed(missing),
        headers=_headers([closest]),
    )


def _headers(tables: Sequence[Table]) -> str:
    return " ".join(
        f"The columns of {table.name} are {some_of(list(map(quoted, table.header)), most=20)}."
        for table in tables[:4]
    )
