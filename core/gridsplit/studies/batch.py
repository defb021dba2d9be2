"""The simplest study: some tasks, all at once."""

from collections.abc import Sequence

from gridsplit.solvers.task import Task
from gridsplit.studies.study import Finished, Study


class Batch(Study):
    """One press of Solve."""

    kind = "solve"

    def __init__(self, tasks: Sequence[Task]) -> None:
        self._tasks = list(tasks)

    def stage(self, number: int, finished: Finished) -> list[Task]:
        return self._tasks if number == 0 else []
