"""Several people on one server."""

from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlsplit

from playwright.sync_api import expect

from tests.support.browser import STREAMLIT_RUN, enter, press, serve, settle
from tests.support.session import Session
from tests.support.visitors import returning


def test_a_visitor_far_back_in_the_queue_moves_up_and_gets_an_answer(visit, dashboard):
    last = visit(dashboard.url, cookie=returning(dashboard, time_limit=3.0))
    quick, *ahead = [Session(dashboard.url) for _ in range(4)]
    settle(last)
    enter(last, "Zones, P", 3)
    settle(last)
    quick.enter("Time limit", 2).enter("Zones, P", 3)
    for other in ahead:
        other.enter("Time limit", 30).enter("Zones, P", 3).press("Solve")
    press(last, "Solve")
    # Only the bar and the banner are redrawn while it waits: the chart is still the map's.
    expect(last.get_by_test_id("stProgress")).to_contain_text("in the queue")
    expect(last.locator(".st-key-headline")).to_contain_text("A new split is on its way")
    expect(last.locator(".st-key-results").first).to_contain_text("Feasible")
    press(last, "Cancel")
    expect(last.get_by_test_id("stProgress")).to_have_count(0)
    expect(last.get_by_text("A new split is on its way")).to_have_count(0)
    press(last, "Solve")
    expect(last.get_by_test_id("stProgress")).to_contain_text("in the queue")
    quick.press("Solve").await_text("splits into 3 zones").await_text("Cut off, ").close()
    for other in ahead:
        other.press("Cancel").close()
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
