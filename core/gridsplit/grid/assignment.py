"""Zones that no solver made: read from a table or from polygons, or one per operator."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gridsplit.arrays import Ints
from gridsplit.errors import InputError
from gridsplit.grid.files.cells.geometry import AREAS, dimension, in_degrees
from gridsplit.grid.files.cells.ids import folded, id_columns, read_ids
from gridsplit.grid.files.formats.detect import open_tables
from gridsplit.grid.files.kinds import check_chosen_columns
from gridsplit.grid.files.sources import Source, gather
from gridsplit.grid.files.surplus_table import rows_of_vertices
from gridsplit.grid.files.table import Table, quoted, some_of
from gridsplit.grid.grid import Grid
from gridsplit.grid.operators import operators_of
from gridsplit.grid.places.coordinates import is_on_earth
from gridsplit.grid.read import DETECT, ReadOptions
from gridsplit.words import count_of

NO_OPERATOR = "No operator given"
_LETTER = re.compile(r"[^\W\d]")


@dataclass(frozen=True, eq=False)
class Assignment:
    """Zones from 0, the file's name for each, and what the reader left out or assumed."""

    labels: Ints
    names: list[str]
    notes: tuple[str, ...]

    @classmethod
    def of(cls, zones: Sequence[str], notes: Sequence[str] = ()) -> "Assignment":
        """From each substation's zone by name. Names go in natural order: 2 before 10."""
        names = sorted(set(zones), key=_natural_order)
        return cls(_labels(zones, names), names, tuple(notes))


def read_named_assignment(source: Source, grid: Grid, options: ReadOptions = DETECT) -> Assignment:
    """Out of a v_id,zone table, a PyPSA busmap, or a layer of polygons."""
    tables, _ = open_tables(gather([source]), options)
    check_chosen_columns(tables, ["zone"])
    layers = [table for table in tables if dimension(table) == AREAS]
    if layers and not any(_lists_substations(table, grid, table in layers) for table in tables):
        if len(layers) > 1:
            names = some_of([layer.name for layer in layers])
            raise InputError(f"The zones could be in any of {names}. Give one layer only.")
        return _from_polygons(layers[0], grid)
    table, id_column, zone_column = _find_columns(tables)
    rows = rows_of_vertices(table, id_column, grid.ids)
    if absent := [quoted(grid.ids[vertex]) for vertex in np.flatnonzero(rows < 0)]:
        raise InputError(
            f"{table.name} gives no zone for {count_of(len(absent), 'substation')} "
            f"({some_of(absent)}). Add their rows, or load the grid that it was made for."
        )
    cells = read_ids(table, zone_column)
    blank = np.isin(np.arange(len(cells)), rows) & [cell.lower() in ("", "nan") for cell in cells]
    table.refuse(blank, zone_column, "the zone is missing. Give every substation a zone.")
    assignment = Assignment.of([cells[row] for row in rows], table.notes)
    refuse_lookalikes(table, zone_column, cells, assignment.names)
    return assignment


def zones_by_operator(grid: Grid) -> tuple[Ints, list[str]]:
    """One zone per operator, largest first, and their names. The first one listed counts."""
    zones = [names[0] if names else NO_OPERATOR for names in operators_of(grid)]
    names = [name for name, _ in Counter(zones).most_common()]
    if names == [NO_OPERATOR]:
        raise InputError(
            "This grid names no operators. Add a column 'operator' to its substations."
        )
    return _labels(zones, names), names


def _lists_substations(table: Table, grid: Grid, is_layer: bool) -> bool:
    """Polygons have ids of their own, which count only if they are all the substations'."""
    if "zone" not in table.roles or "id" not in table.roles:
        return False
    return not is_layer or set(grid.ids) <= set(table.cells(table.roles["id"]))


