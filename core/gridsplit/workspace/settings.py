"""A visitor's controls, and the way between them and tasks.

Settings are stored as JSON. Pages may keep keys of their own beside these.
"""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

from gridsplit.grid.bundled import BUNDLED, bundled_grid
from gridsplit.grid.grid import EDGE_MEASURES, Grid
from gridsplit.grid.surplus import Surplus, random_surplus
from gridsplit.model.parameters import LAMBDA_NAMES, PARAMETERS, Parameters
from gridsplit.model.problem import Problem
from gridsplit.runs.storage.codec import plain
from gridsplit.solvers.registry import OPENING_SOLVERS, STARTING_SOLVERS, all_solvers, get_solver
from gridsplit.solvers.task import Task
from gridsplit.studies.examples import COMPACT_ZONES

Settings = Mapping[str, Any]

# The scenario that is no part of any grid: the paper's random draw.
SYNTHETIC = ""
# The library's defaults, which also fill in whatever stored settings lack.
DEFAULTS: Settings = {
    **Parameters().parameters,
    # Substations that hold a zone in place for the pins in it, as id → zone.
    "anchors": {},
    # What `lambda_context` gave when the λ were set; None if they hold everywhere.
    "lambdas_for": None,
    # The grid in words, as part of that context.
    "grid": "",
    "scenario": SYNTHETIC,
    "draw": 0,
    # A list of rows, {"first": row, "last": row}, or None for all.
    "hours": [0],
    # The what-if's factors.
    "scale": {},
    "solvers": list(STARTING_SOLVERS),
    "time_limit": 2.0,
    "seed": 0,
    "options": {},
}
PAPER_RULES: dict[str, Any] = {
    name: DEFAULTS[name]
    for name in ("alpha", "beta", "gamma", "threshold", "connected", "balance", "line_weight")
}
FIRST_SCREEN: Settings = {
    **DEFAULTS,
    "scenario": "dispatch",
    "hours": None,
    **COMPACT_ZONES,
    "solvers": list(OPENING_SOLVERS),
}
# Those on which good λ depend: all that a QUBO's coefficients do.
_SHAPE_THE_PENALTIES = (
    *(
        n
        for n, each in PARAMETERS.items()
        if n not in (*LAMBDA_NAMES, "connected", "capacity") and each.kind not in (dict, list)
    ),
    *("scenario", "grid"),
)


def rows_of(settings: Settings, scenario: Surplus) -> Sequence[int]:
    """The chosen hours that the scenario has, or else its first."""
    chosen, every = settings["hours"], range(len(scenario.hours))
    if chosen is None:
        return every
    if isinstance(chosen, Mapping):
        return every[chosen["first"] : chosen["last"] + 1] or every[:1]
    return tuple(row for row in chosen if row in every) or every[:1]


def hours_setting(rows: Sequence[int], scenario: Surplus) -> Any:
    """The shortest form of `settings["hours"]` for these rows."""
    if len(rows) < 2 or list(rows) != list(range(rows[0], rows[-1] + 1)):
        return list(rows)
    return None if len(rows) == len(scenario.hours) else {"first": rows[0], "last": rows[-1]}


def surplus_of(settings: Settings, grid: Grid) -> Surplus:
    """The same object for the same choice, so that what is derived from it stays cached."""
    scenario = grid.scenarios.get(settings["scenario"])
    if scenario is None:
        return _drawn(grid.size, settings["draw"])
    rows = rows_of(settings, scenario)
    part = scenario if rows == range(len(scenario.hours)) else _part(scenario, rows)
    scale = settings.get("scale")
    return _scaled(part, tuple(scale.items())) if scale else part


def lambda_context(settings: Settings) -> dict[str, Any]:
    """The settings on which good λ depend."""
    return {name: settings[name] for name in _SHAPE_THE_PENALTIES}


def idle_lambdas(settings: Settings) -> dict[str, float]:
    """The λ that were set for another problem, and so give way to automatic ones."""
    then = settings["lambdas_for"] or {}
    if all(settings[name] == value for name, value in then.items()):
        return {}
    return {name: settings[name] for name in LAMBDA_NAMES if settings[name] is not None}


def idle_pins(settings: Settings) -> list[str]:
    """The ids of the substations that are pinned to a zone beyond P, and so left free."""
    return [vertex for vertex, zone in settings["pins"].items() if zone >= settings["zones"]]


