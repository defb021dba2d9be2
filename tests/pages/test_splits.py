import re

import geopandas
import pytest
import shapely
from streamlit.runtime.scriptrunner import get_script_run_ctx

from gridsplit.runs import scoring
from tests.support.jobs import eventually
from tests.support.pages import Tab, dashboard


class SplitsTab(Tab):
    def run(self):
        # AppTest forgets which tab is open.
        self.app.session_state["zones_tab"] = "Known splits"
        return super().run()


@pytest.fixture
def tab():
    with dashboard():
        tab = SplitsTab()
        # One hour, so that the page's power flow is quick.
        tab.visitor.update(hours=[18], solvers=["native"])
        yield tab.run().press("Solve").go("zones")


def row(tab, title):
    """Zones, self-supply, weakest zone, imports, cut lines and excess."""
    return re.search(
        re.escape(title) + r" (\d+) (\S+%) (\S+%) (\S+) (\d+) (\S+)", tab.text
    ).groups()


def test_splits_stand_beside_the_solvers_with_excess_only_at_the_same_p(tab):
    solver, areas = row(tab, "Native search"), row(tab, "Control areas (approximate)")
    assert solver[0] == areas[0] == "4" and "–" not in (solver[5], areas[5])
    assert row(tab, "German states")[::5] == ("16", "–")
    tab.press("Solve at P = 2 and compare")
    assert row(tab, "Native search")[0] == "2" and row(tab, "of 51°N")[5] != "–"
    assert row(tab, "Control areas (approximate)")[5] == "–"


def test_uploaded_polygons_are_scored_and_can_be_kept(tab):
    halves = [shapely.box(0, 51, 20, 60), shapely.box(0, 40, 20, 51)]
    layer = geopandas.GeoDataFrame({"name": ["Up", "Down"]}, geometry=halves).to_json().encode()
    tab.widget("Polygons").set_value(("mine.geojson", layer, "application/json"))
    tab.run().press("Score this file")
    assert row(tab, "Zones from mine.geojson") == row(tab, "of 51°N") and "2 Up" in tab.text
    tab.widget("Polygons").set_value(("more.geojson", layer, "application/json"))
    tab.run().press("Score this file")
    reloaded = SplitsTab("zones")
    assert row(reloaded, "Zones from mine.geojson") == row(reloaded, "Zones from more.geojson")
    tab.press("Keep as a run and open it")
    (kept,) = tab.visitor.job("solve").runs
    assert (kept.name, kept.task.problem.zones) == ("Zones from more.geojson", 2)


def test_flows_are_left_to_a_worker(tab, monkeypatch):
    threads, search = [], scoring.search_flows

    def noting_thread(*arguments):
        threads.append(get_script_run_ctx(suppress_warning=True))
        return search(*arguments)

    monkeypatch.setattr(scoring, "search_flows", noting_thread)
    tab.visitor.update(sharing="partial", threshold=10.0)
    tab.go("partition").press("Solve").go("zones")
    eventually(lambda: "Equal regions" in tab.run().text)
    assert threads == [None] * 4
