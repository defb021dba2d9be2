"""A real dashboard server on loopback, and Chromium to drive it."""

import io
import os
import re
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
from PIL import Image
from playwright.sync_api import TimeoutError as WaitedInVain
from playwright.sync_api import expect

from gridsplit.paths import DASHBOARD
from gridsplit.views.map.deck import fitted_view
from pages.parts.partition.layout import layout_for

# Generous, because a first run compiles kernels; tests wait for states, not for time to pass.
PATIENCE_MS = 120_000
CHROMIUM_FLAGS = [
    "--use-angle=swiftshader",
    "--enable-unsafe-swiftshader",
    # Only WebGL needs the emulated GPU; the rest of the page is far quicker without it.
    "--disable-gpu-compositing",
    "--disable-gpu-rasterization",
    "--disable-accelerated-2d-canvas",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
]
STREAMLIT_RUN = (sys.executable, "-m", "streamlit", "run", str(DASHBOARD / "app.py"))
NO_BROWSER = (
    "needs Chromium: install it (apt install chromium, or .venv/bin/playwright install chromium) "
    "or set GRIDSPLIT_CHROMIUM to its path"
)
# Streamlit keeps a replaced element in the page until the script has finished.
_CURRENT = '[data-testid="stElementContainer"]:not([data-retained="true"])'
_NO_PAINT = """
const gl = WebGL2RenderingContext.prototype;
for (const name of ["drawArrays", "drawElements", "drawArraysInstanced", "drawElementsInstanced"]) {
  const draw = gl[name];
  // deck.gl finds what is under the pointer by drawing off screen.
  gl[name] = function (...values) {
    if (window.isPicking && this.getParameter(this.FRAMEBUFFER_BINDING)) draw.apply(this, values);
  };
}
// An open map asks for 60 frames a second, even when nothing moves.
window.requestAnimationFrame = (frame) => setTimeout(() => frame(performance.now()), 100);
window.cancelAnimationFrame = clearTimeout;
// Chromium lays out a transparent page, and finds what is clicked in it, but does not paint it.
document.adoptedStyleSheets.push(new CSSStyleSheet());
document.adoptedStyleSheets[0].replaceSync("html { opacity: 0 }");
"""
expect.set_options(timeout=PATIENCE_MS)


@dataclass
class Server:
    url: str
    process: subprocess.Popen
    folder: Path

    @property
    def log(self):
        return (self.folder / "server.log").read_text()

    @property
    def hosts_link(self):
        return re.search(r"For you alone: (\S+)", self.log)[1]


def find_chromium(playwright):
    names = [os.environ.get("GRIDSPLIT_CHROMIUM", ""), "chromium-headless-shell", "chromium"]
    names += ["chromium-browser", "google-chrome", playwright.chromium.executable_path]
    return next(filter(None, map(shutil.which, filter(None, names))), None)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@contextmanager
def serve(folder, *flags, env=None, command=(sys.executable, "-m", "gridsplit")):
    """The dashboard, with its store in `folder`. It has served no page yet."""
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    port = free_port()
    flags = ["--server.port", str(port), *flags]
    flags += ["--server.address", "127.0.0.1", "--server.headless", "true"]
    with (folder / "server.log").open("w") as log:
        process = subprocess.Popen(
            [*command, *flags],
            cwd=folder,
            env={**os.environ, "GRIDSPLIT_DATA_DIR": str(folder), **(env or {})},
            stdout=log,
            stderr=subprocess.STDOUT,
        )
    server = Server(f"http://127.0.0.1:{port}", process, folder)
    try:
        _wait_until_up(server)
        yield server
        assert "Traceback" not in server.log, server.log
    finally:
        process.terminate()
        try:
            process.wait(20)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


def _wait_until_up(server):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    deadline = time.monotonic() + PATIENCE_MS / 1000
    while server.process.poll() is None and time.monotonic() < deadline:
        try:
            direct.open(f"{server.url}/_stcore/health", timeout=5).close()
            return
        except OSError:
            time.sleep(0.1)
    raise RuntimeError(f"The server did not start:\n{server.log}")


def new_page(browser, size=(1366, 768), theme="light", draw=True, locale="en-GB"):
    """A new visitor. `page.outside` lists any request for another host.

    Without `draw`, the page is built but no pixel is painted, which saves seconds.
    """
    context = browser.new_context(
        viewport={"width": size[0], "height": size[1]}, color_scheme=theme, locale=locale
    )
    context.set_default_timeout(PATIENCE_MS)
    if not draw:
        context.add_init_script(_NO_PAINT)
    page = context.new_page()
    page.outside = []

    def is_outside(url):
        return url.startswith(("http", "ws")) and urlsplit(url).hostname != "127.0.0.1"

    context.on("request", lambda r: page.outside.append(r.url) if is_outside(r.url) else None)
    return page


def in_view(url, view="full"):
    return url + f"{'&' if '?' in url else '?'}view={view}" * bool(view)


def launch(playwright, path, *flags):
    # Nothing but loopback resolves, so an outside request is recorded and never made.
    rules = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
    return playwright.chromium.launch(
        executable_path=path, args=[*CHROMIUM_FLAGS, *flags, rules, "--no-proxy-server"]
    )


