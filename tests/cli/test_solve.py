import csv
import json
from collections import Counter

import numpy as np
import pytest

from gridsplit import random_surplus
from gridsplit.cli.main import main
from gridsplit.paths import DATA
from gridsplit.runs.storage.store import Store
from gridsplit.solvers.registry import all_solvers
from tests.support.sapi import leap_service

PROMISED_KEYS = {
    *("assignment", "cost", "objective", "excess", "feasible", "lower_bound"),
    *("solver", "runs_on", "seconds", "vertices", "edges"),
}
QUICK = ["--option", "work=20"]


@pytest.fixture
def path_files(tmp_path):
    files = {
        "vertices": "v_id,lon,lat\na,9,50\nb,10,50\nc,11,50\nd,12,50\n",
        "links": "v_id_1,v_id_2\na,b\nb,c\nc,d\n",
        "surplus": "v_id,surplus\na,0.9\nb,0.8\nc,0.1\nd,0.1\n",
    }
    for name, text in files.items():
        (tmp_path / f"{name}.csv").write_text(text)
    flags = [word for name in files for word in (f"--{name}", str(tmp_path / f"{name}.csv"))]
    return [*flags, "--zones", "2", "--beta", "1"]


def test_the_defaults_solve_the_bundled_grid_and_keep_the_run(capsys, tmp_path, monkeypatch):
    monkeypatch.setenv("GRIDSPLIT_DATA_DIR", str(tmp_path))
    assert main(["solve", "--json", *QUICK]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert answer.keys() >= PROMISED_KEYS
    assert (answer["vertices"], answer["edges"], answer["solver"]) == (489, 695, "native")
    assert set(answer["assignment"].values()) == {1, 2, 3, 4, 5, 6}
    assert "Synthetic" in answer["surplus"]
    assert [row.excess for row in Store.in_user_folder().summaries("host")] == [answer["excess"]]


def test_the_output_holds_up_to_a_count_from_the_files(capsys):
    assert main(["solve", "--zones", "6", "--json", *QUICK]) == 0
    answer = json.loads(capsys.readouterr().out)
    zone = answer["assignment"]
    with (DATA / "scigrid" / "links.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file, quotechar="'"))
    lines = {frozenset((row["v_id_1"], row["v_id_2"])) for row in rows}
    cut = sum(len({zone[end] for end in line}) == 2 for line in lines)
    cost = sum(size**2 for size in Counter(zone.values()).values()) + 10 * cut
    assert (answer["cost"], answer["excess"]) == (cost, cost - 3 * 81**2 - 3 * 82**2)
    overshoots = random_surplus(len(zone)).values[0] - 0.5
    assert np.bincount(list(zone.values()), overshoots).max() <= 0
    assert answer["imports_mw"] is answer["self_supply"] is None and "power_flow" not in answer


def test_a_day_in_mw_reports_self_supply_and_power_flow(capsys, tmp_path):
    day = "solve --scenario dispatch --hours 11-12 --gamma 1 --threshold none --connected --zones 4"
    flags = [*day.split(), "--power-flow", "--line-weight", "flow", "--option", "work=5"]
    assert main([*flags, "--json", "--out", str(tmp_path / "a.html")]) == 0
    answer = json.loads(capsys.readouterr().out)
    flow = answer["power_flow"]
    assert answer["imbalance"] > 0 and answer["imports_mw"] > 0
    assert 0.5 < answer["self_supply"] < flow["self_supply_alone"] <= flow["self_supply_uncut"] == 1
    assert flow["border_mw"] > answer["imports_mw"] and flow["overloaded_lines"] > 0
    assert "Cut off, " in (tmp_path / "a.html").read_text(encoding="utf-8")
    assert main(flags) == 0
    assert "Alone: " in capsys.readouterr().out


def test_a_power_flow_is_refused_before_solving(capsys, path_files, tmp_path):
    flags = ["solve", *path_files, "--power-flow", "--data-dir", str(tmp_path / "store")]
    assert main(flags) == 2 and "in MW" in capsys.readouterr().err
    assert main([*flags, "--surplus-in-mw"]) == 2 and "reactance" in capsys.readouterr().err
    assert not (tmp_path / "store").exists()


def test_sharing_reports_its_flows(capsys, path_files):
    flags = ["--sharing", "whole", "--capacity", "0.75", "--solver", "exact", "--json"]
    assert main(["solve", *path_files, *flags]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert (answer["cost"], answer["objective"], answer["lower_bound"]) == (9, 12, 1)
    assert answer["flows"] == [{"hour": "0", "from": "b", "to": "c", "amount": 0.75}]


def test_no_feasible_result_is_status_1_and_says_what_broke(capsys):
    # On the bundled grid: on a tiny one, a warm sample can be feasible by chance.
    flags = ["--solver", "anneal", "--lambda-oh", "0", "--option", "sweeps=200"]
    assert main(["solve", "--zones", "2", *flags]) == 1
    assert "in no zone" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--threshold", "0.2"], "Raise k to 0.48"),
        (["--zones", "490"], "Choose P from 1 to 489"),
        (["--alpha", "-1"], "is negative"),
        (["--beta", "nan"], "finite number"),
        (["--time-limit", "inf"], "finite number"),
        (["--solver", "magic"], "Choose one of: native"),
        (["--solver", "anneal", "--zones", "400"], "couplers"),
        (["--solver", "anneal", "--scenario", "dispatch"], "cannot take a limit k in several"),
        (["--solver", "leap-cqm"], "token"),
        (["--option", "work=lots"], "whole number"),
        (["--option", "speed=1"], "no option 'speed'"),
        (["--grid", "missing.zip"], "missing.zip"),
    ],
)
def test_bad_input_is_status_2_with_one_message(capsys, flags, message):
    assert main(["solve", "--json", *flags]) == 2
    printed = capsys.readouterr()
    assert printed.out == "" and message in printed.err


def test_nothing_goes_to_leap_without_consent(capsys, path_files):
    command = ["solve", *path_files, "--solver", "leap-cqm", "--json"]
    with leap_service() as leap:
        assert main(command) == 2
        assert "will be charged" in capsys.readouterr().err and not leap.problems
        assert main([*command, "--yes"]) == 0
        assert len(leap.problems) == 1
    assert "Leap" in json.loads(capsys.readouterr().out)["runs_on"]


def test_solvers_are_listed_with_how_to_enable_them(capsys):
    assert main(["solvers", "--json"]) == 0
    listed = {row["name"]: row for row in json.loads(capsys.readouterr().out)["solvers"]}
    assert list(listed) == [solver.name for solver in all_solvers()] and len(listed) == 14
    assert listed["native"]["unavailable"] is None and "token" in listed["qpu"]["unavailable"]
    assert main(["solvers"]) == 0
    assert "--option reads=N" in capsys.readouterr().out
