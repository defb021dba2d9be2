"""`gridsplit runs`: list stored runs, export them, import a study file, or fetch from Leap."""

import argparse
import json
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import asdict
from datetime import UTC, datetime
from pathlib import Path

from gridsplit.cli.arguments import note
from gridsplit.cli.out import add_out_argument, check_out, write_out
from gridsplit.cli.running import see_through
from gridsplit.errors import InputError
from gridsplit.grid.files.limits import FILE_BYTES
from gridsplit.runs.execution.pool import ThisProcess
from gridsplit.runs.execution.runner import Runner
from gridsplit.runs.records import HOST, Job, RunSummary, State
from gridsplit.runs.storage.store import Store
from gridsplit.runs.storage.study_file import read_study
from gridsplit.views.run_list import gather_runs, list_table, listing, one_by_one
from gridsplit.words import count_of, figure, listed

_SHORT_ID = 8


def add_arguments(parser: argparse.ArgumentParser) -> None:
    one_of = parser.add_mutually_exclusive_group().add_argument
    one_of("ids", nargs="*", default=[], metavar="ID", help="runs or studies, by their ids' starts")
    one_of("--import", dest="study", metavar="FILE", help="add the runs in a study file")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument(
        "--fetch",
        action="store_true",
        help="collect the answers that these runs, or all, left on Leap, at no charge",
    )
    add_out_argument(parser)
    add_store_argument(parser)


def add_store_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--data-dir", metavar="FOLDER", help="the folder of the store of runs")


def open_store(arguments: argparse.Namespace) -> closing[Store]:
    return closing(Store.in_user_folder())


def run(arguments: argparse.Namespace) -> int:
    if arguments.study:
        arguments.inputs.append(Path(arguments.study))
    check_out(arguments)
    if arguments.fetch and arguments.study:
        raise InputError("A study file has no answers to fetch. Leave out --fetch.")
    if arguments.fetch:
        return _fetch(arguments)
    with open_store(arguments) as store:
        ids = arguments.ids if arguments.study is None else [_import(store, Path(arguments.study))]
        if arguments.out and not ids:
            raise InputError("Name the run or study to export. `gridsplit runs` lists their ids.")
        return _report(arguments, ids, store.summaries(HOST), store.job)


def _report(
    arguments: argparse.Namespace,
    ids: Sequence[str],
    stored: Sequence[RunSummary],
    job_of: Callable[[str], Job | None],
) -> int:
    chosen = list(dict.fromkeys(run for start in ids for run in _find(stored, start)))
    print(_as_json(chosen or stored) if arguments.json else _as_text(chosen, stored))
    if waiting := [run.id[:_SHORT_ID] for run in chosen or stored if run.fetchable]:
        note(f"Answers may be waiting on Leap for {listed(waiting)}. --fetch collects them.")
    if arguments.out and not write_out(arguments, gather_runs(chosen, job_of)):
        return 2
    return 0


def _fetch(arguments: argparse.Namespace) -> int:
    with closing(Runner(Store.in_user_folder(), ThisProcess())) as runner:
        stored = runner.store.summaries(HOST)
        named = [run for start in arguments.ids for run in _find(stored, start)]
        due = [run for run in named or stored if run.fetchable]
        if not due:
            raise InputError(f"No {'such ' if named else ''}run has an answer waiting on Leap.")
        ids, status = [run.id for run in due], 0
        for job_id in dict.fromkeys(run.job_id for run in due):
            job = see_through(runner, runner.fetch([run.id for run in due if run.job_id == job_id]))
            for run in job.runs:
                if run.id in ids and run.state is State.CANCELLED:
                    raise KeyboardInterrupt
                if run.id in ids and run.state is not State.DONE:
                    note(f"gridsplit: {run.id[:_SHORT_ID]}: {run.message}")
                    status = 2
        return _report(arguments, ids, runner.store.summaries(HOST), runner.job) or status


def _import(store: Store, path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path} cannot be opened: {error.strerror}. Check the path.") from error
    runs, kind = read_study(path.name, data)
    job = Job(HOST, kind, ())
    store.add_runs(job, runs)
    note(f"Imported {count_of(len(runs), 'run')} from {path.name}, and judged each again.")
    return job.id


def _find(stored: Sequence[RunSummary], start: str) -> list[RunSummary]:
    matches = {key for run in stored for key in (run.id, run.job_id) if key.startswith(start)}
    if not matches:
        raise InputError(f"No id starts with '{start}'. `gridsplit runs` lists the ids.")
    if len(matches) > 1:
        raise InputError(f"{len(matches)} ids start with '{start}'. Give more of the id.")
    return [run for run in stored if matches & {run.id, run.job_id}]


def _as_json(runs: Sequence[RunSummary]) -> str:
    records = [
        asdict(run)
        | {"created": datetime.fromtimestamp(run.created, UTC).isoformat("T", "seconds")}
        for run in runs
    ]
    return json.dumps({"runs": records})


def _as_text(chosen: Sequence[RunSummary], stored: Sequence[RunSummary]) -> str:
    lines = one_by_one(chosen) if chosen else listing(stored)
    if not lines:
        return "No runs are stored yet."
    table = list_table(lines).drop(columns="Seconds")
    table.insert(0, "Id", [line.key[:_SHORT_ID] for line in lines])
    table["When"] = [f"{datetime.fromtimestamp(line.runs[0].created):%F %R}" for line in lines]
    text: str = table.to_string(index=False, na_rep="", float_format=figure)
    # Names from a study file must not be able to steer the terminal.
    return "".join(letter if letter.isprintable() or letter == "\n" else " " for letter in text)
