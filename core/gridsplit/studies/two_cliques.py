"""The paper's third experiment: two cliques of growing size, each embedded whole and annealed."""

from typing import Any

from gridsplit.checks import check_whole
from gridsplit.grid.synthetic import LARGEST_CLIQUE, SMALLEST_CLIQUE, two_cliques
from gridsplit.model.problem import Problem
from gridsplit.solvers.result import Result
from gridsplit.solvers.task import Task
from gridsplit.studies.study import Finished, Study

# The paper's range, thinned out: it ran every size from 3 to 53.
SIZES = (3, 5, 8, 12, 18, 25, 34, 43, 53)
TIME_LIMIT = 30.0


class TwoCliques(Study):
    """The solvers' own defaults are the paper's: 500 reads, of 1,000 µs on a QPU."""

    kind = "two-cliques"

    def __init__(self, largest: int = SIZES[-1], on_qpu: bool = False, seed: int = 0) -> None:
        check_whole("The largest clique", largest, low=SMALLEST_CLIQUE, high=LARGEST_CLIQUE)
        self._sizes = [*(size for size in SIZES if size < largest), largest]
        self._on_qpu = on_qpu
        self._seed = seed

    def stage(self, number: int, finished: Finished) -> list[Task]:
        sizes = self._sizes if number == 0 else []
        return [whole_task(clique_problem(size), self._on_qpu, self._seed) for size in sizes]


def clique_problem(size: int, **parameters: Any) -> Problem:
    """Two zones at the paper's α, β and k, unless `parameters` say otherwise."""
    grid = two_cliques(size)
    return Problem(grid, grid.scenarios["paper"], **{"zones": 2, **parameters})


def whole_task(problem: Problem, on_qpu: bool, seed: int) -> Task:
    """Embed the whole QUBO, on a QPU or on its emulation."""
    return Task(problem, "qpu" if on_qpu else "qpu-emulated", TIME_LIMIT, seed)


def found_the_cliques(result: Result) -> bool:
    """The optimum is an even split that cuts one line, so its excess is β."""
    return result.feasible and result.evaluation.excess == result.problem.beta
