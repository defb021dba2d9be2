"""The home page, as one person uses it."""

import re

from playwright.sync_api import expect

from gridsplit import bundled_grid
from gridsplit.views.map.colours import PALETTE
from tests.support.browser import (
    await_phone_map,
    choose,
    click_substation,
    colours_on_map,
    enter,
    press,
    settle,
)
from tests.support.jobs import eventually
from tests.support.sapi import VISITOR_TOKEN


def headline(page):
    return page.locator(".st-key-headline").first


def open_home(visit, dashboard, **look):
    page = visit(dashboard.url, **look)
    expect(headline(page)).to_contain_text("splits into 4 zones")
    settle(page)
    return page


def font_size(locator):
    return locator.first.evaluate("element => parseFloat(getComputedStyle(element).fontSize)")


def test_a_newcomer_sees_it_all_without_scrolling_and_solves_again(visit, dashboard):
    page = open_home(visit, dashboard, draw=True)
    expect(headline(page)).to_contain_text(re.compile(r"meet \d+% .* lines cut. The weakest"))
    eventually(lambda: len(colours_on_map(page, PALETTE)) == 4)
    chart = page.locator(".st-key-results").first
    parts = [chart, page.locator(".supply-bars"), page.get_by_text("OpenStreetMap contributors")]
    parts += [page.get_by_role("button", name=name).first for name in ("Download", "Share")]
    for part in parts:
        expect(part).to_be_in_viewport(ratio=1)
    expect(chart).to_contain_text(re.compile("Native.*Hybrid.*emulat.*annealing, repaired", re.I))
    expect(chart.locator(".bar")).to_have_count(3)

    press(page, "Its raw result")
    expect(headline(page)).to_contain_text("not in one piece")
    press(page, "The paper's set-up")
    expect(headline(page)).to_contain_text("splits into 6 zones")
    expect(headline(page)).to_contain_text("Synthetic surplus")
    settle(page)
    eventually(lambda: len(colours_on_map(page, PALETTE)) == 6)

    enter(page, "Surplus limit, k", 0.3)
    expect(page.get_by_test_id("stAlert")).to_contain_text("Raise k to 0.48")
    expect(page.locator(".stale-banner")).to_contain_text("k = 0.5 (now k = 0.3)")
    expect(chart).to_have_css("opacity", "0.45")


def test_a_long_run_shows_as_it_goes_and_can_be_cancelled(visit, dashboard):
    page = visit(dashboard.url)
    settle(page)
    enter(page, "Zones, P", 3)
    enter(page, "Time limit", 30)
    settle(page)
    press(page, "Solve")
    expect(headline(page)).to_contain_text("splits into 3 zones")
    expect(page.locator(".st-key-results").first).to_contain_text("still searching")
    press(page, "Cancel")
    expect(page.locator(".st-key-results").first).to_contain_text("cancelled")


def test_a_substation_is_moved_undone_pinned_and_solved_around(visit, dashboard):
    page = open_home(visit, dashboard, draw=True)
    grid = bundled_grid()
    editor, chart = page.locator(".st-key-editor").first, page.locator(".st-key-results").first
    eventually(lambda: len(colours_on_map(page, PALETTE)) == 4)
    click_substation(page, grid, int(grid.vertices["lon"].argmax()))
    expect(editor).to_contain_text("Move to")
    zone = re.search(r"[Zz]one (\d)", editor.inner_text())[1]
    other = "2" if zone == "1" else "1"
    choose(page, "Move to", f"{other} ")
    expect(editor).to_contain_text(re.compile(r"After 1 move: excess [\d,.]+ \([+−]"))
    expect(chart).to_contain_text(re.compile(r"Your edit ◂ on the map[\d,.]+"))
    press(page, "Undo")
    expect(chart).not_to_contain_text("Your edit")
    settle(page)
    choose(page, "Move to", f"{other} ")
    expect(editor).to_contain_text("After 1 move")
    settle(page)
    page.get_by_text("Pin it there").click()
    expect(editor).to_contain_text("which anchors that zone")
    press(page, "Solve around the pins")
    expect(editor).not_to_contain_text("After 1 move")
    settle(page)
    assert re.search(r"[Zz]one (\d)", editor.inner_text())[1] == other
    expect(chart).to_contain_text("✓ Feasible")


