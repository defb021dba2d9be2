from dataclasses import replace

import numpy as np
import pytest

from gridsplit.solvers.numbering import renumbered
from gridsplit.solvers.solve import run_task
from gridsplit.solvers.task import Task
from tests.support.places import bands, fiji, split_as
from tests.support.problems import connected_regions, day_problem


@pytest.mark.parametrize("zones", [2, 5, 20])
def test_the_solvers_own_numbers_do_not_matter(zones):
    problem, rng = day_problem(zones), np.random.default_rng(zones)
    for labels in (bands(problem.grid, zones), rng.integers(zones, size=problem.size)):
        standing = renumbered(problem, labels)
        assert len(set(zip(labels, standing, strict=True))) == len(set(standing)) == zones
        assert np.array_equal(renumbered(problem, rng.permutation(zones)[labels]), standing)


@pytest.mark.parametrize("zones", [3, 4, 6])
def test_moving_a_border_keeps_the_numbers(zones):
    problem, rng = day_problem(zones), np.random.default_rng(zones)
    start = renumbered(problem, connected_regions(problem.grid, zones))
    for _ in range(10):
        labels = start.copy()
        cut = problem.grid.pairs[np.ptp(start[problem.grid.pairs], axis=1) > 0]
        for u, v in rng.permuted(rng.choice(cut, 10), axis=1):
            labels[u] = start[v]
        assert np.array_equal(renumbered(problem, labels), labels)


def test_numbers_run_from_north_to_south_and_empty_zones_come_last():
    problem = day_problem(4)
    labels = 1 + 2 * bands(problem.grid, 2)
    labels[0] = -1
    assert np.array_equal(
        renumbered(problem, labels), np.select([labels == 3, labels == 1], [0, 1], -1)
    )


def test_a_pinned_zone_keeps_its_number():
    problem = day_problem(2)
    labels = bands(problem.grid, 2)
    pinned = replace(problem, pins={problem.grid.ids[labels.argmin()]: 0})
    assert np.array_equal(renumbered(pinned, labels), labels)


def test_the_date_line_makes_no_difference():
    grid, labels = fiji(), np.array([2, 2, 0, 0, 1, 1])
    moved = replace(grid, vertices=grid.vertices.assign(lon=grid.vertices["lon"] % 360 - 100))
    across, elsewhere = (renumbered(split_as(g, labels).problem, labels) for g in (grid, moved))
    assert np.array_equal(across, elsewhere)


def test_a_result_keeps_the_numbers_of_an_earlier_one():
    task = Task(day_problem(6), "anneal", 60, options={"sweeps": 300})
    first = run_task(task)
    order = np.array([3, 5, 0, 1, 4, 2])
    again = run_task(replace(task, numbered_like=order[first.polished.labels]))
    assert np.array_equal(again.polished.labels, order[first.polished.labels])
