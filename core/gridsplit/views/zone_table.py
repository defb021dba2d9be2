"""One row per zone."""

import numpy as np
import pandas as pd

from gridsplit.model.evaluate import zone_pieces
from gridsplit.solvers.result import Result


def zone_table(result: Result) -> pd.DataFrame:
    """With several hours, each zone's surplus is that of its tightest hour."""
    problem, evaluation, labels = result.problem, result.evaluation, result.labels
    if labels is None:
        raise ValueError("A result with no partition has no zones.")
    zones = np.arange(problem.zones)
    sizes = np.where(evaluation.sizes > 0, evaluation.sizes, np.nan)
    balance = evaluation.zone_loads + evaluation.inflows
    hour = balance.argmax(axis=0)
    unit = f" ({problem.surplus.unit})" if problem.surplus.unit else ""
    before = problem.threshold + evaluation.zone_loads[hour, zones] / sizes

    table = pd.DataFrame({"Zone": zones + 1, "Substations": evaluation.sizes})
    if len(balance) > 1:
        table["Tightest hour"] = [problem.surplus.hours[row] for row in hour]
    if problem.sharing == "none":
        table[f"Mean surplus{unit}"] = before
    else:
        table[f"Mean surplus before sharing{unit}"] = before
        table[f"Mean surplus after sharing{unit}"] = (
            problem.threshold + balance[hour, zones] / sizes
        )
    table[f"Limit k{unit}"] = float(problem.threshold)
    table["Within limit"] = np.where(evaluation.overshoot.any(axis=0), "✕ no", "✓ yes")
    cut_ends = labels[problem.grid.pairs[evaluation.cut]].ravel()
    table["Cut lines"] = np.bincount(cut_ends, minlength=problem.zones)
    table["Connected pieces"] = zone_pieces(problem, labels)
    return table
