"""Units, status, totals, ids and side tables, whoever wrote the table."""

import numpy as np
import pytest

from gridsplit import InputError, read_grid
from gridsplit.grid.read import Upload
from tests.support.grid_files import noted, read, upload, zipped

NODES = "id,lon,lat,kv\nP,5,45,100\nQ,6,45,100\nR,6,46,100\n"


def lines(header, first, second, units=None, **options):
    between = f",,{units}\n" if units else ""
    return read(NODES, f"from,to,{header}\n{between}P,Q,{first}\nQ,R,{second}\n", **options)


@pytest.mark.parametrize(
    ("table", "column", "values"),
    [
        (("Rating (kVA)", 45000, 500), "rating_mw", [45, 0.5]),
        (("rating_kva", 45000, 500), "rating_mw", [45, 0.5]),
        (("Capacity in GW", 2, 3), "rating_mw", [2000, 3000]),
        (('"Rating [summer, kW]"', 4000, 500), "rating_mw", [4, 0.5]),
        (("rating", 45000, 500, "[kVA]"), "rating_mw", [45, 0.5]),
        (("rating", "1.5 GW", "700MVA"), "rating_mw", [1500, 700]),
        (("Rating (A)", 1000, 20), "rating_mw", [173.205, 3.4641]),
        (("i_max [A]", 10, 20), "rating_mw", [1.73205, 3.4641]),
        (("max_i_ka,parallel", "1,2", "1,1"), "rating_mw", [346.41, 173.205]),
        (("Length (mi)", 10, 100), "length_km", [16.09344, 160.9344]),
        (("LengthMiles", 10, 100), "length_km", [16.09344, 160.9344]),
        (("length", 1000, 10, "ft"), "length_km", [0.3048, 0.003048]),
        (("length_km", "900 m", 12), "length_km", [0.9, 12]),
        (("voltage", 400, 690, "V"), "voltage_kv", [0.4, 0.69]),
        (("X (Ω)", 20, -5), "reactance_pu", [0.002, -0.0005]),
        (("x_pu", 0.2, 0.1), "reactance_pu", [0.002, 0.001]),
        (("length_km,X (ohm/km),circuits", "50,0.4,1", "50,0.4,2"), "reactance_pu", [0.002, 0.001]),
    ],
)
def test_units_in_the_header_under_it_or_in_cells_are_converted(table, column, values):
    assert lines(*table).edges[column].tolist() == pytest.approx(values, rel=1e-5)


@pytest.mark.parametrize(
    "table",
    [
        ("Length (furlongs)", 1, 2),
        ("Rating (MWh)", 1, 2),
        ("rating", "5 hp", 2),
        ("rating", 1, 2, "km"),
        ("Voltage (pu)", 1, 1),
        ("length,rating", "1,1", "2,2", "km,horses"),
    ],
)
def test_a_unit_that_cannot_be_converted_is_refused(table):
    with pytest.raises(InputError, match=r"l\.csv, column .* not a unit"):
        lines(*table)


def test_substations_called_like_units_are_not_a_row_of_units():
    grid = read("id,lon,lat\nA,5,45\nV,6,45\nkm,6,46\n1,7,46\n", "from,to\nA,V\nkm,1\nV,1\n")
    assert len(grid.edges) == 3


@pytest.mark.parametrize(
    ("header", "on", "off"),
    [
        ("in_service", "TRUE", "FALSE"),
        ("In Service", "ja", "nein"),
        ("status", 1, 0),
        ("Status", "In operation", "Under construction"),
        ("status", "existing", "planned"),
        ("status", "", "not in service"),
        ("state", "New York", "decommissioned"),
        ("under_construction", "f", "t"),
        ("construction:power", "", "line"),
        ("commissioning_year", 1975, 2999),
    ],
)
def test_inactive_lines_are_left_out_unless_kept(header, on, off):
    grid = lines(header, on, off)
    assert grid.pairs.tolist() == [[0, 1]]
    assert noted(grid, "l.csv, row 3: out of service or not yet built, so left out")
    assert len(lines(header, on, off, keep_inactive=True).edges) == 2


def test_an_unknown_status_is_kept_and_noted():
    assert noted(lines("status", "ok", "amber"), "row 3 ('amber'): not a known status")


@pytest.mark.parametrize("label", ["Total", "SUMME:", "Grand total (3)", ""])
def test_a_row_of_totals_is_recognised(label):
    grid = read(
        f"id,lon,lat,surplus\nP,5,45,1\nQ,6,45,2\nR,6,46,4\n{label},,,7\n",
        f"from,to,rating\nP,Q,10\nQ,R,20\n{label},,30\n",
    )
    assert (grid.ids, grid.warnings) == (list("PQR"), ())
    assert noted(grid, "v.csv, row 5: totals")
    assert noted(grid, "l.csv, row 4: totals")


