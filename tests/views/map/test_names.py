from dataclasses import replace

import numpy as np
import pytest

from gridsplit import InputError, Result, Surplus, bundled_grid, solve
from gridsplit.views.map.names import checked_name, zone_names, zone_titles
from gridsplit.views.map.words import zone_fare
from tests.support.places import bands, drawn, grid_at, split_as
from tests.support.problems import first_screen_problem

GERMANY = bundled_grid()


def test_zones_are_named_after_their_largest_towns():
    north = GERMANY.vertices["lat"].to_numpy() > 52
    assert zone_names(split_as(GERMANY, north.astype(int))) == ["South", "North"]
    stripes = (GERMANY.vertices["lat"] // 1 % 2).to_numpy(int)
    assert not {"North", "South"} & set(zone_names(split_as(GERMANY, stripes)))


@pytest.mark.parametrize("zones", [9, 60])
def test_names_are_distinct_and_short(zones):
    names = zone_names(split_as(GERMANY, bands(GERMANY, zones)))
    assert len(set(names)) == zones and max(map(len, names)) <= 24
    assert not {"Wandsbek", "Frankfurt am Main", "Strasbourg"} & set(names)


def test_given_names_count_unless_they_are_only_numbers():
    grid = grid_at([(13.4, 52.5), (11.6, 48.1)])
    assert zone_names(split_as(grid, [0, 1], zone_names=["Ost", "Süd"])) == ["Ost", "Süd"]
    assert zone_names(split_as(grid, [0, 1], zone_names=["1", "2"]))[0].startswith("Berlin")


def test_a_zone_with_no_town_has_a_plain_name():
    assert zone_titles(split_as(drawn(GERMANY), bands(GERMANY, 2))) == ["Zone 1", "Zone 2"]
    assert zone_titles(split_as(GERMANY, np.ones(GERMANY.size, int)))[0] == "Zone 1"


def test_two_zones_cannot_share_a_name():
    assert checked_name("  Far \n North ", 0, ["A", "B"]) == "Far North"
    with pytest.raises(InputError, match="Zone 2 is already called"):
        checked_name("b", 0, ["A", "B"])


def test_how_a_zone_fares():
    power = Surplus.from_power([[30, 5], [10, 5]], [[20, 1], [20, 1]], "Test", ("1", "2"))
    problem = replace(split_as(grid_at([(0, 0), (1, 1)]), [0, 1]).problem, surplus=power)
    result = Result(problem, "native", "a test", 0.5, np.array([0, 1]))
    assert zone_fare(result, 0) == (
        "In normal operation the zone meets 75.0% of its demand. "
        "It imports up to 10 MW, in 1 of 2 hours."
    )
    assert zone_fare(result, 1).endswith("It needs no imports.")


def test_the_first_screens_zones_go_by_the_compass():
    result = solve(first_screen_problem(), work=300)
    assert sorted(zone_names(result)) == ["East", "North", "South", "West"]
