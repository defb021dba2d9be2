"""The suite starts here, so that one process compiles the kernels and the others load them."""

from dataclasses import replace

import pytest

from gridsplit.solvers.jit import COMPILING
from gridsplit.solvers.registry import get_solver
from gridsplit.solvers.task import Task
from tests.support.problems import worked_example


@pytest.mark.parametrize("name", ["native", "hybrid", "tempering", "exact"])
def test_a_solver_compiles_once_and_says_nothing_else(name):
    first, again = [], []
    problem = worked_example()
    sharing = [replace(problem, sharing="partial", capacity=1.0)] * (name == "native")
    for said in (first, again):
        for each in (problem, *sharing):
            get_solver(name).prepare(Task(each, name), said.append)
    assert set(first) <= {COMPILING} and not again
