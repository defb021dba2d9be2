"""The home page, as one person uses it."""

import re

from playwright.sync_api import expect

from tests.support.browser import (
    enter,
    press,
    settle,
)
from tests.support.sapi import VISITOR_TOKEN
from tests.support.visitors import returning


def headline(page):
    return page.locator(".st-key-headline").first


def open_home(visit, dashboard, **look):
    page = visit(dashboard.url, **look)
    expect(headline(page)).to_contain_text("splits into 4 zones")
    settle(page)
    return page


def font_size(locator):
    return locator.first.evaluate("element => parseFloat(getComputedStyle(element).fontSize)")


def test_a_newcomer_sees_it_all_without_scrolling_and_changes_the_set_up(visit, dashboard):
    page = open_home(visit, dashboard)
    expect(headline(page)).to_contain_text(re.compile(r"meet \d+% .* lines cut. The weakest"))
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

    banner = page.locator(".stale-banner")
    page.get_by_text("penalties, λ and K").click()
    for label, value in (("λ_oh", 300), ("λ_bc", 2), ("Slack bits", 8)):
        settle(page)
        enter(page, label, value)
    expect(banner).to_contain_text(re.compile(r"now λ_oh = 300\).*now λ_bc = 2\).*now K = 8\)"))
    expect(chart).to_have_css("opacity", "0.45")

    enter(page, "Surplus limit, k", 0.3)
    expect(page.get_by_test_id("stAlert")).to_contain_text("Raise k to 0.48")
    expect(banner).to_contain_text(re.compile(r"k = 0.5 \(now k = 0.3\).*cannot be solved"))


def test_a_long_run_shows_as_it_goes_and_can_be_cancelled(visit, dashboard):
    page = visit(dashboard.url, cookie=returning(dashboard, zones=3, time_limit=30.0))
    expect(headline(page)).to_contain_text("splits into 3 zones")
    expect(page.locator(".st-key-results").first).to_contain_text("still searching")
    press(page, "Cancel")
    expect(page.locator(".st-key-results").first).to_contain_text("cancelled")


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


def test_an_example_goes_to_leap_only_with_a_token_and_a_yes(dashboard, visit, leap):
    cookie = returning(dashboard, solvers=["native", "leap-cqm", "leap-stride"])
    page = visit(dashboard.url, cookie=cookie)
    alert, dialog = page.get_by_test_id("stAlert"), page.get_by_role("dialog")
    reasons = "Leap hybrid CQM cannot.*Leap hybrid Stride", "Leap hybrid Stride cannot run.*token"
    expect(alert).to_contain_text([re.compile(reason) for reason in reasons])
    page.get_by_label("Leap API token", exact=True).fill(VISITOR_TOKEN)
    page.keyboard.press("Enter")
    expect(alert.filter(has_text="token")).to_have_count(0)
    press(page, "Examples")
    page.get_by_text("Two cliques").click()
    expect(dialog).to_contain_text("Quantum annealer sends 1 run")
    press(page, "Don't send")
    expect(dialog).to_have_count(0)

    press(page, "Solve")
    expect(dialog).to_contain_text("will be charged")
    settle(page)
    assert not leap.problems
    page.get_by_role("button", name="Send", exact=True).click()
    expect(page.locator(".st-key-results").first).to_contain_text("proven optimal")
    settle(page)
    assert len(leap.problems) == 1 and VISITOR_TOKEN not in page.url
