import pytest

from gridsplit import InputError, Problem, Surplus, sweep
from gridsplit.studies.sweep import Sweep
from tests.support.problems import day_problem, small_grid


def test_only_the_zones_and_gamma_change_and_gamma_follows_beta():
    tasks = Sweep(day_problem(threshold=80, beta=100), [3, 2, 600], seed=4).stage(0, [])
    assert {(t.problem.threshold, t.problem.connected, t.seed) for t in tasks} == {(80, True, 4)}
    assert [(t.problem.zones, t.problem.gamma) for t in tasks] == [
        *((1, 0), (2, 3), (2, 10), (2, 30), (3, 3), (3, 10), (3, 30))
    ]


def test_a_grid_with_two_plants_bears_two_zones():
    grid = small_grid(6, [(n, n + 1) for n in range(5)], reactance_pu=0.1)
    power = Surplus.from_power([30, 0, 0, 0, 0, 30], [10] * 6)
    problem = Problem(grid, power, zones=1, beta=1, alpha=10, threshold=None, connected=True)
    best = sweep(problem, [2, 3], time_limit=0.05).query("is_best")
    assert best[["zones", "cut_lines"]].to_numpy().tolist() == [[1, 0], [2, 1], [3, 2]]
    assert best["alone"].tolist() == pytest.approx([1, 1, 2 / 3])
    assert best["is_recommended"].tolist() == [False, True, False]
    with pytest.raises(InputError, match="generation and demand apart"):
        sweep(Problem(grid, Surplus([0] * 6, unit="MW")))
