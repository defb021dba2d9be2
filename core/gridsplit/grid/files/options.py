"""What the user can tell the reader where a file does not say."""

from dataclasses import dataclass, field

from gridsplit.checks import check_choice
from gridsplit.errors import InputError
from gridsplit.grid.files.columns import ROLES, Chosen
from gridsplit.messages import codes_in

# The codes of the messages that a setting would answer.
_SETTINGS = {
    "columns": ["column"],
    "encoding": ["encoding"],
    "decimal-mark": ["decimal"],
    "projected": ["crs"],
    "off-the-earth": ["column", "crs"],
    "inactive-lines": ["keep-inactive"],
}


class MissingSurplusError(InputError):
    """Some substations have no surplus; `missing_as_zero` would get past this."""


@dataclass(frozen=True)
class ReadOptions:
    """Answers to what a file can leave open. The defaults detect, and stop where unsure.

    Parameters
    ----------
    columns : mapping of str to str
        The header of the column that plays a role, such as "id", "lon", "from" or "rating".
        A list gives several, for tables that differ.
    encoding : str, optional
        The code page of text that is not Unicode, such as "cp1250".
    decimal : "." or ",", optional
        The decimal mark, which decides what 1,234 means.
    crs : str, optional
        The system of coordinates that declare none, such as "EPSG:25832".
    missing_as_zero : bool
        Count missing rows and empty cells of surplus, generation or demand as 0.
    surplus_in_mw : bool
        Take surplus whose file names no unit to be in MW, not unitless.
    keep_inactive : bool
        Keep the lines that are out of service or not yet built.

    Raises
    ------
    InputError
        If a role, the encoding or the decimal mark is unknown.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("knoten.csv").write_text("Knoten;lon;lat\\nA;9,5;50\\nB;10;51\\n")
    >>> _ = Path("leitungen.csv").write_text("Von;Nach;rating\\nA;B;1.200\\n")
    >>> columns = {"id": "Knoten", "from": "Von", "to": "Nach"}
    >>> options = gridsplit.ReadOptions(columns, decimal=",")
    >>> grid = gridsplit.read_grid("knoten.csv", "leitungen.csv", options=options)
    >>> grid.edges["rating_mw"].tolist()
    [1200.0]
    """

    columns: Chosen = field(default_factory=dict)
    encoding: str | None = None
    decimal: str | None = None
    crs: str | None = None
    missing_as_zero: bool = False
    surplus_in_mw: bool = False
    keep_inactive: bool = False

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


def settings_for(said: object) -> list[str]:
    """The settings that an error or note advises, which each interface offers in its own way."""
    return [setting for code in sorted(codes_in(said)) for setting in _SETTINGS.get(code, ())]
