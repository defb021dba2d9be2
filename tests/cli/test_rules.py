import json
from pathlib import Path

import pytest

from gridsplit import bundled_grid, read_regions
from gridsplit.cli import main as cli

DAY = ["--scenario", "dispatch", "--threshold", "none", "--zones", "3", "--option", "work=3"]


@pytest.fixture
def solve(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("GRIDSPLIT_DATA_DIR", str(tmp_path / "store"))
    return lambda *words: (cli.main(["solve", *DAY, *words]), *capsys.readouterr())


def test_flags_and_a_file_give_the_same_zones(solve):
    Path("rules.csv").write_text(
        "Our rules\n\nRule;Substation;Other;Zone\nTogether;HANNOVER/WEST;300;\n"
        "never-cut;1;2;\n;;;\napart;1;;\napart;3;;\npin;3;;2\nTotal;5;;\n"
    )
    flags = [
        "--together",
        "Hannover/West,300",
        "--never-cut",
        "1",
        "2",
        "--apart",
        "1",
        "3",
        "--pin",
        "3=2",
    ]
    by_flags, by_file = (
        json.loads(solve(*words, "--json")[1])["assignment"]
        for words in (flags, ["--rules", "rules.csv"])
    )
    assert by_flags == by_file
    assert by_file["1"] == by_file["300"] == by_file["2"] != by_file["3"] == 2


def test_a_last_rule_in_words_is_not_dropped_as_a_remark(solve):
    Path("rules.csv").write_text("rule,substation,other\ntogether,1,2\nkeep 3 and 4 together,,\n")
    status, _, err = solve("--rules", "rules.csv")
    assert status and "is no rule" in err


def test_whole_states_show_their_price(solve):
    status, out, _ = solve("--keep-whole", "State", "--price", "--time-limit", "0.2", "--json")
    found, states = json.loads(out), read_regions("state", bundled_grid())
    assert status == 0 and len({(states[v], zone) for v, zone in found["assignment"].items()}) == 16
    ruled, free = found["prices"]
    assert free["without"] == "keep_whole" and free["lines_cut"] < ruled["lines_cut"]


def test_the_prices_are_printed_for_people(solve):
    flags = "--keep-whole", "tso", "--balance", "demand", "--hours", "12", "--time-limit", "0.1"
    last = solve(*flags, "--price")[1].splitlines()[-4:]
    assert last[0].split() == ["Lines", "cut", "Self-supply", "Alone"]
    assert [line.split()[0] for line in last[1:]] == ["With", "Balanced", "Without"]


def test_a_table_of_regions_may_use_names_and_leave_substations_out(tmp_path):
    (path := tmp_path / "regions.csv").write_text("Substation,Region\nhannover/west,A\n2,A\n3,\n")
    assert read_regions(path, bundled_grid()) == {"1": "A", "2": "A"}


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--apart", "Hannover/Wset", "2"], "Did you mean Hannover/West (1)"),
        (["--keep-whole", "state", "--apart", "1", "3"], "but Niedersachsen is kept whole"),
        (["--pin", "1"], "needs a zone's number"),
        (["--pin", "1=1", "1=2"], "pinned to two zones"),
    ],
)
def test_bad_rules_are_refused_before_solving(solve, words, message):
    status, out, err = solve(*words)
    assert status and not out and message in err
