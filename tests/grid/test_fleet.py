import pickle

import numpy as np
import pytest

from gridsplit import Fleet, InputError, Surplus, bundled_grid
from gridsplit.grid.durations import durations_of

PLANTS = {
    "substation": [0, 1, 1],
    "technology": ["coal", "gas", "wind"],
    "mw": [100, 60, 40],
    "cost": [10, 50, 0],
    "profile": [-1, -1, 0],
}
FLEET = Fleet(PLANTS, {"substation": [1], "mw": [10], "mwh": [40]}, profiles=[[1], [0]])
DAY = Surplus.from_power([[40, 40], [80, 0]], [[30, 50], [30, 50]], fleet=FLEET)


def test_a_what_if_dispatches_again_cheapest_first_and_runs_everything_when_short():
    future = DAY.scaled(coal=0, storage=0.5)
    assert future.generation.tolist() == [[0, 80], [0, 60]]
    assert future.fleet.storage[["mw", "mwh"]].to_numpy().tolist() == [[5, 20]]
    assert future.label.endswith("with no coal and storage × 0.5")
    assert DAY.scaled(demand=2).generation.tolist() == [[100, 60], [100, 60]]


def test_a_what_if_can_be_undone_narrowed_and_sent_to_a_worker():
    future = DAY.scaled(coal=0.5)
    assert future.unscaled is DAY and future.scaled(coal=2) is DAY
    assert future.at([1]).generation.tolist() == [[50, 30]]
    sent = pickle.loads(pickle.dumps(future))
    assert (sent.scale, sent.digest) == ({"coal": 0.5}, future.digest)


@pytest.mark.parametrize(
    ("surplus", "factors", "words"),
    [
        (DAY, {"lignite": 0}, "Choose one of: coal, nuclear"),
        (DAY, {"coal": -1}, "factor for coal is negative"),
        (Surplus.from_power([1], [1]), {"coal": 0}, "names no technologies"),
        (Surplus.from_power([1], [1], fleet=Fleet({"substation": [0]})), {"gas": 0}, "names no"),
    ],
)
def test_a_what_if_that_cannot_be_answered_is_refused(surplus, factors, words):
    with pytest.raises(InputError, match=words):
        surplus.scaled(**factors)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"technology": ["coal", "gas", "tidal"]}, "tidal"),
        ({"mw": [1, 2, -3]}, "0 or more"),
        ({"profile": [0, 0, 1]}, "profile"),
        ({"substation": [0, 1, 2]}, "from 0 to 1"),
    ],
)
def test_a_faulty_fleet_is_refused(change, words):
    with pytest.raises(InputError, match=words):
        fleet = Fleet(PLANTS | change, profiles=FLEET.profiles)
        Surplus.from_power(DAY.generation, DAY.demand, fleet=fleet)


def test_a_part_of_the_grid_keeps_its_own_plants():
    part = DAY.of_substations(np.array([False, True])).fleet
    assert part.available([0, 1], 1).tolist() == [[100], [60]]
    assert part.storage["substation"].tolist() == [0]


@pytest.mark.parametrize(
    ("names", "hours"),
    [
        (["noon", "night"], [1, 1]),
        (["23:30", "23:45", "00:00"], [0.25] * 3),
        (["1.2.2016 00:00", "1.2.2016 00:30", "1.2.2016 01:00"], [0.5] * 3),
        (["2016-01-01", "2016-01-02", "2016-01-03"], [24] * 3),
        ([f"2016-{month}-01 0{hour}:00" for month in ("01", "07") for hour in "01"], [1] * 4),
        (["00:00", "01:00", "03:00", "04:00"], [1] * 4),
        (["00:00", "01:00", "02:00", "02:15", "02:30"], [1, 1, 0.25, 0.25, 0.25]),
    ],
)
def test_durations_follow_the_time_stamps(names, hours):
    assert durations_of(names).tolist() == hours


def test_picked_hours_keep_their_durations():
    assert bundled_grid().scenarios["dispatch"].at([0, 6, 12]).durations.tolist() == [1, 1, 1]


def test_the_bundled_day_has_its_plants_and_pumped_hydro():
    fleet = bundled_grid().scenarios["dispatch"].fleet
    installed = fleet.plants.groupby("technology")["mw"].sum()
    assert installed[["coal", "nuclear", "wind"]].tolist() == pytest.approx(
        [46_192, 12_068, 40_313], abs=1
    )
    assert (len(fleet.storage), fleet.storage["mw"].sum()) == (38, 9179.5)
