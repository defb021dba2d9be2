"""Runs with their grids, as one JSON file that another installation opens.

A file that is read comes from elsewhere: its size and shape are checked, its partitions are judged
again, and what cannot be checked is passed on as a claim. docs/exports.md gives the format.
"""

import json
import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from importlib.metadata import version
from itertools import chain
from typing import Annotated, Any

from pydantic import Field, ValidationError
from pydantic_core import from_json

from gridsplit.errors import InputError
from gridsplit.grid.files.limits import FILE_BYTES, MEGABYTE
from gridsplit.grid.grid import Grid
from gridsplit.grid.surplus import Surplus
from gridsplit.model.identity import judging_key
from gridsplit.runs.records import Job, Run, State, by_problem
from gridsplit.runs.storage import codec
from gridsplit.runs.storage.codec import StoredGrid, StoredResult, StoredSurplus, StoredTask
from gridsplit.runs.storage.values import FAST_ABOVE_BYTES, FOREIGN, Json, Line, Part, Position
from gridsplit.solvers.registry import get_solver
from gridsplit.solvers.result import Result
from gridsplit.solvers.task import Task
from gridsplit.studies.batch import Batch

FORMAT = "gridsplit-study"
VERSION = 3
SUFFIX = ".gridsplit"
# The kind of a job that holds runs picked from several others.
SELECTION = "selection"
IMPORTED = "imported"
_MARK = f" ({IMPORTED})"

MAX_RUNS = 5_000
# Bounds on memory, which a short file could otherwise exhaust: on the JSON's values and brackets,
# on the tables that it unpacks to, and on (substations + lines) × the hours that k limits, summed
# over the runs.
MAX_VALUES = 15_000_000
MAX_BRACKETS = 2_000_000
MAX_TABLE_VALUES = 120_000_000
MAX_CELLS = 40_000_000
_MOST_RUNS_IN_A_SOLVE = 50
_FEWER = "Save fewer runs in one file."


class _Run(Part):
    grid: Position
    surplus: Position
    task: StoredTask
    stage: Position
    state: Line
    message: str
    name: Line
    versions: Annotated[dict[Line, Line], Field(max_length=100)]
    result: StoredResult | None


class _Study(Part):
    kind: Annotated[str, Field(pattern=r"^[a-z][a-z-]{0,39}$")]
    grids: Annotated[list[StoredGrid], Field(fail_fast=True)]
    surpluses: Annotated[list[StoredSurplus], Field(fail_fast=True)]
    runs: Annotated[list[_Run], Field(min_length=1, fail_fast=True)]


def study_too_large(runs: Sequence[Run]) -> str | None:
    """Why no installation would open a file of these runs; None if they fit. Quick."""
    problems = [run.task.problem for run in runs]
    scenarios = [*{problem.surplus for problem in problems}]
    scenarios += [each for grid in {p.grid for p in problems} for each in grid.scenarios.values()]
    if sum(map(_least_bytes, scenarios)) > FILE_BYTES:
        return (
            f"These hourly values need more than the {FILE_BYTES // MEGABYTE} MB that a study file "
            "may have. Save fewer runs in one file, or load fewer hours."
        )
    return _too_many([(p.grid, p.surplus, p.threshold) for p in problems])


def _least_bytes(surplus: Surplus) -> int:
    """Of the tables that are too large to be compressed."""
    if surplus.unscaled.profiles or surplus.values.nbytes <= FAST_ABOVE_BYTES:
        return 0
    return (1 if surplus.demand is None else 2) * surplus.values.nbytes * 4 // 3


