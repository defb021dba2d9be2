"""Small helpers for writing sentences."""

from collections.abc import Sequence


def count_of(count: int, noun: str, plural: str = "") -> str:
    """For example "1 line" or "1,200 lines"."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listed(items: Sequence[str], conjunction: str = "and") -> str:
    """For example "a, b and c"."""
    return f" {conjunction} ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def figure(value: float) -> str:
    """A cost or amount for people to read: grouped, with no needless decimals."""
    if 0 < abs(value) < 1:
        return f"{value:.3g}"
    return f"{value:,.1f}".removesuffix(".0")
