import os

import pytest
from playwright.sync_api import sync_playwright

from tests.support.browser import NO_BROWSER, find_chromium, in_view, launch, new_page, serve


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
def dashboard(browser, tmp_path_factory):
    """One server for most tests. It is a workshop, so each test's page is a new visitor."""
    with serve(tmp_path_factory.mktemp("dashboard"), "--workshop") as server:
        yield server
        assert "Traceback" not in server.log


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
