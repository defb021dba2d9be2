"""PyPSA's tables as people write them by hand, one attribute at a time."""

import numpy as np
import pytest

from gridsplit import InputError, Problem, ReadOptions, read_grid
from gridsplit.grid.files import limits
from tests.support.grid_files import noted, upload, zipped

BASE = {
    "buses": "name,v_nom,x,y\nP,220,5,45\nQ,220,6,45\nR,220,6,46\n",
    "lines": "name,bus0,bus1,x,s_nom\n1,P,Q,2,300\n2,Q,R,2,200\n",
    "loads": "name,bus,p_set\nhomes,Q,70\n",
    "generators": "name,bus,carrier,p_nom\nsun,P,solar,90\n",
}


def network(keep_inactive=False, **tables):
    files = [
        upload(f"{stem.replace('__', '-')}.csv", text) for stem, text in (BASE | tables).items()
    ]
    return read_grid(zipped("n.zip", *files), options=ReadOptions(keep_inactive=keep_inactive))


def available(grid):
    return grid.scenarios["available"].values[0].tolist()


def ratings(grid):
    return grid.edges["rating_mw"].tolist()


@pytest.mark.parametrize(
    ("generators", "expected", "note"),
    [
        ("name,bus,p_set\na,P,55\nb,R,15", [55, -70, 15], "has a p_set"),
        (
            "name,bus,p_nom,p_nom_extendable,p_nom_opt\na,P,5,True,80\nb,R,60,True,0",
            [80, -70, 0],
            "",
        ),
        ("name,bus,p_nom,p_nom_opt\na,P,5,80\nb,R,60,0", [80, -70, 0], ""),
        ("name,bus,p_nom,p_nom_opt\na,P,5,0\nb,R,60,0", [5, -70, 60], ""),
        (
            "name,bus,carrier,p_nom\na,P,gas,5\nb,Q,Load,9e9\nR shedding,R,,70",
            [5, -70, 0],
            "shedding",
        ),
        ("name,bus,p_nom\na,P,5\nimport,R,inf", [5, -70, 0], "unlimited size"),
        ("name,bus,p_nom,sign\na,P,5,1\npump,R,8,-1", [5, -70, 0], ""),
        ("name,bus,p_nom,carrier\nR ens,R,4,\nEns,P,5,wind", [5, -70, 0], "shedding"),
        ("name,bus,p_nom,active\na,P,5,WAHR\nb,R,8,FALSCH", [5, -70, 0], "not active"),
        ("name,bus,p_nom (kW)\na,P,5000", [5, -70, 0], ""),
        ("name,bus,p_nom,e_sum_max\na,P,5,1", [1, -70, 0], "is a reservoir"),
    ],
)
def test_what_a_generator_makes_available(generators, expected, note):
    grid = network(generators=generators)
    assert available(grid) == expected
    assert noted(grid, note)


def test_before_version_1_a_set_point_of_0_is_no_limit():
    tables = {"generators": "name,bus,p_nom,p_set,marginal_cost\na,P,50,0,3\nb,R,30,,4"}
    assert available(network(network="name,pypsa_version\nn,0.30.1", **tables)) == [50, -70, 30]
    assert available(network(network="name,pypsa_version\nn,1.0.0", **tables)) == [0, -70, 30]


def test_optimised_sizes_of_lines_and_links_and_what_was_not_built():
    tables = {
        "lines": "name,bus0,bus1,s_nom,s_nom_extendable,s_nom_opt\n1,P,Q,30,True,750\n"
        "2,Q,R,20,True,0",
        "links": "name,bus0,bus1,p_nom_extendable,p_nom_opt,p_max_pu\ndc,R,P,True,400,0.5",
    }
    assert ratings(network(**tables)) == [750, 200]
    assert ratings(network(keep_inactive=True, **tables)) == [750, 200, 0]


