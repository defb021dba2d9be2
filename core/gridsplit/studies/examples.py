"""Ready-made demonstrations."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from gridsplit.grid.bundled import bundled_grid
from gridsplit.grid.surplus import random_surplus
from gridsplit.grid.synthetic import two_cliques
from gridsplit.model.problem import Problem
from gridsplit.model.threshold import starting_threshold
from gridsplit.solvers.registry import OPENING_SOLVERS
from gridsplit.solvers.solve import obstacle
from gridsplit.solvers.task import Credentials, Task

# The first screen's. Lines that carry much are dear to cut, which keeps the zones from reaching
# across the country for supply, as they do at γ = 1.
COMPACT_ZONES: dict[str, Any] = {
    "zones": 4,
    "gamma": 0.2,
    "threshold": None,
    "connected": True,
    "balance": "demand",
    "line_weight": "flow",
}


@dataclass(frozen=True)
class Example:
    title: str
    look_for: str
    tasks: Callable[[Credentials], list[Task]]


def with_and_without_sharing(task: Task) -> list[Task]:
    return [task, replace(task, problem=replace(task.problem, sharing="none"))]


def _on_the_papers_problem(solvers: Sequence[str], seconds: float, _: Credentials) -> list[Task]:
    problem = Problem(bundled_grid(), random_surplus(bundled_grid().size))
    return [Task(problem, solver, seconds) for solver in solvers]


def _day(_: Credentials) -> list[Task]:
    grid = bundled_grid()
    problem = Problem(grid, grid.scenarios["dispatch"], **COMPACT_ZONES)
    return [Task(problem, solver, 2.0) for solver in OPENING_SOLVERS]


def _whole_states(_: Credentials) -> list[Task]:
    grid = bundled_grid()
    rules: dict[str, Any] = {"threshold": None, "connected": True, "keep_whole": "state"}
    problem = Problem(grid, grid.scenarios["dispatch"], zones=3, gamma=1.0, **rules)
    return [Task(problem, solver, 4.0) for solver in ("qpu-emulated", "exact")]


def _villages(_: Credentials) -> list[Task]:
    grid = bundled_grid("villages")
    problem = Problem(
        grid, grid.scenarios["year"], zones=4, gamma=1.0, threshold=None, connected=True
    )
    return [Task(problem, "native", 2.0)]


def _windy_hour(_: Credentials) -> list[Task]:
    grid = bundled_grid()
    day = grid.scenarios["renewables"]
    surplus = day.at([int(day.values.clip(min=0).sum(axis=1).argmax())])
    threshold = starting_threshold(grid, surplus, zones=6)
    problem = Problem(grid, surplus, threshold=threshold, sharing="partial")
    return with_and_without_sharing(Task(problem, "native", 2.0))


def _two_cliques(credentials: Credentials) -> list[Task]:
    grid = two_cliques(6)
    problem = Problem(grid, grid.scenarios["paper"], zones=2)
    real = Task(problem, "qpu", 5.0)
    sampler = replace(real, solver="qpu-emulated") if obstacle(real, credentials) else real
    return [sampler, Task(problem, "exact", 5.0)]


EXAMPLES = {
    "day": Example(
        "Self-sufficient zones",
        "Germany on one winter's day, in four zones of equal demand. Raise γ to 1 and solve "
        "again: they supply more of it themselves, but reach further and cut more lines.",
        _day,
    ),
    "villages": Example(
        "Could these villages run on their own?",
        "A rural 20 kV grid with solar roofs, wind and batteries, over a year in quarter-hours. It "
        "makes more than it uses. Open Zones to see when each part would still go short.",
        _villages,
    ),
    "paper": Example(
        "The paper's set-up",
        "Germany in six zones, with random surplus and the paper's costs. See how few lines the "
        "best split cuts, then pick the annealer's result and look for far-flung substations.",
        partial(_on_the_papers_problem, ("native", "anneal"), 2.0),
    ),
    "race": Example(
        "A solver race",
        "Five solvers get the same problem, one core and four seconds each. Watch the bars "
        "shrink as better splits arrive: the shortest wins, and a split that breaks a rule "
        "gets no bar.",
        partial(
            _on_the_papers_problem, ("anneal", "tabu", "tempering", "substochastic", "native"), 4.0
        ),
    ),
    "wind": Example(
        "A windy hour",
        "The north makes far more power than it uses, so without sharing its zones must reach "
        "out for demand. Switch between the two results to see arrows carry that surplus instead.",
        _windy_hour,
    ),
    "states": Example(
        "Whole states on one chip",
        "With each of the 16 states in one zone, all of Germany fits a quantum annealer's chip. "
        "The chip is emulated on this computer. Compare its answer with the exact solver's, which "
        "is proven to be best.",
        _whole_states,
    ),
    "cliques": Example(
        "Two cliques",
        "Two tight groups joined by one line are small enough for a quantum annealer, which is "
        "emulated on this computer unless you have a Leap token. Check that it cuts only that "
        "line, which the exact solver proves to be best.",
        _two_cliques,
    ),
}
