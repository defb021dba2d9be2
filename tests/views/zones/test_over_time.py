import numpy as np
import pandas as pd
import pytest

from gridsplit import Problem, Surplus
from gridsplit.power.self_supply import Supply
from gridsplit.views.zones.margin_chart import margin_chart
from gridsplit.views.zones.over_time import (
    has_calendar,
    shortfall_calendar,
    supply_chart,
    worst_week,
)
from tests.support.exports import finished
from tests.support.problems import PATH, small_grid

HOURS = tuple(pd.date_range("2016-01-01", periods=8784, freq="h").strftime("%Y-%m-%d %H:%M"))
COLOURS = ["#0072B2", "#E69F00"]


def dark_evening():
    """Two zones with power to spare, but for six hours of 3 March in the second."""
    demand, generation = np.full((8784, 2), 100.0), np.full((8784, 2), 200.0)
    start = HOURS.index("2016-03-03 18:00")
    generation[start : start + 6, 1] = 20
    return Supply(generation - demand, generation, demand, np.ones(len(demand)))


def curves(chart):
    return {trace.name: np.array(trace.y) for trace in chart.data if trace.showlegend is False}


def test_daily_means_do_not_hide_a_shortfall():
    drawn = curves(supply_chart(dark_evening(), HOURS, {1: "South"}, COLOURS))
    assert len(drawn["Demand"]) == 366 and (drawn["Generation"] > drawn["Demand"]).all()
    assert drawn["Imports"].sum() == drawn["Imports"][31 + 29 + 2] == 20
    assert drawn["Demand met in the zone"] + drawn["Imports"] == pytest.approx(drawn["Demand"])


def test_quarter_hours_of_a_village_are_a_week_long_and_in_kilowatts():
    times = pd.date_range("2016-01-01", periods=96 * 30, freq="15min")
    demand, hours = np.full((len(times), 1), 0.002), tuple(times.strftime("%Y-%m-%d %H:%M"))
    demand[1000:1672] = 0.004
    supply = Supply(-demand, 0 * demand, demand, np.full(len(times), 0.25))
    assert worst_week(supply, [0]) == slice(1000, 1672)
    (heat,) = shortfall_calendar(supply, hours, [0]).data
    assert (heat.colorbar.title.text, heat.zmin) == ("kW", pytest.approx(2))


def test_the_worst_week_is_shown_by_the_hour():
    supply = dark_evening()
    chart = supply_chart(supply, HOURS, {1: "South"}, COLOURS, rows=worst_week(supply, [1]))
    imports = curves(chart)["Imports"]
    assert len(imports) == 168 and imports.sum() == 6 * 80


def test_without_demand_the_surplus_is_drawn_and_names_stay_text():
    supply = Supply(np.array([[5.0], [-3.0]]), None, None, np.ones(2))
    chart = supply_chart(supply, ("<a>", "b"), {0: "<i>"}, COLOURS)
    assert {name: list(y) for name, y in curves(chart).items()} == {
        "Surplus": [5000, 0],
        "Deficit": [0, -3000],
    }
    assert chart.layout.annotations[0].text == "<b>&lt;i&gt;</b>"
    assert chart.data[0].x[0] == "&lt;a&gt;"


def test_the_calendar_puts_a_shortfall_on_its_day():
    assert has_calendar(HOURS) and not has_calendar(HOURS[:48])
    (heat,) = shortfall_calendar(dark_evening(), HOURS, [0, 1]).data
    assert heat.y[2] == "Mar" and np.nansum(heat.z) == heat.z[2, 2] == 20
    assert heat.customdata[2, 2] == 80 and np.isfinite(heat.z).sum() == 366


def test_the_margin_map_marks_an_hour_over_the_limit():
    problem = Problem(small_grid(4, PATH), Surplus([[0.1] * 4, [0.9, 0.8, 0.1, 0.1]]), zones=2)
    (heat,) = margin_chart(finished(problem, [0, 0, 1, 1]).result).data
    assert [list(row) for row in heat.text] == [["0.40", "✕ -0.35"], ["0.40", "0.40"]]
