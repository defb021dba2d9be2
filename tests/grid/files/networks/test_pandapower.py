"""An invented network, which pandapower 3.5.6 solved with rundcpp and wrote with to_json and
to_excel. It has every kind of AC branch, switches, and something of each kind out of service."""

import json
import zipfile
from pathlib import Path

import numpy as np
import pytest

from gridsplit import ReadOptions, read_grid
from gridsplit.power.flow import line_flows
from tests.support.grid_files import assert_same, by_pair, noted, upload

FOLDER = Path(__file__).parent / "pandapower_files"
TEXT = zipfile.ZipFile(FOLDER / "vale.json.zip").read("vale.json").decode()


def frame(stem):
    """One of the file's tables, as {index: {column: value}}."""
    table = json.loads(json.loads(TEXT)["_object"][stem]["_object"])
    rows = (dict(zip(table["columns"], row, strict=True)) for row in table["data"])
    return dict(zip(table["index"], rows, strict=True))


def edited(**tables):
    document = json.loads(TEXT)
    for stem, table in tables.items():
        entry = {"_class": "DataFrame", "_object": json.dumps(table)}
        document["_object"][stem] = entry if table else None
    return read_grid(upload("net.json", json.dumps(document)))


@pytest.fixture(scope="module")
def grid():
    return read_grid(upload("net.json", TEXT))


def test_json_and_workbook_agree_in_any_encoding(grid):
    assert (grid.name, grid.vertices["name"][2], grid.vertices["lon"][1]) == ("Vale", "Chêne", 7.3)
    for other in (FOLDER / "vale.xlsx", upload("n.json", TEXT.replace("\n", "\r\n"), "utf-16")):
        assert_same(read_grid(other), grid)
        assert read_grid(other).scenarios["dispatch"].values == pytest.approx(
            grid.scenarios["dispatch"].values
        )


def test_injections_and_flows_are_pandapowers_results(grid):
    dispatch = grid.scenarios["dispatch"]
    buses = frame("res_bus")
    # The external grid, at the first bus, is an import. The last substation is a star point.
    injected = [-buses[int(bus)]["p_mw"] for bus in grid.ids[:-1]]
    assert dispatch.values[0] == pytest.approx([0, *injected[1:], 0])
    assert dispatch.fleet.imports["mw"].sum() == pytest.approx(injected[0])
    flows = dict(zip(by_pair(grid, "u"), line_flows(grid, dispatch, [0])[0], strict=True))
    for index, line in list(frame("line").items())[:4]:
        ours = flows[frozenset((str(line["from_bus"]), str(line["to_bus"])))]
        assert abs(ours) == pytest.approx(abs(frame("res_line")[index]["p_from_mw"]), abs=1e-3)


def test_ratings_count_circuits_and_derating(grid):
    ratings = by_pair(grid, "rating_mw")
    one = np.sqrt(3) * 110 * 0.6
    pairs = ("10", "11"), ("11", "12"), ("15", "18"), ("10", "12")
    assert [ratings[frozenset(pair)] for pair in pairs] == pytest.approx(
        [2 * one, 0.8 * one, 80, 50]
    )
    assert grid.scenarios["available"].generation.sum() == 45 + 4


def test_what_is_switched_off_is_left_out_unless_kept(grid):
    assert "17" not in grid.ids
    assert by_pair(grid, "normally_open")[frozenset(("11", "15"))] == 1
    assert noted(grid, "(line), row 6: out of service") != noted(grid, "(line), row 5: out of")
    assert noted(grid, ": an open switch")
    kept = read_grid(upload("net.json", TEXT), options=ReadOptions(keep_inactive=True))
    assert kept.edges["circuits"].sum() > grid.edges["circuits"].sum()


def test_without_results_the_set_points_give_the_same(grid):
    values = edited(res_ext_grid=None, res_gen=None).scenarios["dispatch"].values[0]
    assert values == pytest.approx(grid.scenarios["dispatch"].values[0])


def test_the_coordinates_of_a_diagram_in_an_older_version_are_a_drawn_layout():
    places = {"columns": ["x", "y"], "index": [10, 11, 12], "data": [[0, 0], [10, 0], [10, 20]]}
    grid = edited(bus_geodata=places)
    assert grid.drawn_layout
    assert grid.vertices["lat"][:3].tolist() == [-1, -1, 1]


def test_a_damaged_table_of_loads_costs_only_the_scenarios():
    grid = edited(load={"columns": ["bus"], "index": [0], "data": 7})
    assert (grid.size, grid.scenarios) == (9, {})
    assert any("(load) is damaged" in warning for warning in grid.warnings)


def test_no_class_that_the_file_names_is_built(tmp_path, grid):
    document = json.loads(TEXT)
    made = tmp_path / "made"
    document["_object"]["controller"] = {"_module": "os", "_class": "mkdir", "_object": str(made)}
    assert_same(read_grid(upload("net.json", json.dumps(document))), grid)
    assert not made.exists()
