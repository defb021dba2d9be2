"""A user's own tables of plants, storage and availability."""

import json
from pathlib import Path

import numpy as np
import pytest

from gridsplit import InputError, read_grid
from gridsplit.cli.main import main
from gridsplit.grid.filters import Filters, filter_grid
from gridsplit.grid.read import read_power
from tests.support.grid_files import upload, zipped

TABLES = {
    "nodes": "id,lon,lat,kv\nA,9,50,380\nB,10,50,380\nC,10,51,110",
    "lines": "from,to,rating\nA,B,500\nB,C,500",
    "demand": "time,A,B,C\n2031-05-20 10:00,10,20,30\n2031-05-20 10:30,0,50,150",
    "plants": "substation,technology,MW,cost\nA,lignite,100,30\nB,CCGT,80,70\nC,PV,40,0",
    "storage": "substation,MW,MWh,efficiency\nC,5,20,0.81",
    "availability": "time,solar\n2031-05-20 10:30,0.25\n2031-05-20 10:00,1",
}


def files(**tables):
    return [upload(f"{stem}.csv", text) for stem, text in (TABLES | tables).items() if text]


def read(**tables):
    return read_grid(zipped("grid.zip", *files(**tables)))


def test_plants_run_cheapest_first_and_a_what_if_knows_them():
    grid = read()
    day = next(iter(grid.scenarios.values()))
    assert day.generation.tolist() == [[20, 0, 40], [100, 80, 10]] and not grid.warnings
    assert day.durations.tolist() == [0.5, 0.5]
    assert day.fleet.storage.iloc[0, :6].tolist() == pytest.approx([2, 5, 20, 5, 0.9, 0.9])
    assert day.scaled(coal=0).generation[0].tolist() == [0, 20, 40]


@pytest.mark.parametrize(
    "tables",
    [
        {
            "plants": "Bus;Fuel;Capacity (kW);Cost\nA;Braunkohle;100000;30 €\n"
            "B;Erdgas;80000;70 €\nC;Solar;40000;0 €\nTotal;;220000;"
        },
        {"storage": "node,power_kw,energy_kwh,round trip efficiency (%)\nC,5000,20000,81"},
        {"storage": "substation,MW,hours,charge efficiency,discharge efficiency\nC,5,4,90%,90%"},
        {"availability": "time,PV (%)\n20.05.2031 10:00,100\n20.05.2031 10:30,25"},
        {
            "storage": "",
            "plants": "substation,technology,MW,MWh,cost,efficiency,status\nA,coal,100,,30,0.4,\n"
            "B,gas,80,,70,,\nC,solar,40,,0,,\nC,battery,5,20,,0.81,\nA,nuclear,900,,9,,retired",
        },
    ],
)
def test_every_way_of_writing_them_gives_the_same_fleet(tables):
    ours, plain = (grid.scenarios["dispatch"] for grid in (read(**tables), read()))
    assert ours.generation == pytest.approx(plain.generation)
    assert ours.fleet.plants["technology"].tolist() == ["coal", "gas", "solar"]
    np.testing.assert_allclose(ours.fleet.storage, plain.fleet.storage)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"plants": "substation,technology,MW\nA,boiler,1"}, r"row 2 \('boiler'\).*Use coal"),
        ({"plants": "substation,technology,MW\nA,gas/oil,1"}, "not a known technology"),
        ({"plants": "substation,technology,MW\nA,,1"}, r"row 2 \(empty\)"),
        ({"plants": "substation,MW\nA,1"}, "no column 'technology'"),
        ({"plants": "substation,technology,MW\nA,gas,-1"}, "not a size"),
        ({"plants": "substation,technology,MW\nZ,gas,1"}, "no substation has this id"),
        ({"plants": "where,what\nA,gas"}, "plants.csv could not be used"),
        ({"storage": "where,what\nA,battery"}, "storage.csv could not be used"),
        ({"plants": "substation,technology,MW"}, "but no plant"),
        ({"storage": "substation,MW\nA,1"}, "Add a column MWh"),
        ({"availability": "time,solar\n2031-05-20 10:00,40\n2031-05-20 10:30,9"}, "not a share"),
        ({"availability": "time,solar\n2031-05-21 10:00,1\n2031-05-21 10:30,1"}, "same hours"),
        ({"availability": ""}, "cannot make their full MW at all times"),
    ],
)
def test_what_is_unclear_is_refused(tables, message):
    with pytest.raises(InputError, match=message):
        read(**tables)


@pytest.mark.parametrize(
    ("tables", "warning"),
    [
        ({"demand": ""}, "No scenario could be made of plants.csv"),
        ({"storage": "substation,MW,MWh"}, "storage.csv is not used"),
        ({"plants": TABLES["plants"] + "\nZ,oil,5,99"}, "('Z'): not in the grid"),
    ],
)
def test_what_is_missing_is_warned_of(tables, warning):
    assert warning in " ".join(read(**tables).warnings)


def test_given_generation_stays_the_schedule_and_gains_the_fleet():
    name, given = next(iter(read(generation="id,generation\nA,60\nB,0\nC,0").scenarios.items()))
    assert (name, given.generation[1].tolist(), len(given.fleet.plants)) == ("power", [60, 0, 0], 3)


def test_plants_may_stand_in_for_a_table_of_generation():
    *_, demand, plants, storage, shares = files()
    found = read_power(zipped("fleet.zip", plants, storage, shares), demand, read())
    assert found.generation.tolist() == [[20, 0, 40], [100, 80, 10]]


def test_power_below_the_lowest_voltage_moves_to_the_substation_that_feeds_it():
    day = filter_grid(read(), Filters(min_voltage_kv=220)).scenarios["dispatch"]
    assert day.demand.tolist() == [[10, 50], [0, 200]]
    assert day.fleet.available([0], 2).tolist() == [[100, 120]] and len(day.fleet.storage) == 1


def test_so_does_power_that_is_given_apart_from_the_grid(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for file in files(plants="substation,technology,MW\nA,gas,50"):
        Path(file.name).write_bytes(file.data)
    Path("zones.csv").write_text("v_id,zone\nA,1\nB,1")
    command = (
        "score zones.csv --zones 1 --threshold none --json --vertices nodes.csv --links lines.csv "
    )
    command += "--min-voltage 220 --generation plants.csv --demand demand.csv"
    assert main(command.split()) == 0
    assert json.loads(capsys.readouterr().out)["self_supply"] == pytest.approx(100 / 260)
