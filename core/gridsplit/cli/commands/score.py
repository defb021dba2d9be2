"""`gridsplit score`: judge zones that no solver made."""

import argparse
import io
from contextlib import redirect_stderr
from pathlib import Path

from gridsplit.cli.arguments import add_problem_arguments, note, problem_from
from gridsplit.cli.commands.runs import add_store_argument, open_store
from gridsplit.cli.grid_arguments import load_inputs, read_options
from gridsplit.cli.out import add_out_argument, check_out, write_out
from gridsplit.cli.power_flow import (
    add_power_flow_argument,
    check_flow_possible,
    checks_of,
    result_json,
    zones_text,
)
from gridsplit.errors import InputError
from gridsplit.grid.grid import Grid
from gridsplit.grid.places.splits import SPLITS
from gridsplit.runs.records import HOST, Job
from gridsplit.runs.scoring import GivenZones
from gridsplit.studies.batch import Batch
from gridsplit.views.comparison.rankings import cost_regardless
from gridsplit.views.islands.words import alone_sentence
from gridsplit.views.map.names import zone_names
from gridsplit.views.rules import unreached_sentence
from gridsplit.views.sentences import figures, summary
from gridsplit.words import count_of, listed

_REGIONS = 6


def add_arguments(parser: argparse.ArgumentParser) -> None:
    one_of = parser.add_mutually_exclusive_group(required=True).add_argument
    one_of(
        "assignment",
        nargs="?",
        metavar="FILE",
        help="table of v_id and zone, a busmap, or polygons",
    )
    one_of("--by", metavar="SPLIT", help=f"a split that people know: {', '.join(SPLITS)}")
    one_of("--by-operator", action="store_true", help="score one zone per operator")
    add_problem_arguments(parser, zones=False)
    parser.add_argument(
        "--zones",
        type=int,
        metavar="P",
        help=f"default: as many as it has ({_REGIONS} for regions)",
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    add_power_flow_argument(parser)
    add_out_argument(parser)
    add_store_argument(parser)


def run(arguments: argparse.Namespace) -> int:
    # P follows from the assignment, and a derived k from P. The second reading gives the notes.
    with redirect_stderr(io.StringIO()):
        grid, _ = load_inputs(arguments)
    given = _given_zones(arguments, grid)
    zones = given.count if arguments.zones is None else arguments.zones
    problem = problem_from(arguments, zones)
    check_out(arguments, problem)
    check_flow_possible(arguments, problem)
    scored = given.score(problem)
    result = scored.result
    assert result is not None
    for remark in result.details["notes"]:
        note(remark)
    empty = f", with {count_of(zones - given.count, 'empty zone')}" if zones > given.count else ""
    note(f"Scored at P = {zones}{empty}. Its excess compares only with results for that P.")

    job = Job(HOST, Batch.kind, (scored,))
    try:
        with open_store(arguments) as store:
            store.add_runs(job, job.runs)
    except InputError as error:
        note(f"{error} This score will not be kept.")
    checks = checks_of(arguments, scored)
    if arguments.json:
        print(result_json(result, checks))
    else:
        print(f"{summary(result, zone_names(result))} {cost_regardless(result)}".strip())
        if sentence := alone_sentence(checks.get(result), zone_names(result)):
            print(sentence)
        if sentence := unreached_sentence(result):
            print(sentence)
        print(figures(result), problem.surplus.label, zones_text(result, checks), sep="\n")
    write_out(arguments, job, checks)
    return 0 if result.feasible else 1


def _given_zones(arguments: argparse.Namespace, grid: Grid) -> GivenZones:
    if arguments.by_operator:
        return GivenZones.by_operator(grid)
    if arguments.by in SPLITS:
        zones = min(_REGIONS, grid.size) if arguments.zones is None else arguments.zones
        return GivenZones.known(arguments.by, grid, zones)
    path = arguments.assignment if arguments.by is None else arguments.by
    if arguments.by is not None and not (path and Path(path).exists()):
        raise InputError(
            f"There is no split '{path}'. --by takes {listed([*SPLITS, 'a file'], 'or')}."
        )
    return GivenZones.from_file(path, Path(path).name, grid, read_options(arguments))
