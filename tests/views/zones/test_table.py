import numpy as np
import pytest

from gridsplit import Problem, Surplus, assess
from gridsplit.views.zones.cells import percent
from gridsplit.views.zones.supply_bars import supply_bars
from gridsplit.views.zones.table import zone_table, zone_table_html, zone_table_text
from tests.support.exports import finished
from tests.support.problems import PATH, day_problem, small_grid, worked_example

GENERATION = np.array([[30, 0, 0, 10], [0, 0, 50, 0]])
DEMAND = np.array([[0, 10, 20, 0], [0, 10, 20, 0]])
POWER = Surplus.from_power(GENERATION, DEMAND, hours=["noon", "night"])
COLOURS = ["#111111", "#222222"]


def halves(surplus, zones=2, threshold=None):
    problem = Problem(
        small_grid(4, PATH, reactance_pu=1), surplus, zones=zones, threshold=threshold
    )
    return finished(problem, [0, 0, 1, 1]).result


def test_a_zone_is_described_in_mw():
    result = halves(POWER)
    table = zone_table(result, ["North", "South"], assess(result.problem, result.labels))
    assert table.to_dict("list") == {
        "Zone": [1, 2],
        "Name": ["North", "South"],
        "Substations": [2, 2],
        "Demand (MW)": [10, 20],
        "Generation (MW)": [15, 30],
        "Self-supply (%)": [50, 75],
        "Imports (MW)": [5, 5],
        "Hours importing": [1, 1],
        "Peak imports (MW)": [10, 10],
        "Peak at": ["night", "noon"],
        "Alone (%)": [50, 75],
        "Unserved alone (MWh)": [10, 10],
        "For lack of plant (MWh)": [10, 10],
        "Hours short alone": [1, 1],
        "Margin alone (MW)": [-10, -10],
        "Cut lines": [1, 1],
        "Connected pieces": [1, 1],
    }


def test_keeping_the_limit_is_no_tick_for_a_zone_that_is_short():
    result = halves(POWER, threshold=12)
    assert zone_table(result)["Surplus limit"].tolist() == ["not exceeded", "✕ exceeded"]
    assert zone_table(result)["Mean surplus (MW)"].tolist() == [10, 15]
    page = zone_table_html(result, COLOURS)
    assert "✓" not in page and "says nothing of a shortfall" in page


def test_columns_follow_what_the_data_holds():
    in_mw = zone_table(halves(Surplus(GENERATION - DEMAND, unit="MW")))
    assert in_mw["Net surplus (MW)"].tolist() == [5, 10] and "Self-supply (%)" not in in_mw
    unitless = zone_table(halves(Surplus([0.9, 0.8, 0.1, 0.1])))
    assert list(unitless)[3:-2] == ["Mean surplus"]
    assert unitless["Mean surplus"].tolist() == pytest.approx([0.85, 0.1])
    shared = zone_table(
        finished(worked_example(sharing="partial", capacity=1), [0, 0, 1, 1]).result
    )
    assert shared["Mean surplus"].tolist() == pytest.approx([0.85, 0.1])
    assert shared["Mean surplus after sharing"].tolist() == pytest.approx([0.5, 0.45])


def test_a_village_is_described_in_kw():
    text = zone_table_text(halves(Surplus.from_power(GENERATION / 1000, DEMAND / 1000)))
    assert "Demand (kW)" in text and text.splitlines()[1].split()[3:5] == ["10", "15"]


def test_an_empty_zone_has_dashes():
    row = zone_table_text(halves(POWER, zones=3), [*"abc"]).splitlines()[3]
    assert row.split()[:6] == ["3", "c", "0", "0", "0", "–"]


def test_a_wide_table_goes_on_below():
    problem = day_problem(threshold=100)
    text = zone_table_text(finished(problem, np.arange(problem.size) % 4).result)
    assert max(map(len, text.splitlines())) <= 120 and "Connected pieces" in text


@pytest.mark.parametrize("view", [zone_table_html, supply_bars])
def test_names_stay_text(view):
    page = view(halves(POWER), COLOURS, ['<i>"x"</i>', ""])
    assert "<i>" not in page and "&lt;i&gt;&quot;x" in page


def test_bars_show_self_supply_or_else_imports_or_else_nothing():
    assert "Normal operation" in supply_bars(halves(POWER), COLOURS)
    assert "Imports: 10 MW" in supply_bars(halves(Surplus(GENERATION - DEMAND, unit="MW")), COLOURS)
    assert supply_bars(halves(Surplus([1, 2, 3, 4])), COLOURS) == ""


def test_of_many_zones_the_bars_keep_the_weakest():
    problem = day_problem(zones=20)
    result = finished(problem, np.arange(problem.size) % 20).result
    order = result.evaluation.zone_self_supply.argsort() + 1
    bars = supply_bars(result, COLOURS * 10, ["x"] * 20)
    assert f">{order[0]} x<" in bars and f">{order[-1]} x<" not in bars


def test_a_shortfall_is_never_rounded_away():
    assert [percent(0.9999), percent(0.996, 0), percent(1.0)] == ["99.9%", "99%", "100.0%"]
