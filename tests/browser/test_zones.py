import re

from playwright.sync_api import expect

from gridsplit import bundled_grid
from tests.support.browser import number_field, press, settle, view_of_map
from tests.support.exports import evening_run, job_of
from tests.support.jobs import eventually
from tests.support.visitors import returning


def test_a_lines_row_leads_to_its_worst_hour_and_own_splits_outlast_a_reload(dashboard, visit):
    page = visit(f"{dashboard.url}/zones")
    expect(page.locator(".answer")).to_contain_text("could keep the lights on")
    page.get_by_role("tab", name="Lines").click()
    table = page.get_by_role("tabpanel", name="Lines").get_by_test_id("stDataFrame")
    expect(table).to_be_visible()
    settle(page)
    rows = [row.text_content() for row in table.locator("tbody tr").all()]
    hours = [re.search(r"\d\d:00", row)[0] for row in rows]
    shown = page.get_by_text("The schedule at").text_content()
    whole_grid = view_of_map(page)["zoom"]
    row = next(number for number, hour in enumerate(hours) if hour not in shown)
    table.click(position={"x": 16, "y": 35 * (row + 1.5)}, delay=50)
    expect(page.get_by_text("The schedule at")).to_contain_text(hours[row])
    eventually(lambda: view_of_map(page)["zoom"] > whole_grid + 1)

    zones = "".join(f"{v_id},{place % 2}\n" for place, v_id in enumerate(bundled_grid().ids))
    page.get_by_role("tab", name="Known splits").click()
    page.get_by_text("Score your own zones").click()
    for name in ("one.csv", "two.csv"):
        settle(page)
        file = {"name": name, "mimeType": "text/csv", "buffer": f"v_id,zone\n{zones}".encode()}
        page.locator("input[type=file]").set_input_files(file)
        expect(page.get_by_test_id("stFileUploader")).to_contain_text(name)
        settle(page)
        press(page, "Score this file")
        expect(page.get_by_role("radio", name=f"Zones from {name}")).to_be_visible()
    page.reload()
    page.get_by_role("tab", name="Known splits").click()
    expect(page.get_by_role("radio", name="Zones from")).to_have_count(2)


def test_a_sweeps_point_goes_on_the_map_and_leaves_the_time_limit_alone(dashboard, visit):
    sweep = job_of(*map(evening_run, (1, 2, 3)), kind="trade-off")
    cookie = returning(dashboard, job_of(evening_run()), sweep, time_limit=7.0)
    page = visit(f"{dashboard.url}/zones?study={sweep.id}", cookie=cookie)
    points = page.get_by_test_id("stPlotlyChart").locator(".point")
    expect(points).to_have_count(3)
    settle(page)
    points.last.click(force=True)
    expect(points).to_have_count(4)  # The last is ringed.
    page.get_by_role("link", name="Partition").click()
    expect(page.get_by_text("splits into 3 zones")).to_be_visible()
    expect(number_field(page, "Time limit")).to_have_value("7")
