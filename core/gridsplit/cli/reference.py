"""Writes docs/reference.md from the declarations: python -m gridsplit.cli.reference"""

import argparse
from collections.abc import Iterator
from importlib import import_module

from gridsplit.cli.main import COMMANDS
from gridsplit.model.parameters import DEFAULTS, PARAMETERS
from gridsplit.paths import DASHBOARD

PAGE = DASHBOARD / "docs" / "reference.md"
_HEAD = """# Reference

Written from the declarations by `python -m gridsplit.cli.reference`.

## A problem's parameters

These are the keywords of `gridsplit.Problem`. On the command line, k is derived if the surplus is
in MW, and `--threshold none` leaves it out.

| Keyword | Flag | Default | Meaning |
| --- | --- | --- | --- |
"""


def reference() -> str:
    return _HEAD + "\n".join([*_parameter_rows(), *_flag_lists()]) + "\n"


def _actions(command: str) -> list[argparse.Action]:
    parser = argparse.ArgumentParser(add_help=False)
    import_module(f"gridsplit.cli.commands.{command}").add_arguments(parser)
    return parser._actions


def _parameter_rows() -> Iterator[str]:
    flags = {action.dest: f"`{action.option_strings[-1]}`" for action in _actions("solve")}
    for name, each in PARAMETERS.items():
        default = each.text(DEFAULTS[name]) if DEFAULTS[name] not in ({}, []) else "none"
        choices = f" One of: {', '.join(each.choices)}." * bool(each.choices)
        # Most parameters' symbol is only their name in words.
        symbol = f" ({each.symbol})" * (len(each.symbol.partition("_")[0]) == 1)
        flag = flags.get(name, "see below")
        yield f"| `{name}`{symbol} | {flag} | {default} | {each.help}{choices} |"


def _flag_lists() -> Iterator[str]:
    """Each flag once, under all the commands that take it."""
    takers: dict[tuple[str, str], list[str]] = {}
    for command in COMMANDS:
        for action in _actions(command):
            declared = PARAMETERS.get(action.dest)
            if not (declared and str(action.help).startswith(declared.help)):
                words = [*action.option_strings[-1:], action.metavar or ""]
                flag = " ".join(map(str, words)).strip()
                takers.setdefault((flag, str(action.help).replace("%%", "%")), []).append(command)
    for commands in dict.fromkeys(map(tuple, sorted(takers.values(), key=len, reverse=True))):
        yield "\n## " + ", ".join(f"`{name}`" for name in commands) + "\n"
        for (flag, meaning), own in takers.items():
            if tuple(own) == commands:
                yield f"- `{flag}`: {meaning}"


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
