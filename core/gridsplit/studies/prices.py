"""What each of a planner's rules costs: the same problem, solved without it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from gridsplit.errors import InputError
from gridsplit.language import N_
from gridsplit.model.parameters import DEFAULTS, rules_in
from gridsplit.solvers.result import Result
from gridsplit.solvers.solve import solve
from gridsplit.studies.assess import check_refusal, shares_alone


def rule_prices(
    result: Result,
    *,
    time_limit: float | None = None,
    progress: Callable[[float], None] = lambda share: None,
) -> pd.DataFrame:
    """Solve a result's problem again without each of its rules, with the native search.

    Parameters
    ----------
    result : Result
        A feasible one. Where the search finds nothing better without a rule, its zones stand.
    time_limit : float, optional
        Seconds for each rule, as for `solve`.
    progress : callable, optional
        Hears the share that is done, and may raise to stop.

    Returns
    -------
    pandas.DataFrame
        A row for the result itself, where `without` is empty, and one for each rule's keyword:
        `lines_cut`, `self_supply`, and the share of demand that the zones serve `alone`. A share
        that the data do not give is NaN.

    Raises
    ------
    InputError
        If the result is not feasible.

    Examples
    --------
    >>> grid = gridsplit.bundled_grid()
    >>> evening = grid.scenarios["dispatch"].at([18])
    >>> problem = gridsplit.Problem(grid, evening, zones=2, threshold=None, keep_whole="state")
    >>> gridsplit.rule_prices(gridsplit.solve(problem, work=2), time_limit=0.1)["without"].tolist()
    ['', 'keep_whole']
    """
    if not result.feasible:
        raise InputError(N_("Only a feasible result shows what its rules cost."))
    problem, results = result.problem, {"": result}
    rules = rules_in(problem.parameters)
    for done, rule in enumerate(rules):
        progress(done / len(rules))
        freer = replace(problem, **{rule: DEFAULTS[rule]})
        both = replace(result, problem=freer), solve(freer, time_limit=time_limit)
        results[rule] = min(both, key=lambda each: each.evaluation.rank)
    can_check = problem.surplus.demand is not None and not check_refusal(result)
    labels = [each.labels for each in results.values()]
    judged = [each.evaluation for each in results.values()]
    return pd.DataFrame(
        {
            "without": list(results),
            "lines_cut": [each.cut_edges for each in judged],
            "self_supply": np.array([each.self_supply for each in judged], dtype=np.float64),
            "alone": shares_alone(problem, labels) if can_check else np.nan,
        }
    )
