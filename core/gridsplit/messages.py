"""Messages as data: a code for programs, the values, and one wording for people."""

from collections.abc import Mapping
from functools import partial
from typing import Any


class Message(str):
    """The finished text of an error or note, which also knows its code and values.

    The wording is a literal with a field for each value, so that it can be translated.

    >>> error = ValueError(Message("too-long", "{name} has {rows:,} rows.", name="a", rows=1200))
    >>> str(error), codes_in(error)
    ('a has 1,200 rows.', {'too-long'})
    """

    code: str
    wording: str
    values: Mapping[str, Any]

    def __new__(cls, code: str, wording: str, /, **values: Any) -> "Message":
        message = super().__new__(cls, wording.format(**values))
        message.code, message.wording, message.values = code, wording, values
        return message

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Message, **self.values), (self.code, self.wording)


class Digits(str):
    """A value that is a figure written out, such as "1,200.5 MW", and takes a language's marks."""


def counted(count: int, noun: str) -> Message:
    """A value such as "3 lines"."""
    return Message("count", f"{{count:,}} {noun}{'s' * (count != 1)}", count=count)


def codes_in(said: object) -> set[str]:
    """The code of a message or of an error's, and of those that it quotes. Plain text has none."""
    if isinstance(said, BaseException):
        return set().union(*map(codes_in, said.args))
    if isinstance(said, Message):
        return {said.code}.union(*map(codes_in, said.values.values()))
    return set()
