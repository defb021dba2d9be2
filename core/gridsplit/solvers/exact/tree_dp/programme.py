"""Every possible zone at once, as a dynamic programme over the grid's tree decomposition.

Power grids are nearly trees: eliminating Germany's vertices one by one never leaves a vertex with
more than about seven neighbours. So a short series of steps covers all 2ᴺ sets of vertices. A step
has one row for each way to put its few open vertices in or out of the set, and a row has one cell
for each size of the set so far. An arc makes a row from two earlier rows, adding their sizes.
This is bucket elimination: Dechter, https://www.ics.uci.edu/~dechter/publications/r76A.html
"""

import heapq
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gridsplit.arrays import Bools, Floats, Ints
from gridsplit.model.form import Form

MAX_VERTICES = 5_000
MAX_WIDTH = 14
# Multiplications in one pass, which cannot be interrupted: under a tenth of a second.
MAX_WORK = 60_000_000
MAX_CELLS = 4_000_000

# Rows 0 and 1 are given: the empty set, and one vertex. Both belong to step 0.
NOTHING, ONE_VERTEX = 0, 1


class Programme(NamedTuple):
    """Flat arrays for the kernels. The last row holds the finished sets, by size."""

    cells: Ints  # row r has the cells cells[r]:cells[r + 1]
    arcs: Ints  # and is made by the arcs arcs[r]:arcs[r + 1]
    left: Ints
    right: Ints
    vertex: Ints  # the vertex that an arc puts in the set, or −1
    cost: Floats  # half the cost of the lines that an arc cuts; the other zone pays the rest
    step: Ints  # the step of each row

    @property
    def largest(self) -> int:
        """The size of its largest set."""
        return int(self.cells[-1] - self.cells[-2]) - 1


class _Table(NamedTuple):
    """A step's rows. Bit i of a row's number within the table says whether open[i] is in."""

    open: tuple[int, ...]
    first_row: int
    largest: int

    def rows(self, vertices: tuple[int, ...]) -> Ints:
        """This table's row for each way to put these vertices, its own among them, in or out."""
        ways = np.arange(1 << len(vertices), dtype=np.int64)
        rows = np.full(len(ways), self.first_row, dtype=np.int64)
        for bit, vertex in enumerate(self.open):
            rows += (ways >> vertices.index(vertex) & 1) << bit
        return rows


class _Builder:
    def __init__(self, largest: int) -> None:
        self.largest = largest
        self.work = 0
        self.cells = 3
        self._rows = 2
        self._steps = [(1, 1, 0), (1, 2, 0)]
        self._arcs: list[tuple[Ints, Ints, Ints, Floats]] = []

    def join(self, tables: list[_Table]) -> _Table:
        first, *others = sorted(tables, key=lambda table: table.largest) or [_Table((), NOTHING, 0)]
        for second in others:
            both = tuple(sorted({*first.open, *second.open}))
            ways = 1 << len(both)
            self._arcs.append(
                (first.rows(both), second.rows(both), np.full(ways, -1), np.zeros(ways))
            )
            self.work += ways * (first.largest + 1) * (second.largest + 1)
            first = self._add_step(both, first.largest + second.largest, arcs_per_row=1)
        return first

    def close(self, table: _Table, vertex: int, lines: dict[int, float]) -> _Table:
        """Decide a vertex, and pay for its lines to the vertices that are still open."""
        others = tuple(sorted({*table.open, *lines} - {vertex}))
        ways = np.arange(2 << len(others), dtype=np.int64)
        is_in = ways & 1
        cost = np.zeros(len(ways))
        for neighbour, line_cost in lines.items():
            cost[is_in != (ways >> 1 + others.index(neighbour) & 1)] += line_cost / 2
        earlier = table.rows((vertex, *others))
        self._arcs.append((is_in * ONE_VERTEX, earlier, np.where(is_in, vertex, -1), cost))
        self.work += len(ways) * 2 * (table.largest + 1)
        return self._add_step(others, table.largest + 1, arcs_per_row=2)

    def finish(self) -> Programme:
        rows, lengths, arcs = np.array(self._steps).T
        left, right, vertex, cost = (np.concatenate(part) for part in zip(*self._arcs, strict=True))
        cell_starts, arc_starts = (
            np.append(0, np.repeat(counts, rows).cumsum()) for counts in (lengths, arcs)
        )
        step = np.repeat(np.arange(-1, len(rows) - 1).clip(0), rows)
        return Programme(cell_starts, arc_starts, left, right, vertex, cost, step)

    def _add_step(self, vertices: tuple[int, ...], largest: int, arcs_per_row: int) -> _Table:
        table = _Table(vertices, self._rows, min(largest, self.largest))
        rows = 1 << len(vertices)
        self._steps.append((rows, table.largest + 1, arcs_per_row))
        self._rows += rows
        self.cells += rows * (table.largest + 1)
        return table


