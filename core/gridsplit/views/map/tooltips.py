"""What is said of a substation or a zone. Plain text: it is never read as HTML or Markdown."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from gridsplit.arrays import Floats, Ints
from gridsplit.grid.grid import Grid
from gridsplit.grid.surplus import Surplus
from gridsplit.language import N_, _, current
from gridsplit.language.words import count_of, figure, power
from gridsplit.model.evaluate import MANY_ZONES, NO_ZONE
from gridsplit.solvers.result import Result
from gridsplit.views.map.shapes import literal
from gridsplit.views.zones.cells import percent

_UNPLACED = {NO_ZONE: N_("In no zone"), MANY_ZONES: N_("In several zones")}


def tooltips(
    grid: Grid, surplus: Surplus, labels: Ints | None, names: Sequence[str] = ()
) -> list[str]:
    """One for each substation: its name on the first line, and its zone on the last."""
    tips = _with_surplus(grid, surplus, current())
    if labels is None:
        return tips
    zones = {label: _(text) for label, text in _UNPLACED.items()}
    zones |= {zone: zone_heading(zone, names) for zone in range(labels.max() + 1)}
    return [f"{tip}\n{zones[zone]}" for tip, zone in zip(tips, labels.tolist(), strict=True)]


def zone_heading(zone: int, names: Sequence[str]) -> str:
    """For example "Zone 1, Berlin"."""
    plain = f"Zone {zone + 1}"
    return f"{plain}, {names[zone]}" if names and names[zone] != plain else plain


def zone_tips(result: Result, names: Sequence[str]) -> list[str]:
    """Each zone's heading, and how it fares in a few words."""
    shares, sizes = result.evaluation.zone_self_supply, result.evaluation.sizes.tolist()
    tips = []
    for zone, size in enumerate(sizes):
        lines = [zone_heading(zone, names), count_of(size, "substation")]
        if shares is not None and np.isfinite(shares[zone]):
            lines.append(_("Covers {share} of its demand", share=percent(shares[zone], 0)))
        tips.append("\n".join(lines))
    return tips


@lru_cache(maxsize=4)
def mean_surplus(surplus: Surplus) -> Floats:
    """Cached, because a year has millions of values."""
    return np.asarray(surplus.durations @ surplus.values / surplus.durations.sum())


@lru_cache(maxsize=4)
def _with_surplus(grid: Grid, surplus: Surplus, language: str) -> list[str]:
    what = _("Surplus") if len(surplus.hours) == 1 else _("Mean surplus")
    amount = power if surplus.unit == "MW" else lambda value: f"{figure(value)} {surplus.unit}"
    rows = zip(_descriptions(grid, language), mean_surplus(surplus).tolist(), strict=True)
    return [f"{fixed}\n{what}: {amount(value)}".rstrip() for fixed, value in rows]


@lru_cache(maxsize=8)
def _descriptions(grid: Grid, language: str) -> list[str]:
    rows = grid.vertices[["v_id", "name", "operator", "voltage"]].to_numpy().tolist()
    return [_describe(*row) for row in rows]


def _describe(vertex: str, name: str, operator: str, voltage: str) -> str:
    title = literal(name or _("Substation {vertex}", vertex=vertex))
    operators = ", ".join(dict.fromkeys(operator.split(";")))
    return "\n".join(filter(None, [title, operators, _kilovolts(voltage)]))


@lru_cache(maxsize=1024)
def _kilovolts(voltage: str) -> str:
    try:
        levels = sorted({float(level) / 1000 for level in voltage.split(";") if level})
    except ValueError:
        return voltage
    return " / ".join(f"{level:g}" for level in reversed(levels)) + (" kV" if levels else "")
