import numpy as np
import pytest

from gridsplit import Fleet, InputError, Problem, Surplus, assess, bundled_grid
from gridsplit.power.flow import flow_refusal, line_flows, line_loading
from gridsplit.power.network import network_of
from tests.support.problems import PATH, small_grid

TRIANGLE = [(0, 1), (0, 2), (1, 2)]
NINETY = Surplus.from_power([90, 0, 0], [0, 0, 90])


def triangle(**columns):
    return small_grid(3, TRIANGLE, **{"reactance_pu": 1e-4, "rating_mw": 50, **columns})


def check(grid, surplus=NINETY, labels=(0, 0, 0)):
    return assess(Problem(grid, surplus, zones=max(labels) + 1, threshold=None), labels).to_dict()


def test_two_thirds_take_the_direct_line_of_a_triangle():
    assert line_flows(triangle(), NINETY, [0])[0] == pytest.approx([30, 60, 30])
    checked = check(triangle(), labels=(0, 1, 0))
    assert (checked["border_mw"], checked["overloaded_lines"]) == (pytest.approx(60), 1)
    assert checked["self_supply_alone"] == pytest.approx(50 / 90)
    assert checked["self_supply_uncut"] == pytest.approx(75 / 90)
    assert checked["zone_self_supply_alone"] == [pytest.approx(50 / 90), None]


def test_demand_is_never_scaled_up_and_what_plants_cannot_cover_is_reported():
    grid = small_grid(7, [(0, 1), (0, 2), (3, 4)], reactance_pu=1e-4)
    surplus = Surplus.from_power([60, 0, 0, 5, 0, 9, 0], [0, 10, 20, 0, 8, 1, 0])
    assert line_flows(grid, surplus, [0])[0] == pytest.approx([10, 20, 5])
    loading = line_loading(grid, surplus)
    assert loading.uncovered_mwh == pytest.approx(3) and "cannot cover 3 MWh" in loading.notes[-1]


@pytest.mark.parametrize(("costs", "flows"), [([50, 10], [0, 60]), (np.nan, [45, 15])])
def test_all_that_is_available_is_dispatched_cheapest_first_or_else_pro_rata(costs, flows):
    fleet = Fleet({"substation": [0, 1], "mw": [300, 100], "cost": costs})
    surplus = Surplus.from_power([300, 100, 0], [0, 0, 60], fleet=fleet)
    grid = small_grid(3, [(0, 2), (1, 2)], reactance_pu=1e-4)
    assert line_flows(grid, surplus, [0])[0] == pytest.approx(flows)


def test_idle_plants_make_up_a_schedule_that_falls_short():
    fleet = Fleet({"substation": [0, 1], "mw": [40, 100]})
    surplus = Surplus.from_power([40, 0, 0], [0, 0, 60], fleet=fleet)
    grid = small_grid(3, [(0, 2), (1, 2)], reactance_pu=1e-4)
    assert line_flows(grid, surplus, [0])[0] == pytest.approx([40, 20])


def test_unlike_parallel_circuits_carry_less_than_their_ratings_add_up_to():
    grid = small_grid(2, [(0, 1), (1, 0)], reactance_pu=[1, 9], rating_mw=100)
    checked = check(grid, Surplus.from_power([150, 0], [0, 150]), (0, 0))
    assert checked["overloaded_lines"] == 1
    assert checked["self_supply_alone"] == pytest.approx(100 / 0.9 / 150)


def test_a_dc_link_carries_its_set_point_and_alone_up_to_its_rating_the_ways_it_can():
    links = {"dc_rating_mw": [np.nan, 30, np.nan], "reactance_pu": [1e-4, np.nan, 1e-4]}
    links["rating_mw"] = [50, 30, 50]
    grid = triangle(**links, dc_flow_mw=[np.nan, 20, np.nan])
    assert line_flows(grid, NINETY, [0])[0] == pytest.approx([70, 20, 70])
    assert check(grid)["self_supply_alone"] == pytest.approx(80 / 90)
    wrong_way = check(triangle(**links, dc_forward_share=0))
    assert wrong_way["self_supply_alone"] == pytest.approx(50 / 90)
    assert line_flows(triangle(**links), NINETY, [0])[0] == pytest.approx([90, 0, 90])


def test_what_is_assumed_is_reported():
    grid = triangle(reactance_pu=np.nan, rating_mw=np.nan, voltage_kv=380, length_km=[10, 20, 10])
    assert line_flows(grid, NINETY, [0])[0] == pytest.approx([45, 45, 45])
    checked = check(grid)
    assert (
        "assumed from length and voltage" in checked["notes"][0]
        and "3 lines" in checked["notes"][0]
    )
    assert "unlimited" in checked["notes"][1]
    assert (checked["overloaded_lines"], checked["self_supply_alone"]) == (None, 1)


def test_the_check_is_refused_with_its_reason():
    with pytest.raises(InputError, match="3 of this grid's 3 AC lines have none"):
        check(triangle(reactance_pu=np.nan))
    assert "in MW" in flow_refusal(triangle(), Surplus([1, 0, -1]))
    with pytest.raises(InputError, match="exactly one zone"):
        check(triangle(), labels=(0, -1, 0))
    with pytest.raises(InputError, match="cancel"):
        check(triangle(reactance_pu=[1, -2, 1]))


def test_surplus_alone_gives_flows_but_no_self_supply():
    found = check(triangle(), Surplus([90, 0, -90], unit="MW"), (0, 1, 0))
    assert found["border_mw"] == pytest.approx(60) and found["self_supply_alone"] is None
    assert "generation and demand apart" in found["notes"][-1]


def test_a_line_of_no_reactance_is_taken():
    flows = line_flows(triangle(reactance_pu=[0, 1, 1]), NINETY, [0])
    assert flows[0] == pytest.approx([45, 45, 45], rel=1e-4)


def test_a_busy_line_costs_more_to_cut():
    problem = Problem(triangle(), NINETY, zones=2, line_weight="flow")
    assert problem.edge_costs == pytest.approx([7.5, 15, 7.5])
    with pytest.raises(InputError, match=r"weighted by their flow.*reactance"):
        Problem(small_grid(4, PATH), Surplus([0, 0, 0, 0], unit="MW"), zones=2, line_weight="flow")


def test_the_bundled_grids_need_no_assumption():
    for name in ("scigrid", "simbench"):
        grid = bundled_grid(name)
        assert network_of(grid).notes == ()
