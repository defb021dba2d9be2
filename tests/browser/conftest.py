import os
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

from tests.support.browser import NO_BROWSER, find_chromium, in_view, launch, new_page, serve
from tests.support.sapi import VISITOR_TOKEN, Sapi

# A test's page lives for seconds, too short for V8's top compiler or much collecting to pay.
FOR_BRIEF_PAGES = "--js-flags=--no-turbofan --initial-heap-size=500 --no-flush-bytecode"


@pytest.fixture(scope="package")
def browser():
    with sync_playwright() as playwright:
        path = find_chromium(playwright)
        if path is None:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(NO_BROWSER)
        chromium = launch(playwright, path, FOR_BRIEF_PAGES)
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


@pytest.fixture(scope="package")
def spare_pages(browser):
    """Those that earlier tests left, by their look. Their caches save a third of an opening."""
    return {}


@pytest.fixture
def visit(browser, spare_pages):
    """`visit(url, size=..., theme=..., draw=...)` opens the full view as a new visitor.

    With a `cookie` from `returning`, it is that visitor.
    """
    pages = []

    def open_page(url, draw=False, view="full", cookie=None, **look):
        key = None if look else draw
        page = spare_pages.pop(key, None) or new_page(browser, draw=draw, **look)
        pages.append((key, page, page.viewport_size))
        page.context.add_cookies([cookie] if cookie else [])
        page.goto(in_view(url, view))
        return page

    yield open_page
    outside = [url for _, page, _ in pages for url in page.outside]
    for key, page, size in pages:
        if key is None or key in spare_pages or not page.url.startswith("http"):
            page.context.close()
            continue
        page.evaluate("localStorage.clear(), sessionStorage.clear()")
        page.goto("about:blank")
        page.unroute_all(behavior="ignoreErrors")
        page.context.clear_cookies()
        page.set_viewport_size(size)
        page.outside.clear()
        spare_pages[key] = page
    assert outside == []
