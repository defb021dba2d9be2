import re

from playwright.sync_api import expect

from tests.support.browser import choose, press, settle
from tests.support.grid_files import LINKS, VERTICES, changed, upload, zipped


def send(page, *files):
    payloads = [{"name": f.name, "mimeType": "text/plain", "buffer": f.data} for f in files]
    panel = page.get_by_role("tabpanel").locator("visible=true")
    panel.locator("input[type=file]").set_input_files(payloads)
    expect(panel.get_by_role("button", name=re.compile("^Load "))).to_be_visible()
    settle(page)


def expect_substations(page, count):
    metric = page.get_by_test_id("stMetric").filter(has_text="Substations")
    expect(metric.get_by_test_id("stMetricValue")).to_have_text(str(count))
    settle(page)


def test_an_upload_is_mapped_by_hand_and_its_text_stays_text(dashboard, visit):
    page = visit(f"{dashboard.url}/data")
    expect_substations(page, 489)
    vertices = changed(changed(VERTICES, 1, "lon", "[a](b)"), 3, "name", "[a](b)")
    links = [*LINKS, ["5", "4", "99", "", "", "", ""]]
    files = upload("<b>v.csv", vertices, "utf-16", separator=";"), upload("l.csv", links)
    send(page, zipped("<b>x.zip", *files))
    press(page, "Load grid")
    expect(page.get_by_test_id("stAlert")).to_contain_text("'[a](b)'")
    expect_substations(page, 489)

    choose(page, "Longitude", "[a](b)")
    settle(page)
    press(page, "Load grid")
    expect_substations(page, 5)
    expect(page.get_by_text("In use: <b>x")).to_be_visible()
    expect(page.get_by_text("Dropped 1 line to missing substations")).to_be_visible()
    expect(page.get_by_test_id("stAlert").filter(has_text="dropped 1 of 5 lines")).to_be_visible()
    page.get_by_text("The substations as read").click()
    for name in ("<b>x</b>", "[a](b)", "=1+1"):
        expect(page.get_by_role("cell", name=name, exact=True)).to_be_visible()
    assert page.get_by_test_id("stMain").locator("b, a[href='b']").count() == 0
