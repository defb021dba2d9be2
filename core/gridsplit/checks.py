"""Checks on single values, with messages that say what would be accepted."""

import math
from collections.abc import Sequence
from numbers import Integral, Real

from gridsplit.errors import InputError
from gridsplit.messages import Message

# Far above any real cost or surplus, and low enough that squares and sums stay finite.
LARGEST = 1e12


def check_number(name: str, value: object, low: float = -LARGEST, high: float = LARGEST) -> None:
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(
            Message(
                "not-finite", "{name} must be a finite number, not {value}.", name=name, value=value
            )
        )
    _check_range(name, float(value), low, high)


def check_whole(name: str, value: object, low: float = 0, high: float = LARGEST) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(
            Message(
                "not-whole", "{name} must be a whole number, not {value}.", name=name, value=value
            )
        )
    _check_range(name, int(value), low, high)


def check_choice(name: str, value: object, choices: Sequence[str]) -> None:
    if value not in choices:
        raise InputError(f"{name} cannot be '{value}'. Choose one of: {', '.join(choices)}.")


def _check_range(name: str, value: float, low: float, high: float) -> None:
    said = {"name": name, "value": value, "low": low, "high": high}
    if value < 0 <= low:
        raise InputError(
            Message("negative", "{name} is negative ({value}). Use {low:.13g} or more.", **said)
        )
    if value < low:
        raise InputError(
            Message("small", "{name} is too small ({value}). Use {low:.13g} or more.", **said)
        )
    if value > high:
        raise InputError(
            Message("large", "{name} is too large ({value}). Use {high:.13g} or less.", **said)
        )