def settle(page):
    """Wait until no job is shown as running and the script has finished."""
    idle = """() => {
        const app = document.querySelector('[data-testid="stApp"]');
        const busy = app?.dataset.testScriptState !== 'notRunning'
            || !document.querySelector('[data-testid="stMain"] [data-testid="stElementContainer"]')
            || document.querySelector('[data-testid="stProgress"], [data-testid="stSkeleton"]');
        window.idleSince = busy ? null : (window.idleSince ?? performance.now());
        return !busy && performance.now() - window.idleSince > 400;
    }"""
    page.evaluate("window.idleSince = null")
    page.wait_for_function(idle, polling=50)
    assert page.get_by_test_id("stException").count() == 0


def await_phone_map(page):
    """The first map is a laptop's, and is replaced once the page has reported its size."""
    height = layout_for(390, 800, phone=True).map_size[1]
    chart = "document.querySelector('[data-testid=stDeckGlJsonChart]')"
    page.wait_for_function(f"() => {chart}?.offsetHeight === {height}", polling=50)
    settle(page)


def number_field(page, label):
    fields = page.locator(_CURRENT).get_by_test_id("stNumberInput")
    return fields.filter(has_text=label).locator("input")


def enter(page, label, value):
    field = number_field(page, label)
    field.fill(str(value))
    field.press("Enter")


def choose(page, label, option):
    """Pick from a select box or a multiselect."""
    kinds = '[data-testid="stSelectbox"], [data-testid="stMultiSelect"]'
    boxes = page.locator(_CURRENT).locator(kinds)
    field = boxes.filter(has=page.locator("label", has_text=label)).locator("input")
    # An open list closes when the page scrolls, as it does for a while after a section unfolds.
    for tries_left in reversed(range(10)):
        field.click()
        field.fill(option)
        try:
            page.get_by_role("option", name=option).first.click(timeout=PATIENCE_MS / 10)
            return
        except WaitedInVain:
            if not tries_left:
                raise
        finally:
            field.blur()


def find(page, place, field="Find a place"):
    page.get_by_placeholder(field).fill(place)
    page.keyboard.press("Enter")


def press(page, name):
    whole_words = re.compile(rf"^(?!Help for).*(?<!\w){re.escape(name)}(?!\w)")
    button = page.get_by_role("button", name=whole_words).locator("visible=true").first
    # While its section unfolds, a button can move between press and release, which is no click.
    is_still = "(button) => !button.closest('details')?.getAnimations().length"
    while not button.evaluate(is_still):
        page.wait_for_timeout(50)
    button.click()


def map_pixels(page):
    image = page.get_by_test_id("stDeckGlJsonChart").first.screenshot()
    return np.asarray(Image.open(io.BytesIO(image)).convert("RGB"), dtype=int)


def view_of_map(page):
    """Streamlit keeps it in React's props. An element's own fiber may be a render behind."""
    return page.evaluate(
        """() => {
            const root = document.getElementById("root");
            const key = Object.keys(root).find((name) => name.startsWith("__reactContainer"));
            const fibers = [root[key].stateNode.current];
            for (const fiber of fibers) {
                const { longitude, latitude, zoom } = fiber.memoizedProps?.viewState ?? {};
                if (zoom) return { longitude, latitude, zoom };
                fibers.push(...[fiber.child, fiber.sibling].filter(Boolean));
            }
        }"""
    )


def colours_on_map(page, colours, least=25):
    """Those of the "#rrggbb" colours that cover at least that many of the map's pixels."""
    pixels = map_pixels(page)
    return [
        colour
        for colour in colours
        if (np.abs(pixels - list(bytes.fromhex(colour[1:]))).max(axis=2) <= 6).sum() >= least
    ]


def click_substation(page, grid, vertex):
    """Click where the home page's map, fitted to a 1366×768 window, draws that vertex."""
    box = page.get_by_test_id("stDeckGlJsonChart").bounding_box()
    view = fitted_view(grid, layout_for(1360, 760).map_size)
    lon, lat = grid.vertices.loc[vertex, ["lon", "lat"]]
    north = np.degrees(np.arcsinh(np.tan(np.radians([lat, view.latitude]))))
    scale = 512 * 2**view.zoom / 360
    x = box["x"] + box["width"] / 2 + (lon - view.longitude) * scale
    y = box["y"] + box["height"] / 2 - (north[0] - north[1]) * scale
    tap(page, (x - box["x"]) / box["width"], (y - box["y"]) / box["height"], "Zone")


def tap(page, across, down, tooltip):
    """Click at these shares of the map's size, once its tooltip there says so."""
    box = page.get_by_test_id("stDeckGlJsonChart").bounding_box()
    x, y = box["x"] + across * box["width"], box["y"] + down * box["height"]
    page.evaluate("window.isPicking = true")
    page.mouse.move(x, y)
    expect(page.locator(".deck-tooltip")).to_contain_text(tooltip)
    # Software WebGL can take so long over the press that deck.gl would call it a hold.
    page.evaluate("() => { window.clock = Date.now; const now = clock(); Date.now = () => now; }")
    page.mouse.click(x, y)
    page.evaluate("() => { Date.now = clock; }")
