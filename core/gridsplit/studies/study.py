"""What the job runner needs to know of any experiment made of many solves."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar

from gridsplit.solvers.result import Result
from gridsplit.solvers.task import Task

Finished = Sequence[tuple[Task, Result | None]]


class Study(ABC):
    """Hands out tasks in stages. The tasks of one stage may run in parallel."""

    kind: ClassVar[str]

    @abstractmethod
    def stage(self, number: int, finished: Finished) -> list[Task]:
        """The tasks of this stage, counted from 0; none ends the study.

        `finished` holds all earlier tasks in order, each with its result, or None if it failed.
        """
