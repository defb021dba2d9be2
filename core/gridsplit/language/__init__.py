"""The language of the screens and the report: gettext catalogues, and Babel's numbers and dates.

English is the source. Another language is one file in `catalogues`, named by its code. Nothing is
translated unless a language has been chosen, so the command line and the library stay in English.
"""

import gettext
import io
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date, datetime
from functools import cache
from pathlib import Path
from string import Formatter
from typing import Any

from gridsplit.messages import Digits, Message

ENGLISH = "en"
CATALOGUES = Path(__file__).with_name("catalogues")
LANGUAGES = (ENGLISH, *sorted(path.stem for path in CATALOGUES.glob("*.po")))
_ISO_TIME = re.compile(r"\d{4}-\d\d-\d\d(?P<clock>[ T]\d\d:\d\d)?")
_SPOKEN: ContextVar[str | None] = ContextVar("language", default=None)
_sources: list[Callable[[], str]] = [lambda: ENGLISH]


def follow(source: Callable[[], str]) -> None:
    """From now on ask `source` for the language, as a server does whose visitors each have one."""
    _sources[0] = source


def current() -> str:
    return _SPOKEN.get() or _sources[0]()


@contextmanager
def speaking(language: str) -> Iterator[None]:
    token = _SPOKEN.set(language)
    try:
        yield
    finally:
        _SPOKEN.reset(token)


def best_match(wanted: str | None) -> str:
    """For a browser's locale, such as "de-AT"."""
    code = (wanted or "").lower().replace("_", "-").partition("-")[0]
    return code if code in LANGUAGES else ENGLISH


def own_name(language: str) -> str:
    from babel import Locale

    return str(Locale(language).display_name).capitalize()


def _(wording: str, /, **values: Any) -> str:
    """The phrase in the current language, with its values filled in.

    Numbers take the language's marks, and a `Message` is translated in its turn. Other text, such
    as a user's, stays as it is. So does a phrase that the catalogue lacks.
    """
    if isinstance(wording, Message) and not values:
        values, wording = dict(wording.values), wording.wording
    if (language := current()) == ENGLISH:
        return wording.format(**values) if values else wording
    phrase = wording and _catalogue(language).gettext(wording)
    return _LOCAL.format(phrase, **values) if values else phrase


def N_(wording: str) -> str:
    """Marks a phrase for the catalogue, where it is translated later or also serves as a key."""
    return wording


def plural(count: float, one: str, many: str) -> str:
    if (language := current()) == ENGLISH:
        return one if count == 1 else many
    return _catalogue(language).ngettext(one, many, 1 if count == 1 else max(2, int(count)))


def said(text: object) -> str:
    """An error or a note, translated if it is a `Message` or one of the catalogue's phrases."""
    if isinstance(text, BaseException) and len(text.args) == 1:
        text = text.args[0]
    return _(text if isinstance(text, str) else str(text))


def number(digits: str) -> str:
    """A figure that was written the English way, with the language's decimal and group marks."""
    return digits if (language := current()) == ENGLISH else digits.translate(_marks(language))


def separators() -> str:
    """The decimal mark and the group mark, as Plotly takes them."""
    return number(".,")


def when(time: str | date) -> str:
    """A day, or a time step's name. Other names than ISO dates stay as they are."""
    found = _ISO_TIME.fullmatch(str(time))
    if not found or (language := current()) == ENGLISH:
        return str(time)
    from babel.dates import format_date

    try:
        day = format_date(datetime.fromisoformat(str(time)), "medium", language)
    except ValueError:
        return str(time)
    return day + (found["clock"] or "").replace("T", " ")


class _LocalFormatter(Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        if isinstance(value, Message):
            return _(value)
        text = format(value, format_spec)
        return number(text) if isinstance(value, Digits) or not isinstance(value, str) else text


_LOCAL = _LocalFormatter()


@cache
def _catalogue(language: str) -> gettext.NullTranslations:
    """Compiled in memory, so that the .po file is all there is to keep."""
    from babel.messages.mofile import write_mo
    from babel.messages.pofile import read_po

    with (CATALOGUES / f"{language}.po").open("rb") as source:
        write_mo(compiled := io.BytesIO(), read_po(source))
    return gettext.GNUTranslations(io.BytesIO(compiled.getvalue()))


@cache
def _marks(language: str) -> dict[int, str]:
    from babel.numbers import get_decimal_symbol, get_group_symbol

    return str.maketrans({".": get_decimal_symbol(language), ",": get_group_symbol(language)})
