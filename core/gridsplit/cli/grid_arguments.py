"""The flags that choose a grid and its surplus, shared by every sub-command that solves."""

import argparse
import re
import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

from gridsplit.checks import check_choice
from gridsplit.errors import InputError
from gridsplit.grid.files.columns import ROLES
from gridsplit.grid.files.options import MissingSurplusError, ReadOptions, settings_for
from gridsplit.memory import release_freed_memory
from gridsplit.messages import Message
from gridsplit.words import count_of

if TYPE_CHECKING:
    from gridsplit.grid.grid import Grid
    from gridsplit.grid.surplus import Surplus

RANDOM = "random"
_GIVEN = "given on the command line"


def add_grid_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("grid (default: Germany)").add_argument
    add("--bundled", metavar="NAME", help="scigrid (the default), simbench or villages")
    add("--vertices", metavar="FILE", help="table of substations")
    add("--links", metavar="FILE", help="table of lines")
    add(
        "--grid",
        metavar="PATH",
        action="append",
        help="folder, zip, workbook, map layer or network file; repeatable",
    )
    add("--keep-inactive", action="store_true", help="keep lines out of service or not yet built")
    add("--min-voltage", metavar="KV", type=float, default=0, help="keep this voltage and above")
    add("--operator", metavar="NAME", action="append", help="keep this operator; repeatable")
    add("--vertex-type", metavar="TYPE", action="append", help="keep this type; repeatable")
    add("--largest-component", action="store_true", help="drop the islands")

    group = parser.add_argument_group("surplus (default: what came with your files, else random)")
    one_of = group.add_mutually_exclusive_group().add_argument
    one_of("--surplus", metavar="FILE", help="table of surplus per substation, or per hour too")
    one_of("--generation", metavar="FILE", help="such a table of generation, with --demand")
    one_of("--scenario", metavar="NAME", help="random, or one of the grid's, such as dispatch")
    one_of("--surplus-seed", metavar="N", type=int, help="draw random surplus with this seed")
    add = group.add_argument
    add("--demand", metavar="FILE", help="such a table of demand, with --generation")
    add("--hours", metavar="LIST", help="time steps from 0, such as 12 or 0,6-9 (default: all)")
    add(
        "--scale",
        metavar="NAME=FACTOR",
        action="append",
        help="what if: multiply coal, nuclear, gas, oil, wind, solar, hydro, other, storage or "
        "demand; repeatable",
    )
    add("--surplus-in-mw", action="store_true", help="your surplus values are in MW")
    add("--missing-as-zero", action="store_true", help="count missing values as 0")

    add = parser.add_argument_group("where a file is ambiguous").add_argument
    add("--column", metavar="ROLE=NAME", action="append", help=f"roles: {', '.join(ROLES)}")
    add("--encoding", metavar="NAME", help="of text that is not Unicode, such as cp1250")
    add("--decimal", metavar="MARK", help="'.' or ',', for numbers such as 1,234")
    add("--crs", metavar="CODE", help="of coordinates that declare none, such as EPSG:25832")


def load_inputs(args: argparse.Namespace) -> tuple["Grid", "Surplus"]:
    """The grid and surplus that the flags name. What the reader did goes to standard error."""
    options = read_options(args)
    try:
        grid = _load_grid(args, options)
        surplus = _load_surplus(args, options, grid)
    except MissingSurplusError as error:
        raise InputError(f"{error} (See --missing-as-zero.)") from error
    except InputError as error:
        raise InputError(_with_flags(error)) from error
    release_freed_memory()
    if args.hours is not None:
        surplus = surplus.at(_parse_hours(args.hours, len(surplus.hours)))
    surplus = surplus.scaled(**_parse_scale(args.scale or ()))
    if surplus.note:
        print(f"{surplus.label}. {surplus.note}", file=sys.stderr)
    # Last, where the eye falls.
    for warning in grid.warnings:
        print(f"WARNING: {_with_flags(warning)}", file=sys.stderr)
    return grid, surplus


def read_options(args: argparse.Namespace) -> ReadOptions:
    columns: dict[str, list[str]] = {}
    for pair in args.column or ():
        role, equals, name = pair.partition("=")
        if not equals:
            raise InputError(f"--column takes ROLE=NAME, such as id=Knoten, not '{pair}'.")
        columns.setdefault(role.strip(), []).append(name.strip())
    return ReadOptions(
        columns,
        args.encoding,
        args.decimal,
        args.crs,
        args.missing_as_zero,
        args.surplus_in_mw,
        args.keep_inactive,
    )


