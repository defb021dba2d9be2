"""Instruments for timing the dashboard: in the page, on the wire, and in the process table."""

import socket
import threading
import time
from contextlib import suppress

import psutil

# Notes when WebGL draws one instance per substation, which is the map's dots, and how many
# different colours it is handed for them, which is the number of zones shown.
IN_PAGE = """
const substations = %d;
window.dotsDrawn = [];
window.coloursSent = {};
const send = WebGL2RenderingContext.prototype.bufferSubData;
WebGL2RenderingContext.prototype.bufferSubData = function (target, offset, data, ...rest) {
  if (data instanceof Uint8ClampedArray && data.length >= 4 * substations) {
    const colours = new Set(new Uint32Array(data.buffer, data.byteOffset, substations));
    coloursSent[colours.size] ??= performance.now();
  }
  return send.call(this, target, offset, data, ...rest);
};
const draw = WebGL2RenderingContext.prototype.drawArraysInstanced;
WebGL2RenderingContext.prototype.drawArraysInstanced = function (mode, first, count, instances) {
  if (instances === substations) {
    const dots = { called: performance.now() };
    // Reading a pixel waits for WebGL, and the next frame cannot begin until this one is painted.
    setTimeout(() => {
      this.readPixels(0, 0, 1, 1, this.RGBA, this.UNSIGNED_BYTE, new Uint8Array(4));
      requestAnimationFrame(() => dotsDrawn.push({ ...dots, shown: performance.now() }));
    });
  }
  return draw.call(this, mode, first, count, instances);
};
window.solveButton = () =>
  [...document.querySelectorAll("button")].find((b) => /(^|\\s)Solve$/.test(b.innerText));
window.whenShown = (test) => new Promise((resolve) => {
  if (test()) return resolve(performance.now());
  const watcher = new MutationObserver(() => {
    if (test()) { watcher.disconnect(); resolve(performance.now()); }
  });
  watcher.observe(document.body, { childList: true, subtree: true, characterData: true });
});
window.textOf = (selector) => document.querySelector(selector)?.textContent ?? "";
"""
# An open map asks for 60 frames a second even when nothing moves. Twenty of those would fill two
# cores that, in a real room, are the visitors' own.
FEW_FRAMES = """
window.requestAnimationFrame = (frame) => setTimeout(() => frame(performance.now()), 500);
window.cancelAnimationFrame = clearTimeout;
"""


class Wiretap:
    """A loopback relay that notes when the browser first spoke and the server last did."""

    def __init__(self, url):
        self._target = ("127.0.0.1", int(url.rpartition(":")[2]))
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.url = f"http://127.0.0.1:{self._listener.getsockname()[1]}"
        self._names = [each.removeprefix("http://").encode() for each in (self.url, url)]
        self.reset()
        threading.Thread(target=self._accept, daemon=True).start()

    def reset(self):
        self._asked = self._answered = None

    @property
    def seconds(self):
        return self._answered - self._asked

    def close(self):
        self._listener.close()

    def _accept(self):
        with suppress(OSError):
            while True:
                browser, server = self._listener.accept()[0], socket.create_connection(self._target)
                for end in (browser, server):
                    end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                for route in ((browser, server, True), (server, browser, False)):
                    threading.Thread(target=self._pass_on, args=route, daemon=True).start()

    def _pass_on(self, source, sink, from_browser):
        with suppress(OSError), sink:
            while data := source.recv(1 << 20):
                # Shorter frames are the connection's own pings.
                if len(data) > 16 and from_browser:
                    self._asked = self._asked or time.perf_counter()
                elif len(data) > 16:
                    self._answered = time.perf_counter()
                # The server answers only requests that name its own port.
                sink.sendall(data.replace(*self._names) if from_browser else data)


def footprint(pid):
    """(MB in memory, processes, open files) of a server and its workers."""
    server = psutil.Process(pid)
    family = [server, *server.children(recursive=True)]
    megabytes = sum(process.memory_info().rss for process in family) / 1e6
    return megabytes, len(family), sum(process.num_fds() for process in family)
