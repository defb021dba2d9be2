"""The flags that describe a problem and a solver's options, shared by the sub-commands."""

import argparse
import sys
from collections.abc import Sequence
from typing import Any

from gridsplit.cli.grid_arguments import add_grid_arguments, load_inputs
from gridsplit.cli.rules import add_rule_arguments, rules_from
from gridsplit.errors import InputError
from gridsplit.model.parameters import DEFAULTS, PARAMETERS, Parameter
from gridsplit.model.problem import Problem
from gridsplit.model.threshold import PAPER_THRESHOLD, starting_threshold
from gridsplit.solvers.base import Option
from gridsplit.solvers.registry import get_solver
from gridsplit.solvers.task import OptionValue

_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_DERIVED = object()


def note(text: str) -> None:
    """Progress and warnings go to standard error, which leaves standard output to the result."""
    print(text, file=sys.stderr, flush=True)


def add_problem_arguments(parser: argparse.ArgumentParser, *, zones: bool = True) -> None:
    """Without `zones`, the caller adds a --zones of its own and passes P to `problem_from`."""
    add_grid_arguments(parser)
    add = parser.add_argument_group("problem").add_argument
    for name, declared in PARAMETERS.items():
        if declared.kind in (int, float, bool, str) and (zones or name != "zones"):
            add(f"--{name.replace('_', '-')}", **_flag(declared, DEFAULTS[name]))
    add_rule_arguments(parser)
    # Left out, k follows the surplus's unit.
    parser.set_defaults(threshold=_DERIVED)


def _flag(declared: Parameter, default: Any) -> dict[str, Any]:
    if declared.kind is bool:
        return {"action": "store_true", "help": declared.help}
    flag = {"default": default, "help": f"{declared.help} ({declared.text(default)})"}
    if declared.choices:
        return flag | {"choices": list(declared.choices)}
    metavar = declared.symbol if declared.symbol.isascii() and len(declared.symbol) == 1 else "X"
    return flag | {"metavar": metavar, "type": _number_or_none if declared.unset else declared.kind}


def problem_from(arguments: argparse.Namespace, zones: int | None = None) -> Problem:
    grid, surplus = load_inputs(arguments)
    zones = arguments.zones if zones is None else zones
    threshold = arguments.threshold
    if threshold is _DERIVED and surplus.unit:
        threshold = starting_threshold(grid, surplus, zones)
        note(
            f"Using k = {threshold:g} {surplus.unit} per substation; set another with --threshold."
        )
    elif threshold is _DERIVED:
        threshold = PAPER_THRESHOLD
    given = {name: value for name, value in vars(arguments).items() if name in PARAMETERS}
    given.update(rules_from(arguments, grid), zones=zones, threshold=threshold)
    return Problem(grid, surplus, **given)


def _number_or_none(text: str) -> float | None:
    try:
        return None if text.strip().lower() == "none" else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"give a number or none, not '{text}'") from None


def add_option_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--option",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="a solver's own option, as listed by `gridsplit solvers`; may be repeated",
    )


def options_from(
    arguments: argparse.Namespace, solvers: Sequence[str]
) -> dict[str, dict[str, OptionValue]]:
    """Solver → its options. Each --option goes to every one of the solvers that has it."""
    options: dict[str, dict[str, OptionValue]] = {solver: {} for solver in solvers}
    for pair in arguments.option:
        name, _, text = pair.partition("=")
        takers = [
            (solver, option)
            for solver in solvers
            for option in get_solver(solver).options
            if option.name == name
        ]
        if not takers:
            raise InputError(
                f"There is no option '{name}' for {' or '.join(solvers)}. "
                "`gridsplit solvers` lists the options."
            )
        for solver, option in takers:
            options[solver][name] = _parse(option, text)
    return options


def _parse(option: Option, text: str) -> OptionValue:
    value: OptionValue
    try:
        value = _TRUTH[text.lower() or "true"] if option.kind is bool else option.kind(text)
    except (KeyError, ValueError):
        value = text
    option.check(value)
    return value
