"""What the visitor has picked on the map, and where the map has been sent."""

import math
from dataclasses import dataclass, replace
from time import monotonic
from typing import Any

import streamlit as st

from gridsplit.grid.grid import Grid
from gridsplit.grid.places.search import Place

_PICKED, _FLIGHT = "map_picked", "map_flight"
# How long a flight may still be under way in a slow browser.
_AIRBORNE_SECONDS = 2.5


@dataclass(frozen=True)
class Selection:
    """A `place`, with a search's `matches`; or a `zone` that was tapped; or a search in vain,
    whose `matches` are suggestions.
    """

    place: Place | None = None
    zone: int | None = None
    matches: tuple[Place, ...] = ()
    not_found: str = ""

    @property
    def town(self) -> Place | None:
        return self.place if self.place and self.place.is_town else None

    @property
    def substation(self) -> int | None:
        return self.place.nearest if self.place and not self.place.is_town else None


@dataclass(frozen=True)
class Flight:
    """To the point `at`, or to the box that `corners` span, or with neither to the whole grid.

    In Streamlit's map, a frame of one flight can overwrite the view sent for the next, which is
    then lost. So a flight that comes too soon is a jump: a new map opens at its destination.
    The way back to the whole grid always is, since a slow device may still be in the air.
    """

    at: tuple[float, float] | None = None
    corners: tuple[float, float, float, float] | None = None
    number: int = 0
    jumps: int = 0
    began: float = -math.inf


def selection(grid: Grid) -> Selection | None:
    picked: Selection | None = _recall(_PICKED, grid)
    return picked


def select(grid: Grid, picked: Selection | None) -> None:
    st.session_state[_PICKED] = grid, picked


def last_flight(grid: Grid, key: str) -> Flight:
    return _recall(f"{_FLIGHT}_{key}", grid) or Flight()


def fly(grid: Grid, flight: Flight, key: str = "map") -> None:
    last, now = last_flight(grid, key), monotonic()
    is_reset = not (flight.at or flight.corners)
    jumps = last.jumps + (is_reset or now < last.began + _AIRBORNE_SECONDS)
    flight = replace(flight, number=last.number + 1, jumps=jumps, began=now)
    st.session_state[f"{_FLIGHT}_{key}"] = grid, flight


def _recall(name: str, grid: Grid) -> Any:
    held_for, value = st.session_state.get(name, (None, None))
    return value if held_for is grid else None
