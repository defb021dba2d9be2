"""Several people on one server, and a server that is killed."""

import re
import sys
from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlsplit

import psutil
from playwright.sync_api import expect

from gridsplit.paths import DASHBOARD
from gridsplit.runs.hosting import Hosting
from gridsplit.runs.records import HOST, State
from gridsplit.runs.storage.store import FILE_NAME, Store
from gridsplit.workspace.opening import ROOM
from tests.support.browser import enter, press, serve, settle
from tests.support.jobs import eventually

STREAMLIT_RUN = (sys.executable, "-m", "streamlit", "run", str(DASHBOARD / "app.py"))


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


def test_streamlit_run_keeps_a_visitors_work_and_a_kill_loses_no_finished_run(visit, tmp_path):
    hosting = Hosting(workshop=True, host_key="key")
    with serve(tmp_path, command=STREAMLIT_RUN, env=hosting.environment()) as server:
        page = visit(server.url)
        settle(page)
        enter(page, "Zones, P", 7)
        settle(page)
        page.reload()
        expect(zones_field(page)).to_have_value("7")

        page.goto(f"{server.url}/?host=key")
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
    # Only the bar and the banner are redrawn while it waits: the chart is still the map's.
    expect(last.get_by_test_id("stProgress")).to_contain_text("in the queue")
    expect(last.locator(".st-key-headline")).to_contain_text("A new split is on its way")
    expect(last.locator(".st-key-results").first).to_contain_text("Feasible")
    press(last, "Cancel")
    expect(last.get_by_test_id("stProgress")).to_have_count(0)
    expect(last.get_by_text("A new split is on its way")).to_have_count(0)
    press(last, "Solve")
    expect(last.get_by_test_id("stProgress")).to_contain_text("in the queue")
    press(quick, "Solve")
    expect(quick.get_by_text("splits into 3 zones")).to_be_visible()
    expect(quick.get_by_text("Cut off, ").first).to_be_visible()
    for page in ahead:
        press(page, "Cancel")
    expect(last.get_by_text("splits into 3 zones")).to_be_visible()
    settle(last)
    expect(last.locator(".st-key-results").first).to_contain_text("Feasible")


def test_outside_a_workshop_only_a_browser_on_this_computer_gets_in(visit, tmp_path):
    with serve(tmp_path, command=STREAMLIT_RUN) as server:
        # Streamlit starts differently when a sub-page is the first to be asked for.
        page = visit(f"{server.url}/data")
        expect(page.get_by_role("tab", name="Your grid")).to_be_visible()
        assert page.url == f"{server.url}/data"
        (key,) = [each for each in page.context.cookies() if each["name"].startswith("gridsplit")]
        own = server.url.removeprefix("http://")
        socket = {"Connection": "Upgrade", "Upgrade": "websocket", "Sec-WebSocket-Version": "13"}
        socket["Sec-WebSocket-Key"] = "A" * 22 + "=="

        def ask(path, headers, address=own):
            with closing(HTTPConnection(address, timeout=60)) as connection:
                connection.request("GET", path, headers=headers)
                return connection.getresponse()

        def statuses(headers):
            headers = {"Accept": "text/html", **headers}
            return ask("/", headers).status, ask("/_stcore/stream", socket | headers).status

        with_key = {"Cookie": f"{key['name']}={key['value']}"}
        assert statuses(with_key) == (200, 101)
        for relayed in (
            {"Host": "grid.example"},
            {"Host": "localhost:1"},
            {"Origin": "http://localhost:1"},
            {"X-Forwarded-For": "192.0.2.1"},
            {"Forwarded": "for=192.0.2.1"},
        ):
            assert statuses(with_key | relayed) == (403, 403)

        # Through a tunnel to this one port, every header can be right.
        assert statuses({}) == statuses({"Cookie": f"{key['name']}=guess"}) == (307, 403)
        sent_on = ask("/?run=a%26b", {"Accept": "text/html"})
        assert key["value"] not in str(sent_on.headers)
        door = urlsplit(sent_on.headers["Location"])
        assert door.netloc != own
        path = f"{door.path}?{door.query}"
        assert ask(path, {}, door.netloc).headers["Location"] == f"{server.url}/?run=a%26b"
        assert ask(path, {"Host": f"grid.example:{door.port}"}, door.netloc).status == 403
