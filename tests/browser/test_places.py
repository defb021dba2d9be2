import re

import numpy as np
from playwright.sync_api import expect

from gridsplit.views.map.colours import PALETTE
from tests.support.browser import await_phone_map, colours_on_map, map_pixels, press, settle
from tests.support.jobs import eventually


def test_on_a_phone_a_swipe_scrolls_a_search_flies_and_reset_returns(dashboard, visit):
    page = visit(dashboard.url, size=(390, 800), draw=True)
    expect(page.locator(".map-legend")).to_contain_text("Cut line")
    await_phone_map(page)
    chart, card = page.get_by_test_id("stDeckGlJsonChart"), page.locator(".st-key-editor").first
    eventually(lambda: (np.ptp(map_pixels(page), axis=2) > 25).mean() > 0.2)
    whole = map_pixels(page)

    def changed():
        return (np.abs(map_pixels(page) - whole).max(axis=2) > 20).mean()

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
    assert changed() < 0.1

    field = page.get_by_placeholder("Find a place")
    field.fill("München")
    field.press("Enter")
    expect(card).to_contain_text("Munich is in zone")
    press(page, "Close")
    expect(card).to_have_count(0)
    settle(page)
    eventually(lambda: changed() > 0.3)
    before = chart.element_handle()
    press(page, "Reset view")
    page.wait_for_function("(map) => !map.isConnected", arg=before)
    settle(page)
    eventually(lambda: changed() < 0.1)

    # North of Berlin, far from any substation.
    box = chart.bounding_box()
    spot = box["x"] + 0.66 * box["width"], box["y"] + 0.28 * box["height"]
    page.mouse.move(*spot)
    expect(page.locator(".deck-tooltip")).to_contain_text("of its demand")
    # Software WebGL can take so long over the press that deck.gl would call it a hold.
    page.evaluate("() => { const now = Date.now(); Date.now = () => now; }")
    page.mouse.click(*spot)
    expect(card).to_contain_text("substations, serving")


def test_a_near_match_is_asked_and_a_card_outlives_its_zones_name(dashboard, visit):
    page = visit(dashboard.url)
    expect(page.get_by_text("splits into 4 zones")).to_be_visible()
    settle(page)
    field, card = page.get_by_placeholder("Find a place"), page.locator(".st-key-editor").first
    field.fill("Krümmell")
    field.press("Enter")
    expect(card).to_contain_text("Did you mean")
    press(page, "Krümmel (substation)?")
    expect(card).to_contain_text("Krümmel is in zone")
    press(page, "Rename")
    name = page.get_by_role("textbox", name="Name of zone")
    name.fill("Süd")
    name.press("Enter")
    expect(card).to_contain_text("Süd")
    settle(page)
    page.keyboard.press("Escape")
    card.get_by_text("Pin it there").click()
    expect(card).to_contain_text("Solve around the pins")
    settle(page)
    expect(card.get_by_role("button", name="Undo")).to_have_count(0)


def test_the_zones_are_drawn_while_the_tile_server_is_silent_and_when_it_fails(dashboard, visit):
    page, asked = visit(dashboard.url, draw=True), []
    page.route(re.compile(r"cartocdn\.com"), lambda route: asked.append(route))
    settle(page)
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
