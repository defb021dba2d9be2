"""Splits that people know, in one table with the solvers' results."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from gridsplit.language import N_, _, said
from gridsplit.solvers.result import Result
from gridsplit.views.outcome import faults
from gridsplit.views.zones.figures import supply_sentence

HOW_TO_COMPARE = N_(
    "Self-supply and cut lines compare across all rows, though fewer zones make "
    "both easier. Excess compares only at the same number of zones, so it is "
    "left out for the others. A split that ignores the lines is seldom feasible "
    "when zones must be in one piece."
)


def splits_table(rows: Sequence[tuple[str, Result]], zones: int) -> pd.DataFrame:
    """One row per titled result, with the columns that the data can fill. `zones` is P in use."""
    records = [
        {
            N_("Split"): title,
            N_("Zones"): int(np.count_nonzero(result.evaluation.sizes)),
            N_("Self-supply (%)"): 100 * _known(result.evaluation.self_supply),
            N_("Weakest zone (%)"): 100 * _weakest(result),
            N_("Imports (MW)"): _known(result.evaluation.imports_mw),
            N_("Cut lines"): result.evaluation.cut_edges,
            N_("Excess"): result.evaluation.excess if result.problem.zones == zones else np.nan,
            N_("Feasible"): _("✓ yes") if result.feasible else _("✕ no"),
        }
        for title, result in rows
    ]
    return pd.DataFrame(records).dropna(axis=1, how="all")


def split_words(result: Result) -> list[str]:
    """Sentences on how a split fares, which rules it breaks, and how it was made."""
    broken = _(
        "By the rules in use it is not feasible, with {violations}.",
        violations=faults(result),
    )
    sentences = [supply_sentence(result), "" if result.feasible else broken]
    return [*filter(None, sentences), *map(said, result.details["notes"])]


def _known(value: float | None) -> float:
    return np.nan if value is None else value


def _weakest(result: Result) -> float:
    shares = result.evaluation.zone_self_supply
    return np.nan if shares is None else float(np.fmin.reduce(shares))
