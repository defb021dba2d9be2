"""A partition's answer in a sentence and a few large figures, for the Zones page and the report."""

from collections.abc import Mapping, Sequence
from html import escape
from typing import Any, NamedTuple

import numpy as np

from gridsplit.language import _
from gridsplit.language.words import count_of, energy, figure, power
from gridsplit.power.assessment import Assessment
from gridsplit.power.self_supply import ceiling
from gridsplit.solvers.result import Result
from gridsplit.views.map.names import zone_names
from gridsplit.views.zones.cells import percent


class KeyFigure(NamedTuple):
    name: str
    value: str
    context: str


def supply_sentence(result: Result) -> str:
    """Normal operation. Empty unless the surplus is in MW."""
    judged = result.evaluation
    shares, imports = judged.zone_self_supply, judged.zone_imports_mw
    names, is_split = zone_names(result), np.count_nonzero(judged.sizes) > 1
    if shares is None or judged.self_supply is None:
        if imports is None:
            return ""
        sentence = _(
            "The zones lack {power} that they would have to import.", power=power(imports.sum())
        )
        if is_split and imports.any():
            sentence += _(
                " {names} lacks most: {power}.",
                names=names[int(imports.argmax())],
                power=power(imports.max()),
            )
        return sentence
    share = percent(judged.self_supply, 0)
    sentence = _("In normal operation the zones meet {share} of their own demand", share=share)
    if is_split and np.nanmin(shares) < 0.995:
        zone = int(np.nanargmin(shares))
        sentence += _(
            ", and {names} only {share}", names=names[zone], share=percent(shares[zone], 0)
        )
    return f"{sentence}."


def key_figures(result: Result, check: Assessment | None = None) -> list[KeyFigure]:
    """Those that the data allows, each beside what it should be compared with."""
    problem, judged, totals = result.problem, result.evaluation, check.totals if check else {}
    is_hourly, lines = len(problem.surplus.hours) > 1, count_of(problem.grid.line_count, "line")
    found = _alone_figures(totals)
    if judged.self_supply is not None:
        most = _(
            "in normal operation; uncut: {share}", share=percent(ceiling(problem.surplus) or 0)
        )
        found.append(KeyFigure(_("Self-supply"), percent(judged.self_supply), most))
    if judged.imports_mw is not None and judged.supply:
        worst = _("mean; {power} at worst", power=power(judged.supply.shortfall.sum(axis=1).max()))
        context = worst if is_hourly else _("all zones together")
        found.append(KeyFigure(_("Imports"), power(judged.imports_mw), context))
    if judged.imbalance is not None and (not found or (problem.gamma and not check)):
        context = _("about {size:,} for zones drawn at random", size=problem.size)
        found.append(KeyFigure(_("Imbalance"), figure(judged.imbalance), context))
    context = _("of {lines}", lines=lines)
    if check:
        context = _(
            "{circuits}, carrying {power}",
            circuits=count_of(len(check.switching) - check.closings, "circuit"),
            power=power(totals["border_mw"]),
        )
    found.append(KeyFigure(_("Lines cut"), figure(judged.cut_edges), context))
    if (overloaded := totals.get("overloaded_lines")) is not None:
        moved = totals["redispatch_mwh"]
        context = (
            _("a redispatch moves {energy}", energy=energy(moved))
            if moved
            else _("of {lines}, uncut", lines=lines)
        )
        found.append(KeyFigure(_("Overloaded by the schedule"), figure(overloaded), context))
    return found


def _alone_figures(totals: Mapping[str, Any]) -> list[KeyFigure]:
    if totals.get("self_supply_alone") is None:
        return []
    uncut, unserved = totals["self_supply_uncut"], totals["unserved_mwh"]
    context = (
        _("of demand, when cut off")
        if uncut is None
        else _("uncut grid: {share}", share=percent(uncut))
    )
    title = _("Alone") + _(", with generation as given") * totals["generation_as_given"]
    found = [KeyFigure(title, percent(totals["self_supply_alone"]), context)]
    if unserved:
        cause = _(
            "{energy} for lack of plant", energy=energy(totals["unserved_for_lack_of_plant_mwh"])
        )
        found.append(KeyFigure(_("Unserved alone"), energy(unserved), cause))
    return found


def figures_html(figures: Sequence[KeyFigure]) -> str:
    tiles = "".join(
        '<div style="padding:.45em .7em;background:#8a94a01f;border-radius:6px;line-height:1.3">'
        f'<div style="font-size:.87em">{escape(name)}</div>'
        f'<b style="font-size:1.5em">{escape(value)}</b>'
        f'<div style="font-size:.8em;opacity:.8">{escape(context)}</div></div>'
        for name, value, context in figures
    )
    layout = "display:grid;grid-template-columns:repeat(auto-fit,minmax(9.5em,1fr));gap:.5em"
    return f'<div class="key-figures" style="{layout}">{tiles}</div>'
