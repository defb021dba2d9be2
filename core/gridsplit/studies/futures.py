"""What-ifs that people ask about first."""

from collections.abc import Mapping

from gridsplit.language import N_, _, number
from gridsplit.language.words import listed

AS_IT_WAS = N_("As it was")
FUTURES: dict[str, dict[str, float]] = {
    AS_IT_WAS: {},
    N_("No nuclear"): {"nuclear": 0.0},
    N_("No coal or nuclear"): {"coal": 0.0, "nuclear": 0.0},
    N_("That, with little wind and sun"): {"coal": 0.0, "nuclear": 0.0, "wind": 0.2, "solar": 0.2},
}


def future_named(scale: Mapping[str, float]) -> str | None:
    return next((name for name, factors in FUTURES.items() if factors == scale), None)


def future_words(scale: Mapping[str, float]) -> str:
    """For example "no coal and demand × 1.2"."""
    changes = [
        f"{_(name)} × {number(f'{factor:g}')}" if factor else _("no {what}", what=_(name))
        for name, factor in scale.items()
    ]
    return listed(changes) or _("the plants and demand as they were")