def test_present_enlarges_everything_and_runs_an_example(visit, dashboard):
    page = open_home(visit, dashboard, theme="dark")
    drawing = page.get_by_test_id("stDeckGlJsonChart")
    texts = [page.locator(name) for name in (".map-legend", ".solver-chart", ".supply-bars")]
    before, sizes = drawing.bounding_box(), list(map(font_size, texts))
    page.get_by_text("Present", exact=True).click()
    expect(page.get_by_test_id("stSidebar")).to_be_hidden()
    settle(page)
    after = drawing.bounding_box()
    assert after["height"] > 1.2 * before["height"] and after["width"] > before["width"]
    assert all(font_size(text) > 1.15 * size for text, size in zip(texts, sizes, strict=True))
    expect(texts[1]).to_be_in_viewport(ratio=1)
    press(page, "Examples")
    page.get_by_text("A windy hour").click()
    expect(page.get_by_text(re.compile("Sharing save[sd] "))).to_be_visible()
    expect(page.get_by_text("Shared surplus")).to_be_visible()
    expect(headline(page)).to_contain_text("after sharing")
    expect(page.locator(".stale-banner")).to_have_count(0)
    page.set_viewport_size({"width": 1280, "height": 800})
    settle(page)
    expect(page.locator(".st-key-hint")).to_be_in_viewport(ratio=1)


def test_a_phone_gets_one_column_a_card_in_sight_and_a_whole_table(visit, dashboard):
    page = open_home(visit, dashboard, size=(390, 844))
    await_phone_map(page)
    drawing = page.get_by_test_id("stDeckGlJsonChart").bounding_box()
    chart = page.locator(".st-key-results").bounding_box()
    assert chart["y"] > drawing["y"] + drawing["height"]
    assert 340 < drawing["width"] <= 390 and chart["x"] + chart["width"] <= 390
    assert page.locator("table.zones").bounding_box()["width"] <= drawing["width"]
    page.get_by_placeholder("Find a place").fill("Leipzig")
    page.keyboard.press("Enter")
    page.get_by_test_id("stDeckGlJsonChart").scroll_into_view_if_needed()
    expect(page.locator(".st-key-editor")).to_be_in_viewport(ratio=1)


def test_an_example_goes_to_leap_with_a_token_and_consent(dashboard, visit, leap):
    page = visit(dashboard.url)
    settle(page)
    choose(page, "Solvers", "CQM")
    expect(page.get_by_test_id("stAlert")).to_contain_text("The token goes into the field")
    page.get_by_label("Leap API token", exact=True).fill(VISITOR_TOKEN)
    page.keyboard.press("Enter")
    expect(page.get_by_text("The token goes into the field")).to_have_count(0)
    press(page, "Examples")
    page.get_by_text("Two cliques").click()
    expect(page.get_by_role("dialog")).to_contain_text("will be charged")
    settle(page)
    assert not leap.problems
    page.get_by_role("button", name="Send", exact=True).click()
    expect(page.locator(".st-key-results").first).to_contain_text("proven optimal")
    settle(page)
    assert len(leap.problems) == 1 and VISITOR_TOKEN not in page.url


def test_typing_k_after_the_lambdas_keeps_them_in_use(visit, dashboard):
    page = visit(dashboard.url)
    press(page, "The paper's set-up")
    expect(headline(page)).to_contain_text("splits into 6 zones")
    page.get_by_text("penalties, λ and K").click()
    for label, value in (("λ_oh", 300), ("λ_bc", 2), ("Slack bits", 8)):
        settle(page)
        enter(page, label, value)
    expect(page.locator(".stale-banner")).to_contain_text(
        re.compile(r"now λ_oh = 300\).*now λ_bc = 2\).*now K = 8\)")
    )
