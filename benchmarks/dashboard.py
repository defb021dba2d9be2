"""The dashboard in real browsers on loopback.

python -m benchmarks.dashboard [speed] [crowd] [endurance]
"""

import argparse
import sqlite3
import statistics
import sys
import tempfile
import time
from contextlib import ExitStack, closing
from pathlib import Path

import numpy as np
from playwright.sync_api import expect, sync_playwright

from benchmarks.probes import FEW_FRAMES, IN_PAGE, Wiretap, footprint
from benchmarks.report import publish, table
from gridsplit import bundled_grid
from gridsplit.runs.records import HOST
from gridsplit.runs.storage.store import FILE_NAME, Store, Workspace
from gridsplit.workspace.settings import FIRST_SCREEN
from tests.support.browser import (
    enter,
    find_chromium,
    in_view,
    launch,
    new_page,
    press,
    serve,
    settle,
)
from tests.support.generated import grid_like

REPEATS = 5
# The builds are close here, and one visit differs from the next by more than they do.
OPENINGS = 15
VISITORS = 20
ROOMS = 3
RUNS = 200
PHONE = {"size": (390, 844), "draw": False}
LARGE_GRID = 10_000
# Part of the field's label in every build.
ZONES = "zones, P"
BARE = [sys.executable, "-m", "streamlit", "run", str(Path(__file__).with_name("bare_page.py"))]
BARE += ["--browser.gatherUsageStats", "false", "--server.fileWatcherType", "none"]


def count_runs(server, condition):
    """Read directly, so as not to disturb the server's store."""
    with closing(
        sqlite3.connect(f"{(server.folder / FILE_NAME).as_uri()}?mode=ro", uri=True)
    ) as db:
        return db.execute(f"SELECT count(*) FROM runs WHERE {condition}").fetchone()[0]


def visit(browser, url, script="", view="", **look):
    page = new_page(browser, **look)
    page.add_init_script(IN_PAGE % bundled_grid().size + script)
    page.goto(in_view(url, view))
    return page


def map_drawn(page):
    return drawn(page, "dotsDrawn[0]")


def drawn(page, dots, since="0"):
    """Seconds until the dots were on the screen, and until WebGL was told to draw them."""
    times = page.wait_for_function(dots, polling=500).json_value()
    return (np.array([times["shown"], times["called"]]) - page.evaluate(since)) / 1000


def opening_times(browser, urls):
    """Median seconds to the map for a new browser, and for one that has been here before.

    The servers take turns, so that a slow spell of the machine hits them all.
    """
    times = {name: [] for name in urls}
    for _ in range(OPENINGS + 1):
        for name, url in urls.items():
            page = visit(browser, url)
            new = map_drawn(page)
            settle(page)
            page.reload()
            times[name].append([new, map_drawn(page)])
            page.context.close()
    return {name: np.median(each[1:], axis=0) for name, each in times.items()}


def control_time(browser, url):
    with closing(Wiretap(url)) as wire:
        page, times = visit(browser, url, draw=False), []
        # Only now does the browser hold the key that lets it in through a relay.
        page.goto(wire.url)
        settle(page)
        for zones in range(20, 20 + REPEATS):
            page.wait_for_timeout(700)
            wire.reset()
            enter(page, ZONES, zones)
            settle(page)
            times.append(wire.seconds)
        page.context.close()
    return statistics.median(times)


def solve_time(browser, url):
    page, times = visit(browser, url), []
    settle(page)
    for zones in range(7, 7 + REPEATS):
        enter(page, ZONES, zones)
        settle(page)
        page.wait_for_timeout(500)
        page.evaluate("coloursSent = {}; pressed = performance.now(); solveButton().click()")
        dots = f"dotsDrawn.find((dots) => dots.called > coloursSent[{zones}])"
        times.append(drawn(page, dots, since="pressed"))
        settle(page)
    page.context.close()
    return np.median(times, axis=0)


def cancel_time(browser, server):
    """Median seconds from the click until the store holds every run as ended."""
    page, times = visit(browser, server.url, draw=False), []
    settle(page)
    enter(page, "Time limit", 30)
    for _ in range(3):
        settle(page)
        press(page, "Solve")
        page.wait_for_timeout(2500)
        clicked = time.perf_counter()
        page.get_by_role("button", name="Cancel").dispatch_event("click")
        while count_runs(server, "state IN ('queued', 'running')"):
            time.sleep(0.02)
        times.append(time.perf_counter() - clicked)
    page.context.close()
    return statistics.median(times)


def seconds(times):
    whole, *part = np.atleast_1d(times)
    return f"{whole:.2f} s" + "".join(f" ({each:.2f} s)" for each in part)