def _with_flags(message: object) -> str:
    flags = [f"--{setting}" for setting in settings_for(message)]
    return f"{message} (See {' and '.join(flags)}.)" if flags else str(message)


def _load_grid(args: argparse.Namespace, options: ReadOptions) -> "Grid":
    from gridsplit.grid.bundled import bundled_grid
    from gridsplit.grid.filters import Filters, filter_grid
    from gridsplit.grid.read import read_grid

    paths = [path for path in (args.vertices, args.links, *(args.grid or ())) if path is not None]
    if "" in paths or "" in (args.surplus, args.generation, args.demand):
        raise InputError("A path is empty. Name a file, or leave the flag out.")
    if paths and args.bundled is not None:
        raise InputError("--bundled and your own files each name a grid. Give one or the other.")
    if (args.generation is None) != (args.demand is None):
        raise InputError("--generation and --demand go together. Give both, or --surplus.")
    name = "scigrid" if args.bundled is None else args.bundled
    whole = read_grid(*paths, options=options) if paths else bundled_grid(name)
    if args.min_voltage and (args.surplus or args.generation):
        # Tables that cover the whole grid pass through the filter, which moves their power up.
        with suppress(MissingSurplusError):
            whole = replace(whole, scenarios={_GIVEN: _read_given(args, options, whole)})
    operators, types = tuple(args.operator or ()), tuple(args.vertex_type or ())
    grid = filter_grid(whole, Filters(args.min_voltage, operators, types, args.largest_component))
    if paths or grid is not whole:
        islands = count_of(int(grid.components.max()), "island")
        counts = f"{count_of(grid.size, 'substation')}, {count_of(grid.line_count, 'line')}"
        counts += f" (and {grid.is_open.sum():,} normally open)" * bool(grid.is_open.any())
        notes = map(_with_flags, grid.notes)
        print(*notes, f"The grid has {counts} and {islands}.", sep="\n", file=sys.stderr)
    return grid


def _read_given(args: argparse.Namespace, options: ReadOptions, grid: "Grid") -> "Surplus":
    from gridsplit.grid.read import read_power, read_surplus

    if args.surplus:
        return read_surplus(args.surplus, grid, options)
    return read_power(args.generation, args.demand, grid, options)


def _load_surplus(args: argparse.Namespace, options: ReadOptions, grid: "Grid") -> "Surplus":
    from gridsplit.grid.read import unusable_power
    from gridsplit.grid.surplus import random_surplus

    if args.surplus or args.generation:
        return grid.scenarios.get(_GIVEN) or _read_given(args, options, grid)
    if "surplus" in options.columns and not grid.scenarios:
        raise InputError(f"There is no column '{options.columns['surplus'][0]}' to use as surplus.")
    if (cause := unusable_power(grid)) and args.scenario is args.surplus_seed is None:
        wording = "{cause} For synthetic surplus instead, give --scenario random."
        raise InputError(Message("no-scenario", wording, cause=cause))
    scenario = args.scenario
    if scenario is None:
        own = args.vertices or args.links or args.grid or args.bundled not in (None, "scigrid")
        own = own and args.surplus_seed is None
        scenario = next(iter(grid.scenarios), RANDOM) if own else RANDOM
        if (args.scale or "wants_power" in args) and not own and args.surplus_seed is None:
            scenario = "dispatch"
    check_choice("The scenario", scenario, [RANDOM, *grid.scenarios])
    if scenario == RANDOM:
        return random_surplus(grid.size, args.surplus_seed or 0)
    return grid.scenarios[scenario]


def _parse_scale(pairs: Sequence[str]) -> dict[str, float]:
    factors = {}
    for pair in pairs:
        name, _, factor = (part.strip() for part in pair.lower().partition("="))
        if name in factors:
            raise InputError(f"--scale names {name} twice. Give one factor for it.")
        try:
            factors[name] = float(factor)
        except ValueError:
            raise InputError(
                f"--scale takes NAME=FACTOR, such as coal=0 or demand=1.2, not '{pair}'."
            ) from None
    return factors


def _parse_hours(text: str, count: int) -> list[int]:
    hours: set[int] = set()
    for part in text.split(","):
        span = re.fullmatch(r"\s*(\d{1,9})(?:-(\d{1,9}))?\s*", part)
        if not span or not int(span[1]) <= int(span[2] or span[1]) < count:
            raise InputError(
                f"--hours cannot take '{part}'. This surplus has {count_of(count, 'time step')}: "
                f"use numbers from 0 to {count - 1}, singly or as ranges such as 6-9."
            )
        hours.update(range(int(span[1]), int(span[2] or span[1]) + 1))
    return sorted(hours)