def test_a_rule_and_a_remark_below_the_table_are_no_substations():
    nodes = NODES.replace("\n", "\n,-,-,-\n", 1) + "S\nSource: our own survey\n"
    grid = read(nodes, "from,to\nP,Q\nR,S\n")
    assert grid.ids == list("PQRS")
    assert noted(grid, "a remark below the table")


def test_a_substation_called_total_stays():
    assert read(NODES + "Total,7,46,\n", "from,to\nP,Q\nTotal,R\n").ids[-1] == "Total"


@pytest.mark.parametrize(
    "nodes",
    [
        ",substation,lon,lat\nn1,yard,5,45\nn2,yard,5,45\nn3,n3,6,46",
        "id,code,lon,lat\n1,n1,5,45\n2,n2,5,45\n3,n3,6,46",
        "Kürzel,lon,lat\nn1,5,45\nn2,5,45\nn3,6,46",
    ],
)
def test_the_id_column_is_the_one_that_the_lines_refer_to(nodes):
    grid = read(nodes, "from,to\nn1,n2\nn3,n2\n")
    assert (grid.ids, len(grid.edges)) == (["n1", "n2", "n3"], 2)


def test_a_self_loop_does_not_pass_for_a_line():
    with pytest.raises(InputError, match=r"No line in l\.csv joins two"):
        read(NODES, "from,to\nP,P\nQ,X\n")


def test_losing_more_than_a_tenth_of_the_lines_or_all_is_a_warning():
    sound = "from,to\n" + "P,Q\n" * 9
    assert read(NODES, sound + "Q,X\n").warnings == ()
    assert "dropped 2 of 11 lines (18%)" in read(NODES, sound + "Q,X\nR,R\n").warnings[0]
    assert "has no line" in read(NODES, "from,to\n").warnings[0]


def folder(**tables):
    tables = {"nodes": NODES, "edges": "from,to\nP,Q\nQ,R\n"} | tables
    return read_grid(
        zipped("g.zip", *(upload(f"{stem}.csv", text) for stem, text in tables.items()))
    )


@pytest.mark.parametrize(
    ("stem", "text"),
    [
        ("outlook", "id,2030,2040\nP,1,2\nQ,1,2\nR,1,2"),
        ("prices", "id,00:00,01:00\nP,1,2\nQ,1,2\nR,1,2"),
        ("other", "id,00:00,01:00\nX,1,2"),
        ("plants", "id,bus,lon,lat,surplus\ng,P,5,45,1\nh,Q,6,45,1\ni,R,6,46,1"),
        ("sites", "name,lon,lat\nmill,5,45"),
        ("outages", "start,end\n2020-01-01,2020-02-01"),
    ],
)
def test_side_tables_are_not_used_and_never_the_surplus(stem, text):
    grid = folder(**{stem: text})
    assert (grid.ids, len(grid.edges), grid.scenarios, grid.warnings) == (list("PQR"), 2, {}, ())
    assert any(note.startswith("Not used") and f"{stem}.csv" in note for note in grid.notes)


def test_hourly_surplus_or_generation_and_demand_beside_the_grid_become_scenarios():
    hourly = "id,00:00,01:00\nP,1,2\nQ,3,4\nR,5,6"
    assert folder(june=hourly).scenarios["june"].values.tolist() == [[1, 3, 5], [2, 4, 6]]
    power = folder(generation=hourly, demand="id,demand_kw\nP,1000\nQ,0\nR,0").scenarios["power"]
    assert (power.values[1].tolist(), power.demand.sum()) == ([1, 4, 6], 2)


def test_substations_with_no_place_go_beside_their_neighbours():
    grid = read(NODES + "S,,,\nT,0,0,\nU,,,\n", "from,to\nP,Q\nR,S\nS,T\n")
    places = grid.vertices[["lon", "lat"]].to_numpy()
    assert np.abs(places[3:5] - places[2]).max() < 0.003
    assert (len(np.unique(places, axis=0)), grid.drawn_layout) == (6, False)
    assert noted(grid, "Put 3 substations with no place beside")


@pytest.mark.parametrize(
    ("name", "data", "title"),
    [
        ("extract.xml", b'<?xml version="1.0"?><osm version="0.6">', "raw OpenStreetMap data"),
        ("case.mat", b"MATLAB 5.0 MAT-file", "a MATLAB data file"),
        ("net.p", b"\x80\x04", "a Python pickle"),
        ("n.h5", b"\x89HDF\r\n\x1a\nHEAP\0\0\0\0", "an HDF5 file"),
        ("buses.feather", b"ARROW1", "an Arrow table"),
    ],
)
def test_a_format_that_is_not_read_is_named_loose_or_zipped(name, data, title):
    for file in (Upload(name, data), zipped("g.zip", Upload(name, data))):
        with pytest.raises(InputError, match=f"is {title}, a format that cannot be read"):
            read_grid(file)
