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


def power(megawatts: float) -> str:
    """In the unit that fits, from kW to TW."""
    return _with_prefix(megawatts, "W")


def energy(megawatt_hours: float) -> str:
    """In the unit that fits, from kWh to TWh."""
    return _with_prefix(megawatt_hours, "Wh")


def _with_prefix(mega: float, unit: str) -> str:
    for prefix, size in (("T", 1e6), ("G", 1e3), ("M", 1), ("k", 1e-3)):
        if abs(mega) >= 0.9995 * size:
            digits = f"{mega / size:,.{0 if abs(mega) >= 99.95 * size else 1}f}"
            return f"{digits.removesuffix('.0')} {prefix}{unit}"
    return f"{mega * 1e3:.2g} k{unit}" if abs(mega) >= 1e-6 else f"0 M{unit}"


def power_unit(megawatts: float) -> tuple[str, float]:
    """The unit for figures up to that size, and the factor from MW to it."""
    prefix, factor = fitting_prefix(megawatts)
    return f"{prefix}W", factor


def fitting_prefix(largest_mega: float) -> tuple[str, float]:
    """The prefix with which a column's largest figure has two to six digits, and its factor."""
    for prefix, factor in (("T", 1e-6), ("G", 1e-3)):
        if largest_mega * factor >= 1000:
            return prefix, factor
    return ("k", 1e3) if 0 < largest_mega < 10 else ("M", 1.0)


def hours_words(hours: float) -> str:
    amount = f"{hours:,.0f}" if hours >= 100 else f"{round(hours, 2):g}"
    return f"{amount} hour{'s' * (amount != '1')}"
