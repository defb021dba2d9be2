"""How many zones can this grid bear? One problem solved over P and γ, and each result assessed.

A higher γ does not always give zones that do better alone, so each P gets a few.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from gridsplit.errors import InputError
from gridsplit.language import N_
from gridsplit.model.problem import Problem
from gridsplit.power.assessment import Assessment
from gridsplit.power.flow import flow_refusal
from gridsplit.solvers.registry import DEFAULT_SOLVER
from gridsplit.solvers.result import Result
from gridsplit.solvers.solve import solve
from gridsplit.solvers.task import Task
from gridsplit.studies.assess import assess
from gridsplit.studies.batch import Batch

ZONE_COUNTS, SECONDS = range(2, 9), 1.0
# The grid bears zones that serve at most this much less of the demand than it does uncut.
TOLERATED_LOSS = 0.001
# For β = 10. γ competes with β, so it is scaled with it.
_GAMMAS = (0.3, 1, 3)


class Sweep(Batch):
    """Everything but P, γ and the pins stays as in the problem. One zone is the uncut grid."""

    kind = "trade-off"

    def __init__(
        self,
        problem: Problem,
        zones: Iterable[int] = ZONE_COUNTS,
        seconds: float = SECONDS,
        seed: int = 0,
    ) -> None:
        if reason := sweep_refusal(problem):
            raise InputError(reason)
        gammas = [float(f"{(problem.beta or 10) / 10 * each:.3g}") for each in _GAMMAS]
        possible = range(max(2, len(problem.apart)), len(set(problem.groups)) + 1)
        counts = sorted({count for count in zones if count in possible})
        uncut = replace(problem, zones=1, gamma=0.0, pins={}, apart=[])
        problems = [
            replace(problem, zones=count, gamma=gamma, pins={})
            for count in counts
            for gamma in gammas
        ]
        super().__init__([Task(each, DEFAULT_SOLVER, seconds, seed) for each in (uncut, *problems)])


def sweep_refusal(problem: Problem) -> str | None:
    if problem.surplus.demand is None:
        return N_("This study needs generation and demand apart, and only the surplus is known.")
    return flow_refusal(problem.grid, problem.surplus)


def sweep(
    problem: Problem,
    zones: Iterable[int] = ZONE_COUNTS,
    *,
    time_limit: float = SECONDS,
    seed: int = 0,
) -> pd.DataFrame:
    """How many zones can this grid bear? Solves at each P and three γ, and assesses each result.

    Parameters
    ----------
    problem : Problem
        Its P, γ and pins are not used.
    zones : iterable of int, default 2 to 8
    time_limit : float, default 1
        Seconds for each solve, by the default solver.
    seed : int, default 0

    Returns
    -------
    pandas.DataFrame
        A row per feasible partition, and one for the uncut grid: zones, gamma, cut_lines,
        self_supply, alone, weakest_alone, unserved_mwh, result, is_best (for its P) and
        is_recommended: the most zones that serve within 0.1 point of what the uncut grid does.

    Raises
    ------
    InputError
        If the data has no demand, or allows no power flow.

    Examples
    --------
    >>> grid = gridsplit.bundled_grid()
    >>> noon = gridsplit.Problem(grid, grid.scenarios["dispatch"].at([12]), threshold=None)
    >>> gridsplit.sweep(noon, [2], time_limit=0.05)["zones"].tolist()
    [1, 2, 2, 2]
    """
    tasks = Sweep(problem, zones, time_limit, seed).stage(0, [])
    results = [solve(task.problem, time_limit=time_limit, seed=seed) for task in tasks]
    points = [result for result in results if is_point(result)]
    return sweep_table(points, assess_each(points))


def is_point(result: Result) -> bool:
    """One that leaves a zone empty would pass for more zones than it has."""
    return result.feasible and bool(result.evaluation.sizes.all())


def assess_each(
    results: Sequence[Result], progress: Callable[[int, int], None] = lambda done, total: None
) -> list[Assessment]:
    found = []
    for done, result in enumerate(results):
        progress(done, len(results))
        found.append(assess(result.problem, np.asarray(result.labels), complete=False))
    return found


def sweep_table(results: Sequence[Result], checks: Sequence[Assessment | None]) -> pd.DataFrame:
    """As `sweep` returns it. Nothing is best or recommended until every result is checked."""
    rows = [
        {
            "zones": result.problem.zones,
            "gamma": result.problem.gamma,
            "cut_lines": result.evaluation.cut_edges,
            "self_supply": result.evaluation.self_supply,
            "alone": check and check.totals["self_supply_alone"],
            "weakest_alone": check.zones["alone"].min() if check and len(check.zones) else None,
            "unserved_mwh": check and check.totals["unserved_mwh"],
        }
        for result, check in zip(results, checks, strict=True)
    ]
    columns = ["zones", "gamma", "cut_lines", "self_supply", "alone", "weakest_alone"]
    table = pd.DataFrame(rows, columns=[*columns, "unserved_mwh"], dtype=float)
    table = table.astype({"zones": int, "cut_lines": int})
    table = table.assign(result=list(results), is_best=False, is_recommended=False)
    if table.empty or table["alone"].isna().any():
        return table
    uncut = next(iter(table.query("zones == 1")["alone"]), 1.0)
    is_borne = table["alone"] >= uncut - TOLERATED_LOSS
    # Among those that the grid bears, the fewest cuts; among the others, the most served.
    ranked = table.assign(lack=np.where(is_borne, 0, 1 - table["alone"]))
    best = ranked.sort_values(["zones", "lack", "cut_lines"]).drop_duplicates("zones")
    table.loc[best.index, "is_best"] = True
    table.loc[best.query("lack == 0").index[-1:], "is_recommended"] = True
    return table
