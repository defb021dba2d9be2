"""How much the reader takes on. Each limit is checked before the work it guards."""

from gridsplit.errors import InputError

MEGABYTE = 1_000_000
FILE_BYTES = 100 * MEGABYTE
UNZIPPED_BYTES = 250 * MEGABYTE
FILES = 1_000
VERTICES = 250_000
ROWS = 1_000_000
CELLS = 12_000_000


def check_count(name: str, count: int, limit: int, things: str) -> None:
    if count > limit:
        raise InputError(
            f"{name} has more than {limit:,} {things}, which is the limit. "
            "Cut it down to the region, hours and columns you need."
        )


def check_file_size(name: str, size: int) -> None:
    if size > FILE_BYTES:
        raise InputError(
            f"{name} is larger than {FILE_BYTES / MEGABYTE:g} MB, the limit for one file. "
            "Leave out the columns you do not need, such as the lines' geometry."
        )


def check_unzipped_size(name: str, size: int) -> None:
    if size > UNZIPPED_BYTES:
        raise InputError(
            f"With {name}, the files come to more than {UNZIPPED_BYTES / MEGABYTE:g} MB unzipped, "
            "which is the limit. Give only the tables of substations, lines and surplus."
        )
