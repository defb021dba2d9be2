"""Small grids: open switches, links between islands, kilowatts, and a year of quarter-hours."""

import numpy as np
import pytest

from gridsplit import Fleet, Problem, Surplus, assess, bundled_grid, evaluate, solve
from gridsplit.power.flow import line_flows, line_loading
from gridsplit.power.islands import sampling
from gridsplit.runs.storage.codec import decode_grid, encode_grid
from tests.support.grid_files import noted, read
from tests.support.problems import small_grid

NODES = "id,lon,lat\nA,9,50\nB,9.1,50\nC,9.1,50.1\nD,9,50.1"
RING = "from,to,x_pu,rating,status\nA,B,1,9,closed\nB,C,1,9,closed\nC,D,1,2,open\nD,A,1,9,closed"


def checked(grid, surplus, labels, **options):
    return assess(Problem(grid, surplus, zones=2, threshold=None), labels, **options)


@pytest.mark.parametrize("unit", [1e-6, 1, 1e3])
def test_an_open_switch_carries_nothing_until_a_zone_needs_it(unit):
    grid = read(NODES, RING)
    assert noted(grid, "row 4: an open switch") and not noted(grid, "out of service")
    grid = decode_grid(encode_grid(grid))
    grid.edges["rating_mw"] *= unit
    surplus = Surplus.from_power(np.array([1, 0, 0, 3]) * unit, np.array([0, 1, 3, 0]) * unit)
    assert line_flows(grid, surplus, [0])[0] / unit == pytest.approx([4, -3, 3, 0])
    found = checked(grid, surplus, [0, 0, 1, 1])
    switching = found.switching[["from", "to", "action"]].to_numpy().tolist()
    assert sorted(switching) == [["A", "D", "open"], ["B", "C", "open"], ["C", "D", "close"]]
    assert found.zones["unserved_for_lack_of_lines_mwh"].to_numpy() / unit == pytest.approx([0, 1])
    assert checked(grid, surplus, [0, 0, 0, 0]).switching.empty
    assert checked(grid, surplus, [0, 1, 1, 0]).switching["action"].tolist() == ["open"]


@pytest.mark.parametrize("weight", ["equal", "rating"])
def test_a_line_that_is_already_open_is_not_cut_and_costs_nothing(weight):
    problem = Problem(read(NODES, RING), [0] * 4, zones=2, connected=True, line_weight=weight)
    for solver in ("native", "exact"):
        result = solve(problem, solver)
        assert result.labels[2] != result.labels[3] and result.evaluation.excess == 10
        assert (result.evaluation.cut_edges, result.to_dict()["edges"]) == (1, 3)
    closing = evaluate(problem, [0, 0, 1, 1])
    assert closing.feasible and (closing.cut_edges, closing.objective) == (2, 8 + 20 + 30)


def test_a_link_with_no_set_point_carries_what_its_island_lacks():
    link = {"rating_mw": 30, "dc_rating_mw": 30, "dc_efficiency": 0.8, "dc_backward_share": 0}
    grid = small_grid(2, [(0, 1)], **{name: [value] for name, value in link.items()})
    fleet = Fleet({"substation": [0, 1], "mw": [100, 10], "cost": [1, 9]})
    demand = [[0, 8], [0, 40], [0, 50], [105, 0]]
    surplus = Surplus.from_power(fleet.available(range(4), 2), demand, fleet=fleet)
    assert line_flows(grid, surplus, range(4)).ravel() == pytest.approx([8, 30, 30, 0])
    assert line_loading(grid, surplus).uncovered_mwh == pytest.approx(6 + 16 + 5)


@pytest.mark.parametrize("seed", range(4))
def test_a_long_series_with_storage_lacks_what_the_programme_finds(seed, monkeypatch):
    rng, steps = np.random.default_rng(seed), 24 * 6
    store = {"substation": [1], "mw": 3, "mwh": 9, "charge_efficiency": 0.9, "inflow_mw": 0.1}
    plant = {"substation": [0], "mw": rng.uniform(6, 14), "profile": 0}
    fleet = Fleet(plant, store | {"discharge_efficiency": 0.8}, profiles=rng.random((steps, 1)))
    demand = rng.uniform(0, 5, (steps, 2))
    surplus = Surplus.from_power(fleet.available(range(steps), 2), demand, fleet=fleet)
    grid = small_grid(2, [(0, 1)], reactance_pu=[1], rating_mw=[99])
    exact = checked(grid, surplus, [0, 0], complete=False).totals
    monkeypatch.setattr(sampling, "_MOST_CELLS_WITH_STORAGE", 1)
    long = checked(grid, surplus, [0, 0], complete=False).totals
    assert long["hours_checked_alone"] < exact["hours_checked_alone"]
    assert long["unserved_mwh"] == pytest.approx(exact["unserved_mwh"], rel=1e-6)


def test_the_redispatch_of_a_long_series_finds_a_rare_overload(monkeypatch):
    monkeypatch.setattr(sampling, "_MOST_CELLS", 1)
    demand = np.tile([0.0, 5], (24 * 30, 1))
    demand[[3, 700], 1] = 12, 17
    fleet = Fleet({"substation": [0, 1], "mw": 20})
    surplus = Surplus.from_power(demand[:, ::-1], demand, fleet=fleet)
    found = checked(small_grid(2, [(0, 1)], reactance_pu=[1], rating_mw=[10]), surplus, [0, 0])
    assert found.totals["redispatch_mwh"] == pytest.approx(2 + 7, rel=1e-4)


def test_the_villages_year_counts_quarter_hours():
    grid = bundled_grid("villages")
    year = grid.scenarios["year"]
    assert (grid.size, grid.is_open.sum(), len(year.fleet.storage)) == (97, 6, 90)
    assert (year.durations.sum(), year.hours[1]) == (8784, "2016-01-01 00:15")
    assert not line_loading(grid, year).peak_mw[grid.is_open].any()


def test_a_feeder_with_ample_lines_fares_as_a_ring_does():
    rng = np.random.default_rng(0)
    storage = {"substation": [1, 3], "mw": [1, 2], "mwh": [3, 2], "charge_efficiency": 0.9}
    fleet = Fleet(
        {"substation": [0, 2], "mw": 5, "profile": 0}, storage, profiles=rng.random((9, 1))
    )
    surplus = Surplus.from_power(fleet.available(range(9), 4), 3 * rng.random((9, 4)), fleet=fleet)
    unserved = []
    for pairs in ([(0, 1), (1, 2), (2, 3)], [(0, 1), (1, 2), (2, 3), (0, 3)]):
        grid = small_grid(4, pairs, reactance_pu=1, rating_mw=99)
        unserved.append(checked(grid, surplus, [0] * 4).substations["unserved_mwh"].to_numpy())
    assert unserved[0] == pytest.approx(unserved[1], abs=1e-3) and unserved[0].min() > 0.1
