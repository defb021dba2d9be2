import numpy as np

from gridsplit import Problem, Surplus
from gridsplit.studies.seasons import Seasons
from gridsplit.views.zones.seasons import (
    control_warning,
    periods_of,
    seasons_sentence,
    seasons_table,
    unsolved_words,
)
from tests.support.exports import finished
from tests.support.problems import RING, small_grid


def test_a_substation_moves_only_where_that_is_better():
    generation = [[10, 0, 10, 0], [10, 10, 0, 0], [10, 0, 10, 0]]
    demand = [[0, 10, 0, 10], [0, 0, 10, 10], [0, 10, 0, 10]]
    surplus = Surplus.from_power(generation, demand, hours=["03:00", "13:00", "21:00"])
    problem = Problem(small_grid(4, RING), surplus, zones=2, gamma=1, threshold=None)
    # At night the other way to halve the ring is as good, and in the afternoon it is better.
    answers = [0, 0, 1, 1], [0, 1, 1, 0], [1, 0, 0, 1], [1, 1, 0, 0]
    tasks = Seasons(problem, "part of the day").stage(0, [])
    runs = [finished(task.problem, labels) for task, labels in zip(tasks, answers, strict=True)]
    night, afternoon, evening = periods = periods_of(runs, runs[0].result)
    assert [period.moved.sum() for period in periods] == [0, 2, 0]
    assert np.array_equal(afternoon.redrawn.labels != afternoon.kept.labels, afternoon.moved)
    assert seasons_table(periods).iloc[1].tolist() == [
        *("Afternoon (12–18 h)", "2", "0.0% → 100.0%", "2 → 2")
    ]
    assert "2 of 4 substations would change zone" in seasons_sentence(periods)
    assert seasons_sentence([night, evening]).startswith("The zones hold")

    poor = finished(problem, [0, 1, 0, 1]).result
    assert "moves 2 substations" in control_warning(poor, runs[0].result)
    assert control_warning(runs[0].result, poor) == ""

    runs[2] = finished(tasks[2].problem, [0, -1, 1, 1])
    assert len(periods_of(runs, poor)) == 2 and "1 period. ✕ Not feasible" in unsolved_words(runs)
