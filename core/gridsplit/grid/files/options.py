"""What the user can tell the reader where a file does not say."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from gridsplit.checks import check_choice
from gridsplit.errors import InputError
from gridsplit.grid.files.columns import ROLES

_ADVICE = {
    "map the columns": "column",
    "set its encoding": "encoding",
    "Set the decimal mark": "decimal",
    "set their coordinate system": "crs",
}


class MissingSurplusError(InputError):
    """Some substations have no surplus; `missing_as_zero` would get past this."""


@dataclass(frozen=True)
class ReadOptions:
    """Answers to what a file can leave open. The defaults detect, and stop where unsure.

    `columns` maps a role, such as "id" or "from", to a column's name. `encoding` is for text that
    is neither UTF-8 nor UTF-16. `decimal` is "." or ",". `crs`, such as "EPSG:25832", is for
    coordinates that declare none. `surplus_in_mw` is for surplus whose header names no unit.
    """

    columns: Mapping[str, str] = field(default_factory=dict)
    encoding: str | None = None
    decimal: str | None = None
    crs: str | None = None
    missing_as_zero: bool = False
    surplus_in_mw: bool = False

    def __post_init__(self) -> None:
        for role in self.columns:
            check_choice("A column's role", role, list(ROLES))
        if self.decimal not in (None, ".", ","):
            raise InputError(f"The decimal mark cannot be '{self.decimal}'. Use '.' or ','.")
        try:
            "a".encode(self.encoding or "utf-8")
        except (LookupError, ValueError) as error:
            raise InputError(
                f"'{self.encoding}' is not a text encoding. Use a name such as cp1250 or gbk."
            ) from error


def settings_for(message: str) -> list[str]:
    """The settings that an error's message advises, which each interface offers in its own way."""
    return [setting for advice, setting in _ADVICE.items() if advice in message]
