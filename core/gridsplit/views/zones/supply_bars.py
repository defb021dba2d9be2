"""Each zone's self-supply, and what it could serve alone, as bars in plain HTML."""

from collections.abc import Sequence
from html import escape

import numpy as np

from gridsplit.language import _
from gridsplit.language.words import power
from gridsplit.power.assessment import Assessment
from gridsplit.solvers.result import Result
from gridsplit.views.map.names import zone_titles
from gridsplit.views.zones.cells import percent

_MOST_BARS = 8
_BAR = "minmax(2.5em,1fr) max-content "


def supply_bars(
    result: Result,
    colours: Sequence[str],
    names: Sequence[str] = (),
    check: Assessment | None = None,
    text_scale: float = 1.0,
) -> str:
    """The weakest zones if there are many. Imports if demand is unknown, and nothing without MW."""
    evaluation = result.evaluation
    shares, imports = evaluation.zone_self_supply, evaluation.zone_imports_mw
    if shares is not None and evaluation.self_supply is not None:
        title, need = _("Demand met"), np.nan_to_num(1 - shares)
        series = {_("Normal operation"): (shares, [percent(share, 0) for share in shares])}
    elif imports is not None:
        title, need = _("Imports: {power}", power=power(imports.sum())), imports
        series = {"": (imports / (imports.max() or 1), [power(each) for each in imports])}
    else:
        return ""
    if check and check.totals["self_supply_alone"] is not None:
        alone = check.zones["alone"].to_numpy()
        marks = np.where(check.zones["unserved_mwh"] > 0, "✕", "✓")
        figures = [f"{percent(share, 0)} {mark}" for share, mark in zip(alone, marks, strict=True)]
        series[_("Cut off, alone")], need = (alone, figures), need + 1e6 * np.nan_to_num(1 - alone)
    zones = np.flatnonzero(evaluation.sizes)
    if len(zones) > _MOST_BARS:
        title += _(", weakest {most_bars} of {count}", most_bars=_MOST_BARS, count=len(zones))
        zones = zones[np.argsort(-need[zones], kind="stable")[:_MOST_BARS]]
    titles = zone_titles(result, names)
    rows = [f"<b>{title}</b>", *(f'<b style="grid-column:span 2">{each}</b>' for each in series)]
    for zone in zones.tolist():
        rows.append(_name(titles[zone]))
        rows += [
            _bar(colours[zone], lengths[zone]) + _figure(texts[zone])
            for lengths, texts in series.values()
        ]
    return (
        f'<div class="supply-bars" style="font-size:{0.87 * text_scale:.2f}rem;line-height:1.35">'
        f"{_grid('minmax(0,max-content) ' + _BAR * len(series), rows)}</div>"
    )


def _grid(columns: str, rows: Sequence[str]) -> str:
    return (
        f'<div style="display:grid;grid-template-columns:{columns};gap:0 .5em;align-items:center;'
        f'white-space:nowrap;font-variant-numeric:tabular-nums">{"".join(rows)}</div>'
    )


def _name(text: str) -> str:
    name = escape(text)
    return f'<span title="{name}" style="overflow:hidden;text-overflow:ellipsis">{name}</span>'


def _bar(colour: str, length: float) -> str:
    fill = f'<span style="width:{np.nan_to_num(length):.1%};background:{colour}"></span>'
    track = "display:grid;height:.8em;background:#8a94a026;border-radius:2px;overflow:hidden"
    return f'<span style="{track}">{fill}</span>'


def _figure(html: str) -> str:
    return f'<span style="text-align:right;padding-right:.4em">{html}</span>'
