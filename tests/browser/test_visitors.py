"""Several people on one server, and a server that is killed."""

import re

import psutil
from playwright.sync_api import expect

from gridsplit.runs.opening import ROOM
from gridsplit.runs.records import HOST, State
from gridsplit.runs.storage.store import FILE_NAME, Store
from tests.support.browser import enter, press, serve, settle
from tests.support.jobs import eventually


def zones_field(page):
    return page.get_by_test_id("stNumberInput").filter(has_text="Zones, P").locator("input")


def test_visitors_keep_their_own_state_and_share_by_link(visit, dashboard):
    first = visit(dashboard.url)
    settle(first)
    enter(first, "Zones, P", 3)
    press(first, "Solve")
    expect(first.get_by_text("splits into 3 zones")).to_be_visible()
    settle(first)
    enter(first, "Zones, P", 5)
    expect(first.get_by_text("Out of date")).to_be_visible()
    first.reload()
    expect(zones_field(first)).to_have_value("5")
    expect(first.get_by_text("splits into 3 zones")).to_be_visible()
    press(first, "Share")
    link = first.get_by_test_id("stCode").inner_text().strip()
    first.close()
    assert re.fullmatch(rf"{dashboard.url}/\?run=[0-9a-f]{{32}}", link)

    second = visit(dashboard.url)
    expect(second.get_by_text("splits into 4 zones")).to_be_visible()
    second.goto(link)
    expect(second.get_by_text("splits into 3 zones")).to_be_visible()
    expect(zones_field(second)).to_have_value("3")
    second.goto(link[:-1])
    expect(second.get_by_text("There is no run at this link")).to_be_visible()
    expect(second.get_by_test_id("stDeckGlJsonChart")).to_have_count(0)
    press(second, "Go on without it")
    expect(zones_field(second)).to_have_value("4")


def test_killing_the_server_loses_no_finished_run(visit, tmp_path):
    with serve(tmp_path, "--workshop") as server:
        page = visit(re.search(r"For you alone: (\S+)", server.log)[1])
        expect(page.get_by_text("splits into 4 zones")).to_be_visible()
        assert "host=" not in page.url
        settle(page)
        enter(page, "Time limit", 3600)
        press(page, "Solve")
        expect(page.locator(".st-key-results").first).to_contain_text("still searching")
        workers = psutil.Process(server.process.pid).children()
        server.process.kill()
    assert workers
    eventually(lambda: not any(w.is_running() and w.status() != "zombie" for w in workers))
    store = Store(tmp_path / FILE_NAME)
    states = [row.state for owner in (HOST, ROOM) for row in store.summaries(owner)]
    assert states == [State.INTERRUPTED] * 3 + [State.DONE] * 3


def test_a_visitor_far_back_in_the_queue_moves_up_and_gets_an_answer(visit, dashboard):
    quick, *pages = [visit(dashboard.url) for _ in range(5)]
    *ahead, last = pages
    for page, seconds in zip([quick, *pages], (2, 30, 30, 30, 3), strict=True):
        settle(page)
        enter(page, "Time limit", seconds)
        enter(page, "Zones, P", 3)
        settle(page)
    for page in pages:
        press(page, "Solve")
        expect(page.get_by_test_id("stProgress")).to_be_visible()
    press(quick, "Solve")
    expect(quick.get_by_text("splits into 3 zones")).to_be_visible()
    settle(quick)
    # Only the bar and the banner are redrawn while it waits: the chart is still the map's.
    expect(last.get_by_test_id("stProgress")).to_contain_text("in the queue")
    expect(last.locator(".st-key-headline")).to_contain_text("A new split is on its way")
    expect(last.locator(".st-key-results").first).to_contain_text("Feasible")
    press(last, "Cancel")
    expect(last.get_by_test_id("stProgress")).to_have_count(0)
    expect(last.get_by_text("A new split is on its way")).to_have_count(0)
    press(last, "Solve")
    expect(last.get_by_test_id("stProgress")).to_contain_text("in the queue")
    for page in ahead:
        press(page, "Cancel")
    expect(last.get_by_text("splits into 3 zones")).to_be_visible()
    settle(last)
    expect(last.locator(".st-key-results").first).to_contain_text("Feasible")
