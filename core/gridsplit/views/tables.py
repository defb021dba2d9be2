"""The one table of results, from which pages, commands and files pick their columns."""

from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd

from gridsplit.model.parameters import LAMBDA_NAMES, PARAMETERS
from gridsplit.views.comparison.entries import Entry

LAMBDAS = {name: PARAMETERS[name].symbol for name in LAMBDA_NAMES}


def result_table(rows: Iterable[Entry], columns: Sequence[str] | None = None) -> pd.DataFrame:
    """One row per result. One that is not feasible has no figures, since it is no answer."""
    table = pd.DataFrame(map(_record, rows))
    return table if columns is None else table[list(columns)]


def lambda_in_use(row: Entry, name: str) -> float | None:
    """The λ that the run's solver reports, or else the one that was set."""
    value: float | None = getattr(row.run.task.problem, name)
    return row.result.details.get(name, value) if row.result else value


def _record(row: Entry) -> dict[str, Any]:
    task, result = row.run.task, row.result
    judged = result.evaluation if result and result.feasible else None
    share = judged.self_supply if judged else None
    # A partition that no solver made has neither a time nor a seed.
    solved = result is None or result.seconds > 0
    return {
        "P": int(task.problem.zones),
        "Result": row.title,
        "Best": "★" if row.best else "",
        "Excess": judged and judged.excess,
        "Outcome": row.verdict,
        "Ran on": result.runs_on if result else "",
        "Seconds": result.seconds if result and solved else None,
        "Cut lines": judged and judged.cut_edges,
        "Self-supply (%)": share and 100 * share,
        "Imports (MW)": judged and judged.imports_mw,
        "Cost": judged and judged.cost,
        "Objective": judged and judged.objective,
        "Lower bound": result and result.lower_bound,
        "Solver": result.solver if result else task.solver,
        "Seed": task.seed if solved else None,
        "Time limit": task.time_limit if solved else None,
        **{title: lambda_in_use(row, name) for name, title in LAMBDAS.items()},
        "Options": row.options,
    }
