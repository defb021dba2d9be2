import numpy as np
import pandas as pd
import pytest

from gridsplit import InputError, ReadOptions, read_surplus
from gridsplit.grid.files import limits
from gridsplit.grid.files.formats import delimited
from gridsplit.grid.read import MissingSurplusError, read_power
from tests.support.grid_files import read, upload

GRID = read("id,lon,lat\n0,5,45\n1,6,45\n007,6,46\n", "from,to\n0,1\n1,007\n")
HOURS = ("2031-01-01 00:00", "2031-01-01 01:00")
VALUES = [[1.5, -2, 3], [4, 5.25, -6]]
WIDE = pd.DataFrame(VALUES, pd.to_datetime(HOURS).rename("time"), pd.Index(GRID.ids, name="id"))
LAYOUTS = {
    "rows": WIDE.T,
    "wide": WIDE.iloc[:, ::-1],
    "long": WIDE.T.stack().rename("value").iloc[::-1].swaplevel(),
}


def surplus(text, encoding="utf-8", **options):
    return read_surplus(upload("s.csv", text, encoding), GRID, ReadOptions(**options))


@pytest.fixture(params=["small", "large"])
def size(request, monkeypatch):
    """Large files are held as numbers, which must agree."""
    if request.param == "large":
        monkeypatch.setattr(delimited, "LARGE_BYTES", 0)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(
    ("encoding", "style"),
    [
        ("utf-8", {}),
        ("utf-8-sig", {"sep": ";", "decimal": ",", "lineterminator": "\r\n"}),
        ("utf-16", {"sep": "\t", "lineterminator": "\r", "quoting": 1}),
    ],
)
def test_every_layout_in_every_dialect(size, layout, encoding, style):
    found = surplus("Export\n\n" + LAYOUTS[layout].to_csv(**style) + "\n", encoding)
    assert found.values.tolist() == VALUES
    assert [hour[:16] for hour in found.hours] == list(HOURS)


@pytest.mark.parametrize(
    "text",
    [
        "time,0 (kW),1 (kW),007 (kW)\n0,1000,2000,3000\n1,0,0,0",
        "time,0,1,007\nh,kW,kW,GW\n0,1000,2000,0.003\n1,0,0,0",
        "All values in kW\ntime,0,1,007\n0,1000,2000,3000\n1,0,0,0",
        "time,0,1,007\n00:00,1 MW,2000 kW,3MW\n01:00,0,0,0",
        "time,0_kWh,1_kWh,007_kWh\n00:00,250,500,750\n00:15,0,0,0",
        "Where,,What\ntime,id,value\n0,0,1 MW\n0,1,2 MW\n0,007,3 MW",
        "time,id,value,unit\n0,0,1,MW\n0,1,2000,kW\n0,007,3,MW",
        "date,hour,bus,surplus_kw\n1.1.,1,0,1000\n1.1.,1,1,2000\n1.1.,1,007,3000",
        "time,0,1,007,Total\n,MW,MW,MW,MW\n0,1,2,3,6\n1,1,1,1,3\nTotal,2,3,4,9",
        "id,surplus\n,kW\n0,1000\n1,2000\n007,3000\n,6000",
    ],
)
def test_units_are_converted_and_totals_left_out(size, text):
    found = surplus(text)
    assert (found.unit, found.values[0].tolist()) == ("MW", [1, 2, 3])
    assert "Total" not in found.hours


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,Surplus (MWh)\n0,1\n1,2\n007,3", "energy needs time stamps"),
        ("time,id,value\n0,0,1\n0,1,2\n0,007,3\n0,7,4", r"rows 4 \('007'\) and 5 .*twice"),
        ("time,0,1,007\n0,1,2,3\n1,1,high,3\n", r"column '1', row 3 \('high'\)"),
        ("time;0;1;007\n0;1;2;3\n1;1.234;2;3\n", "Set the decimal mark"),
        ("time,0,1,007,7\n0,1,2,3,4", "repeat a substation"),
    ],
)
def test_what_could_mean_two_things_is_refused(size, text, message):
    with pytest.raises(InputError, match=message):
        surplus(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,0,1\n0,1,2\n1,1,2\n", r"no column for 1 substation \('007'\)"),
        ("time,0,1,007\n0,1,2,3\n1,1,2,\n", "missing in s.csv, column '007', row 3"),
        (
            "t,id,value\n0,0,1\n0,1,2\n0,007,3\n1,0,1\n1,1,2\n",
            "lacks 1 row, first for '007' at '1'",
        ),
    ],
)
def test_gaps_are_refused_until_zero_is_accepted(size, text, message):
    with pytest.raises(MissingSurplusError, match=message):
        surplus(text)
    assert surplus(text, missing_as_zero=True).values[1].tolist() == [1, 2, 0]


def test_numbered_hours_are_not_taken_for_numbered_substations():
    values = np.arange(15.0).reshape(5, 3)
    table = pd.DataFrame(values, columns=GRID.ids)
    for text in (table.to_csv(), table.T.to_csv(), table.to_csv(index=False)):
        assert np.array_equal(surplus(text).values, values)


def test_a_series_may_pass_the_limits_of_other_tables(monkeypatch):
    assert limits.SERIES_CELLS >= 3 * 8784 * 2000
    monkeypatch.setattr(delimited, "LARGE_BYTES", 1000)
    for name, limit in (
        ("FILE_BYTES", 2000),
        ("UNZIPPED_BYTES", 2000),
        ("ROWS", 300),
        ("CELLS", 2000),
    ):
        monkeypatch.setattr(limits, name, limit)
    text = "time,0,1,007\n" + "".join(f"{hour},1,2,{hour}\n" for hour in range(1000))
    assert surplus(text).values[999].tolist() == [1, 2, 999]
    monkeypatch.setattr(limits, "SERIES_CELLS", 3000)
    with pytest.raises(InputError, match="more than 3,000 cells"):
        surplus(text)


def power(generation, demand):
    return read_power(upload("g.csv", generation), upload("d.csv", demand), GRID)


def test_generation_and_demand_stay_apart_and_are_matched_by_hour():
    found = power("id,06:00,07:00\n0,9,8\n1,0,0\n007,0,1", "time,0,1,007\n07:00,1,2,3\n06:00,4,5,6")
    assert (found.unit, found.hours) == ("MW", ("06:00", "07:00"))
    assert found.generation.tolist() == [[9, 0, 0], [8, 0, 1]]
    assert found.demand.tolist() == [[4, 5, 6], [1, 2, 3]]
    both = "id,generation,demand\n0,9,1\n1,0,2\n007,0,3"
    assert power(both, both).values.tolist() == [[8, -2, -3]]


@pytest.mark.parametrize(
    ("demand", "message"),
    [
        ("time,0,1,007\n07:00,1,2,3\n08:00,4,5,6", "same hours"),
        ("time,0,1,007\n0,1,2,3\n1,4,5,6\n2,1,1,1", "2 hours .* 3 from"),
        ("id,demand\n0,-1\n1,-2\n007,0", "negative in sum"),
    ],
)
def test_generation_and_demand_that_do_not_fit(demand, message):
    with pytest.raises(InputError, match=message):
        power("id,06:00,07:00\n0,9,8\n1,0,0\n007,0,1", demand)
