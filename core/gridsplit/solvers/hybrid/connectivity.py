"""Keeping zones in one piece: pairwise rules for the QUBO, and the exact test for its reads.

Connectedness is not quadratic, but a sufficient condition is. Each variable gets a support in its
own zone, nearer to the zone's core, and one in its target. It may stay only if the first stays,
and move only if the second ends up in the target.
"""

import numpy as np

from gridsplit.arrays import Floats, Ints
from gridsplit.solvers.hybrid.network import Network
from gridsplit.solvers.jit import inline, kernel


@kernel
def home_supports(network: Network, labels: Ints, zones: int, variable: Ints, count: int) -> Ints:
    """Each variable's support at home, or −1 for the core. What hangs on a variable joins it.

    `labels` is −1 outside the step's zones.
    """
    starts, neighbours = network.starts, network.neighbours
    size = len(labels)
    stack, seen = np.zeros(size, np.int64), np.zeros(size, np.int64)
    # A zone's core is its largest fixed piece or, failing that, the variable that was chosen last.
    cores, weights = np.zeros(zones, np.int64), np.zeros(zones, np.int64)
    for first in range(size):
        if labels[first] < 0 or seen[first] or not network.bound[first]:
            continue
        weight, top = variable[first] + 1, int(variable[first] < 0)
        stack[0], seen[first] = first, 1
        while top:
            top -= 1
            vertex = stack[top]
            weight += (count + 1) * (1 if network.free[vertex] else size)
            for other in neighbours[starts[vertex] : starts[vertex + 1]]:
                if not seen[other] and variable[other] < 0 and labels[other] == labels[first]:
                    stack[top], seen[other] = other, 1
                    top += 1
        if weight > weights[labels[first]]:
            cores[labels[first]], weights[labels[first]] = first, weight

    supports, entries = np.zeros(count, np.int64), np.zeros(count, np.int64)
    supports[:], entries[:], seen[:] = -1, -1, 0
    for zone in range(zones):
        first = cores[zone] if weights[zone] else -1
        while first >= 0:
            current, stack[0], seen[first], top = variable[first], first, 1, 1
            while top:
                top -= 1
                vertex = stack[top]
                for other in neighbours[starts[vertex] : starts[vertex + 1]]:
                    if seen[other] or labels[other] != labels[vertex]:
                        continue
                    if variable[other] < 0 or variable[other] == current:
                        variable[other], stack[top], seen[other] = current, other, 1
                        top += 1
                    elif entries[variable[other]] < 0:
                        entries[variable[other]], supports[variable[other]] = other, current
            first = -1
            for entry in entries:
                if entry >= 0 and not seen[entry]:
                    first = int(entry)
    return supports


@kernel
def add_rules(
    matrix: Floats,
    network: Network,
    labels: Ints,
    variable: Ints,
    targets: Ints,
    supports: Ints,
    penalties: Floats,
) -> None:
    """Add to the QUBO, for each broken rule, the penalty of the variable whose move breaks it."""
    count = len(targets)
    # The support in the target: a fixed vertex, a variable that comes too, or one that must stay.
    anchored = np.zeros(count, np.int64)
    comes, stays = np.zeros(count, np.int64), np.zeros(count, np.int64)
    comes[:], stays[:] = count, -1
    for vertex in range(len(labels)):
        i = variable[vertex]
        if i < 0:
            continue
        anchored[i] |= not network.bound[vertex]
        for other in network.neighbours[network.starts[vertex] : network.starts[vertex + 1]]:
            j = variable[other]
            if labels[other] == targets[i]:
                anchored[i] |= j < 0
                stays[i] = max(stays[i], j)
            elif 0 <= j < i and targets[j] == targets[i]:
                comes[i] = min(comes[i], j)
    for i in range(count):
        if supports[i] >= 0:
            _only_with(matrix, supports[i], i, penalties[supports[i]])
        if anchored[i]:
            continue
        # Where either would do, parity tosses the coin.
        if comes[i] < count and (stays[i] < 0 or (i + stays[i]) % 2):
            _only_with(matrix, i, comes[i], penalties[i])
        elif stays[i] >= 0:
            matrix[i, stays[i]] += penalties[i] / 2
            matrix[stays[i], i] += penalties[i] / 2


@inline
def _only_with(matrix: Floats, i: int, j: int, penalty: float) -> None:
    """Add penalty·xᵢ·(1 − xⱼ)."""
    matrix[i, i] += penalty
    matrix[i, j] -= penalty / 2
    matrix[j, i] -= penalty / 2


@kernel
def in_one_piece(network: Network, labels: Ints, zones: int) -> bool:
    """Whether each zone is connected in its bound vertices. Label −1 is left out."""
    stack, seen = np.zeros(len(labels), np.int64), np.zeros(len(labels), np.int64)
    found = np.zeros(zones, np.int64)
    for first in range(len(labels)):
        zone = labels[first]
        if zone < 0 or seen[first] or not network.bound[first]:
            continue
        if found[zone]:
            return False
        found[zone], seen[first], stack[0], top = 1, 1, first, 1
        while top:
            top -= 1
            vertex = stack[top]
            for other in network.neighbours[network.starts[vertex] : network.starts[vertex + 1]]:
                if not seen[other] and labels[other] == zone:
                    stack[top], seen[other] = other, 1
                    top += 1
    return True