def speed(browser, folder):
    with ExitStack() as stack:
        servers = {"gridsplit": stack.enter_context(serve(folder / "gridsplit"))}
        bare = {"Bare Streamlit": stack.enter_context(serve(folder / "bare", command=BARE))}
        urls = {name: server.url for name, server in (servers | bare).items()}
        opening = opening_times(browser, urls)
        figures = {
            "Page opened → map drawn, first visit": {n: t[0] for n, t in opening.items()},
            "Page opened → map drawn, scripts cached": {n: t[1] for n, t in opening.items()},
            "Solve pressed → first partition on the map": {
                name: solve_time(browser, urls[name]) for name in servers
            },
            "Cancel pressed → all solvers stopped": {
                name: cancel_time(browser, server) for name, server in servers.items()
            },
            "Server time for a control change": {
                name: control_time(browser, url) for name, url in urls.items()
            },
        }
    with closing(Store(folder / "large" / FILE_NAME)) as store:
        store.save_workspace(HOST, Workspace({}, grid_like(LARGE_GRID)))
    with serve(folder / "large") as server:
        what = f"The same, with {LARGE_GRID:,} generated substations"
        figures[what] = {"gridsplit": control_time(browser, server.url)}
    rows = [
        [what, *(seconds(times[name]) if name in times else "–" for name in urls)]
        for what, times in figures.items()
    ]
    method = (
        f"Medians of {REPEATS} (opening: {OPENINGS}, Cancel: 3) on a warm server. "
        "Chromium shares its cores and paints WebGL in software; brackets end at the WebGL call. "
        "Server time runs from a request to its answer's last byte. Bare Streamlit has a button, "
        "a number field and the same substations in one pydeck layer."
    )
    return "Dashboard speed", f"{method}\n\n{table(['What', *urls], rows)}"


def room(browser, server):
    pages = {}
    for zones in range(7, 7 + VISITORS):
        page = pages[zones] = visit(browser, server.url, FEW_FRAMES, "full", **PHONE)
        settle(page)
        page.get_by_role("button", name="Controls").click()
        enter(page, ZONES, zones)
        expect(page.locator(".st-key-headline")).to_contain_text("Solve to update")
        page.get_by_role("button", name="Controls").click()
    settle(page)
    start = time.time() + 5
    script = """([zones, start]) => setTimeout(async () => {
        solveButton().click();
        const bar = () => textOf('[data-testid="stProgress"]');
        const since = () => Date.now() / 1000 - start;
        await whenShown(() => textOf(".st-key-headline").includes(`into ${zones} zones`)
            && (!bar() || bar().includes("Checking")));
        const solved = since();
        await whenShown(() => !bar() && !textOf(".alone").endsWith("?"));
        window.answered = [solved, since()];
    }, start * 1000 - Date.now())"""
    for zones, page in pages.items():
        page.evaluate(script, [zones, start])
    waits = [
        p.wait_for_function("window.answered", polling=1000).json_value() for p in pages.values()
    ]
    alerts = '[data-testid="stAlertContentError"], [data-testid="stException"]'
    errors = sum(page.locator(alerts).count() for page in pages.values())
    mixed = sum(p.locator("table.zones tbody tr").count() != zones for zones, p in pages.items())
    for page in pages.values():
        page.context.close()
    errors += server.log.count("Traceback")
    return *np.quantile(waits, (0, 0.5, 1), axis=0).T.flat, errors, mixed


def room_figures(rooms):
    *waits, errors, mixed = np.transpose(rooms)
    spans = [f"{np.median(each):.1f} s ({min(each):.1f} to {max(each):.1f})" for each in waits]
    return [*spans, int(errors.sum()), int(mixed.sum())]


def crowd(browser, folder):
    rooms = []
    for turn in range(ROOMS):
        with serve(folder / f"room {turn}", "--workshop") as server:
            rooms.append(room(browser, server))
    *waits, errors, mixed = room_figures(rooms)
    rows = [["Solved", *waits[:3]], ["Checked", *waits[3:]]]
    method = (
        f"{VISITORS} phone-sized windows, each with its own P, press Solve at once (1 s of "
        "`native`). Solved is the finished run on the page; checked, its zones' answer alone. "
        "The windows share the server's cores, with maps unpainted and two frames a second. "
        f"The median and range of {ROOMS} rooms, which had {errors} errors and {mixed} pages with "
        "another's result."
    )
    header = ["Visitor", "First", "Median", "Last"]
    return "A room full of visitors", f"{method}\n\n{table(header, rows)}"


def endurance(browser, folder):
    readings = {}
    with closing(Store(folder / FILE_NAME)) as store:
        store.save_workspace(
            HOST, Workspace({**FIRST_SCREEN, "solvers": ["native"], "time_limit": 0.1})
        )
    with serve(folder) as server:
        page = visit(browser, server.url, draw=False)
        settle(page)
        before = count_runs(server, "state = 'done'")
        for count in range(1, RUNS + 1):
            page.evaluate("solveButton().click()")
            deadline = time.monotonic() + 60
            while count_runs(server, "state = 'done'") < before + count:
                if time.monotonic() > deadline:
                    raise TimeoutError(f"Run {count} did not finish.")
                page.wait_for_timeout(50)
            expect(page.get_by_test_id("stProgress")).to_have_count(0)
            if count in (20, RUNS):
                settle(page)
                readings[count] = footprint(server.process.pid)
        page.context.close()
    first, last = (
        "{:,.0f} MB, {} processes and {} open files".format(*readings[count]) for count in readings
    )
    return f"{RUNS} runs in a row", (
        f"After 20 solves of 0.1 s from one browser, the server and its workers hold {first}; "
        f"after {RUNS}, {last}."
    )


PARTS = {"speed": speed, "crowd": crowd, "endurance": endurance}


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; all by default")
    arguments = parser.parse_args()
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as scratch:
        browser = launch(playwright, find_chromium(playwright))
        for name in arguments.parts or PARTS:
            title, body = PARTS[name](browser, Path(scratch) / name)
            command = f"python -m benchmarks.dashboard {name}"
            publish(title, body, command)


if __name__ == "__main__":
    main()
