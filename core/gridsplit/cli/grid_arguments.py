"""The flags that choose a grid and its surplus, shared by every sub-command that solves."""

import argparse
import sys
from typing import TYPE_CHECKING

from gridsplit.errors import InputError

if TYPE_CHECKING:
    from gridsplit.grid.grid import Grid
    from gridsplit.grid.surplus import Surplus


def add_grid_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("grid and surplus")
    group.add_argument("--vertices", metavar="FILE", help="table of substations")
    group.add_argument("--links", metavar="FILE", help="table of lines")
    group.add_argument("--surplus", metavar="FILE", help="table with the columns v_id,surplus")


def load_inputs(args: argparse.Namespace) -> tuple["Grid", "Surplus"]:
    """The grid and surplus that the flags name. What the reader did goes to standard error."""
    from gridsplit.grid.bundled import bundled_grid
    from gridsplit.grid.read import read_grid, read_surplus
    from gridsplit.grid.surplus import random_surplus

    if bool(args.vertices) != bool(args.links):
        raise InputError("Give --vertices and --links together.")
    grid = read_grid(args.vertices, args.links) if args.vertices else bundled_grid()
    for note in grid.notes:
        print(note, file=sys.stderr)
    return grid, read_surplus(args.surplus, grid) if args.surplus else random_surplus(grid.size, 0)