def parameters_of(settings: Settings) -> dict[str, Any]:
    """The arguments for `Problem`, without the λ and pins that do not fit."""
    pins = settings["anchors"] | settings["pins"]
    used = {zone for zone in settings["pins"].values() if zone < settings["zones"]}
    return {
        **{name: settings[name] for name in PARAMETERS},
        **dict.fromkeys(idle_lambdas(settings)),
        "pins": {vertex: zone for vertex, zone in pins.items() if zone in used},
    }


def problem_of(settings: Settings, grid: Grid) -> Problem:
    parameters = json.dumps(parameters_of(settings), default=plain)
    return _problem(grid, surplus_of(settings, grid), parameters)


def options_of(settings: Settings, solver: str) -> dict[str, Any]:
    """The solver's options that differ from their defaults."""
    chosen = settings["options"].get(solver, {})
    return {
        option.name: chosen[option.name]
        for option in get_solver(solver).options
        if chosen.get(option.name) not in (None, option.default)
    }


def tasks_of(settings: Settings, problem: Problem) -> list[Task]:
    anchors = [vertex for vertex in settings["anchors"] if vertex in problem.pins]
    seconds, seed = settings["time_limit"], settings["seed"]
    return [
        Task(problem, name, seconds, seed, options_of(settings, name), anchors=anchors)
        for name in settings["solvers"]
    ]


def settings_for(tasks: Sequence[Task]) -> tuple[dict[str, Any], Grid]:
    """The settings and grid from which `tasks_of` would make these tasks again."""
    problem = tasks[0].problem
    surplus, grid = _surplus_settings(problem)
    settings = problem.parameters | surplus | {"scale": dict(problem.surplus.scale)}
    own_pins = {v: zone for v, zone in problem.pins.items() if v not in tasks[0].anchors}
    if set(own_pins.values()) != set(problem.pins.values()):
        own_pins = dict(problem.pins)  # An anchor with no pin in its zone would be left free.
    anchors = {v: zone for v, zone in problem.pins.items() if v not in own_pins}
    settings |= {"pins": own_pins, "anchors": anchors}
    known = {solver.name for solver in all_solvers()}
    if own := [task for task in tasks if task.solver in known]:
        settings |= {
            "solvers": list(dict.fromkeys(task.solver for task in own)),
            "time_limit": float(own[0].time_limit),
            "seed": own[0].seed,
            "options": {task.solver: dict(task.options) for task in own},
        }
    return settings, grid


def _surplus_settings(problem: Problem) -> tuple[dict[str, Any], Grid]:
    grid, surplus = _as_bundled(problem.grid), problem.surplus.unscaled
    candidates: list[dict[str, Any]] = []
    if draw := re.search(r"draw (\d+)", surplus.label):
        candidates.append({"scenario": SYNTHETIC, "draw": int(draw[1])})
    for name, scenario in grid.scenarios.items():
        row_of = {hour: row for row, hour in enumerate(scenario.hours)}
        if scenario.label == surplus.label and row_of.keys() >= set(surplus.hours):
            rows = [row_of[hour] for hour in surplus.hours]
            candidates.append({"scenario": name, "hours": hours_setting(rows, scenario)})
    for candidate in candidates:
        if surplus_of(candidate, grid).digest == surplus.digest:
            return candidate, grid
    # It came from a file of its own, so it joins the grid's scenarios.
    grid = replace(grid, scenarios={**grid.scenarios, "saved": surplus})
    return {"scenario": "saved", "hours": None}, grid


@lru_cache(maxsize=8)
def same_grid(a: Grid, b: Grid) -> bool:
    columns = ["u", "v", *EDGE_MEASURES]
    return a is b or (a.ids == b.ids and a.edges[columns].equals(b.edges[columns]))


def _as_bundled(grid: Grid) -> Grid:
    """The bundled grid in place of a stored copy of it."""
    for known in (bundled_grid(name) for name, title in BUNDLED.items() if title == grid.name):
        if same_grid(grid, known) and grid.scenarios.keys() <= known.scenarios.keys():
            return known
    return grid


_drawn = lru_cache(maxsize=8)(random_surplus)


@lru_cache(maxsize=4)
def _part(scenario: Surplus, rows: Sequence[int]) -> Surplus:
    return scenario.at(rows)


@lru_cache(maxsize=4)
def _scaled(scenario: Surplus, factors: tuple[tuple[str, float], ...]) -> Surplus:
    return scenario.scaled(**dict(factors))


@lru_cache(maxsize=8)
def _problem(grid: Grid, surplus: Surplus, parameters: str) -> Problem:
    """Cached, since pages ask on every rerun, and checking k reads every hour."""
    return Problem(grid, surplus, **json.loads(parameters))
