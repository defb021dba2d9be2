"""Finished jobs to export, made without running a solver."""

from dataclasses import replace
from functools import cache

import numpy as np

from gridsplit import Problem, Result, bundled_grid, random_surplus
from gridsplit.exports.formats import format_of
from gridsplit.exports.subject import Subject
from gridsplit.model.compile import substation_form
from gridsplit.model.sharing.flows import find_flows
from gridsplit.runs.records import HOST, Job, Run, State
from gridsplit.solvers.task import Task
from tests.support.problems import connected_regions, day_problem, worked_example

AWKWARD = ["<b>x</b>", "[a](b)", "=1+1", "-007"]
HERE = "this computer (CPU)"


def finished(problem, labels, solver="native", seed=0, name="", **extras):
    labels = None if labels is None else np.array(labels)
    flows = None if labels is None else find_flows(substation_form(problem), labels)
    result = Result(problem, solver, HERE, 0.5, labels, flows, **extras)
    task = Task(problem, solver, 1.0, seed)
    return Run(task, state=State.DONE, result=result, name=name, versions={"solver": "1"})


def job_of(*runs, kind="solve"):
    return Job(HOST, kind, runs)


def export(suffix, *runs, key=None):
    return format_of(f"file{suffix}").build(Subject(job_of(*runs), key))


def awkward_problem(**parameters):
    """The worked path, with markup and formulas wherever a user's text can go."""
    problem = worked_example(**parameters)
    vertices = problem.grid.vertices.assign(v_id=AWKWARD, name=AWKWARD, operator=AWKWARD)
    grid = replace(problem.grid, name="<b>x</b>", credit="=1+1 [a](b)", vertices=vertices)
    surplus = replace(problem.surplus, label="<b>x</b>", hours=("=1+1",), synthetic=True)
    return replace(problem, grid=grid, surplus=surplus)


def sharing_run():
    """The worked path at cost 9: 0.7 flows from substation 1 to substation 2."""
    return finished(awkward_problem(sharing="partial", capacity=0.75), [0, 0, 1, 1])


@cache
def german_run(zones=3):
    """Germany in bands from south to north."""
    grid = bundled_grid()
    problem = Problem(grid, random_surplus(grid.size), zones=zones, threshold=0.6)
    return finished(
        problem, grid.vertices["lat"].to_numpy().argsort().argsort() * zones // grid.size
    )


def evening_run(zones=4):
    """Two hours of the bundled day in connected zones, which are quick to check."""
    day = day_problem(zones)
    problem = replace(day, surplus=day.surplus.at([18, 19]))
    return finished(problem, connected_regions(problem.grid, zones))
