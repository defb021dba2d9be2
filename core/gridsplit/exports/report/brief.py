"""The report's first page, for someone who decides."""

from typing import Any

import numpy as np
import pandas as pd

from gridsplit.language import N_, _, said
from gridsplit.language.words import energy, power
from gridsplit.power.assessment import Assessment
from gridsplit.runs.scoring import known_splits
from gridsplit.solvers.result import Result
from gridsplit.studies.assess import shares_alone
from gridsplit.views.comparison.rankings import surplus_words
from gridsplit.views.islands.words import remedy_words
from gridsplit.views.map.names import zone_names, zone_titles
from gridsplit.views.sentences import result_title, where_and_time
from gridsplit.views.zones.cells import html_table, percent

# One page holds no more.
_MOST_ZONES, _MOST_REMEDIES = 8, 4


def brief(result: Result, check: Assessment | None, colours: list[str]) -> dict[str, Any]:
    check = check if check and len(check.zones) else None
    return {
        "verdicts": check and _verdicts(result, check, colours),
        "more_zones": max(0, int(np.count_nonzero(result.evaluation.sizes)) - _MOST_ZONES),
        "remedies": _remedies(result, check) if check else [],
        "comparison": _comparison(result, check),
        "assumptions": _assumptions(result, check),
    }


def _verdicts(result: Result, check: Assessment, colours: list[str]) -> list[tuple[str, str, str]]:
    """Colour, title and verdict: the weakest zones if there are many."""
    used = check.zones[result.evaluation.sizes > 0]
    titles, rows = zone_titles(result), []
    for zone in (
        used.sort_values("alone", kind="stable").head(_MOST_ZONES).sort_index().itertuples()
    ):
        verdict = _("✓ Keeps the lights on.")
        if zone.unserved_mwh:
            is_plant = zone.unserved_for_lack_of_plant_mwh >= zone.unserved_for_lack_of_lines_mwh
            verdict = _(
                "✕ Serves {share}: {energy} short, mostly {cause}.",
                share=percent(zone.alone),
                energy=energy(zone.unserved_mwh),
                cause=_("for lack of plant") if is_plant else _("for lack of lines"),
            )
        elif zone.margin_mw > 0:
            verdict = _(
                "✓ Keeps the lights on, with {power} to spare.", power=power(zone.margin_mw)
            )
        rows.append((colours[zone.Index], titles[zone.Index], verdict))
    return rows


def _remedies(result: Result, check: Assessment) -> list[tuple[str, str, str]]:
    """Zone, change and gain: each short zone's best, and then the next best."""
    if check.remedies.empty:
        return []
    ranked = check.remedies.assign(place_in_zone=check.remedies.groupby("zone").cumcount())
    ranked = ranked.sort_values(["place_in_zone", "gain_mwh"], ascending=[True, False])
    titles, names = zone_titles(result), zone_names(result)
    return [
        (titles[row.zone - 1], remedy_words(row, names), energy(row.gain_mwh))
        for row in ranked.head(_MOST_REMEDIES).itertuples()
    ]


def _comparison(result: Result, check: Assessment | None) -> str:
    """With the known split whose number of zones is nearest, or else with equal regions."""
    problem = result.problem
    splits = known_splits(problem.grid, problem.zones)
    known = min(splits[:-1] or splits, key=lambda split: abs(split.count - problem.zones))
    other = known.score(known.own_problem(problem), sharing=(None, True)).result
    assert other is not None
    judged = [result.evaluation, other.evaluation]
    columns = {
        N_("Split"): [_("These zones"), _(known.name)],
        N_("Zones"): [int(np.count_nonzero(each.sizes)) for each in judged],
        N_("Lines cut"): [each.cut_edges for each in judged],
    }
    if None not in (shares := [each.self_supply for each in judged]):
        columns[N_("Self-supply (%)")] = 100 * np.array(shares)
    if check and check.totals["self_supply_alone"] is not None:
        alone = [check.totals["self_supply_alone"], *shares_alone(problem, [other.labels])]
        columns[N_("Alone (%)")] = 100 * np.array(alone)
    return html_table(pd.DataFrame(columns), "comparison")


def _assumptions(result: Result, check: Assessment | None) -> list[str]:
    surplus = result.problem.surplus
    sentences = [f"{surplus_words(surplus)}. {said(surplus.note)}"]
    if check:
        sentences.append(
            _(
                "A zone that is cut off uses all its plants and storage, with perfect foresight, "
                "within its lines' ratings. Voltage, frequency, reserves and start-up are not "
                "checked."
            )
        )
        sentences += map(said, check.notes)
    return [*sentences, f"{result_title(result)}, {where_and_time(result)}."]