def _from_polygons(layer: Table, grid: Grid) -> Assignment:
    import shapely

    from gridsplit.grid.places.regions import zones_in_regions

    if not is_on_earth(grid):
        raise InputError(
            f"{layer.name} holds polygons, but this grid's coordinates are a drawing, not places. "
            "Give a table with the columns v_id and zone."
        )
    shapes = in_degrees(layer)
    is_no_area = (shapely.get_dimensions(shapes) != AREAS) | shapely.is_empty(shapes)
    layer.refuse(is_no_area, None, "no polygon that can be read. Mend or remove it.")
    if not (np.abs(shapely.total_bounds(shapes)) <= [540, 90, 540, 90]).all():
        raise InputError(
            f"{layer.name}: the coordinates are not degrees, and no coordinate system is declared. "
            "Give its EPSG code with --crs, or export the layer in WGS 84."
        )
    names = _polygon_names(layer)
    whole = shapely.make_valid(shapes, method="structure")
    zones, notes = zones_in_regions(grid, list(zip(names, whole, strict=True)))
    if not zones:
        raise InputError(
            f"{layer.name}: no substation lies in any of its polygons. Check that they are for "
            "this grid, with longitude before latitude."
        )
    if unused := sorted(set(names) - set(zones)):
        notes.append(f"Left out, for having no substation: {some_of(list(map(quoted, unused)))}.")
    return Assignment.of(zones, [*layer.notes, *notes])


def _polygon_names(layer: Table) -> list[str]:
    """From the zone column, or else the name column, or else the most telling column of text."""
    column = layer.roles.get("zone", layer.roles.get("name"))
    if column is None:
        texts = {
            other: (
                len(set(cells)),
                "name" in layer.title(other).lower(),
                sum(map(str.istitle, cells)),
            )
            for other, cells in enumerate(map(layer.cells, range(len(layer.header))))
            if other != layer.roles.get("wkt") and all(map(_LETTER.search, cells))
        }
        column = max(texts, key=texts.__getitem__, default=None)
        if column is None or 2 * texts[column][0] <= len(layer.rows):
            layer.notes.append(f"{layer.name} has no column 'zone': each polygon is a zone.")
            return [str(row + 1) for row in range(len(layer.rows))]
        layer.notes.append(
            f"{layer.name}: zones are named by the column {quoted(layer.title(column))}."
        )
    names = read_ids(layer, column)
    layer.refuse([not name for name in names], column, "the zone is missing. Name every polygon.")
    refuse_lookalikes(layer, column, names, sorted(set(names)))
    return names


def _find_columns(tables: list[Table]) -> tuple[Table, int, int]:
    headed = [table for table in tables if "zone" in table.roles and id_columns(table)]
    # A layer of zone areas has a zone column too, but only a row number for an id.
    headed = [table for table in headed if "id" in table.roles] or headed
    table = (headed or tables)[0]
    if len(headed or tables) > 1:
        names = some_of([table.name for table in headed or tables])
        raise InputError(f"The zones could be in any of {names}. Give one table only.")
    if headed:
        return table, id_columns(table)[0], table.roles["zone"]
    # A busmap's second column is called whatever its maker liked.
    if len(table.header) == 2 and id_columns(table) == [0] and "surplus" not in table.roles:
        return table, 0, 1
    raise InputError(
        f"{table.name}: cannot tell which columns hold the ids and the zones. Its columns are "
        f"{some_of(list(map(quoted, table.header)))}. Call them v_id and zone, or give polygons."
    )


def refuse_lookalikes(table: Table, column: int, cells: list[str], names: list[str]) -> None:
    seen: dict[str, str] = {}
    for name in names:
        if (other := seen.setdefault(folded(name), name)) != name:
            place = table.place_of([cells.index(other), cells.index(name)], column)
            raise InputError(f"{place}: one zone or two? Spell them alike, or clearly apart.")


def _labels(zones: Sequence[str], names: list[str]) -> Ints:
    label = {name: number for number, name in enumerate(names)}
    return np.array([label[zone] for zone in zones], dtype=np.int64)


def _natural_order(name: str) -> tuple[str, str]:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name), name
