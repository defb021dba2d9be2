import re

from playwright.sync_api import expect

from tests.support.browser import in_view, settle


def test_a_future_is_tested_explained_and_helped(dashboard, visit):
    page = visit(f"{dashboard.url}/zones")
    expect(page.locator(".answer")).to_contain_text("could keep the lights on")
    page.get_by_text("No coal or nuclear").click()
    expect(page.locator(".answer")).to_contain_text("could serve only")
    expect(page.locator(".st-key-explanation")).to_contain_text("for lack of")
    expect(page.locator(".st-key-remedies")).to_contain_text("Add a firm plant")

    page.set_viewport_size({"width": 390, "height": 844})
    settle(page)
    last_cell = page.locator("table.zones tbody td").last
    expect(last_cell).to_be_visible()
    box = last_cell.bounding_box()
    assert box["x"] + box["width"] <= 390


def test_a_choice_is_carried_out_though_another_rerun_overtakes_it(dashboard, visit):
    page, pauses = visit("about:blank"), []

    def relay(socket):
        server = socket.connect_to_server()

        def send(message):
            server.send(message)
            # As when a progress poll brings the choice just before the choice's own rerun does.
            if pauses:
                page.wait_for_timeout(pauses.pop())
                server.send(message)

        socket.on_message(send)

    page.route_web_socket(re.compile("stream"), relay)
    page.goto(in_view(f"{dashboard.url}/zones"))
    for pause, future in ((0, "No coal or nuclear"), (5, "No nuclear"), (20, "No coal or nuclear")):
        expect(page.locator(".answer")).to_contain_text("Cut off")
        before = page.locator(".answer").inner_text()
        pauses.append(pause)
        page.get_by_text(future, exact=True).click()
        expect(page.locator(".answer")).not_to_have_text(before)
        settle(page)
        expect(page.get_by_text("Out of date")).to_have_count(0)
