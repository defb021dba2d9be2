"""The forward and backward passes. An arc's weight is its cost less its vertex's multiplier."""

import numpy as np

from gridsplit.arrays import Floats
from gridsplit.solvers.exact.tree_dp.programme import Programme
from gridsplit.solvers.jit import inline, kernel


@inline
def _row(programme: Programme, table: Floats, row: int) -> Floats:
    return table[programme.cells[row] : programme.cells[row + 1]]


@kernel
def forward(programme: Programme, values: Floats, as_odds: bool) -> Floats:
    """For each cell, its sets' lowest weight, or the sum of the products of their arcs' odds."""
    table = np.full(programme.cells[-1], 0.0 if as_odds else np.inf)
    table[0] = table[2] = 1.0 if as_odds else 0.0
    for row in range(2, len(programme.step)):
        made = _row(programme, table, row)
        for arc in range(programme.arcs[row], programme.arcs[row + 1]):
            left = _row(programme, table, programme.left[arc])
            right = _row(programme, table, programme.right[arc])
            for size in range(min(len(left), len(made))):
                shifted = made[size:]
                if as_odds:
                    base = left[size] * values[arc]
                    for more in range(min(len(right), len(shifted))):
                        shifted[more] += base * right[more]
                else:
                    base = left[size] + values[arc]
                    for more in range(min(len(right), len(shifted))):
                        shifted[more] = min(shifted[more], base + right[more])
    return table


@kernel
def chances(
    programme: Programme, odds: Floats, table: Floats, final: Floats, vertices: int
) -> Floats:
    """Each vertex's chance of being in a random set: `forward`, differentiated backwards.

    `final` holds the factors that turn the last row of `table` into chances of each size.
    """
    slope = np.zeros(len(table))
    # Assigning to a slice would take Numba seconds longer to compile.
    for size in range(len(final)):
        slope[len(table) - len(final) + size] = final[size]
    chance = np.zeros(vertices)
    for row in range(len(programme.step) - 1, 1, -1):
        above = _row(programme, slope, row)
        for arc in range(programme.arcs[row], programme.arcs[row + 1]):
            left = _row(programme, table, programme.left[arc])
            right = _row(programme, table, programme.right[arc])
            left_slope = _row(programme, slope, programme.left[arc])
            right_slope = _row(programme, slope, programme.right[arc])
            for size in range(min(len(left), len(above))):
                base, shifted, through = left[size] * odds[arc], above[size:], 0.0
                for more in range(min(len(right), len(shifted))):
                    right_slope[more] += base * shifted[more]
                    through += right[more] * shifted[more]
                left_slope[size] += through * odds[arc]
                if programme.vertex[arc] >= 0:
                    chance[programme.vertex[arc]] += through * base
    return chance
