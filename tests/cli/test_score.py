import json
from pathlib import Path

import geopandas
import pytest
import shapely

from gridsplit import bundled_grid
from gridsplit.cli import main as cli

DAY = ["--scenario", "dispatch", "--gamma", "1", "--threshold", "none"]


@pytest.fixture
def score(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("GRIDSPLIT_DATA_DIR", str(tmp_path / "store"))
    return lambda *words: (cli.main(["score", *words]), *capsys.readouterr())


@pytest.mark.parametrize(("split", "zones"), [("state", 16), ("tso", 4), ("regions", 6)])
def test_known_splits_are_scored_at_their_own_number_of_zones(score, split, zones):
    status, out, err = score("--by", split, *DAY, "--json")
    scored = json.loads(out)
    assert (status, scored["zones"]) == (0, zones) and 0.5 < scored["self_supply"] < 1
    assert ("Approximate" in err) == (split == "tso")


def test_polygons_at_51_degrees_score_as_north_and_south_do(score):
    halves = [shapely.box(0, 51, 20, 60), shapely.box(0, 40, 20, 51)]
    layer = geopandas.GeoDataFrame({"name": ["North", "South"]}, geometry=halves)
    Path("halves.geojson").write_text(layer.to_json())
    known, own = (
        json.loads(score(*words, *DAY, "--json")[1])
        for words in (["--by", "north-south"], ["halves.geojson"])
    )
    assert (own["assignment"], own["cost"]) == (known["assignment"], known["cost"])
    north = (bundled_grid().vertices["lat"] >= 51).sum()
    assert known["per_zone"][0]["substations"] == north


def test_power_flow(score):
    status, out, _ = score("--by", "north-south", *DAY, "--hours", "18", "--power-flow", "--json")
    scored = json.loads(out)
    assert status == 0 and scored["power_flow"]["border_mw"] > 0
    assert scored["self_supply"] < 0.8 < 0.99 < scored["power_flow"]["self_supply_alone"] < 1
    status, _, err = score("--by", "north-south", "--power-flow")
    assert status == 2 and "needs surplus in MW" in err


def test_by_operator_keeps_every_operator(score):
    assert json.loads(score("--by-operator", "--json")[1])["zones"] == 49


def test_an_unknown_split_lists_the_known_ones(score):
    status, _, err = score("--by", "county")
    assert status == 2 and "north-south, tso, state" in err