def write_study(job: Job) -> bytes:
    """Neither the owner nor any id is written: an id would let its reader see the run here."""
    if reason := study_too_large(job.runs):
        raise InputError(reason)
    grids = _numbered(run.task.problem.grid for run in job.runs)
    surpluses = _numbered(run.task.problem.surplus for run in job.runs)
    runs = [
        {
            "grid": grids[run.task.problem.grid],
            "surplus": surpluses[run.task.problem.surplus],
            "task": codec.encode_task(run.task),
            "stage": run.stage,
            "state": run.state.value,
            "message": run.message,
            "name": run.name,
            "versions": dict(run.versions),
            "result": run.result and codec.encode_result(_as_json_allows(run.result)),
        }
        for run in job.runs
    ]
    study = {
        "format": FORMAT,
        "version": VERSION,
        "written_by": f"gridsplit {version('gridsplit')}",
        "kind": job.kind,
        "grids": [codec.encode_grid(grid) for grid in grids],
        "surpluses": [codec.encode_surplus(each) for each in surpluses],
        "runs": runs,
    }
    data = json.dumps(study, default=codec.plain, separators=(",", ":")).encode() + b"\n"
    _check_size("The study file", data)
    _check_tables("The study file", _Study.model_validate(study))
    return data


def read_study(name: str, data: bytes) -> tuple[list[Run], str]:
    """The file's runs, under new ids, and their job's kind: the arguments of `Runner.record`."""
    _check_size(name, data)
    study = _validated(name, _parsed(name, data))
    _check_tables(name, study)
    with _faults_at(name, "grids and surpluses"):
        grids = [grid.restore() for grid in study.grids]
        surpluses = [surplus.restore() for surplus in study.surpluses]
        inputs = [_inputs_of(run, grids, surpluses) for run in study.runs]
    limits = [run.task.parameters.threshold for run in study.runs]
    if reason := _too_many([(*pair, k) for pair, k in zip(inputs, limits, strict=True)]):
        raise InputError(f"{name}: {reason}")
    runs = []
    for number, run in enumerate(study.runs):
        with _faults_at(name, f"runs.{number}"):
            runs.append(_imported_run(run, run.task.restore(*inputs[number])))
    is_mixed = study.kind == Batch.kind and not _could_be_one_solve(runs)
    return runs, SELECTION if is_mixed else study.kind


def _numbered(values: Iterable[Any]) -> dict[Any, int]:
    return {value: number for number, value in enumerate(dict.fromkeys(values))}


def _as_json_allows(result: Result) -> Result:
    return replace(
        result,
        lower_bound=_finite(result.lower_bound),
        details=_finite(dict(result.details)),
        polished=result.polished and _as_json_allows(result.polished),
    )


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _too_many(inputs: Sequence[tuple[Grid, Surplus, float | None]]) -> str | None:
    if len(inputs) > MAX_RUNS:
        return f"A study file holds up to {MAX_RUNS:,} runs, not {len(inputs):,}. {_FEWER}"
    cells = sum(
        (grid.size + len(grid.pairs)) * (1 if threshold is None else len(surplus.hours))
        for grid, surplus, threshold in inputs
    )
    if cells > MAX_CELLS:
        return f"These runs have too many substations and hours for one study file. {_FEWER}"
    return None


def _check_size(name: str, data: bytes) -> None:
    if len(data) > FILE_BYTES:
        raise InputError(f"{name} is larger than {FILE_BYTES // MEGABYTE} MB, the limit. {_FEWER}")
    if data.count(b",") > MAX_VALUES or data.count(b"[") + data.count(b"{") > MAX_BRACKETS:
        raise InputError(f"{name} holds more values than a study file may. {_FEWER}")


def _check_tables(name: str, study: _Study) -> None:
    """Before anything is unpacked or multiplied out."""
    scenarios = chain(study.surpluses, *(grid.scenarios.values() for grid in study.grids))
    if sum(each.table_values for each in scenarios) > MAX_TABLE_VALUES:
        raise InputError(f"{name} holds more hourly values than a study file may. {_FEWER}")


