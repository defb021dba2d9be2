import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from gridsplit import Fleet, Surplus, assess
from gridsplit.runs.records import HOST
from gridsplit.studies.assess import key_of
from gridsplit.workspace.setup import Setup
from tests.support.pages import InstantPool, Tab, dashboard, settled
from tests.support.problems import PATH, small_grid

GENERATION = np.array([[70, 0, 0, 10], [0, 0, 0, 100]])
DEMAND = np.array([[0, 40, 40, 0], [0, 40, 40, 0]])
POWER = Surplus.from_power(GENERATION, DEMAND, hours=["03:00", "13:00"])
PLANTS = Fleet({"substation": [0, 3], "technology": ["nuclear", "gas"], "mw": [50, 90]})
WITH_PLANTS = Surplus.from_power([50, 0, 0, 30], DEMAND[0], fleet=PLANTS)
LINES = {"reactance_pu": 0.1, "rating_mw": [20, 100, 100]}


@pytest.fixture
def runner():
    """Its pool halves the path, and pairs the ends when γ is high or the hour is 13:00 alone."""
    pool = InstantPool()

    def labels(task):
        is_other = task.problem.gamma > 2 or task.problem.surplus.hours == ("13:00",)
        return np.array([0, 1, 1, 0] if is_other else [0, 0, 1, 1])

    pool.labels = labels
    with dashboard(pool=pool) as runner:
        yield runner


def zones_page(runner, surplus=POWER, lines=LINES, **settings):
    grid = replace(small_grid(4, PATH, **lines), scenarios={"own": surplus}, synthetic=True)
    rules = {"zones": 2, "gamma": 1.0, "threshold": None, "connected": False, "hours": None}
    setup = Setup.opened(runner.store.workspace(HOST)).with_grid(grid, grid, "own")
    runner.store.save_workspace(HOST, setup.changed(**rules | settings).stored())
    return settled(Tab("zones"))


def show(tab, title):
    tab.app.session_state["zones_tab"] = title
    return settled(tab.run())


def layer(tab, name):
    deck = json.loads(tab.app.get("deck_gl_json_chart")[0].proto.json)
    return next(each["data"] for each in deck["layers"] if each["id"] == name)


def charts(tab):
    return [json.loads(chart.proto.spec)["data"] for chart in tab.app.get("plotly_chart")]


def test_both_answers_stand_beside_the_uncut_grid_and_are_kept_with_the_run(runner):
    tab = zones_page(runner)
    assert "Zone 1 50% 25% ✕ Zone 2 62% 62% ✕" in tab.text and "uncut grid: 68.8%" in tab.text
    assert "as given, both zones would fall short: zone 1 could serve only 25%." in tab.text
    assert "Why: 400 MWh for lack of plant and 200 MWh for lack of lines. Full: 0 – 1." in tab.text
    assert [disc["tip"].split("\n")[0] for disc in layer(tab, "unserved")] == ["1", "2"]
    assert "Out of date" not in tab.text
    result = tab.visitor.job("solve").runs[0].result
    stored = runner.store.assessment(key_of(result))
    for name, table in assess(result.problem, result.labels).tables.items():
        pd.testing.assert_frame_equal(stored.tables[name], table, check_dtype=len(table) > 0)
    assert "both zones would fall short" in tab.go("partition").text


def test_the_same_zones_are_tested_against_another_future_with_no_solve(runner):
    tab = zones_page(runner, WITH_PLANTS, {"reactance_pu": 0.1})
    solved, solves = tab.visitor.job("solve").id, len(runner.pool.tasks)
    assert "Cut off, both zones could keep the lights on." in tab.text
    assert "Margin: At its tightest, its plants have 10 MW to spare." in tab.text
    tab.visitor.update(time_limit=9.0)
    settled(tab.run().set("What if", "No nuclear"))
    assert "zone 1 could serve only 0%" in tab.text and "Out of date" not in tab.text
    (run,) = tab.visitor.job("solve").runs
    assert run.task.problem.surplus.scale == {"nuclear": 0} and len(runner.pool.tasks) == solves

    settled(tab.press("Try it"))
    assert "After 1 move: 0 MWh unserved alone, where it was 40 MWh." in tab.text
    settled(tab.press("Undo").set("What if", "As it was"))
    assert tab.visitor.job("solve").id == solved
    linked = settled(Tab(run=run.id))
    assert linked.visitor.settings["scale"] == {"nuclear": 0} and "with no nuclear" in linked.text


