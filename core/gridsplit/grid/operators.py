"""Who operates each substation, under one spelling per operator."""

import re
from collections import Counter

from gridsplit.grid.grid import Grid

_LONGEST_NAME = 12


def operators_of(grid: Grid) -> list[tuple[str, ...]]:
    """Each substation's operators, in the order its file lists them.

    Names that differ only in case and punctuation are one operator, and so is a name that
    starts with another in the same grid: "TenneT TSO GmbH" becomes "TenneT".
    """
    cells = grid.vertices["operator"].tolist()
    split = {cell: split_operators(cell) for cell in set(cells)}
    uses = Counter(name for cell in cells for name in split[cell])
    spelling: dict[str, str] = {}
    for name, _ in uses.most_common():
        spelling.setdefault(_beginnings(name)[-1], name)
    merged = {
        name: next(spelling[start] for start in _beginnings(name) if start in spelling)
        for name in uses
    }
    named = {
        cell: tuple(dict.fromkeys(map(merged.__getitem__, names))) for cell, names in split.items()
    }
    return [named[cell] for cell in cells]


def split_operators(cell: str) -> list[str]:
    return [name for part in cell.split(";") if (name := part.strip())]


def _beginnings(name: str) -> list[str]:
    """The name's first word, its first two, and so on up to all of it."""
    words = re.findall(r"[^\W_]+", name.casefold().replace(".", "")) or [name]
    counts = [*range(1, min(len(words), _LONGEST_NAME)), len(words)]
    return ["".join(words[:count]) for count in counts]
