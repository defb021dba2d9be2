import json
from dataclasses import replace

import geopandas
import numpy as np
import pytest
import shapely

from gridsplit import InputError, assess
from gridsplit.exports.layers import geojson, map_layers
from gridsplit.exports.subject import Subject
from gridsplit.views.map.areas import zone_areas
from tests.support.exports import export, finished, job_of
from tests.support.places import bands, drawn, fiji, split_as
from tests.support.problems import day_problem


def test_layers_carry_names_and_power_with_no_limit():
    day = day_problem(2)
    problem = replace(day, surplus=day.surplus.at([8, 18]))
    labels = bands(problem.grid, 2)
    run, flow = finished(problem, labels), assess(problem, labels)
    subject = Subject(job_of(run), names=["Süd", "Nord"], check=flow)
    layers = map_layers(subject)
    zones, lines, substations = layers["zones"], layers["lines"], layers["substations"]
    assert zones["zone_name"].tolist() == ["Süd", "Nord"] and "within_limit" not in zones
    assert (substations["zone_name"] == np.array(["Süd", "Nord"])[labels]).all()
    for column in ("demand_mw", "generation_mw"):
        assert np.allclose(zones[column], substations.groupby("zone")[column].sum())
    net = zones["generation_mw"] - zones["demand_mw"]
    assert np.allclose(zones["mean_surplus"] * zones["substations"], net)
    assert np.allclose(zones["imports_mw"], (1 - zones["self_supply"]) * zones["demand_mw"])
    assert np.array_equal(zones["self_supply_alone"], flow.zones["alone"])
    assert layers["cut_lines"]["mean_flow_mw"].sum() == pytest.approx(flow.totals["border_mw"])
    assert lines["overloaded"].sum() == flow.totals["overloaded_lines"] > 0
    assert (
        json.loads(geojson(subject))["gridsplit"]["power_flow"]["border_mw"]
        == flow.totals["border_mw"]
    )
    assert "lines" not in map_layers(Subject(job_of(run)))


@pytest.mark.parametrize("suffix", [".geojson", ".gpkg"])
def test_shapes_are_cut_at_the_date_line_and_lose_nothing(tmp_path, suffix):
    result = split_as(fiji(), [0, 0, 0, 1, 1, 1])
    path = tmp_path / f"zones{suffix}"
    path.write_bytes(export(suffix, finished(result.problem, result.labels)))

    def shapes(name):
        chosen = {"layer": name} if suffix == ".gpkg" else {"where": f"layer = '{name}'"}
        return geopandas.read_file(path, **chosen).geometry.to_numpy()

    (line,), areas = shapes("cut_lines"), shapes("zones")
    assert line.length == pytest.approx(np.hypot(0.13, 0.25))
    assert np.abs(shapely.total_bounds([line, *areas])[::2]).tolist() == [180, 180]
    whole = zone_areas(result.problem.grid, result.labels)
    assert shapely.area(areas) == pytest.approx([whole[0].area, whole[1].area])
    assert shapely.intersects(areas[result.labels], shapes("substations")).all()


def test_a_drawn_layout_is_labelled():
    result = split_as(drawn(fiji()), [0, 0, 0, 1, 1, 1])
    whole = json.loads(export(".geojson", finished(result.problem, result.labels)))
    assert whole["gridsplit"]["coordinates"] == "a drawn layout, not places"


def test_a_geopackage_with_nowhere_to_go_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "gone"))
    result = split_as(fiji(), [0, 0, 0, 1, 1, 1])
    with pytest.raises(InputError, match="temporary file"):
        export(".gpkg", finished(result.problem, result.labels))
