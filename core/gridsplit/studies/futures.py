"""What-ifs that people ask about first."""

from collections.abc import Mapping

from gridsplit.grid.surplus import scale_words

AS_IT_WAS = "As it was"
FUTURES: dict[str, dict[str, float]] = {
    AS_IT_WAS: {},
    "No nuclear": {"nuclear": 0.0},
    "No coal or nuclear": {"coal": 0.0, "nuclear": 0.0},
    "That, with little wind and sun": {"coal": 0.0, "nuclear": 0.0, "wind": 0.2, "solar": 0.2},
}


def future_named(scale: Mapping[str, float]) -> str | None:
    return next((name for name, factors in FUTURES.items() if factors == scale), None)


def future_words(scale: Mapping[str, float]) -> str:
    return scale_words(scale) or "the plants and demand as they were"
