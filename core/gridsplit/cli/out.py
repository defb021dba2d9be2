"""`--out FILE`: any export, in the format that the file's name ends with."""

import argparse
import os
from dataclasses import replace
from pathlib import Path

from gridsplit.cli.arguments import note
from gridsplit.cli.power_flow import Checks
from gridsplit.errors import InputError
from gridsplit.exports.formats import FORMATS, format_of
from gridsplit.exports.subject import Subject
from gridsplit.model.problem import Problem
from gridsplit.paths import DATA, user_data_folder
from gridsplit.runs.records import HOST, Job, Run, new_id
from gridsplit.runs.storage import study_file
from gridsplit.runs.storage.store import FILE_NAME
from gridsplit.solvers.registry import DEFAULT_SOLVER
from gridsplit.solvers.task import Task
from gridsplit.studies.batch import Batch


def add_out_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out",
        action="append",
        default=[],
        type=Path,
        metavar="FILE",
        help="also write this file; may be repeated. Its ending picks the format: "
        + ", ".join(each.suffix for each in FORMATS),
    )


def check_out(arguments: argparse.Namespace, problem: Problem | None = None) -> None:
    """Before solving, refuse a file that could not be written; for this problem, if given."""
    for path in arguments.out:
        chosen = format_of(path.name)
        if reason := _unwritable(path, arguments) or (problem and chosen.refuses_problem(problem)):
            raise InputError(f"{path} cannot be written. {reason}")
        if problem and chosen.suffix == study_file.SUFFIX:
            # Nearly all of the file is the grid and its surplus, so a trial shows whether it fits.
            study_file.write_study(Job(HOST, Batch.kind, (Run(Task(problem, DEFAULT_SOLVER)),)))


def write_out(arguments: argparse.Namespace, job: Job, checks: Checks | None = None) -> bool:
    """Write every file that can be written, and say whether that was all of them.

    A result that a format cannot hold is only noted, so that the exit status stays that of the
    solve. Any other failure raises InputError, after the other files are written.
    """
    if not arguments.out:
        return True
    subject = Subject(job)
    if checks and subject.entry.result:
        subject = replace(subject, check=checks.get(subject.entry.result))
    failures, written = [], 0
    for path in arguments.out:
        chosen = format_of(path.name)
        if reason := chosen.refuses_result(subject):
            note(f"{path} was not written. {reason}")
            continue
        try:
            _replace(path, chosen.build(subject))
        except (InputError, OSError) as error:
            cause = f"{error.strerror}." if isinstance(error, OSError) else error
            failures.append(f"{path} was not written. {cause}")
        else:
            written += 1
            note(f"Wrote {path}")
    if written and sum(len(ranking.rows) for ranking in subject.rankings) > 1:
        note(
            f"Where a file holds one result, it is the best at P = {subject.problem.zones}: "
            f"{subject.entry.title}. `gridsplit runs` exports any other."
        )
    if failures:
        raise InputError("\n".join([*failures, "`gridsplit runs` can export a stored run later."]))
    return written == len(arguments.out)


def _unwritable(path: Path, arguments: argparse.Namespace) -> str | None:
    inputs = [*arguments.inputs, *user_data_folder().glob(f"{FILE_NAME}*"), *DATA.rglob("*.*")]
    try:
        if not path.parent.is_dir():
            return f"There is no folder {path.parent}. Make it, or choose another."
        if path.is_dir():
            return "It is a folder. Choose another name."
        if not os.access(path.parent, os.W_OK) or (path.exists() and not os.access(path, os.W_OK)):
            return "You have no permission to write there. Choose another place."
        for each in inputs:
            if path.exists() and each.exists() and path.samefile(each):
                return f"It is one of the input files, {each}. Choose another name."
    except OSError as error:
        return f"{error.strerror}. Choose another name."
    return None


def _replace(path: Path, data: bytes) -> None:
    """By way of a second file, so that a full disk does not cost the old one."""
    path = path.resolve()
    partial = path.with_name(f".gridsplit-{new_id()[:8]}")
    try:
        partial.write_bytes(data)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
