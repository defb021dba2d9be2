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


def open_tab(page, name):
    page.get_by_role("tab", name=name).click()


def test_upload_map_filter_and_go_back(dashboard, visit):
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

    open_tab(page, "Surplus")
    send(page, upload("s.csv", "v_id;surplus_mw\n1;1,5\n2;-4\n12;7\n4;0,5\n"))
    press(page, "Load surplus")
    expect(page.get_by_text("s.csv has no row for 1 substation")).to_be_visible()
    press(page, "Count missing surplus as 0")
    expect(page.get_by_text("From -4 MW to 7 MW, with a mean of 1 MW.")).to_be_visible()

    open_tab(page, "Filters")
    choose(page, "Operators", "TenneT")
    expect_substations(page, 3)
    page.reload()
    expect(page.get_by_text("with a mean of 1.5 MW")).to_be_visible()
    press(page, "Back to the whole grid")
    expect_substations(page, 5)
    press(page, "Back to the bundled grid")
    expect_substations(page, 489)