def build_programme(form: Form, counts: range, should_stop: Callable[[], bool]) -> Programme | None:
    """The programme for zones with so many vertices; None if it would be too large."""
    if form.size > MAX_VERTICES:
        return None
    lines: list[dict[int, float]] = [{} for _ in range(form.size)]
    for (u, v), cost in zip(form.pairs.tolist(), form.edge_costs.tolist(), strict=True):
        lines[u][v] = lines[v][u] = lines[u].get(v, 0.0) + cost
    if form.connected:
        _tie_branches(lines, form.components == 0, counts[0])
    order = _elimination_order([set(neighbours) for neighbours in lines], should_stop)
    if order is None:
        return None
    turn = {vertex: position for position, vertex in enumerate(order)}
    builder = _Builder(counts[-1])
    waiting: list[list[_Table]] = [[] for _ in range(form.size + 1)]
    for position, vertex in enumerate(order):
        later = {other: cost for other, cost in lines[vertex].items() if turn[other] > position}
        table = builder.close(builder.join(waiting[position]), vertex, later)
        waiting[min((turn[other] for other in table.open), default=-1)].append(table)
        if builder.work > MAX_WORK or builder.cells > MAX_CELLS or should_stop():
            return None
    builder.join(waiting[-1])
    return builder.finish()


def _tie_branches(lines: list[dict[int, float]], on_main_grid: Bools, smallest: int) -> None:
    """Forbid cutting off any branch that is too small for a connected zone, even with islands."""
    smallest -= int((~on_main_grid).sum())
    untied, held = [set(neighbours) for neighbours in lines], [1] * len(lines)
    tips = np.flatnonzero(on_main_grid).tolist()
    while tips:
        tip = tips.pop()
        if len(untied[tip]) == 1 and held[tip] < smallest:
            stem = untied[tip].pop()
            untied[stem].remove(tip)
            held[stem] += held[tip]
            lines[tip][stem] = lines[stem][tip] = np.inf
            tips.append(stem)


def _elimination_order(
    neighbours: list[set[int]], should_stop: Callable[[], bool]
) -> list[int] | None:
    """Greedily, the vertex whose neighbours lack the fewest lines among them."""

    def urgency(vertex: int) -> tuple[bool, int, int]:
        around = neighbours[vertex]
        if len(around) > MAX_WIDTH:
            return True, 0, vertex
        return False, sum(len(around - neighbours[other]) - 1 for other in around), vertex

    current = {vertex: urgency(vertex) for vertex in range(len(neighbours))}
    queue = sorted(current.values())
    order = []
    while queue:
        too_wide, _, vertex = entry = heapq.heappop(queue)
        if current.get(vertex) != entry:
            continue
        if too_wide or should_stop():
            return None
        order.append(vertex)
        del current[vertex]
        around = neighbours[vertex]
        for other in around:
            neighbours[other] |= around
            neighbours[other] -= {other, vertex}
        for other in around:
            current[other] = urgency(other)
            heapq.heappush(queue, current[other])
    return order
