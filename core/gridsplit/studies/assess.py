"""The public way to check a partition as islands."""

from collections.abc import Callable, Mapping
from hashlib import sha256

import numpy as np
from numpy.typing import ArrayLike

from gridsplit.model.evaluate import evaluate
from gridsplit.model.identity import judging_key
from gridsplit.model.problem import Problem
from gridsplit.power.assessment import Assessment
from gridsplit.power.check import check_key, check_zones
from gridsplit.power.flow import flow_refusal
from gridsplit.solvers.result import Result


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
        return "The check needs every substation in exactly one zone."
    return flow_refusal(result.problem.grid, result.problem.surplus)


def key_of(result: Result) -> str:
    """Equal for results whose assessments are. The rules have a say in which moves are proposed."""
    problem = result.problem
    key = check_key(problem.grid, problem.surplus, np.asarray(result.labels), problem.zones)
    return sha256(repr((key, judging_key(problem))).encode()).hexdigest()
