"""What-ifs that people ask about first."""

from collections.abc import Mapping

from gridsplit.grid.fleet import Fleet
from gridsplit.language import N_, _, number
from gridsplit.language.words import listed

AS_IT_WAS = N_("As it was")
_PHASE_OUTS = {
    N_("No nuclear"): {"nuclear": 0.0},
    N_("No coal or nuclear"): {"coal": 0.0, "nuclear": 0.0},
    N_("That, with little wind and sun"): {"coal": 0.0, "nuclear": 0.0, "wind": 0.2, "solar": 0.2},
}
_OTHERS = {
    N_("Little wind and sun"): {"wind": 0.2, "solar": 0.2},
    N_("Twice the wind and sun"): {"wind": 2.0, "solar": 2.0},
    N_("Half as much demand again"): {"demand": 1.5},
}
FUTURES: dict[str, dict[str, float]] = {AS_IT_WAS: {}, **_PHASE_OUTS, **_OTHERS}


def futures_for(fleet: Fleet | None) -> list[str]:
    """Those worth asking of this fleet: a grid with no coal or nuclear has none to phase out."""
    if fleet is None or not fleet.names_technologies:
        return [AS_IT_WAS]
    is_thermal = fleet.plants["technology"].isin(["coal", "nuclear"]).any()
    return [AS_IT_WAS, *(_PHASE_OUTS if is_thermal else _OTHERS)]


def future_named(scale: Mapping[str, float]) -> str | None:
    return next((name for name, factors in FUTURES.items() if factors == scale), None)


def future_words(scale: Mapping[str, float]) -> str:
    """For example "no coal and demand × 1.2"."""
    changes = [
        f"{_(name)} × {number(f'{factor:g}')}" if factor else _("no {what}", what=_(name))
        for name, factor in scale.items()
    ]
    return listed(changes) or _("the plants and demand as they were")
