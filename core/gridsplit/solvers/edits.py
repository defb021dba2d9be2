"""A partition with some substations moved by the user."""

from collections.abc import Container
from functools import lru_cache

import numpy as np

from gridsplit.messages import Message
from gridsplit.model.compile import substation_form
from gridsplit.model.sharing.flows import find_flows
from gridsplit.solvers.registry import solver_title
from gridsplit.solvers.result import Result

EDITED = "Your edit"


@lru_cache(maxsize=8)
def with_moves(result: Result, moves: tuple[tuple[int, int], ...]) -> Result:
    """Apply (vertex position, zone) moves in order. A bound on the problem still holds."""
    if not moves or result.labels is None:
        return result
    labels = result.labels.copy()
    for vertex, zone in moves:
        labels[vertex] = zone
    shares = result.problem.sharing != "none" and labels.min() >= 0
    return Result(
        problem=result.problem,
        solver=EDITED,
        runs_on=Message(
            "moved-by-hand",
            "moved by hand, starting from the result of {solver}",
            solver=solver_title(result.solver),
        ),
        seconds=0.0,
        labels=labels,
        flows=find_flows(substation_form(result.problem), labels) if shares else None,
        lower_bound=result.lower_bound,
    )


def anchor_of(result: Result, zone: int, besides: Container[str]) -> int | None:
    """The substation nearest to the zone's middle, on the main grid if it can be.

    Those with the ids `besides` are passed over. None if the zone has no other.
    """
    grid = result.problem.grid
    members = np.flatnonzero(np.asarray(result.labels) == zone)
    members = members[np.array([grid.ids[member] not in besides for member in members], dtype=bool)]
    if not len(members):
        return None
    places = grid.vertices[["lon", "lat"]].to_numpy()[members]
    distances = np.square(places - np.median(places, axis=0)).sum(axis=1)
    return int(members[np.lexsort((distances, grid.components[members] > 0))[0]])