@pytest.mark.parametrize(
    ("links", "rating", "back"),
    [
        ("a,P,R,250,0\nb,R,P,250,0", 250, 1),
        ("a,P,R,250,0\nb,P,R,100,0", 350, 0),
        ("a,P,R,250,-1\nb,R,P,100,-1", 350, 1),
        ("a,P,R,100,0\nb,R,P,250,0", 250, 1 / 2.5),
    ],
)
def test_opposed_links_do_not_add_up(links, rating, back):
    grid = network(links=f"name,bus0,bus1,p_nom,p_min_pu\n{links}")
    assert ratings(grid)[1] == grid.edges["dc_rating_mw"][1] == rating
    assert sorted(grid.edges.loc[1, ["dc_forward_share", "dc_backward_share"]]) == pytest.approx(
        [back, 1]
    )


def test_a_line_that_is_not_built_gets_no_rating_from_its_current():
    header = "name,bus0,bus1,s_nom,num_parallel,i_nom,under_construction\n1,P,Q,500,1,1.3,f\n"
    for row in ("2,Q,R,0,0,1.3,f", "2,Q,R,500,1,1.3,t"):
        grid = network(lines=header + row)
        assert ratings(grid) == [500]
        assert noted(grid, "row 3: out of service or not yet built")
    assert ratings(network(lines=header + "2,Q,R,0,1,1.3,f")) == [500, 0]


def test_a_circuit_without_a_limit_carries_its_share_until_its_twin_is_full():
    grid = network(lines=BASE["lines"] + "3,P,Q,2,inf")
    np.testing.assert_equal(ratings(grid), [600, 200])


def test_the_current_is_that_of_one_circuit():
    grid = network(lines="line_id,bus0,bus1,i_nom,circuits\n1,P,Q,1.5,3\n2,Q,R,1.5,1")
    assert ratings(grid) == pytest.approx(np.sqrt(3) * 220 * 1.5 * np.array([3, 1]))


def test_a_transformer_has_length_0_so_lines_can_be_weighted_by_length():
    grid = network(
        lines="name,bus0,bus1,length\n1,P,Q,80", transformers="name,bus0,bus1,s_nom\nt,Q,R,90"
    )
    assert grid.edges["length_km"].tolist() == [80, 0]
    assert Problem(grid, grid.scenarios["available"], zones=2, threshold=None, line_weight="length")


def test_other_carriers_are_no_part_of_the_grid():
    grid = network(
        buses="name,x,y,carrier\nP,5,45,AC\nQ,6,45,\nR,6,46,grid\n"
        "L,6,46,low voltage\nH,6,45,H2\nW,5,45,heat",
        links="name,bus0,bus1,p_nom\nsplit,P,H,30\ncell,H,Q,30\nwires,R,L,40",
        generators="name,bus,carrier,p_nom\nsun,P,solar,90\npanels,W,solar thermal,500",
        loads="name,bus,p_set\nhomes,L,70\nbaths,W,200",
    )
    assert (grid.ids, len(grid.edges)) == (list("PQRL"), 3)
    assert available(grid) == grid.scenarios["renewables"].values[0].tolist() == [90, 0, 0, -70]
    assert noted(grid, "Left out 2 buses")


def test_loads_without_a_set_point_are_warned_of():
    assert (
        "No load in loads.csv has a p_set" in network(loads="name,bus,peak\nhomes,Q,70").warnings[0]
    )


@pytest.mark.parametrize(
    "tables",
    [
        {"trend": "name,2030,2050\nP,1.1,1.4\nQ,1.2,1.3\nR,1,1"},
        {"trend": "name,2030,2050\nhomes,1.1,1.4"},
        {"trend": "name,00:00,01:00\nP,1,2\nQ,1,2\nR,1,2"},
        {"trend": "a,b\n1,2\n1,2,3,4"},
        {"trend": "name,x,y,fuel\nmill,5,45,wind"},
    ],
)
def test_a_side_table_is_listed_as_not_used(tables):
    grid = network(**tables)
    assert (list(grid.scenarios), available(grid)) == (
        ["dispatch", "available", "renewables"],
        [90, -70, 0],
    )
    assert any(note.startswith("Not used") and "trend.csv" in note for note in grid.notes)


