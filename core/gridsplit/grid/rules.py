"""A planner's rules as people give them: substations by id or name, regions, and files of both."""

import difflib
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from gridsplit.checks import LARGEST
from gridsplit.errors import InputError
from gridsplit.grid.assignment import Assignment, read_named_assignment, refuse_lookalikes
from gridsplit.grid.files.cells.geometry import AREAS, dimension
from gridsplit.grid.files.cells.ids import IdIndex, folded, id_columns, read_ids
from gridsplit.grid.files.cells.numbers import parse_number
from gridsplit.grid.files.columns import key_of
from gridsplit.grid.files.formats.detect import open_tables
from gridsplit.grid.files.plain.totals import drop_totals
from gridsplit.grid.files.sources import Source, gather
from gridsplit.grid.files.table import Table, quoted, some_of
from gridsplit.grid.grid import Grid
from gridsplit.grid.places.splits import SPLITS
from gridsplit.grid.read import DETECT, ReadOptions
from gridsplit.words import listed

# For the one known split that takes a number.
_EQUAL_REGIONS = 16
_MOST_HINTS = 3
_RULES = {key_of(name): name for name in ("together", "never_cut", "apart", "pin")}


class Substations:
    """Finds substations by id, or else by name in any letter case."""

    def __init__(self, grid: Grid) -> None:
        self._grid, self._index = grid, IdIndex(grid.ids)

    @cached_property
    def _named(self) -> dict[str, list[str]]:
        named = defaultdict(list)
        for vertex, name in zip(self._grid.ids, self._grid.vertices["name"], strict=True):
            if name:
                named[folded(name)].append(vertex)
        return named

    def matches(self, text: object) -> list[str]:
        name = str(text).strip()
        place = self._index.places([name])[0]
        return [self._grid.ids[place]] if place >= 0 else self._named.get(folded(name), [])

    def ids(self, given: Iterable[object]) -> list[str]:
        """Raises InputError with all that are unknown, or with a name that several have."""
        found = [(str(text), self.matches(text)) for text in given]
        if unknown := list(dict.fromkeys(text for text, ids in found if not ids)):
            raise InputError(
                f"A rule names {some_of(list(map(quoted, unknown)))}, which this grid does not "
                f"have. {self._hint(unknown[0])}"
            )
        for text, ids in found:
            if len(ids) > 1:
                raise InputError(
                    f"Several substations are called {quoted(text)}: those with the ids "
                    f"{some_of(ids)}. Give the id."
                )
        return [ids[0] for _, ids in found]

    def line(self, given: Sequence[object]) -> list[str]:
        """A line's two ends, from those or from its own name."""
        if len(given) == 2:
            return self.ids(given)
        circuits, words = self._grid.circuits, " ".join(map(str, given))
        if circuits is not None and len(given) == 1:
            is_named = circuits["name"].map(folded) == folded(words.strip())
            if len(ends := circuits.loc[is_named, ["u", "v"]].drop_duplicates()) == 1:
                return [self._grid.ids[end] for end in ends.iloc[0]]
        raise InputError(f"{quoted(words)} names no single line. Give its two substations.")

    def _hint(self, text: str) -> str:
        like = [name for name in self._named if folded(text) in name][:_MOST_HINTS]
        like = like or difflib.get_close_matches(folded(text), self._named, _MOST_HINTS)
        if not (text and like):
            return "Give a substation's id or its whole name."
        ids = [self._named[name][0] for name in like]
        return f"Did you mean {listed([called(self._grid, [each]) for each in ids], 'or')}?"


def called(grid: Grid, ids: Sequence[str]) -> str:
    """For a message: "Lehrte (12) and substation 7"."""
    names = dict(zip(grid.ids, grid.vertices["name"], strict=True))
    return some_of([f"{names[v]} ({v})" if names[v] else f"substation {v}" for v in ids])


def known_regions(split: str, grid: Grid) -> dict[str, str]:
    """From substation id to region, for one of `SPLITS`."""
    if split not in SPLITS:
        raise InputError(
            f"There are no regions called {quoted(split)}. Give {listed(list(SPLITS), 'or')}, or "
            "read them from a file."
        )
    return _by_id(SPLITS[split].make(grid, min(_EQUAL_REGIONS, grid.size)), grid)


