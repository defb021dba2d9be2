"""`gridsplit.words` in the current language, for what is shown and never stored."""

from collections.abc import Sequence

from gridsplit import words
from gridsplit.language import _, number, plural


def count_of(count: int, noun: str, many: str = "") -> str:
    return f"{number(f'{count:,}')} {plural(count, noun, many or noun + 's')}"


def listed(items: Sequence[str], conjunction: str = "and") -> str:
    return words.listed(items, _("or") if conjunction == "or" else _("and"))


def figure(value: float) -> str:
    return number(words.figure(value))


def power(megawatts: float) -> str:
    return number(words.power(megawatts))


def energy(megawatt_hours: float) -> str:
    return number(words.energy(megawatt_hours))


def hours_words(hours: float) -> str:
    amount = f"{hours:,.0f}" if hours >= 100 else f"{round(hours, 2):g}"
    return f"{number(amount)} {plural(hours, 'hour', 'hours')}"
