"""The public way to check a partition as islands."""

from collections.abc import Callable, Mapping, Sequence
from hashlib import sha256
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gridsplit.arrays import Bools
from gridsplit.language import N_
from gridsplit.model.evaluate import evaluate
from gridsplit.model.identity import judging_key
from gridsplit.model.problem import Problem
from gridsplit.power.assessment import Assessment
from gridsplit.power.check import check_key, check_zones
from gridsplit.power.flow import flow_refusal
from gridsplit.power.islands.alone import unserved_alone
from gridsplit.power.islands.sampling import Sample
from gridsplit.power.network import network_of
from gridsplit.solvers.result import Result

# Each zone's unserved MWh, by its check's key. A move leaves most zones as they were.
_UNSERVED: dict[str, float] = {}
_MOST_KEPT = 10_000


def assess(
    problem: Problem,
    labels: ArrayLike,
    *,
    scale: Mapping[str, float] | None = None,
    complete: bool = True,
    progress: Callable[[float], None] = lambda share: None,
) -> Assessment:
    """Cut off, would each zone keep the lights on; if not, why; and what would help?

    Parameters
    ----------
    problem : Problem
        Its surplus must be in MW, and needs demand for more than flows and the switching list.
    labels : array of int
        Each substation's zone, from 0, in the grid's order.
    scale : mapping, optional
        Another future to test the zones against, in place of the problem's own: the factors of
        `Surplus.scaled`.
    complete : bool, default True
        False leaves out the slower half: the uncut grid, the redispatch, remedies and single
        points of failure.
    progress : callable, optional
        Hears the share that is done, and may raise to stop the check.

    Returns
    -------
    Assessment

    Raises
    ------
    InputError
        If the labels are no partition, or the data allow no power flow or not that what-if.

    Examples
    --------
    >>> grid = gridsplit.bundled_grid()
    >>> evening = grid.scenarios["dispatch"].at([18])
    >>> problem = gridsplit.Problem(grid, evening, zones=2, threshold=None)
    >>> north = (grid.vertices["lat"] > 51).astype(int)
    >>> gridsplit.assess(problem, north, scale={"coal": 0, "nuclear": 0}).short_zones
    [1, 2]
    """
    broken = evaluate(problem, labels).broken
    return check_zones(
        problem.grid,
        problem.surplus if scale is None else problem.surplus.unscaled.scaled(**scale),
        np.asarray(labels, dtype=np.int64),
        problem.zones,
        complete=complete,
        is_allowed=lambda moved: evaluate(problem, moved).broken <= broken,
        progress=progress,
    )


def check_refusal(result: Result) -> str | None:
    """Why the result cannot be assessed; None if it can. Quick."""
    if result.evaluation.supply is None:
        return N_("The check needs every substation in exactly one zone.")
    return flow_refusal(result.problem.grid, result.problem.surplus)


def key_of(result: Result) -> str:
    """Equal for results whose assessments are. The rules have a say in which moves are proposed."""
    problem = result.problem
    key = check_key(problem.grid, problem.surplus, np.asarray(result.labels), problem.zones)
    return sha256(repr((key, judging_key(problem))).encode()).hexdigest()


def shares_alone(problem: Problem, partitions: Sequence[Any]) -> list[float]:
    """The share of demand that each partition's zones serve alone, with nothing else worked out."""
    grid, surplus = problem.grid, problem.surplus
    assert surplus.demand is not None
    network, sample = network_of(grid), Sample.of(surplus)
    demand = float(surplus.durations @ surplus.demand.clip(min=0).sum(axis=1)) or np.nan
    if len(_UNSERVED) > _MOST_KEPT:
        _UNSERVED.clear()

    def unserved(keep: Bools) -> float:
        if (key := check_key(grid, surplus, keep.astype(np.int64), 1)) not in _UNSERVED:
            _UNSERVED[key] = sum(unserved_alone(network, sample, keep))
        return _UNSERVED[key]

    return [
        1 - sum(unserved(labels == zone) for zone in np.unique(labels)) / demand
        for labels in partitions
    ]
