import re

import pytest
from playwright.sync_api import expect

from gridsplit import bundled_grid
from gridsplit.views.map.colours import PALETTE
from tests.support.browser import (
    await_phone_map,
    choose,
    click_substation,
    colours_on_map,
    find,
    press,
    settle,
    tap,
    view_of_map,
)
from tests.support.jobs import eventually


def test_on_a_phone_a_swipe_scrolls_a_search_flies_and_reset_returns(dashboard, visit):
    page = visit(dashboard.url, size=(390, 800))
    expect(page.locator(".map-legend")).to_contain_text("Cut line")
    await_phone_map(page)
    chart, card = page.get_by_test_id("stDeckGlJsonChart"), page.locator(".st-key-editor").first
    drawing, results = chart.bounding_box(), page.locator(".st-key-results").bounding_box()
    assert results["y"] > drawing["y"] + drawing["height"]
    assert 340 < drawing["width"] <= 390 and results["x"] + results["width"] <= 390
    assert page.locator("table.zones").bounding_box()["width"] <= drawing["width"]
    ends = "links => links.map((link) => link.getBoundingClientRect().right)"
    assert 0 < max(page.get_by_test_id("stPageLink").locator("p").evaluate_all(ends)) <= 390
    whole = pytest.approx(view_of_map(page), abs=0.01)

    touch = page.context.new_cdp_session(page)
    touch.send("Emulation.setTouchEmulationEnabled", {"enabled": True})

    def swipe(right, down):
        box = chart.bounding_box()
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        for kind, part in (("Start", 0), ("Move", 0.3), ("Move", 0.6), ("Move", 1), ("End", None)):
            points = [] if part is None else [{"x": x + part * right, "y": y + part * down}]
            touch.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points})
        return box["y"]

    swipe(120, 0)
    top = swipe(0, -150)
    eventually(lambda: chart.bounding_box()["y"] < top - 50)
    assert view_of_map(page) == whole

    find(page, "München")
    expect(card).to_contain_text("Munich is in zone")
    chart.scroll_into_view_if_needed()
    expect(card).to_be_in_viewport(ratio=1)
    over, under = card.bounding_box(), chart.bounding_box()
    assert not over["y"] < under["y"] + under["height"] / 2 < over["y"] + over["height"]
    press(page, "Close")
    expect(card).to_have_count(0)
    settle(page)
    eventually(lambda: view_of_map(page)["latitude"] == pytest.approx(48.14, abs=0.01))
    before = chart.element_handle()
    press(page, "Reset view")
    page.wait_for_function("(map) => !map.isConnected", arg=before)
    settle(page)
    assert view_of_map(page) == whole

    tap(page, 0.66, 0.28, "of its demand")  # North of Berlin, far from any substation.
    expect(card).to_contain_text("substations, serving")

    press(page, "Close")
    page.get_by_test_id("stPageLink").first.click()
    expect(page.locator(".answer")).to_contain_text("could keep the lights on")
    last_cell = page.locator("table.zones tbody td").last
    expect(last_cell).to_be_visible()
    assert last_cell.evaluate("cell => cell.getBoundingClientRect().right") <= 390


def test_zones_are_drawn_and_tapped_while_the_tile_server_is_silent_or_fails(dashboard, visit):
    page, asked, grid = visit(dashboard.url, draw=True), [], bundled_grid()
    page.route(re.compile(r"cartocdn\.com"), lambda route: asked.append(route))
    settle(page)
    eventually(lambda: len(colours_on_map(page, PALETTE)) == 4)
    assert not asked
    click_substation(page, grid, int(grid.vertices["lon"].argmax()))
    expect(page.locator(".st-key-editor").first).to_contain_text("Move to")

    page.get_by_text("Display", exact=True).click()
    page.get_by_text("Street map", exact=True).click()
    settle(page)
    eventually(lambda: len(colours_on_map(page, PALETTE)) == 4 and asked)
    for route in asked:
        route.fulfill(status=503)
    settle(page)
    assert len(colours_on_map(page, PALETTE)) == 4
    assert set(page.outside) == {route.request.url for route in asked}
    page.outside.clear()


def test_a_near_match_is_asked_and_then_renamed_moved_pinned_and_shared(dashboard, visit):
    page = visit(dashboard.url)
    card, chart = page.locator(".st-key-editor").first, page.locator(".st-key-results").first
    settle(page)
    find(page, "Krümmell")
    expect(card).to_contain_text("Did you mean")
    press(page, "Krümmel (substation)?")
    expect(card).to_contain_text("Krümmel is in zone 1")
    choose(page, "Move to", "2 ")
    expect(card).to_contain_text(re.compile(r"After 1 move: excess [\d,.]+ \([+−]"))
    expect(chart).to_contain_text(re.compile(r"Your edit ◂ on the map[\d,.]+"))
    expect(chart).to_contain_text(re.compile("starting from the result of [A-Z]"))
    press(page, "Undo")
    expect(chart).not_to_contain_text("Your edit")

    # The browser sends back the "Move to" box's label from before the zone was renamed.
    press(page, "Rename")
    page.get_by_role("textbox", name="Name of zone").fill("Süd")
    page.keyboard.press("Enter")
    expect(card).to_contain_text("Süd")
    settle(page)
    page.keyboard.press("Escape")
    card.get_by_text("Pin it there").click()
    pinned = re.compile("Pinned to zone 1: Krümmel, together with (.+), which anchors that zone")
    expect(card).to_contain_text(pinned)
    expect(card.get_by_role("button", name="Undo")).to_have_count(0)

    anchor = pinned.search(card.inner_text())[1]
    find(page, anchor)
    expect(card).to_contain_text(f"{anchor} is in zone 1")
    choose(page, "Move to", "2 ")
    expect(card).to_contain_text(f"{anchor} is in zone 2")
    pins = pinned.search(card.inner_text())
    assert pins[1] != anchor
    press(page, "Solve around the pins")
    expect(chart).not_to_contain_text("Your edit")
    settle(page)
    expect(chart).to_contain_text("✓ Feasible")

    press(page, "Share")
    link = page.get_by_test_id("stCode").inner_text().strip()
    assert re.fullmatch(rf"{dashboard.url}/\?run=[0-9a-f]{{32}}", link)
    page.context.clear_cookies()
    page.goto(f"{link}&view=full")
    expect(page.locator(".st-key-edits")).to_contain_text(pins[0])
    find(page, "Krümmell")
    press(page, "Krümmel (substation)?")
    expect(card).to_contain_text("Krümmel is in zone 1")
