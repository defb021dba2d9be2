"""Zones as islands, on grids small enough to work out by hand, and on the bundled day."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from gridsplit import Fleet, InputError, Problem, Surplus, assess, bundled_grid
from gridsplit.power.islands import sampling
from tests.support.problems import PATH, small_grid


def scenario(demand, plants, storage=(), **known):
    """`plants` maps a substation to its MW of gas. The schedule runs nothing."""
    units = {"substation": list(plants), "technology": "gas", "mw": list(plants.values())}
    fleet = Fleet(pd.DataFrame(units), pd.DataFrame(storage))
    return Surplus.from_power(np.zeros_like(demand), demand, fleet=fleet, **known)


def check(surplus, labels=(0, 0, 0, 0), pairs=PATH, rules=None, **lines):
    grid = small_grid(len(labels), pairs, **{"reactance_pu": 0.1, "rating_mw": 100} | lines)
    return assess(
        Problem(grid, surplus, zones=max(labels) + 1, threshold=None, **rules or {}), labels
    )


def test_a_zone_starts_its_idle_plants_and_has_a_margin():
    found = check(scenario([[0, 10, 20, 0], [0, 30, 20, 0]], {0: 45, 3: 50}), (0, 0, 1, 1))
    assert found.zones["alone"].tolist() == [1, 1] and found.short_zones == []
    assert found.zones["margin_mw"].tolist() == [15, 30] and found.remedies.empty
    assert not found.totals["generation_as_given"]


def test_without_plants_it_says_that_generation_is_as_given():
    found = check(Surplus.from_power([30, 0, 0, 0], [0, 10, 20, 0]), (0, 0, 1, 1))
    assert found.zones["alone"].tolist() == [1, 0]
    assert "with generation as given" in found.notes[0]


def test_a_shortfall_is_told_by_cause_time_and_place():
    demand = [[0, 10, 0, 0], [0, 10, 20, 40], [0, 10, 20, 60], [0, 0, 0, 0]]
    surplus = scenario(demand, {0: 80}, durations=[1, 2, 0.5, 1], hours=[*"abcd"])
    found = check(surplus, rating_mw=[100, 30, 100])
    zone = found.zones.iloc[0]
    assert zone.unserved_mwh == pytest.approx(2 * 30 + 0.5 * 50)
    assert zone.unserved_for_lack_of_plant_mwh == pytest.approx(0.5 * 10)
    assert (zone.longest_shortfall_hours, zone.longest_shortfall_from) == (2.5, "b")
    assert found.lines["hours_limiting_alone"].tolist() == [0, 2.5, 0]
    # Behind the full line both lose the same share: a half, and then five eighths.
    unserved = [0, 0, 2 * 10 + 0.5 * 12.5, 2 * 20 + 0.5 * 37.5]
    assert found.substations["unserved_mwh"].tolist() == pytest.approx(unserved, abs=1e-3)
    supplied = found.supply[["gas", "unserved"]].sum(axis=1)
    assert supplied.tolist() == pytest.approx(found.supply["demand"].tolist())


@pytest.mark.parametrize("unit", [1, 1e-3])
def test_storage_ends_as_full_as_it_began_and_evens_the_shortfall(unit):
    battery = {"substation": [3], "mw": [50 * unit], "mwh": [99 * unit], "charge_efficiency": [0.8]}
    demand = np.array([[0, 30, 0, 0], [0, 30, 0, 0], [0, 0, 0, 0]]) * unit
    found = check(scenario(demand, {0: 20 * unit}, battery))
    assert (found.supply["storage"] / unit).tolist() == pytest.approx([8, 8, -20], abs=1e-3)
    assert (found.supply["unserved"] / unit).tolist() == pytest.approx([2, 2, 0], abs=1e-3)
    assert found.totals["unserved_for_lack_of_plant_mwh"] == pytest.approx(4 * unit)


def test_an_external_grid_carries_the_flow_and_supplies_no_island():
    fleet = Fleet(imports={"substation": [0], "is_slack": [True]})
    found = check(Surplus.from_power([0, 0, 0, 0], [0, 0, 0, 160], fleet=fleet))
    assert (found.totals["self_supply_alone"], found.totals["overloaded_lines"]) == (0, 3)
    assert found.totals["unserved_after_redispatch_mwh"] == pytest.approx(60)


def test_a_zone_in_two_pieces_is_two_islands_and_an_empty_zone_has_no_share():
    found = check(scenario([[0, 0, 0, 10]], {0: 50}), (0, 2, 2, 0))
    assert found.zones["unserved_for_lack_of_plant_mwh"].tolist() == [10, 0, 0]
    assert found.to_dict()["zone_self_supply_alone"] == [0, None, None]


def test_each_remedy_gains_what_a_new_check_confirms():
    surplus, ratings = scenario([[0, 0, 50, 0, 5]], {0: 100, 3: 15, 4: 50}), [20, 100, 100, 100]
    pairs, labels = [*PATH, (3, 4)], (0, 0, 0, 1, 1)
    found = check(surplus, labels, pairs, rating_mw=ratings)
    gains = {(row.kind, row.place): row.gain_mwh for row in found.remedies.itertuples()}
    assert gains == pytest.approx(
        {("move", "2"): 30, ("line", "0 – 1"): 20, ("move", "3"): 15, ("plant", "2"): 5}
    )
    assert list(gains.values()) == sorted(gains.values(), reverse=True)
    stronger = check(surplus, labels, pairs, rating_mw=[40, *ratings[1:]])
    moved = check(surplus, (0, 0, 0, 0, 1), pairs, rating_mw=ratings)
    after = [each.totals["unserved_mwh"] for each in (found, stronger, moved)]
    assert after == pytest.approx([30, 10, 15])
    pinned = check(surplus, labels, pairs, {"pins": {"2": 0, "3": 1}}, rating_mw=ratings)
    assert "move" not in set(pinned.remedies["kind"])


def test_a_battery_helps_where_there_is_power_to_spare_at_other_times():
    found = check(scenario([[0, 0, 0, 100], [0, 0, 0, 0]], {0: 90}))
    assert found.remedies.set_index("kind")["gain_mwh"].to_dict() == pytest.approx(
        {"plant": 10, "battery": 10 * 0.95**2}
    )


def test_a_line_of_two_circuits_is_no_single_point_of_failure():
    pairs = [(0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (0, 5), (5, 0)]
    found = check(scenario([[0, 0, 0, 10, 20, 5]], {0: 99, 3: 12}), [0] * 6, pairs)
    columns = ["from", "to", "substations", "unserved_mwh"]
    rows = found.single_points_of_failure[columns].to_numpy().tolist()
    assert rows == [["3", "4", 1, 20], ["2", "3", 2, 18]]


def test_the_switching_list_has_every_circuit_with_its_own_voltage_and_flow():
    lines = {
        "reactance_pu": [1, 1, 3, 1],
        "voltage_kv": [380, 380, 220, 380],
        "circuits": [1, 2, 1, 1],
    }
    pairs = [(0, 1), (1, 2), (2, 1), (2, 3)]
    found = check(Surplus.from_power([80, 0, 0, 0], [0, 0, 0, 80]), (0, 0, 1, 1), pairs, **lines)
    rows = found.switching[["voltage_kv", "mean_flow_mw"]].to_numpy()
    assert rows == pytest.approx(np.array([[380, 30], [380, 30], [220, 20]]))
    assert set(found.switching["from_id"] + found.switching["to_id"]) == {"12"}


def test_a_long_series_has_lack_of_plant_in_every_step_and_its_worst_day_apart(monkeypatch):
    monkeypatch.setattr(sampling, "_MOST_CELLS", 1000)
    hours = pd.date_range("2016-01-01", periods=24 * 60, freq="h").strftime("%Y-%m-%d %H:%M")
    demand = np.tile([0.0, 0, 0, 31], (len(hours), 1))
    demand[[24 * 40 + 5, 24 * 7 + 1], 0] = 169, 79
    surplus = scenario(demand, {0: 100}, hours=list(hours))
    found = check(surplus, rating_mw=[100, 100, 30])
    zone = found.zones.iloc[0]
    assert (zone.worst_day, zone.unserved_for_lack_of_plant_mwh) == ("2016-02-10", 110)
    assert zone.worst_day_unserved_mwh == pytest.approx(123)
    assert zone.unserved_mwh == pytest.approx(110 + 24 * 60 - 2, abs=1.5)
    assert "10 of the 60 days (2016-01-03, 2016-01-09" in found.notes[-1]


def test_progress_is_heard_and_can_stop_the_check():
    grid = small_grid(4, PATH, reactance_pu=0.1)
    problem, heard = Problem(grid, scenario([[1, 1, 1, 1]], {0: 9}), zones=2, threshold=None), []
    assess(problem, [0, 0, 1, 1], progress=heard.append)
    assert heard == sorted(heard) and (heard[0], heard[-1]) == (0, 1)
    with pytest.raises(ZeroDivisionError):
        assess(problem, [0, 0, 1, 1], progress=lambda share: 1 / share)
    with pytest.raises(InputError, match="exactly one zone"):
        assess(problem, [0, -1, 1, 1])
    bare = replace(problem, grid=replace(grid, edges=grid.edges[:0]))
    assert assess(bare, [0, 0, 0, 0]).totals["self_supply_alone"] == 0.25


@pytest.mark.parametrize(
    ("scale", "unserved", "for_plant"),
    [({}, 0, 0), ({"coal": 0, "nuclear": 0, "storage": 0}, 49_430, 21_868)],
)
def test_the_uncut_bundled_day_has_its_reference_figures(scale, unserved, for_plant):
    grid = bundled_grid()
    problem = Problem(grid, grid.scenarios["dispatch"], zones=1, threshold=None)
    totals = assess(problem, [0] * grid.size, scale=scale, complete=False).totals
    found = totals["unserved_mwh"], totals["unserved_for_lack_of_plant_mwh"]
    assert found == pytest.approx((unserved, for_plant), abs=1)
