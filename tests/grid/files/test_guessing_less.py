"""Tables that look like something else: ends, repeated rows, and times."""

import pytest

from gridsplit import InputError, ReadOptions, read_grid, read_surplus
from gridsplit.cli.main import main
from gridsplit.grid.read import read_power
from tests.support.grid_files import read, upload

NODES = "id,lon,lat\n1,5,45\n2,6,45\n3,6,46"
GRID = read(NODES, "from,to\n1,2\n2,3")


@pytest.mark.parametrize(
    "header", ["u,bus1,bus2", "v,node1,node2", "u,from_bus,to", "x,nodeA,nodeB"]
)
def test_ends_are_a_pair_of_headers(header):
    assert read(NODES, f"{header}\n1,1,2\n1,2,3").pairs.tolist() == [[0, 1], [1, 2]]


def test_tables_may_name_their_ends_differently():
    tables = {"n.csv": NODES, "a.csv": "Von,Nach\n1,2", "b.csv": "OS,US,closed\n2,3,1\n1,3,0"}
    files = [upload(name, text) for name, text in tables.items()]
    with pytest.raises(InputError, match=r"In a\.csv, 'Von' and 'Nach' hold the substations' ids"):
        read_grid(*files)
    options = ReadOptions({"from": ["Von", "OS"], "to": ["Nach", "US"]})
    grid = read_grid(*files, options=options)
    assert grid.pairs[~grid.is_open].tolist() == [[0, 1], [1, 2]]


@pytest.mark.parametrize(
    ("lines", "ratings"),
    [
        ("from,to,rating\n1,2,70\n2,1,70\n3,2,40\n2,3,40", [70, 40]),
        ("from,to,rating\n1,2,70\n2,1,70\n2,3,40", [140, 40]),
        ("id,from,to,rating\na,1,2,70\na,2,1,70\nb,2,3,40\nc,2,3,40", [70, 80]),
        ("id,from,to,rating\n1,1,2,70\n2,1,2,70\n1,2,3,40", [140, 40]),
        ("year,from,to,rating\n2035,1,2,50\n2045,1,2,70\n2035,2,3,40\n2045,2,3,40", [70, 40]),
        ("year,from,to,rating\n1975,1,2,50\n1990,1,2,70\n1980,2,3,40", [120, 40]),
    ],
)
def test_repeated_rows_add_up_only_if_they_are_circuits(lines, ratings):
    assert read(NODES, lines).edges["rating_mw"].tolist() == ratings


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("time", "28.02.2031 23:00", "01.03.2031 00:00"),
        ("time", "2/28/2031 11:00 PM", "3/1/2031 12:00 AM"),
        ("time", "28 Feb 2031 23:00", "01 Mar 2031 00:00"),
        ("time", "47907.958333", "47908"),
        ("date,hour", "2031-02-28,23", "2031-03-01,0"),
        ("date,hour", "28/02/2031,24", "01/03/2031,1"),
        ("year,month,day,hour", "2031,2,28,24", "2031,3,1,1"),
        ("period,slot", "2040,2031-02-28 23:00", "2040,2031-03-01 00:00"),
    ],
)
def test_times_are_instants_however_they_are_spelled_and_ordered(header, first, second):
    rows = [f"{first},1000,0,0", f"{second},2000,0,0"]
    for ordered in (rows, rows[::-1]):
        text = "\n".join([f"{header},1 (kWh),2 (kWh),3 (kWh)", *ordered])
        found = read_surplus(upload("s.csv", text), GRID)
        assert found.hours == ("2031-02-28 23:00", "2031-03-01 00:00")
        assert found.values[:, 0].tolist() == [1, 2]


def test_days_that_could_be_months_stay_as_typed():
    found = read_surplus(upload("s.csv", "date,1,2,3\n01/02/2031,1,1,1\n02/02/2031,1,1,1"), GRID)
    assert found.hours == ("01/02/2031", "02/02/2031")


def test_a_labelled_row_is_no_time():
    text = "time,1,2,3\nCapacity,90,90,90\n06:00,1,2,3\n07:00,4,5,6\nMean,2.5,3.5,4.5"
    assert read_surplus(upload("s.csv", text), GRID).hours == ("06:00", "07:00")


def test_generation_and_demand_are_matched_by_instant():
    def power(*times):
        made = upload("g.csv", "time,1,2,3\n2031-06-01T05:00Z,7,0,0\n2031-06-01T06:00Z,9,0,0")
        used = "time,1,2,3\n2031-06-01 {}+01:00,7,0,0\n2031-06-01 {}+01:00,9,0,0".format(*times)
        return read_power(made, upload("d.csv", used), GRID)

    assert not power("06:00", "07:00").values.any()
    with pytest.raises(InputError, match="same hours"):
        power("05:00", "06:00")


def test_negative_numbers_as_accountants_write_them():
    found = read_surplus(upload("s.csv", "id,surplus\n1,(2.5)\n2,30-\n3,4"), GRID)
    assert found.values.tolist() == [[-2.5, -30, 4]]


def test_power_that_makes_no_scenario_is_warned_of():
    grid = read("id,lon,lat,demand_twh\n1,5,45,3\n2,6,45,4", "from,to\n1,2")
    assert not grid.scenarios and "the column 'demand_twh' of v.csv" in grid.warnings[0]
    tables = {"n.csv": NODES, "l.csv": "from,to\n1,2", "demand.csv": "id,0,1\n1,1,1\n2,1,1\n3,1,1"}
    grid = read_grid(*(upload(name, text) for name, text in tables.items()))
    assert not grid.scenarios and "No scenario could be made of demand.csv" in grid.warnings[0]


def test_the_command_line_never_puts_random_numbers_in_place_of_such_power(tmp_path, capsys):
    (tmp_path / "n.csv").write_text("id,lon,lat,operator,load\n1,5,45,a,3\n2,6,45,b,4")
    (tmp_path / "l.csv").write_text("from,to\n1,2")
    words = ["score", "--by-operator", "--threshold", "none", "--grid", str(tmp_path)]
    assert main(words) == 2 and "the column 'load' of n.csv" in capsys.readouterr().err
    assert main([*words, "--scenario", "random"]) == 0


@pytest.mark.parametrize("cell", ["ca. 90", "#REF!"])
def test_a_garbled_rating_does_not_make_its_line_unlimited(cell):
    lines = "from,to,x_pu,rating\n1,2,1,50\n2,3,1,{}"
    assert "'rating', row 3" in read(NODES, lines.format(cell)).flows_withheld
    assert not any(read(NODES, lines.format(each)).flows_withheld for each in ("", "inf", "n/a"))
