import json
import re
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from gridsplit.runs.storage.study_file import write_study
from tests.support.browser import press, settle
from tests.support.exports import AWKWARD, export, finished, german_run, job_of, sharing_run
from tests.support.visitors import returning


def open_tab(page, name):
    page.get_by_role("tab", name=name).click()
    return page.get_by_role("tabpanel", name=name)


def upload(panel, name, data):
    file = {"name": name, "mimeType": "application/octet-stream", "buffer": data}
    panel.locator("input[type=file]").set_input_files(file)


def download(page, title):
    with page.expect_download() as started:
        press(page, title)
    return started.value.suggested_filename, started.value.path().read_bytes()


def tick_all(page):
    table = page.get_by_role("tabpanel", name="Your runs").get_by_test_id("stDataFrame").first
    box = table.bounding_box()
    page.mouse.click(box["x"] + 16, box["y"] + 18, delay=50)


def test_a_study_is_imported_named_downloaded_and_deleted(dashboard, visit):
    run = replace(sharing_run(), name="<b>x</b> [a](b)")
    page = visit(f"{dashboard.url}/runs")
    expect(page.get_by_text("No runs yet")).to_be_visible()
    panel = open_tab(page, "Open a study file")
    upload(panel, "notes.gridsplit", b"notes")
    expect(panel.get_by_text("is not a gridsplit study file")).to_be_visible()
    upload(panel, "path.gridsplit", write_study(job_of(run)))
    expect(panel.get_by_text("Imported 1 run")).to_be_visible()

    panel = open_tab(page, "Your runs")
    chart = panel.locator(".solver-chart")
    expect(chart).to_contain_text("<b>x</b> [a](b)")
    expect(chart).to_contain_text("on another computer (CPU), imported")
    panel.get_by_label("Name", exact=True).fill("=1+1")
    page.keyboard.press("Enter")
    expect(chart.filter(has_text="=1+1")).to_be_visible()
    settle(page)
    assert chart.count() == 1
    expect(panel.get_by_role("button", name="QUBO").first).to_be_disabled()
    expect(panel.get_by_text("The QUBO cannot express partial sharing")).to_be_visible()
    name, assignment = download(page, "Assignment (CSV)")
    assert name == "b-x-b-2-zones.csv" and b'"\'=1+1",2' in assignment
    assert json.loads(download(page, "Study file")[1])["runs"][0]["name"] == "=1+1"
    expect(panel.get_by_test_id("stCode")).to_contain_text(f"{dashboard.url}/?run=")

    press(page, "Delete")
    press(page, "Delete 1 run for good")
    expect(page.get_by_text("No runs yet")).to_be_visible()


def test_runs_are_compared_and_repeated_and_other_problems_are_not_ranked(dashboard, visit):
    problem = sharing_run().task.problem
    runs = finished(problem, [0, 1, 1, 0]), finished(problem, [0, 0, 1, 1], "exact")
    cookie = returning(dashboard, job_of(german_run()), job_of(*runs))
    page = visit(f"{dashboard.url}/runs", cookie=cookie)
    settle(page)
    press(page, "Repeat")
    expect(page.get_by_text("splits into 2 zones")).to_be_visible()
    expect(page.locator(".solver-chart")).to_contain_text("s on this computer")
    page.get_by_role("link", name="Runs").click()
    expect(page.get_by_role("tab", name="Your runs")).to_be_visible()
    settle(page)
    tick_all(page)
    expect(page.get_by_text("on 2 different problems")).to_be_visible()


@pytest.fixture
def open_report(visit, tmp_path):
    def opened(*runs):
        path = tmp_path / "report.html"
        path.write_bytes(export(".html", *runs))
        # With a look of its own it is a new page, which no later test inherits offline.
        page = visit("about:blank", theme="light")
        page.context.set_offline(True)
        page.requests = []
        page.on("request", lambda request: page.requests.append(request.url))
        page.goto(path.as_uri())
        assert page.requests == [path.as_uri()]
        return page

    return opened


def test_the_report_shows_map_chart_table_and_parameters_with_no_network(open_report):
    run = german_run()
    failing = finished(replace(run.task.problem, lambda_oh=1.0), [-1] * 489, "anneal")
    page = open_report(run, failing)
    assert page.locator("#map circle").count() == 489
    assert page.locator("#map svg").bounding_box()["height"] > 400
    assert page.locator("#chart .bar i").bounding_box()["width"] > 100
    expect(page.locator("#chart")).to_contain_text("489 substations in no zone")
    expect(page.locator("#zones tbody tr")).to_have_count(3)
    expect(page.locator("#parameters")).to_contain_text("Ran onthis computer (CPU)")
    expect(page.locator("header .badge")).to_have_text("Synthetic data")
    expect(page.locator("footer")).to_contain_text("OpenStreetMap")
    assert len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) <= 2


def test_names_stay_text_in_the_report(open_report):
    page = open_report(replace(sharing_run(), name="<a href=b>a</a>"))
    assert page.title() == "<b>x</b> in 2 zones"
    tips = page.locator("#map circle title").all_text_contents()
    assert [tip.splitlines()[0] for tip in tips] == AWKWARD
    expect(page.locator("#chart")).to_contain_text("<a href=b>a</a>")
    assert page.locator("a, script, b:text-is('x')").count() == 0
    expect(page.locator("#flows")).to_contain_text("Zone 1 → zone 2")
    assert page.locator("#map .flow").count() == 1
