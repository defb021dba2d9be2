import os
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

from tests.support.browser import NO_BROWSER, find_chromium, in_view, launch, new_page, serve
from tests.support.sapi import VISITOR_TOKEN, Sapi


@pytest.fixture(scope="package")
def browser():
    with sync_playwright() as playwright:
        path = find_chromium(playwright)
        if path is None:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(NO_BROWSER)
        chromium = launch(playwright, path)
        yield chromium
        chromium.close()


@pytest.fixture(scope="package")
def shared_leap():
    with Sapi() as service:
        yield service


@pytest.fixture
def leap(shared_leap):
    """The loopback stand-in that `dashboard` reaches, with nothing sent to it yet."""
    shared_leap.problems.clear()
    return shared_leap


@pytest.fixture(scope="package")
def dashboard(browser, shared_leap, tmp_path_factory):
    """One server for most tests. It is a workshop, so each test's page is a new visitor."""
    folder = tmp_path_factory.mktemp("dashboard")
    with serve(folder, "--workshop", env=shared_leap.environment(token=None)) as server:
        yield server
    for file in filter(Path.is_file, folder.rglob("*")):
        assert VISITOR_TOKEN.encode() not in file.read_bytes()


@pytest.fixture
def visit(browser):
    """`visit(url, size=..., theme=..., draw=...)` opens the full view as a new visitor."""
    pages = []

    def open_page(url, draw=False, view="full", **look):
        pages.append(new_page(browser, draw=draw, **look))
        pages[-1].goto(in_view(url, view))
        return pages[-1]

    yield open_page
    outside = [url for page in pages for url in page.outside]
    for page in pages:
        page.context.close()
    assert outside == []
