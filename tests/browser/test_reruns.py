"""Requests that wait, cross or repeat on their way to the server, as they do when it is busy."""

import re

import pytest
from playwright.sync_api import expect

from tests.support.browser import enter, in_view, new_page, press, settle
from tests.support.exports import evening_run, job_of
from tests.support.jobs import eventually
from tests.support.visitors import returning


class Relay:
    """Between a page and the server. `on_request` decides what becomes of each request."""

    def __init__(self, page):
        self.page, self.requests = page, []
        self.on_request = self.send
        page.route_web_socket(re.compile("stream"), self._connect)

    def _connect(self, socket):
        self._server = socket.connect_to_server()
        socket.on_message(lambda request: self.requests.append(request) or self.on_request(request))

    def send(self, request):
        self._server.send(request)

    def hold(self):
        self._held = []
        self.on_request = self._held.append

    def release(self, pause_ms=0):
        eventually(lambda: self.page.wait_for_timeout(50) or self._held, patience=60)
        self.on_request = self.send
        for request in self._held:
            self.send(request)
            if pause_ms:
                self.page.wait_for_timeout(pause_ms)


@pytest.fixture(scope="module")
def relay(browser, dashboard):
    """One visitor's page serves all these tests, since opening it is most of their time."""
    page = new_page(browser, draw=False)
    page.context.add_cookies([returning(dashboard, job_of(evening_run()))])
    relay = Relay(page)
    page.goto(in_view(dashboard.url))
    yield relay
    page.context.close()
    assert page.outside == []


def go(relay, name="Partition"):
    page, relay.on_request = relay.page, relay.send
    page.get_by_role("link", name=name).first.click()
    settle(page)
    return page


def resize(page):
    page.set_viewport_size({"width": page.viewport_size["width"] - 40, "height": 700})
    page.wait_for_timeout(1000)


def test_a_choice_is_carried_out_though_another_rerun_overtakes_it(relay):
    page = go(relay, "Zones")
    pauses = []

    def send_twice(request):
        relay.send(request)
        # As when a progress poll brings the choice just before the choice's own rerun does.
        if pauses:
            page.wait_for_timeout(pauses.pop())
            relay.send(request)

    relay.on_request = send_twice
    for pause, future in ((0, "No coal or nuclear"), (5, "As it was"), (20, "No coal or nuclear")):
        expect(page.locator(".answer")).to_contain_text("Cut off")
        before = page.locator(".answer").inner_text()
        pauses.append(pause)
        page.get_by_text(future, exact=True).click()
        expect(page.locator(".answer")).not_to_have_text(before)
        settle(page)
        expect(page.get_by_text("Out of date")).to_have_count(0)
    expect(page.locator(".answer")).to_contain_text("could serve only")
    expect(page.locator(".st-key-explanation")).to_contain_text("for lack of")
    expect(page.locator(".st-key-remedies")).to_contain_text("Add a firm plant")


def test_a_rerun_that_the_page_asks_for_does_not_undo_a_click_on_another_page(relay):
    page = go(relay)
    # The click is still unanswered when the page reports a new size.
    relay.hold()
    page.get_by_role("link", name="Runs").click()
    resize(page)
    relay.release()
    settle(page)
    expect(page.get_by_role("tab", name="Your runs")).to_be_visible()


def test_a_click_that_arrives_during_a_redraw_is_carried_out(relay):
    page = go(relay)
    enter(page, "Zones, P", 2)
    settle(page)
    relay.hold()
    resize(page)
    press(page, "Solve")
    page.wait_for_timeout(500)
    relay.release(pause_ms=20)
    expect(page.locator(".st-key-headline").first).to_contain_text("splits into 2 zones")


def test_a_button_to_another_page_is_carried_out_though_another_request_overtakes_it(relay):
    page = go(relay)
    page.get_by_text("penalties, λ and K").click()
    settle(page)
    earlier = relay.requests[-1]
    relay.hold()
    press(page, "Search for λ")
    relay.release(pause_ms=20)
    relay.send(earlier)
    # If it came late, that request has led back to Partition. The search must run all the same.
    page.get_by_role("link", name="Tune").click()
    expect(page.get_by_role("button", name="Cancel")).to_be_visible()
    press(page, "Cancel")
    settle(page)


def test_a_request_that_is_answered_late_can_bring_back_an_earlier_map(relay):
    page = go(relay)

    def show(layer):
        page.get_by_role("radio", name=layer, exact=True).click()
        settle(page)
        return relay.requests[-1]

    show("Surplus")
    late = show("Zones")
    show("Surplus")
    # After three more runs, a browser that caches messages has dropped the map of the zones.
    for seconds in (3, 4, 5):
        enter(page, "Time limit", seconds)
        settle(page)
    relay.send(late)
    expect(page.locator(".map-legend")).not_to_contain_text("Deficit")
    settle(page)
