import json
from dataclasses import replace

import dimod
import geopandas
import numpy as np
import pyogrio
import pytest
import shapely

from gridsplit import InputError, Problem, random_surplus
from gridsplit.exports.formats import FORMATS, format_of
from gridsplit.exports.report import picture
from gridsplit.exports.subject import Subject
from gridsplit.model.compile import form_of
from gridsplit.model.qubo.bqm import build_qubo
from gridsplit.model.qubo.decode import encode
from gridsplit.runs.records import Run, State
from gridsplit.solvers.task import Task
from tests.support.exports import AWKWARD, HERE, export, finished, german_run, job_of, sharing_run
from tests.support.generated import grid_like
from tests.support.problems import random_problem, small_grid, worked_example


def test_the_geopackage_has_a_layer_each_and_substations_lie_in_their_zones(tmp_path):
    run = german_run()
    path = tmp_path / "zones.gpkg"
    path.write_bytes(export(".gpkg", run))
    layers = {name: geopandas.read_file(path, layer=name) for name, _ in pyogrio.list_layers(path)}
    assert set(layers) == {"substations", "cut_lines", "zones"}
    assert {layer.crs.to_epsg() for layer in layers.values()} == {4326}
    substations, lines = layers["substations"], layers["cut_lines"]
    assert dict(zip(substations["v_id"], substations["zone"], strict=True)) == run.result.assignment
    assert lines["cost"].sum() == 10 * run.result.evaluation.cut_edges
    assert (lines["from"].map(run.result.assignment) == lines["from_zone"]).all()
    areas = layers["zones"].set_index("zone").geometry
    assert areas.is_valid.all()
    own = areas.loc[substations["zone"]].to_numpy()
    assert shapely.dwithin(own, substations.geometry.to_numpy(), 1e-4).all()
    about = pyogrio.read_info(path, layer="zones")["layer_metadata"]
    assert (about["runs_on"], about["synthetic"]) == (HERE, "surplus")
    assert "OpenStreetMap" in about["credit"]


def test_geojson_holds_flows_names_and_provenance():
    run = sharing_run()
    whole = json.loads(export(".geojson", run))
    layers = {}
    for feature in whole["features"]:
        layers.setdefault(feature["properties"]["layer"], []).append(feature)
    assert [each["properties"]["name"] for each in layers["substations"]] == AWKWARD
    (cut,), (flow,) = layers["cut_lines"], layers["flows"]
    assert cut["properties"]["flow"] == flow["properties"]["amount"] == pytest.approx(0.7)
    sender = layers["substations"][1]["geometry"]["coordinates"]
    assert flow["geometry"]["coordinates"][0] == sender
    first = layers["zones"][0]
    assert first["properties"]["mean_surplus"] == pytest.approx(0.85)
    assert first["properties"]["after_sharing"] == pytest.approx(0.5)
    assert shapely.LinearRing(first["geometry"]["coordinates"][0][0]).is_ccw
    about = whole["gridsplit"]
    assert (about["runs_on"], about["cost"], about["synthetic"]) == (HERE, 9, "surplus")
    assert about["credit"] == "=1+1 [a](b)"


def test_the_qubo_file_is_the_model_that_solvers_get():
    run = finished(worked_example(lambda_oh=50.0), [0, 1, 1, 0])
    model = dimod.BinaryQuadraticModel.from_file(export(".bqm", run))
    assert model == build_qubo(form_of(run.task.problem))
    bits = encode(form_of(run.task.problem), run.result.labels)
    assert model.energy(dict(enumerate(bits))) == pytest.approx(13, abs=0.5)


def test_the_cqm_file_solves_to_the_worked_optimum():
    data = export(".cqm", finished(worked_example(), [0, 0, 0, 0]))
    samples = dimod.ExactCQMSolver().sample_cqm(dimod.ConstrainedQuadraticModel.from_file(data))
    assert samples.filter(lambda row: row.is_feasible).first.energy == 13


@pytest.mark.parametrize(
    ("suffix", "parameters", "reason"),
    [
        (".bqm", {"sharing": "partial"}, "QUBO cannot express partial sharing"),
        (".bqm", {"hours": 2}, "several hours"),
        (".cqm", {"connected": True}, "CQM cannot express connected zones"),
        (".flows.csv", {}, "only with sharing"),
    ],
)
def test_a_form_that_cannot_hold_the_problem_is_refused(suffix, parameters, reason):
    with pytest.raises(InputError, match=reason):
        export(suffix, finished(random_problem(0, **parameters), [0] * 7))


@pytest.mark.parametrize("suffix", [".bqm", ".cqm"])
def test_a_model_too_large_is_refused_without_building_it(suffix):
    problem = Problem(grid_like(3000), random_surplus(3000), zones=9)
    subject = Subject(job_of(finished(problem, np.arange(3000) % 9)))
    assert "fewer zones" in format_of(f"a{suffix}").refusal(subject)


def _on_one_spot():
    problem = worked_example()
    grid = replace(problem.grid, vertices=problem.grid.vertices.assign(lon=8.0, lat=50.0))
    return finished(replace(problem, grid=grid), [0, 1, 1, 0])


CORNERS = {
    "one substation": lambda: finished(Problem(small_grid(1, []), [0.1], zones=1), [0]),
    "an empty zone, no flow": lambda: finished(
        worked_example(sharing="partial", capacity=1.0), [1, 1, 1, 1]
    ),
    "nothing placed": lambda: finished(worked_example(), [-1, -1, -2, -1]),
    "no partition": lambda: finished(worked_example(), None),
    "failed": lambda: Run(Task(worked_example(), "qpu"), state=State.FAILED, message="No token."),
    "all on one spot": _on_one_spot,
    "hours": lambda: finished(random_problem(1, hours=3, sharing="partial"), [0, 0, 0, 1, 1, 1, 1]),
}


@pytest.mark.parametrize("corner", CORNERS)
def test_whatever_is_offered_can_be_built(corner, monkeypatch):
    monkeypatch.setattr(picture, "_PNG_ZOOM", 0.5)
    subject = Subject(job_of(CORNERS[corner]()))
    built = {each.suffix: each.build(subject) for each in FORMATS if not each.refusal(subject)}
    assert {".html", ".xlsx", ".gridsplit"} <= set(built) and all(built.values())
    assert (".gpkg" in built) == (corner not in ("no partition", "failed"))


@pytest.mark.parametrize(
    ("name", "title"),
    [
        ("zones.CSV", "Assignment (CSV)"),
        ("busmap.csv", "PyPSA busmap"),
        ("de.busmap.csv", "PyPSA busmap"),
        ("overflows.csv", "Assignment (CSV)"),
    ],
)
def test_the_format_follows_from_the_name(name, title):
    assert format_of(name).title == title
