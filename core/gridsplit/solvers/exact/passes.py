"""Compiled passes over a circuit. `weights` holds each arc's cost less its vertex's price."""

from typing import NamedTuple

import numpy as np

from gridsplit.arrays import Bools, Floats, Ints
from gridsplit.solvers.exact.circuit import Circuit
from gridsplit.solvers.jit import inline, kernel


@inline
def _row(circuit: Circuit, table: Floats, row: int) -> Floats:
    return table[circuit.cells[row] : circuit.cells[row + 1]]


@kernel
def cheapest(circuit: Circuit, weights: Floats) -> Floats:
    """For each cell, the lowest weight of any set that it stands for."""
    table = np.full(circuit.cells[-1], np.inf)
    table[0] = table[2] = 0.0
    for row in range(2, len(circuit.step)):
        made = _row(circuit, table, row)
        for arc in range(circuit.arcs[row], circuit.arcs[row + 1]):
            left = _row(circuit, table, circuit.left[arc])
            right = _row(circuit, table, circuit.right[arc])
            for size in range(min(len(left), len(made))):
                base, shifted = left[size] + weights[arc], made[size:]
                for more in range(min(len(right), len(shifted))):
                    shifted[more] = min(shifted[more], base + right[more])
    return table


@kernel
def total_odds(circuit: Circuit, odds: Floats) -> Floats:
    """For each cell, the sum over its sets of the product of their arcs' odds."""
    table = np.zeros(circuit.cells[-1])
    table[0] = table[2] = 1.0
    for row in range(2, len(circuit.step)):
        made = _row(circuit, table, row)
        for arc in range(circuit.arcs[row], circuit.arcs[row + 1]):
            left = _row(circuit, table, circuit.left[arc])
            right = _row(circuit, table, circuit.right[arc])
            for size in range(min(len(left), len(made))):
                base, shifted = left[size] * odds[arc], made[size:]
                for more in range(min(len(right), len(shifted))):
                    shifted[more] += base * right[more]
    return table


@kernel
def chances(circuit: Circuit, odds: Floats, table: Floats, final: Floats, vertices: int) -> Floats:
    """Each vertex's chance of being in a random set: `total_odds`, differentiated backwards.

    `final` holds the factors that turn the last row of `table` into chances of each size.
    """
    slope = np.zeros(len(table))
    slope[len(table) - len(final) :] = final
    chance = np.zeros(vertices)
    for row in range(len(circuit.step) - 1, 1, -1):
        above = _row(circuit, slope, row)
        for arc in range(circuit.arcs[row], circuit.arcs[row + 1]):
            left = _row(circuit, table, circuit.left[arc])
            right = _row(circuit, table, circuit.right[arc])
            left_slope = _row(circuit, slope, circuit.left[arc])
            right_slope = _row(circuit, slope, circuit.right[arc])
            for size in range(min(len(left), len(above))):
                base, shifted, through = left[size] * odds[arc], above[size:], 0.0
                for more in range(min(len(right), len(shifted))):
                    right_slope[more] += base * shifted[more]
                    through += right[more] * shifted[more]
                left_slope[size] += through * odds[arc]
                if circuit.vertex[arc] >= 0:
                    chance[circuit.vertex[arc]] += through * base
    return chance


class Walk(NamedTuple):
    """Where a listing stands, per step, so that it can be taken up again."""

    row: Ints
    size: Ints
    arc: Ints
    split: Ints  # how much of the size comes from the arc's left row; −1 before the first try
    slack: Floats
    at: Ints  # one number: the step being decided


def start_walk(circuit: Circuit, size: int, slack: float) -> Walk:
    """A listing of the sets of this size whose weight is within `slack` of their lowest."""
    last = int(circuit.step[-1])
    rows, sizes, arcs, splits = np.zeros((4, last + 1), dtype=np.int64)
    rows[last], sizes[last], splits[last] = len(circuit.step) - 1, size, -1
    arcs[last] = circuit.arcs[-2]
    return Walk(rows, sizes, arcs, splits, np.full(last + 1, slack), np.array([last], np.int64))


@kernel
def list_sets(circuit: Circuit, weights: Floats, table: Floats, walk: Walk, found: Bools) -> int:
    """Fill rows of `found` with the walk's next sets, and count them. Fewer than fit ends it.

    `table` is from `cheapest`, so every choice is priced exactly and none is a dead end.
    """
    step, count = walk.at[0], 0
    while step < len(walk.row) and count < len(found):
        if step == 0:
            found[count] = False
            for arc in walk.arc[1:]:
                if circuit.vertex[arc] >= 0:
                    found[count, circuit.vertex[arc]] = True
            count += 1
            step = 1
        elif _choose_next(circuit, weights, table, walk, step):
            step -= 1
            walk.arc[step], walk.split[step] = circuit.arcs[walk.row[step]], -1
        else:
            step += 1
    walk.at[0] = step
    return count


@inline
def _choose_next(circuit: Circuit, weights: Floats, table: Floats, walk: Walk, step: int) -> bool:
    """Move a step to its next arc and split within the slack, and hand them to the steps below."""
    cells, row, size = circuit.cells, walk.row[step], walk.size[step]
    lowest, first = table[cells[row] + size], walk.split[step] + 1
    for arc in range(walk.arc[step], circuit.arcs[row + 1]):
        left, right = circuit.left[arc], circuit.right[arc]
        first = max(first, size + 1 - (cells[right + 1] - cells[right]))
        for split in range(first, min(size + 1, cells[left + 1] - cells[left])):
            weight = table[cells[left] + split] + weights[arc] + table[cells[right] + size - split]
            if weight - lowest <= walk.slack[step]:
                walk.arc[step], walk.split[step] = arc, split
                walk.slack[step - 1] = walk.slack[step] - (weight - lowest)
                walk.row[circuit.step[left]], walk.size[circuit.step[left]] = left, split
                walk.row[circuit.step[right]], walk.size[circuit.step[right]] = right, size - split
                return True
        first = 0
    return False
