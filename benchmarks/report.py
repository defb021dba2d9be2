"""Writing a benchmark's figures into its own section of docs/benchmarks.md."""

import platform
import re
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

import psutil

from gridsplit.solvers.solve import available_cores
from gridsplit.words import count_of

DOCUMENT = Path(__file__).resolve().parents[1] / "docs" / "benchmarks.md"


def publish(
    title: str,
    body: str,
    command: str,
    document: Path | None = DOCUMENT,
) -> None:
    """Print a section, ending in how it was measured, and put it in the document, if any.

    The machine is named unless the document's opening already does.
    """
    opening = document.read_text(encoding="utf-8").partition("\n## ")[0] if document else ""
    machine = "" if hardware() in opening else f" on {hardware()}"
    text = f"## {title}\n\n{body.strip()}\n\nMeasured by `{command}`{machine}."
    sys.stdout.write(text + "\n\n")
    sys.stdout.flush()
    if document:
        replace_section(document, text)


def hardware() -> str:
    memory = psutil.virtual_memory().total / 2**30
    return (
        f"{count_of(available_cores(), 'core')} of {_processor()} with {memory:.0f} GB, "
        f"{platform.system()}, Python {platform.python_version()}"
    )


def table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    """A Markdown table."""
    lines = [header, ["---"] * len(header), *rows]
    cells = ([str(cell).replace("|", r"\|") for cell in line] for line in lines)
    return "\n".join(f"| {' | '.join(line)} |" for line in cells)


def replace_section(document: Path, text: str) -> None:
    """Replace the section with the same heading; a new one goes at the end."""
    heading = text.partition("\n")[0]
    old = document.read_text(encoding="utf-8") if document.exists() else ""
    pattern = re.compile(rf"^{re.escape(heading)}\n.*?(?=\s*^## |\s*\Z)", re.DOTALL | re.MULTILINE)
    new, found = pattern.subn(lambda _: text, old)
    if not found:
        new = f"{old.rstrip()}\n\n{text}\n".lstrip()
    document.parent.mkdir(parents=True, exist_ok=True)
    document.write_text(new, encoding="utf-8")


def _processor() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    named = cpuinfo.exists() and re.search(r"model name\s*: (.+)", cpuinfo.read_text())
    return named[1] if named else platform.processor() or platform.machine()