def _parsed(name: str, data: bytes) -> Json:
    study = None
    try:
        study = from_json(data.decode(json.detect_encoding(data)), allow_inf_nan=False)
    except ValueError as error:
        if FORMAT.encode() in data.replace(b"\0", b""):
            raise _damaged(name, "not valid JSON", str(error)) from error
    if not isinstance(study, dict) or study.get("format") != FORMAT:
        raise InputError(
            f"{name} is not a gridsplit study file. Give a {SUFFIX} file as gridsplit saved it, "
            "and not in a zip."
        )
    given: Any = study.get("version")
    if type(given) not in (int, float) or not given >= 1:
        raise _damaged(name, "version", "it should be a number from 1")
    if given > VERSION:
        raise InputError(
            f"{name} was written by a newer gridsplit (study version {given}; this one reads up "
            f"to {VERSION}). Upgrade gridsplit to open it."
        )
    return study


def _validated(name: str, study: Json) -> _Study:
    try:
        return _Study.model_validate(study, context=FOREIGN)
    except ValidationError as error:
        first = error.errors(include_url=False, include_input=False)[0]
        place = ".".join(str(step)[:40] for step in first["loc"])
        raise _damaged(name, place, str(first.get("ctx", {}).get("error", first["msg"]))) from error


@contextmanager
def _faults_at(name: str, place: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise _damaged(name, place, str(error)) from error


def _damaged(name: str, place: str, fault: str) -> InputError:
    return InputError(
        f"{name} is damaged or was edited ({place}: {fault[:300].rstrip('.')}). "
        "Nothing was imported. Save it again from the gridsplit that has the runs."
    )


def _inputs_of(
    run: _Run, grids: Sequence[Grid], surpluses: Sequence[Surplus]
) -> tuple[Grid, Surplus]:
    if run.grid >= len(grids) or run.surplus >= len(surpluses):
        raise ValueError("a run refers to one that is not in the file")
    return grids[run.grid], surpluses[run.surplus]


def _imported_run(run: _Run, task: Task) -> Run:
    _check_options(task)
    state, message = State(run.state), run.message[:2_000]
    if state.active:
        state, message = State.INTERRUPTED, "It had not finished when the file was saved."
    result = _imported_result(run.result.restore(task.problem)) if run.result else None
    if result is None:
        message = f"{message.removesuffix(_MARK) or 'No result.'}{_MARK}"
    return Run(
        task,
        stage=run.stage,
        state=state,
        result=result,
        message=message,
        name=run.name[:200],
        versions=run.versions,
    )


def _check_options(task: Task) -> None:
    """Opening a run puts its options into the controls. A solver unknown here has none."""
    try:
        solver = get_solver(task.solver)
    except InputError:
        return
    for option in solver.options:
        if option.name in task.options:
            option.check(task.options[option.name])


def _imported_result(result: Result) -> Result:
    """Keeps the partition, which `evaluate` checks here, apart from what is merely reported."""
    evaluation, said = result.evaluation, _finite(dict(result.details))
    details = {IMPORTED: True, "claimed_lower_bound": result.lower_bound, "reported": said}
    if said.get(IMPORTED) is True:
        details |= {key: said.get(key) for key in ("claimed_lower_bound", "reported")}
    names = said.get("zone_names")
    if isinstance(names, list) and all(isinstance(name, str) for name in names):
        details["zone_names"] = names
    runs_on = result.runs_on.removesuffix(f", {IMPORTED}")
    least = evaluation.excess - 1e-9 * evaluation.cost if evaluation.feasible else math.inf
    return replace(
        result,
        runs_on=f"{runs_on.replace('this computer', 'another computer')}, {IMPORTED}",
        lower_bound=None,
        trace=tuple(point for point in result.trace if point[1] >= least),
        details=details,
        polished=result.polished and _imported_result(result.polished),
    )


def _could_be_one_solve(runs: Sequence[Run]) -> bool:
    """The home page takes a solve's runs to be on one problem, perhaps with and without sharing."""
    if len(runs) > _MOST_RUNS_IN_A_SOLVE:
        return False
    problems = [group[0].task.problem for group in by_problem(runs)]
    unshared = {judging_key(replace(problem, sharing="none")) for problem in problems}
    return len(unshared) == 1 and len({problem.sharing for problem in problems}) == len(problems)
