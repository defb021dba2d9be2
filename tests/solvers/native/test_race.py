"""Lineages keep one member each, take equal turns, and drop out."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import gridsplit
from gridsplit import Problem
from gridsplit.solvers.native.candidate import judged
from gridsplit.solvers.native.evolution.breeding import Breeding
from gridsplit.solvers.native.evolution.negotiated_schedule import NegotiatedSchedule
from gridsplit.solvers.native.evolution.operators import Operators
from gridsplit.solvers.native.evolution.population import Population
from gridsplit.solvers.native.evolution.race import Leg, Race
from gridsplit.solvers.native.evolution.regions import draw_region


@pytest.fixture(scope="module")
def problem():
    grid = gridsplit.bundled_grid()
    return Problem(grid, grid.scenarios["dispatch"], zones=6, threshold=None)


def scattered(problem, count):
    """Partitions far from one another, the best first."""
    labels = np.random.default_rng(0).integers(problem.zones, size=(count, problem.size))
    return sorted((judged(problem, each) for each in labels), key=lambda each: each.rank)


@pytest.mark.parametrize(
    ("lineages", "kept"), [((1, 1, 2), [0, 2]), ((1, 2, 3), [0, 1]), ((None, None, 2), [0, 1])]
)
@pytest.mark.parametrize("order", [(0, 1, 2), (2, 1, 0), (1, 0, 2)])
def test_a_leaders_kin_do_not_crowd_out_another_lineage(problem, lineages, kept, order):
    entrants = [
        replace(each, lineage=lineage)
        for each, lineage in zip(scattered(problem, 3), lineages, strict=True)
    ]
    population = Population()
    for index in order:
        population.add(entrants[index], capacity=2, spacing=0.1)
    assert population.members == [entrants[index] for index in kept]


def test_every_lineage_gets_its_turn_and_its_own_children(problem):
    race, (child, *founders) = Race(), scattered(problem, 5)
    members = [race.enter(lambda founder=founder: founder)() for founder in founders]
    legs = [race.carry_on(race.next_up(members), lambda: child) for _ in range(12)]
    assert Counter(leg().lineage for leg in legs) == {each.lineage: 3 for each in members}
    assert all(leg().labels is child.labels for leg in legs)


@pytest.mark.parametrize("entrants", [0, 1, 4, 36])
def test_places_fall_from_all_entrants_to_two(entrants):
    places = [Race.places(entrants, share) for share in np.linspace(0, 1.5, 31)]
    assert places == sorted(places, reverse=True)
    assert places[0] >= entrants
    assert 2 <= places[-1] <= places[21] <= 3


@pytest.mark.parametrize(
    ("overshoots", "is_concave", "winner"),
    [(0.001, False, "over"), (0.001, True, "within"), (1.0, False, "within"), (1.0, True, "over")],
)
def test_a_concave_penalty_is_harsher_on_a_slight_violation_and_milder_on_a_large(
    problem, overshoots, is_concave, winner
):
    problem, rng = replace(problem, threshold=1000), np.random.default_rng(0)
    breeding = Breeding(Operators(problem))
    breeding.is_concave = is_concave
    unit, scale = breeding.operators.unit, breeding.operators.scale
    cheaper, dearer = scattered(problem, 2)
    over = replace(cheaper, balances=np.array([[overshoots * unit / scale]]))
    breeding.population.add(over, capacity=2, spacing=0)
    multiplier = breeding.multiplier(0.99, 1.0, rng)
    # The linear penalty is half the saving for the slight violation, and twice it for the large.
    saving = overshoots * unit * multiplier * (2 if overshoots < 1 else 0.5)
    within = replace(dearer)
    vars(within)["rank"] = (0, 0.0, over.rank[2] + saving)
    breeding.population.add(within, capacity=2, spacing=0)
    assert breeding.population.members[0] is {"over": over, "within": within}[winner]


def test_the_finalists_breed_outside_the_race(problem):
    breeding = Breeding(Operators(problem))
    breeding.add(scattered(problem, 1)[0])
    schedule, rng = NegotiatedSchedule(breeding, 0.0), np.random.default_rng(0)
    is_leg = [isinstance(schedule.next_pass(each, rng), Leg) for each in (0.4, 0.6, 0.9)]
    assert is_leg == [True, True, False]


def test_a_short_run_enters_fewer_lineages(problem):
    def entrants(progress):
        breeding, rng = Breeding(Operators(problem)), np.random.default_rng(0)
        breeding.add(scattered(problem, 1)[0])
        schedule = NegotiatedSchedule(breeding, progress)
        return sum(schedule.next_pass(progress, rng).make.args[0] is None for _ in range(50))

    assert 50 > entrants(0.01) > 2 * entrants(0.08) > 2


@pytest.mark.parametrize(("counts", "expected"), [((2, 3), {2, 3}), ((4, 9), {4, 5})])
def test_a_region_has_the_zones_asked_for_but_never_all(problem, counts, expected):
    (parent,), rng = scattered(problem, 1), np.random.default_rng(0)
    assert {len(draw_region(problem, parent, None, rng, counts)) for _ in range(40)} == expected
