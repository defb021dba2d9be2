"""The bar chart that compares solvers on one problem.

It is plain HTML: a charting library would hold up the first screen by a second, and HTML follows
the page's theme and text size, and can be used by keyboard.
"""

import math
from collections.abc import Sequence
from html import escape
from typing import Literal

from gridsplit.language import N_, _
from gridsplit.language.words import figure
from gridsplit.views.comparison.entries import POLISHED, Entry
from gridsplit.views.map.colours import ACCENT, MUTED
from gridsplit.views.sentences import supply_words

Measure = Literal["excess", "objective"]
MEASURE_TITLES = {
    "excess": N_("Excess: cost above an even split (lower is better)"),
    "objective": N_("The paper's objective (lower is better)"),
}
_STYLE = f"""<style>
.solver-chart {{ line-height: 1.25; }}
.solver-chart .row {{
  display: block; width: 100%; padding: .3em .4em; border: 0; border-radius: 0 6px 6px 0;
  border-left: 3px solid transparent; background: none; color: inherit; font: inherit;
  text-align: left;
}}
.solver-chart button.row:hover {{ background: {MUTED}22; cursor: pointer; }}
.solver-chart .row.shown {{ border-color: {ACCENT}; background: {MUTED}1a; }}
.solver-chart .row.raw {{ padding-top: 0; padding-bottom: .1em; }}
.solver-chart .bar {{ display: flex; gap: .4em; align-items: center; white-space: nowrap; }}
.solver-chart .bar i {{ height: 1em; min-width: 2px; border-radius: 2px; background: {MUTED}; }}
.solver-chart .shown .bar i {{ background: {ACCENT}; }}
.solver-chart .bar.void i {{ background: none; border: 1px dashed; }}
.solver-chart small {{ display: block; font-size: .85em; opacity: .85; }}
</style>"""


def solver_chart(
    rows: Sequence[Entry],
    measure: Measure = "excess",
    shown: str | None = None,
    *,
    clickable: bool = False,
) -> str:
    """A bar for each feasible result, and words in its place for any other.

    The entry `shown` is highlighted. If `clickable`, each row with a partition is a button that
    has its entry's key as `data-key`. A raw result that is not feasible goes under its repair.
    """
    longest = max(filter(None, (_value(row, measure) for row in rows)), default=1.0)
    repaired = {row.key.removesuffix(POLISHED) for row in rows if row.key.endswith(POLISHED)}
    raw = {row.key + POLISHED: row for row in rows if row.key in repaired and not row.feasible}

    def element(row: Entry, content: str, kind: str = "row") -> str:
        kind += " shown" * (row.key == shown)
        if not (clickable and row.drawable):
            return f'<div class="{kind}">{content}</div>'
        state = f'data-key="{escape(row.key)}" aria-pressed="{str(row.key == shown).lower()}"'
        return f'<button type="button" class="{kind}" {state}>{content}</button>'

    parts = []
    for row in (row for row in rows if row not in raw.values()):
        here = _(" ◂ on the map") if clickable and row.drawable and row.key == shown else ""
        title = f"<b>{escape(row.title)}</b>" + _(" ★ best") * row.best + here
        words = escape(" · ".join(filter(None, (row.verdict, row.place))))
        parts.append(element(row, f"{title}{_bar(row, measure, longest)}<small>{words}</small>"))
        if first := raw.get(row.key):
            name = ("<u>{}</u>" if clickable else "{}").format(_("Its raw result"))
            here = _(" ◂ on the map") if clickable and first.key == shown else ""
            words = f"<small>{name}{here}: {escape(first.verdict)}</small>"
            parts.append(element(first, words, "row raw"))
    return (
        f'{_STYLE}<div class="solver-chart" role="group" aria-label="The solvers\' results">'
        f"<small>{_(MEASURE_TITLES[measure])}</small>{''.join(parts)}</div>"
    )


def _value(row: Entry, measure: Measure) -> float | None:
    """Zones that a person drew get a figure even if they break a rule; a solver's do not."""
    if row.result is None or not (row.feasible or row.result.seconds == 0):
        return None
    value: float = getattr(row.result.evaluation, measure)
    return value if math.isfinite(value) else None


def _bar(row: Entry, measure: Measure, longest: float) -> str:
    if row.result is None or (value := _value(row, measure)) is None:
        return ""
    supply = supply_words(row.result)
    length = max(value, 0) / longest * (0.46 if supply else 0.78)
    return (
        f'<span class="bar{"" if row.feasible else " void"}"><i style="width:{length:.1%}"></i>'
        f"<b>{figure(value)}</b><small>{supply}</small></span>"
    )
