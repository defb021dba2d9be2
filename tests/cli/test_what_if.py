"""What-ifs and the check of the zones, on the bundled day's evening peak."""

import json

import pytest

from gridsplit.cli import power_flow
from gridsplit.cli.main import main

PEAK = ["--hours", "18", "--threshold", "none", "--zones", "2"]
SCORE = ["score", "--by", "regions", *PEAK]
NO_COAL = ["--scale", "coal=0", "--scale", " Nuclear = 0"]


def test_a_what_if_is_solved_assessed_and_kept_in_the_study_file(capsys, tmp_path):
    file = tmp_path / "future.gridsplit"
    flags = ["--time-limit", "0.05", "--connected", "--json", "--power-flow", "--out", str(file)]
    assert main(["solve", *PEAK, *NO_COAL, *flags]) == 0
    found = json.loads(capsys.readouterr().out)
    flow = found["power_flow"]
    assert found["scale"] == flow["scale"] == {"coal": 0, "nuclear": 0}
    assert flow["self_supply_alone"] < 1 and flow["remedies"][0]["gain_mwh"] > 0
    assert flow["unserved_mwh"] == pytest.approx(sum(z["unserved_mwh"] for z in found["per_zone"]))
    assert 0 < flow["unserved_for_lack_of_plant_mwh"] <= flow["unserved_mwh"]
    assert json.loads(file.read_text())["surpluses"][0]["scale"] == found["scale"]


def test_people_get_both_answers_without_asking(capsys):
    main([*SCORE, *NO_COAL])
    text = capsys.readouterr().out
    assert "in normal operation" in text and "Cut off, " in text and "for lack of plant" in text


def test_an_interrupted_check_loses_no_result(capsys, tmp_path, monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(power_flow, "assess", interrupt)
    main([*SCORE, *NO_COAL, "--power-flow", "--out", str(tmp_path / "zones.csv")])
    assert "splits into 2 zones" in capsys.readouterr().out
    assert "no coal and no nuclear" in (tmp_path / "zones.csv").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--scale", "lignite=0"], "Choose one of: coal"),
        (["--scale", "coal=-1"], "negative"),
        (["--scale", "coal=nan"], "finite"),
        (["--scale", "coal"], "NAME=FACTOR"),
        (["--scale", "coal=0", "--scale", "coal=1"], "twice"),
    ],
)
def test_a_faulty_what_if_is_refused(capsys, flags, words):
    assert main([*SCORE, *flags]) == 2 and words in capsys.readouterr().err


def test_the_sweep_recommends_a_number_of_zones(capsys, no_workers):
    assert (
        main(["sweep", "--hours", "18", "--zones", "2", "--connected", "--time-limit", "0.05"]) == 0
    )
    text = capsys.readouterr().out
    assert text.startswith("This grid can bear at least 2 zones") and "1 (uncut)" in text
