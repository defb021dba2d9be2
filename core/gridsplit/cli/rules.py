"""The flags for a planner's rules."""

import argparse
from typing import Any

from gridsplit.cli.grid_arguments import read_options
from gridsplit.grid.grid import Grid
from gridsplit.grid.places.splits import SPLITS
from gridsplit.grid.rules import Substations, add_rule, no_rules, read_regions, read_rules


def add_rule_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "rules", "Substations go by id or name. All but --keep-whole and --rules may be repeated."
    ).add_argument
    add(
        "--keep-whole",
        metavar="REGIONS",
        help=f"kept whole: {', '.join(SPLITS)}, a table of substation and region, or polygons",
    )
    several: dict[str, Any] = {"action": "append", "default": [], "nargs": "+", "metavar": "NAME"}
    add("--together", **several, help="substations that must share a zone")
    add("--never-cut", **several, help="a line that stays closed: its two substations, or its name")
    add("--apart", **several, help="substations that must all lie in different zones")
    several["metavar"] = "NAME=ZONE"
    add("--pin", **several, help="a substation's zone, from 1")
    add("--rules", metavar="FILE", help="a table with the columns rule, substation, other and zone")


def rules_from(arguments: argparse.Namespace, grid: Grid) -> dict[str, Any]:
    """The keywords for `Problem`."""
    options, substations = read_options(arguments), Substations(grid)
    rules = no_rules() if arguments.rules is None else read_rules(arguments.rules, grid, options)
    for kind in ("together", "never_cut", "apart"):
        for words in getattr(arguments, kind):
            # "a,b" is two substations, unless one is called so.
            parts = ([word] if substations.matches(word) else word.split(",") for word in words)
            add_rule(rules, kind, [name for part in parts for name in part if name], substations)
    for pin in (pin for words in arguments.pin for pin in words):
        add_rule(rules, "pin", [*pin.rsplit("=", 1), ""], substations)
    regions = arguments.keep_whole
    return rules | {"keep_whole": {} if regions is None else read_regions(regions, grid, options)}
