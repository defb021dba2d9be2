"""How a result's problem differs from the one that the settings now describe."""

from collections.abc import Collection, Sequence

from gridsplit.grid.grid import Grid
from gridsplit.grid.surplus import Surplus
from gridsplit.language import N_, _
from gridsplit.language.words import listed
from gridsplit.model.parameters import PARAMETERS, applying
from gridsplit.model.problem import Problem
from gridsplit.solvers.registry import solver_title
from gridsplit.solvers.task import Task
from gridsplit.studies.futures import future_words
from gridsplit.workspace.settings import (
    Settings,
    options_of,
    parameters_of,
    same_grid,
    surplus_of,
)

NO_PINS, OTHER_PINS = N_("zones without your pins"), N_("other pins")
OTHER_RULES = N_("other rules")
SET_ON_THE_MAP = frozenset({NO_PINS, OTHER_PINS, OTHER_RULES})


def problem_changes(
    problem: Problem, settings: Settings, grid: Grid, ignoring: Collection[str] = ()
) -> list[str]:
    """What the problem has that the settings do not, such as "P = 4 (now P = 5)".

    `ignoring` names parameters, or "surplus". The settings need not make a valid problem.
    """
    if not same_grid(problem.grid, grid):
        return [_("another grid, {name}", name=_(problem.grid.name))]
    then = problem.parameters
    now = parameters_of({**settings, **{name: then[name] for name in ignoring if name in then}})
    changes = []
    old, new = problem.surplus, surplus_of(settings, grid)
    if "surplus" not in ignoring and (old.power_digest, old.unit) != (new.power_digest, new.unit):
        changes.append(_surplus_change(old, new))
    for name in (
        name for name in applying(then) if name in applying(now) and then[name] != now[name]
    ):
        if name == "pins":
            changes += [OTHER_PINS if then[name] else NO_PINS] * (name not in ignoring)
        elif PARAMETERS[name].kind is list:
            changes += [OTHER_RULES] * (name not in ignoring and OTHER_RULES not in changes)
        elif name not in ignoring:
            was, is_now = (PARAMETERS[name].words(values[name]) for values in (then, now))
            changes.append(
                _("{was} (now {detail})", was=was, detail=_("others") if was == is_now else is_now)
            )
    return changes


def _surplus_change(old: Surplus, new: Surplus) -> str:
    if old.unscaled.label != new.unscaled.label:
        return _("another surplus")
    if old.hours != new.hours:
        return _("other hours")
    if old.scale != new.scale:
        return _(
            "{future_words} (now {future_words2})",
            future_words=future_words(old.scale),
            future_words2=future_words(new.scale),
        )
    return _("data without its plants") if new.fleet and not old.fleet else _("another surplus")


def run_changes(tasks: Sequence[Task], settings: Settings) -> list[str]:
    """The same for the time, seed and options of those solvers that are still picked."""
    changes = []
    for task in (task for task in tasks if task.solver in settings["solvers"]):
        if task.time_limit != settings["time_limit"]:
            changes.append(
                _(
                    "{time_limit:g} s per solver (now {settings:g} s)",
                    time_limit=task.time_limit,
                    settings=settings["time_limit"],
                )
            )
        if task.seed != settings["seed"]:
            changes.append(
                _("seed {seed} (now {settings})", seed=task.seed, settings=settings["seed"])
            )
        used = options_of({"options": {task.solver: task.options}}, task.solver)
        if used != options_of(settings, task.solver):
            changes.append(
                _("other options for {solver_title}", solver_title=_(solver_title(task.solver)))
            )
    return list(dict.fromkeys(changes))


def lambda_origin(settings: Settings) -> str:
    """What sets the problem that the λ were set for apart from the present one."""
    then = settings["lambdas_for"]
    if then["grid"] != settings["grid"]:
        return _("another grid, {then}", then=then["grid"])
    changed = [name for name in then if then[name] != settings[name]]
    words = (
        PARAMETERS[n].words(then[n]) if n in PARAMETERS else _("another surplus") for n in changed
    )
    return listed(list(words))