def read_regions(source: Source, grid: Grid, options: ReadOptions = DETECT) -> dict[str, str]:
    """Read the regions for a problem's `keep_whole`.

    Parameters
    ----------
    source : str or path
        A table of substation (id or name) and region, which may leave substations out; a file of
        polygons; or a split that `gridsplit score --by` knows, such as "state".
    grid : Grid
    options : ReadOptions, optional

    Returns
    -------
    dict
        From substation id to the name of its region.

    Raises
    ------
    InputError
        If the file cannot be read, or names a substation that the grid does not have.

    Examples
    --------
    >>> len(set(gridsplit.read_regions("tso", gridsplit.bundled_grid()).values()))
    4
    """
    if isinstance(source, str):
        path, split = Path(source), source.strip().lower()
        if split in SPLITS or not (path.suffix or path.exists()):
            return known_regions(split, grid)
    tables, _ = open_tables(gather([source]), options)
    if len(tables) != 1 or dimension(tables[0]) == AREAS:
        return _by_id(read_named_assignment(source, grid, options), grid)
    table, substations = tables[0], Substations(grid)
    first = next(iter(id_columns(table)), 0)
    second = _column(table, "region", "state")
    if second is None:
        second = table.roles.get("zone", 1 - first if len(table.header) == 2 else None)
    if second is None or substations.matches(table.header[first]):
        raise InputError(f"{table.name} needs a header with the columns substation and region.")
    names, regions = read_ids(table, first), read_ids(table, second)
    refuse_lookalikes(table, second, regions, sorted(set(regions)))
    rows = [row for row, region in enumerate(regions) if region]
    found: dict[str, str] = {}
    for row, vertex in zip(rows, substations.ids(names[row] for row in rows), strict=True):
        if found.setdefault(vertex, regions[row]) != regions[row]:
            raise InputError(
                f"{table.name} puts {called(grid, [vertex])} in both {quoted(found[vertex])} and "
                f"{quoted(regions[row])}. Give it one region."
            )
    if not found:
        raise InputError(f"{table.name} gives no substation a region.")
    return found


def read_rules(source: Source, grid: Grid, options: ReadOptions = DETECT) -> dict[str, Any]:
    """Read a table of rules, one to a row.

    Parameters
    ----------
    source : str or path
        Its columns are rule (together, never cut, apart or pin), substation, other (a second
        substation) and zone (of a pin, from 1). Substations go by id or name.
    grid : Grid
    options : ReadOptions, optional

    Returns
    -------
    dict
        The keywords `together`, `never_cut`, `apart` and `pins` for `Problem`.

    Raises
    ------
    InputError
        If a row cannot be understood.

    Examples
    --------
    >>> rules = gridsplit.read_rules("rules.csv", grid)  # doctest: +SKIP
    """
    tables, _ = open_tables(gather([source]), options)
    table = next((each for each in tables if each.named("rule") is not None), None)
    first = _column(table, "substation", "v_id", "id", "name", "from") if table else None
    if table is None or first is None:
        raise InputError(
            "A table of rules needs a header with the columns rule and substation, and may have "
            "other and zone."
        )
    # A rule that was written as a sentence is an error, and no remark to pass over.
    drop_totals(table, first, lambda row: any(r in key_of("".join(table.row(row))) for r in _RULES))
    columns = table.named("rule"), first, _column(table, "other", "to", "with"), table.named("zone")
    cells = [[""] * table.size if n is None else read_ids(table, n) for n in columns]
    rules, substations = no_rules(), Substations(grid)
    for row, (rule, one, other, zone) in enumerate(zip(*cells, strict=True)):
        try:
            if (kind := _RULES.get(key_of(rule))) is None:
                raise InputError(
                    f"{quoted(rule)} is no rule. Write together, never cut, apart or pin."
                )
            named = [one, zone or other] if kind == "pin" else list(filter(None, (one, other)))
            add_rule(rules, kind, named, substations)
        except InputError as error:
            raise InputError(f"{table.place_of([row], None)}: {error}") from None
    return rules


def no_rules() -> dict[str, Any]:
    return {"together": [], "never_cut": [], "apart": [], "pins": {}}


def add_rule(
    rules: dict[str, Any], kind: str, named: Sequence[str], substations: Substations
) -> None:
    """`named` are its substations; for a pin, one substation and its zone from 1."""
    if kind == "never_cut":
        rules[kind].append(substations.line(named))
    elif kind == "apart":
        rules[kind] += substations.ids(named)
    elif kind == "together":
        if len(set(ids := substations.ids(named))) < 2:
            raise InputError("Together takes two or more substations.")
        rules[kind].append(ids)
    else:
        name, zone = named[0], parse_number(named[1].strip())
        if not (1 <= zone <= LARGEST and zone.is_integer()):
            raise InputError(f"The pin of {quoted(name)} needs a zone's number, from 1.")
        (vertex,) = substations.ids([name])
        if rules["pins"].setdefault(vertex, int(zone) - 1) != int(zone) - 1:
            raise InputError(f"{quoted(name)} is pinned to two zones. Choose one.")


def _column(table: Table, *names: str) -> int | None:
    return next((column for column in map(table.named, names) if column is not None), None)


def _by_id(split: Assignment, grid: Grid) -> dict[str, str]:
    return dict(zip(grid.ids, np.array(split.names)[split.labels].tolist(), strict=True))