def test_the_switching_tab_lists_the_circuits_and_the_weak_lines(runner):
    text = show(zones_page(runner), "Switching").text
    assert "2 lines are a single point of failure" in text and "1 – 2 1 and 2" in text


def test_the_slider_moves_the_flows(runner):
    tab = show(zones_page(runner), "Lines")
    assert "13:00: 40 MW cross the borders" in tab.text
    tab.set("Hour", 0)
    assert "1 line is overloaded; the highest loading is 350%" in tab.text
    assert "Zone 1 → Zone 2 30" in tab.text
    assert [line["tip"] for line in layer(tab, "Overloaded")] == [
        "Line 0 – 1\n70 MW\nLoading: 350%"
    ]
    tab.set("Hour", 1)
    assert "No line is overloaded" in tab.text and "Zone 2 → Zone 1 40" in tab.text


def test_a_year_has_a_calendar_and_a_slider_for_the_day(runner):
    hours = pd.date_range("2016-01-01", periods=8784, freq="h").strftime("%Y-%m-%d %H:%M")
    generation = np.tile([10.0, 0, 0, 10], (8784, 1))
    generation[list(hours).index("2016-03-03 18:00")] = 20, 0, 0, 0
    year = Surplus.from_power(generation, np.tile([0, 10, 10, 0], (8784, 1)), hours=list(hours))
    tab = show(zones_page(runner, year), "Normal operation")
    assert charts(tab)[1][0]["type"] == "heatmap"
    assert "2016-03-03 18:00: 10 MW cross" in show(tab, "Lines").text
    assert "2016-02-01 18:00: 0 MW cross" in tab.set("Day", 31).text


@pytest.mark.parametrize(
    ("data", "overview", "lines"),
    [
        ({"lines": {}}, "alone cannot be checked", "needs each line's reactance"),
        ({"surplus": Surplus([[1, 2, -3, 0]], unit="MW")}, "only their difference", "MW cross"),
        ({"surplus": Surplus([[1, 2, 3, 4], [4, 3, 2, 1]])}, "not in MW", "has no unit"),
    ],
)
def test_the_page_says_what_the_data_lacks(runner, data, overview, lines):
    tab = zones_page(runner, **data)
    assert overview in tab.text and lines in show(tab, "Lines").text
    assert "over several hours" in show(tab, "Normal operation").text or charts(tab)


def test_other_settings_are_announced(runner):
    tab = zones_page(runner)
    tab.visitor.update(zones=3)
    assert "Out of date: these results are for P = 2" in tab.run().text


def test_the_grid_bears_two_zones_and_the_study_reopens_by_its_link(runner):
    tab = show(zones_page(runner, WITH_PLANTS, {"reactance_pu": 0.1}), "How many zones?")
    runner.pool.labels = lambda task: np.arange(4) * task.problem.zones // 4
    job = settled(tab.press("Find out")).visitor.job("trade-off")
    assert "can bear 2 zones, with 1 line cut and 100.0% of demand served alone" in tab.text
    assert charts(tab)[0][1]["x"] == [0, 1, 2, 3] and "With 3, that falls to 50.0%" in tab.text
    chosen = next(run for run in job.runs if run.task.problem.zones == 3)
    settled(tab.set("Put on the map", chosen.id))
    assert (tab.visitor.settings["zones"], tab.visitor.settings["time_limit"]) == (3, 2)
    assert "zone 2 could serve only 0%" in tab.text and "Out of date" not in tab.text

    tab.visitor.update(beta=3, jobs={})
    linked = Tab(study=job.id)
    assert "can bear 2 zones" in linked.text and "this study is for β = 10" in linked.text


def test_seasons_mark_the_substations_that_change_zone(runner):
    generation, demand = [[9, 0, 9, 0], [9, 9, 0, 0]], [[0, 9, 0, 9], [0, 0, 9, 9]]
    surplus = Surplus.from_power(generation, demand, hours=["03:00", "13:00"])
    tab = show(zones_page(runner, surplus, beta=1.0), "Seasons").press("Solve each part of the day")
    assert "2 of 4 substations would change zone" in tab.text
    assert "Night (0–6 h) 0 100.0% 1 Afternoon (12–18 h) 2 0.0% → 100.0% 1 → 2" in tab.text
    assert len(layer(tab, "marked")) == 2
    job = tab.visitor.job("seasons")
    tab.visitor.update(zones=3, jobs={})
    assert "the study's own" in Tab(study=job.id).text
