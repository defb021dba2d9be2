"""Beat the solver: a draft's figures, the ranking, and who won."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from gridsplit.language import N_, _
from gridsplit.language.words import count_of, figure
from gridsplit.model.compile import form_of
from gridsplit.solvers.result import Result
from gridsplit.studies.challenge import regions_of
from gridsplit.views.comparison.entries import Entry
from gridsplit.views.outcome import faults, verdict
from gridsplit.views.zones.cells import percent
from gridsplit.views.zones.figures import KeyFigure


def objection(result: Result) -> str:
    """Why these zones would not count; empty if they would."""
    if empty := int((result.evaluation.sizes == 0).sum()):
        return _("Still without a region: {zones}.", zones=count_of(empty, "zone"))
    problem, form = result.problem, form_of(result.problem)
    zones = form.from_substations(np.asarray(result.labels), None)[0]
    if (strays := form.strays(zones, form.weights)[form.vertex_of]).any():
        names, region = regions_of(problem)
        cut_off = ", ".join(_(names[each]) for each in np.unique(region[strays]))
        return _("No line joins these to the rest of their zone: {regions}.", regions=cut_off)
    return "" if result.feasible else _("Not yet feasible: {faults}.", faults=faults(result))


def draft_figures(result: Result, alone: float | None) -> list[KeyFigure]:
    judged = result.evaluation
    found = [
        KeyFigure(_("Score"), figure(round(judged.excess)), _("lower is better")),
        KeyFigure(_("Lines cut"), figure(judged.cut_edges), _("fewer is better")),
    ]
    if judged.self_supply is not None:
        share = "…" if alone is None else percent(alone)
        found.append(
            KeyFigure(_("Self-supply"), percent(judged.self_supply), _("in normal operation"))
        )
        found.append(KeyFigure(_("Alone"), share, _("of demand, when cut off")))
    return found


def ranked(rows: Sequence[Entry]) -> list[Entry]:
    """Those with zones, the best first; of equals, the earlier."""
    return sorted((row for row in rows if row.drawable), key=lambda row: row.rank)


def ranking_table(rows: Sequence[Entry], alone: Mapping[str, float]) -> pd.DataFrame:
    """`rows` are ranked, and `alone` is by their keys. Equal scores share a place."""
    judged = [row.result.evaluation for row in rows if row.result]
    scores = pd.Series([round(each.excess, 6) if each.feasible else np.nan for each in judged])
    places = scores.rank(method="min").map("{:.0f}. ".format).where(scores.notna(), "")
    columns = {
        N_("Name"): [place + row.title for place, row in zip(places, rows, strict=True)],
        N_("Score"): scores.round(),
        N_("Lines cut"): [each.cut_edges for each in judged],
        N_("Self-supply (%)"): [100 * (each.self_supply or np.nan) for each in judged],
        N_("Alone (%)"): [100 * alone.get(row.key, np.nan) for row in rows],
        N_("Found by"): [_origin(row) for row in rows],
    }
    return pd.DataFrame(columns)


def winner_sentence(people: Sequence[Entry], solvers: Sequence[Entry]) -> str:
    """Both are ranked. With no solvers, it names only the leader."""
    leader, best = (next((row for row in rows if row.feasible), None) for rows in (people, solvers))
    if not (leader and leader.result):
        return _("Nobody has handed in yet.")
    own = {"name": leader.title, "score": figure(round(leader.result.evaluation.excess))}
    if not (best and best.result):
        return _("{name} leads, with a score of {score}.", **own)
    lead = best.result.evaluation.excess - leader.result.evaluation.excess
    if lead > 1e-6:
        return _("{name} beat the solvers, with a score of {score}.", **own)
    if lead > -1e-6:
        return _("{name} matched the best solver, with a score of {score}.", **own)
    theirs = figure(round(best.result.evaluation.excess))
    return _("The solvers win with {best}. {name} came closest, with {score}.", best=theirs, **own)


def _origin(row: Entry) -> str:
    if row.result and row.result.seconds == 0:
        return _("a person")
    return row.place if row.feasible else f"{verdict(False)} · {row.place}"
