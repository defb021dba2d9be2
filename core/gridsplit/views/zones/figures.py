"""A partition's answer in a sentence and a few large figures, for the Zones page and the report."""

from collections.abc import Mapping, Sequence
from html import escape
from typing import Any, NamedTuple

import numpy as np

from gridsplit.power.assessment import Assessment
from gridsplit.power.self_supply import ceiling
from gridsplit.solvers.result import Result
from gridsplit.views.map.names import zone_names
from gridsplit.views.zones.cells import percent
from gridsplit.words import count_of, energy, figure, power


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
        sentence = f"The zones lack {power(imports.sum())} that they would have to import."
        if is_split and imports.any():
            sentence += f" {names[int(imports.argmax())]} lacks most: {power(imports.max())}."
        return sentence
    share = percent(judged.self_supply, 0)
    sentence = f"In normal operation the zones meet {share} of their own demand"
    if is_split and np.nanmin(shares) < 0.995:
        zone = int(np.nanargmin(shares))
        sentence += f", and {names[zone]} only {percent(shares[zone], 0)}"
    return f"{sentence}."


def key_figures(result: Result, check: Assessment | None = None) -> list[KeyFigure]:
    """Those that the data allows, each beside what it should be compared with."""
    problem, judged, totals = result.problem, result.evaluation, check.totals if check else {}
    is_hourly, lines = len(problem.surplus.hours) > 1, count_of(len(problem.grid.pairs), "line")
    found = _alone_figures(totals)
    if judged.self_supply is not None:
        most = f"in normal operation; uncut: {percent(ceiling(problem.surplus) or 0)}"
        found.append(KeyFigure("Self-supply", percent(judged.self_supply), most))
    if judged.imports_mw is not None and judged.supply:
        worst = f"mean; {power(judged.supply.shortfall.sum(axis=1).max())} at worst"
        context = worst if is_hourly else "all zones together"
        found.append(KeyFigure("Imports", power(judged.imports_mw), context))
    if judged.imbalance is not None and (not found or (problem.gamma and not check)):
        context = f"about {problem.size:,} for zones drawn at random"
        found.append(KeyFigure("Imbalance", figure(judged.imbalance), context))
    context = f"of {lines}"
    if check:
        context = (
            f"{count_of(len(check.switching), 'circuit')}, carrying {power(totals['border_mw'])}"
        )
    found.append(KeyFigure("Lines cut", f"{judged.cut_edges:,}", context))
    if (overloaded := totals.get("overloaded_lines")) is not None:
        moved = totals["redispatch_mwh"]
        context = f"a redispatch moves {energy(moved)}" if moved else f"of {lines}, uncut"
        found.append(KeyFigure("Overloaded by the schedule", f"{overloaded:,}", context))
    return found


def _alone_figures(totals: Mapping[str, Any]) -> list[KeyFigure]:
    if totals.get("self_supply_alone") is None:
        return []
    uncut, unserved = totals["self_supply_uncut"], totals["unserved_mwh"]
    context = "of demand, when cut off" if uncut is None else f"uncut grid: {percent(uncut)}"
    title = "Alone" + ", with generation as given" * totals["generation_as_given"]
    found = [KeyFigure(title, percent(totals["self_supply_alone"]), context)]
    if unserved:
        cause = f"{energy(totals['unserved_for_lack_of_plant_mwh'])} for lack of plant"
        found.append(KeyFigure("Unserved alone", energy(unserved), cause))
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
