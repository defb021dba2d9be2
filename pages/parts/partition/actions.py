"""What the home page's buttons do."""

from gridsplit.errors import InputError
from gridsplit.language import _
from gridsplit.solvers.registry import DEFAULT_SOLVER
from gridsplit.solvers.result import Result
from gridsplit.solvers.solve import obstacle
from gridsplit.solvers.task import Task
from gridsplit.studies.batch import Batch
from gridsplit.studies.examples import EXAMPLES, with_and_without_sharing
from gridsplit.workspace.opening import is_first_screen
from gridsplit.workspace.settings import tasks_of
from pages.parts.common.jobs import launch
from pages.parts.common.scene import numbered_as_shown
from pages.parts.common.visitor import Visitor


def solve(visitor: Visitor) -> None:
    """The page says why, where the settings or a solver stand in the way."""
    try:
        tasks = tasks_of(visitor.settings, visitor.problem())
        able = [task for task in tasks if not obstacle(task, visitor.credentials)]
    except InputError:
        return
    if able:
        visitor.update(example=None)
        launch(visitor, Batch(numbered_as_shown(able)))


def run_example(visitor: Visitor, name: str) -> None:
    tasks = EXAMPLES[name].tasks(visitor.credentials)
    solvers = list(dict.fromkeys(task.solver for task in tasks))
    visitor.adopt(tasks, example=name, layer=_("Zones"), solvers=solvers)
    if is_first_screen(visitor.settings, visitor.grid):
        # With no job, the page joins the server's opening comparison.
        visitor.update(jobs=visitor.settings["jobs"] | {Batch.kind: None})
    else:
        launch(visitor, Batch(tasks))


def weigh_sharing(visitor: Visitor, result: Result) -> None:
    settings = visitor.settings
    task = Task(result.problem, DEFAULT_SOLVER, settings["time_limit"], settings["seed"])
    launch(visitor, Batch(numbered_as_shown(with_and_without_sharing(task))))
