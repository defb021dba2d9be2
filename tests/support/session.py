"""A visitor to a real server with no browser, for tests that need only what the server does."""

import re
import time
import urllib.request
from contextlib import ExitStack
from http.cookiejar import CookieJar

from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import connect

from tests.support.browser import PATIENCE_MS
from tests.support.pages import unescaped


class Session:
    """One tab on the home page's full view. A second with the same `cookies` is a refresh."""

    def __init__(self, url, cookies=None, query=""):
        self.cookies = CookieJar() if cookies is None else cookies
        handlers = urllib.request.ProxyHandler({}), urllib.request.HTTPCookieProcessor(self.cookies)
        request = urllib.request.Request(f"{url}/?{query}", headers={"Accept": "text/html"})
        with urllib.request.build_opener(*handlers).open(request) as page:
            self.address = page.url
        self._open = ExitStack()
        socket = connect(
            f"{url.replace('http', 'ws', 1)}/_stcore/stream",
            additional_headers={"Cookie": "; ".join(f"{c.name}={c.value}" for c in self.cookies)},
            proxy=None,
            max_size=None,
            ping_interval=None,
        )
        self._socket, self._page = self._open.enter_context(socket), ""
        self.run(query_string="view=full")

    def close(self):
        self._open.close()

    def run(self, **state):
        request = BackMsg(rerun_script={"page_script_hash": self._page, **state})
        self._socket.send(request.SerializeToString())
        while True:
            message = ForwardMsg.FromString(self._socket.recv(PATIENCE_MS / 1000))
            kind, element = message.WhichOneof("type"), message.delta.new_element
            if kind == "new_session":
                self._elements = []
            elif kind == "navigation":
                self._page = message.navigation.page_script_hash
            elif element.WhichOneof("type"):
                assert not element.HasField("exception"), element
                self._elements.append(getattr(element, element.WhichOneof("type")))
            elif message.script_finished == ForwardMsg.FINISHED_FRAGMENT_RUN_SUCCESSFULLY:
                return self.run()
            elif kind == "script_finished" and not message.script_finished:
                return self

    @property
    def text(self):
        parts = (getattr(each, name, "") for each in self._elements for name in ("body", "json"))
        return unescaped(re.sub(r"<[^>]+>", "", " ".join(map(str, parts))))

    def await_text(self, words):
        deadline = time.monotonic() + PATIENCE_MS / 1000
        while words not in self.text:
            assert time.monotonic() < deadline, self.text
            time.sleep(0.5)
            self.run()
        return self

    def control(self, label):
        """The one whose label starts so, or is just that."""
        controls = {
            unescaped(each.label): each for each in self._elements if hasattr(each, "label")
        }
        return controls[min((name for name in controls if name.startswith(label)), key=len)]

    def number(self, label):
        field = self.control(label)
        return field.value if field.set_value else field.default

    def enter(self, label, number):
        return self._set(label, double_value=number)

    def press(self, label):
        return self._set(label, trigger_value=True)

    def _set(self, label, **value):
        return self.run(widget_states={"widgets": [{"id": self.control(label).id, **value}]})