def test_generators_that_are_not_pypsas_are_not_used():
    grid = network(generators="generator_id,bus_id,technology,geometry\n1,P,Hydro,POINT(5 45)")
    assert (grid.size, available(grid)) == (3, [0, -70, 0])
    assert noted(grid, "Not used: generators.csv")


@pytest.mark.parametrize(
    "tables",
    [
        {"generators": "name,bus,p_nom\nsun,P,lots"},
        {"generators": "name,bus,p_nom\nsun,P,1\nwind,P,2,3,4"},
        {"loads__p_set": ",homes\n0,1\n1,"},
        {"loads__p_set": ",homes\n" + "0,1\n" * 40},
    ],
)
def test_a_flaw_in_an_optional_table_or_its_size_is_only_a_warning(tables, monkeypatch):
    monkeypatch.setattr(limits, "ROWS", 30)
    grid = network(**tables)
    assert (grid.size, ratings(grid), grid.scenarios) == (3, [300, 200], {})
    assert grid.warnings[0].startswith("Read without generation and demand.")


def test_results_that_are_not_needed_do_not_count_against_the_limits(monkeypatch):
    monkeypatch.setattr(limits, "UNZIPPED_BYTES", 1000)
    assert available(network(lines__p0=",1,2\n" + "0,1,2\n" * 500)) == [90, -70, 0]


def test_a_flaw_in_the_lines_still_stops_the_reading():
    with pytest.raises(InputError, match=r"lines\.csv, row 4: more cells"):
        network(lines=BASE["lines"] + "3,P,R,2,3,5")


def test_buses_with_no_coordinates_or_only_an_x():
    assert network(buses="name\nP\nQ\nR").drawn_layout
    grid = network(buses="name,x\nP,0\nQ,1\nR,2")
    assert (grid.drawn_layout, grid.vertices["lon"].tolist()) == (True, [0, 1, 2])


def test_with_no_dispatch_it_opens_on_the_merit_order():
    generators = "name,bus,carrier,p_nom,marginal_cost\na,P,OCGT,90,80\nb,R,pv_rooftop,30,0"
    dam = "name,bus,p_nom,inflow,max_hours,marginal_cost\ndam,Q,50,15,100,5"
    grid = network(generators=generators, storage_units=dam)
    assert next(iter(grid.scenarios.values())).generation.tolist() == [[25, 15, 30]]
    assert grid.scenarios["renewables"].generation.tolist() == [[0, 0, 30]]


def test_heat_pumps_are_demand_and_a_gas_plant_stays_one_behind_power_to_gas():
    grid = network(
        buses="name,carrier\nP,AC\nQ,AC\nR,AC\nwarm,heat\nfuel,gas",
        links="name,bus0,bus1,p_nom,efficiency\npump,R,warm,50,4\nburn,fuel,Q,100,0.6\np2g,P,fuel,9,0.5",
        generators="name,bus,p_nom\nwell,fuel,500\nboiler,warm,20",
        loads="name,bus,p_set\nhomes,warm,100",
    )
    assert available(grid) == [0, 60, -20]
    assert grid.scenarios["available"].fleet.plants["technology"].tolist() == ["gas"]


def test_names_are_the_ids_and_voltages_may_be_in_volts():
    grid = network(buses="name,bus_id,v_nom\nP,Q,220000\nQ,R,220000\nR,P,220000")
    assert (grid.ids, grid.edges["voltage_kv"][0]) == (list("PQR"), 220)
    assert grid.edges["reactance_pu"][0] == pytest.approx(2 / 220**2)


def test_power_at_no_bus_of_the_grid_makes_no_scenario():
    grid = network(loads="name,bus,p_set\nhomes,Nowhere,70")
    assert not grid.scenarios and "('Nowhere'): no such bus" in grid.warnings[0]


def test_a_table_with_only_a_header_holds_nothing():
    assert available(network(generators="name,bus,p_nom\n")) == [0, -70, 0]
