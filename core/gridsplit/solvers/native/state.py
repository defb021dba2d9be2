"""What all of the search's kernels share: their records, their decorators and random numbers."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

from gridsplit.arrays import Bools, Floats, Ints
from gridsplit.model.problem import TOLERANCE
from gridsplit.solvers.jit import kernel

# Inside the judge's tolerance, to leave room for drift in the running totals.
LIMIT = TOLERANCE / 2

# Unsigned, so that Numba indexes with them without testing for a negative position.
Indices = NDArray[np.uint32]
RandomState = NDArray[np.uint64]
Function = TypeVar("Function", bound=Callable[..., Any])

# Without Numba's runtime a function cannot allocate, and does not count references to its arrays.
# Counting them would take most of the time of a move.
# Reordering sums lets loops over hours use vector instructions.
_LEAN: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"reassoc", "nsz", "contract"},
    "_nrt": False,
    "no_cfunc_wrapper": True,
}
_PASTED: dict[str, Any] = {**_LEAN, "forceinline": True, "no_cpython_wrapper": True}


def lean_kernel(function: Function) -> Function:
    """A cached kernel that releases the GIL and works in arrays that its caller provides."""
    return kernel(function, **_LEAN)


def step(function: Function) -> Function:
    """Part of a lean kernel, pasted into it. `njit` would compile it anew for each constant."""
    register: Any = register_jitable
    return cast(Function, register(**_PASTED)(function))


class Graph(NamedTuple):
    """The grid, part of it, or a coarser copy in which a vertex stands for several substations.

    Vertex n's arcs lie at starts[n]:starts[n + 1] in `neighbours`, `costs` and `capacities`, so
    each edge appears twice. `overshoots` has shape (vertices, hours). `deviations` holds the
    imbalance's leading factors times √γ, so a zone costs the squared length of its vertices' sum.
    `pins` is −1 where free, and `components` is −1 for a vertex that need not join its zone.
    """

    starts: Indices
    neighbours: Indices
    costs: Floats
    capacities: Floats
    sizes: Floats
    overshoots: Floats
    deviations: Floats
    pins: Ints
    components: Ints


class Zones(NamedTuple):
    """A partition and its running totals.

    `balances` is overshoot plus inflow and `penalties` is per unit above the limit, both of shape
    (zones, hours). `counts` is each zone's number of vertices, and `shares` that per component.
    """

    labels: Indices
    sizes: Floats
    deviations: Floats
    balances: Floats
    penalties: Floats
    counts: Ints
    shares: Ints
    connected: bool


class VertexSet(NamedTuple):
    """The set members[:length[0]], where `places` holds each vertex's position, or −1."""

    members: Indices
    places: Ints
    length: Ints


class Workspace(NamedTuple):
    """`changed` holds the vertices that may differ from `best`, so that keeping it is cheap.

    A move is `moved`, with its deviations summed in `carried` and its overshoots in `shifts`.
    """

    border: VertexSet
    changed: VertexSet
    best: Indices
    moved: Indices
    carried: Floats
    shifts: Floats
    random: RandomState
    stop: Bools


class Flows(NamedTuple):
    """What each arc brings to its own vertex, shape (arcs, hours), now and in the best partition.

    `twins` holds the same edge's arc at its other end. `whole` allows a full flow or none.
    """

    inflows: Floats
    best: Floats
    twins: Indices
    whole: bool


class Traversal(NamedTuple):
    """Room for a search through a zone. `groups` is −1 throughout between searches."""

    queue: Indices
    groups: Ints
    waiting: Ints


@step
def uniform(random: RandomState) -> float:
    """A number in [0, 1), from the high bits of Knuth's 64-bit linear congruential generator."""
    state = random[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    random[0] = state
    return float(np.int64(state >> np.uint64(11))) * 2.0**-53


@step
def below(random: RandomState, count: int) -> int:
    return int(uniform(random) * count)


@step
def penalty_rise(zones: Zones, source: int, target: int, hour: int, amount: float) -> float:
    """What it costs, at present penalties, to pass this much balance from source to target."""
    gives, takes = zones.balances[source, hour], zones.balances[target, hour]
    rise = zones.penalties[source, hour] * (max(gives - amount, 0.0) - max(gives, 0.0))
    rise += zones.penalties[target, hour] * (max(takes + amount, 0.0) - max(takes, 0.0))
    return float(rise)


@step
def include(vertices: VertexSet, vertex: int) -> None:
    if vertices.places[vertex] < 0:
        vertices.places[vertex] = vertices.length[0]
        vertices.members[vertices.length[0]] = vertex
        vertices.length[0] += 1


@step
def exclude(vertices: VertexSet, vertex: int) -> None:
    place = vertices.places[vertex]
    if place >= 0:
        vertices.length[0] -= 1
        last = vertices.members[vertices.length[0]]
        vertices.members[place] = last
        vertices.places[last] = place
        vertices.places[vertex] = -1
