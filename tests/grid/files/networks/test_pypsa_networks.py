import shutil

import numpy as np
import pandas as pd
import pypsa
import pytest

from gridsplit import read_grid
from tests.support.grid_files import assert_same, noted, upload


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A network as PyPSA itself exports it."""
    network = pypsa.Network()
    network.set_snapshots(pd.date_range("2030-06-01 11:00", periods=2, freq="h"))
    buses = ["North", "007", "South 220", "Isle"]
    network.add("Bus", buses, x=[9, 9.5, 9.5, 7], y=[54, 52, 52, 55], v_nom=[380, 380, 220, 380])
    network.add("Line", "a", bus0="North", bus1="007", s_nom=1700, length=240, num_parallel=2)
    network.add("Line", "off", bus0="Isle", bus1="007", s_nom=10, active=False)
    network.add("Transformer", "t", bus0="007", bus1="South 220", s_nom=600)
    network.add("Link", "dc", bus0="Isle", bus1="North", p_nom=900)
    network.add("Generator", "w", bus="Isle", p_nom=100, carrier="offwind", p_max_pu=[0.5, 0.25])
    network.add("Generator", "g", bus="007", p_nom=40, carrier="gas")
    network.add("Load", "town", bus="007", p_set=[10, 30])
    network.add("Load", "works", bus="South 220", p_set=5)
    network.add("StorageUnit", "dam", bus="North", p_nom=7)
    path = tmp_path_factory.mktemp("pypsa") / "network"
    network.export_to_csv_folder(path)
    return path


def test_buses_and_every_kind_of_branch(folder):
    grid = read_grid(folder)
    assert grid.ids == ["North", "007", "South 220", "Isle"]
    edges = grid.edges[["u", "v", "voltage_kv", "circuits", "rating_mw"]].to_numpy().tolist()
    assert edges == [[0, 1, 380, 2, 1700], [0, 3, 380, 1, 900], [1, 2, 220, 1, 600]]
    assert grid.edges["length_km"][0] == 240
    assert noted(grid, "out of service")
    assert grid.scenarios["dispatch"].fleet.storage["mwh"].tolist() == [7]


def test_loads_and_generators_become_scenarios(folder):
    scenarios = read_grid(folder).scenarios
    assert scenarios["available"].values.tolist() == [[0, 30, -5, 50], [0, 10, -5, 25]]
    assert scenarios["renewables"].values.tolist() == [[0, -10, -5, 50], [0, -30, -5, 25]]
    assert (scenarios["available"].unit, scenarios["available"].hours) == ("MW", ("11:00", "12:00"))


def test_its_zip_is_the_same(folder, tmp_path):
    grid = read_grid(shutil.make_archive(tmp_path / "n", "zip", folder.parent, folder.name))
    assert_same(grid, read_grid(folder))
    assert np.array_equal(
        grid.scenarios["available"].values, read_grid(folder).scenarios["available"].values
    )


@pytest.mark.parametrize("series", [";town\n0;10,0\n1;30,0\n", "town,works,\n10,5,0\n30,5,1\n"])
def test_a_time_series_saved_by_a_spreadsheet(folder, tmp_path, series):
    copy = shutil.copytree(folder, tmp_path / "n")
    (copy / "loads-p_set.csv").write_text(series)
    assert read_grid(copy).scenarios["available"].values[:, 1].tolist() == [30, 10]


@pytest.mark.parametrize(
    ("series", "message"),
    [(",town\n0,10\n", "has 1 row"), (",city\n0,1\n1,2\n", "none of its columns")],
)
def test_a_time_series_that_does_not_fit_is_left_out(folder, tmp_path, series, message):
    copy = shutil.copytree(folder, tmp_path / "n")
    (copy / "loads-p_set.csv").write_text(series)
    grid = read_grid(copy)
    assert (grid.size, grid.scenarios) == (4, {})
    assert any(message in warning for warning in grid.warnings)


def test_pypsa_eur_tables_with_metres_and_apostrophes():
    buses = (
        "bus_id,voltage,dc,symbol,x,y,geometry\n"
        "way/1-400,400,f,Substation,2,48,POINT (2 48)\n"
        "way/2-400,400,f,Substation,3,48,POINT (3 48)\n"
        "way/2-320,320,t,Substation,3,48,POINT (3 48)\n"
    )
    lines = (
        "line_id,bus0,bus1,voltage,i_nom,circuits,s_nom,length,geometry\n"
        "r/9,way/1-400,way/2-400,400,2.58,2,3574.95,80500.25,'LINESTRING (2 48, 2.5 48, 3 48)'\n"
    )
    converters = "converter_id,bus0,bus1,voltage,p_nom\nc,way/2-320,way/2-400,320,1000\n"
    tables = {"buses.csv": buses, "lines.csv": lines, "converters.csv": converters}
    grid = read_grid(*(upload(name, text) for name, text in tables.items()))
    assert list(grid.vertices["voltage"]) == ["400000", "400000", "320000"]
    assert list(grid.edges["rating_mw"]) == [3574.95, 1000]
    assert grid.edges["length_km"][0] == pytest.approx(80.50025)
