import json

import pytest

from gridsplit.grid.places.search import find_places
from tests.support.pages import Tab, dashboard


@pytest.fixture
def tab():
    with dashboard():
        yield Tab()


def view(tab):
    (chart,) = tab.app.get("deck_gl_json_chart")
    return json.loads(chart.proto.json)["initialViewState"]


def test_a_town_is_flown_to_and_its_zone_described(tab):
    whole = view(tab)
    tab.set("Find a place", "Muenchen")
    (run, *_), grid = tab.visitor.job("solve").runs, tab.visitor.grid
    zone = run.result.labels[find_places(grid, "Munich")[0].nearest]
    share = run.result.evaluation.zone_self_supply[zone]
    assert f"Munich is in zone {zone + 1}" in tab.text and f"meets {share:.1%}" in tab.text
    there = view(tab)
    assert [there["longitude"], there["latitude"]] == pytest.approx([11.58, 48.14], abs=0.01)
    assert there["zoom"] > whole["zoom"] + 1
    back, again = view(tab.press("Reset view")), view(tab.press("Reset view"))
    assert {key: back[key] for key in whole} == pytest.approx(whole)
    assert all(back[key] != again[key] for key in back)


@pytest.mark.parametrize(("seconds", "is_new_map"), [(0.3, True), (10, False)])
def test_only_reset_and_a_flight_that_interrupts_another_get_a_new_map(
    tab, monkeypatch, seconds, is_new_map
):
    def map_id():
        return tab.app.get("deck_gl_json_chart")[0].proto.id

    first = map_id()
    monkeypatch.setattr("pages.parts.map.state.monotonic", lambda: 100)
    tab.set("Find a place", "Kiel")
    assert map_id() == first
    monkeypatch.setattr("pages.parts.map.state.monotonic", lambda: 100 + seconds)
    tab.set("Find a place", "Leipzig")
    assert ((second := map_id()) != first) == is_new_map
    monkeypatch.setattr("pages.parts.map.state.monotonic", lambda: 200)
    tab.press("Reset view")
    assert map_id() != second


def test_a_window_of_another_size_gets_a_map_of_its_own(tab, monkeypatch):
    (laptop,), whole = tab.app.get("deck_gl_json_chart"), view(tab)
    monkeypatch.setattr("pages.parts.common.screen._LAPTOP", [380, 800])
    tab.app.run()
    (phone,) = tab.app.get("deck_gl_json_chart")
    assert phone.proto.id != laptop.proto.id and view(tab)["zoom"] < whole["zoom"]


def test_a_place_elsewhere_or_nowhere_leaves_the_map_alone(tab):
    whole = view(tab)
    assert "Sydney (AU) lies outside this grid" in tab.set("Find a place", "Sydney").text
    text = tab.set("Find a place", "xyzzyq").text
    assert "“xyzzyq” is not in the list" in text and "500 people" in text and "tap the map" in text
    assert view(tab) == whole


def test_a_near_match_is_a_question(tab):
    whole = view(tab)
    text = tab.set("Find a place", "Feldheim").text
    assert "Did you mean" in text and "is in zone" not in text and view(tab) == whole
    assert "Kelheim is in zone" in tab.set("Find a place", "Kelhiem").press("Kelheim?").text


def test_a_zone_is_renamed_but_never_to_anothers_name(tab):
    tab.set("Find a place", "Kiel").set("Name of zone", "Coast")
    assert tab.text.count("Coast") > 2
    tab.set("Find a place", "Freiburg").set("Name of zone", "coast")
    assert "is already called “Coast”" in tab.text
    assert "Coast" not in tab.set("Find a place", "Kiel").set("Name of zone", "").text
