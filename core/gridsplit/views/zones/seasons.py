"""How a partition fares in each period of a `Seasons` study, and which substations would move."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from gridsplit.arrays import Bools
from gridsplit.language import N_, _
from gridsplit.language.words import count_of, figure, power
from gridsplit.runs.records import Run
from gridsplit.solvers.result import Result
from gridsplit.studies.seasons import divisions
from gridsplit.views.comparison.difference import difference
from gridsplit.views.comparison.rankings import surplus_words
from gridsplit.views.outcome import full_outcome
from gridsplit.views.zones.cells import percent

# Runs of one solver differ by about this much in excess.
_AS_GOOD = 0.95


@dataclass(frozen=True, eq=False)
class Period:
    """`kept` is the partition under test and `redrawn` the best known, both on these hours alone.

    If the solver found nothing better than `kept`, the two are one. Otherwise a search that merely
    ended elsewhere would pass for a change of season.
    """

    name: str
    kept: Result
    redrawn: Result
    moved: Bools


def periods_of(runs: Sequence[Run], tested: Result) -> list[Period]:
    """The periods that have ended feasible. `tested` is for the first run's problem."""
    whole = tested.problem
    known = {
        tuple(whole.surplus.hours[row] for row in rows): (name, rows)
        for periods in divisions(whole).values()
        for name, rows in periods.items()
    }
    found = []
    for run in runs[1:]:
        problem, result = run.task.problem, run.result
        if run.state.active or result is None or not result.feasible:
            continue
        name, rows = known.get(problem.surplus.hours, (surplus_words(problem), []))
        flows = tested.flows[rows] if tested.flows is not None and rows else None
        kept = replace(tested, problem=problem, flows=flows, lower_bound=None)
        if result.evaluation.rank < kept.evaluation.rank:
            change = difference(kept, result)
            found.append(Period(_(name), kept, change.results[1], change.differing))
        else:
            found.append(Period(_(name), kept, kept, np.zeros(problem.size, dtype=bool)))
    return found


def unsolved_words(runs: Sequence[Run]) -> str:
    """Empty unless a period has ended with nothing feasible."""
    ended = [run for run in runs[1:] if not run.state.active]
    lost = [full_outcome(r, r.result) for r in ended if not (r.result and r.result.feasible)]
    return (
        _("Left out: {periods}. {lost}", periods=count_of(len(lost), "period"), lost=lost[0])
        if lost
        else ""
    )


def ever_moved(periods: Sequence[Period]) -> Bools:
    return np.asarray(np.any([period.moved for period in periods], axis=0))


def seasons_sentence(periods: Sequence[Period]) -> str:
    moved = ever_moved(periods)
    if not moved.any():
        return _("The zones hold: the solver found no better ones for any period.")
    count, everything = int(moved.sum()), count_of(len(moved), "substation")
    sentence = _(
        "With zones redrawn for each period, {count:,} of {everything} would change zone.",
        count=count,
        everything=everything,
    )
    gains = {
        period.name: after - before
        for period in periods
        if (before := period.kept.evaluation.self_supply) is not None
        and (after := period.redrawn.evaluation.self_supply) is not None
    }
    if not gains:
        return sentence
    best = max(gains, key=lambda name: gains[name])
    if gains[best] < 0.0005:
        return _("{sentence} That would not raise self-supply in any period.", sentence=sentence)
    points = _("{gains:.1f} percentage points", gains=100 * gains[best])
    return _(
        "{sentence} {best} would gain most: {points} of self-supply.",
        sentence=sentence,
        best=best,
        points=points,
    )


def control_warning(tested: Result, whole: Result | None) -> str:
    """A warning if the zones under test are clearly beaten even on all the hours together."""
    if whole is None or not whole.feasible:
        return ""
    if tested.feasible and whole.evaluation.excess >= _AS_GOOD * tested.evaluation.excess:
        return ""
    moved = count_of(int(difference(tested, whole).differing.sum()), "substation")
    return _(
        "Not all of this is due to the time of year or day: solving all the hours "
        "again also finds better zones than these, and moves {moved}.",
        moved=moved,
    )


def seasons_table(periods: Sequence[Period]) -> pd.DataFrame:
    """Each figure with the zones kept, and then redrawn."""
    return pd.DataFrame(
        {N_("Period"): period.name, N_("Substations moved"): f"{int(period.moved.sum()):,}"}
        | {
            name: before if period.redrawn is period.kept else f"{before} → {after}"
            for (name, before), after in zip(
                _figures(period.kept).items(), _figures(period.redrawn).values(), strict=True
            )
        }
        for period in periods
    )


def _figures(result: Result) -> dict[str, str]:
    judged = result.evaluation
    if judged.supply and judged.supply.demand is not None:
        supply = {
            N_("Self-supply"): percent(np.nan if judged.self_supply is None else judged.self_supply)
        }
    elif judged.imports_mw is not None:
        supply = {N_("Imports"): power(judged.imports_mw)}
    else:
        supply = {N_("Imbalance"): figure(judged.imbalance or 0.0)}
    return supply | {N_("Cut lines"): f"{judged.cut_edges:,}"}
