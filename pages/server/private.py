"""Outside a workshop every session is the host, so only a browser on this computer may open one.

A proxy or a tunnel also connects from loopback, and its users can forge any header. But it forwards
one port. So a session needs a key, which a second port hands out as a cookie: browsers share
cookies between a host's ports (RFC 6265, section 8.5).
"""

import secrets
import threading
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from http.server import BaseHTTPRequestHandler
from socket import AF_INET, AF_INET6
from socketserver import ThreadingTCPServer

from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse, RedirectResponse
from starlette.types import ASGIApp, Receive, Scope, Send
from starlette.websockets import WebSocketClose

from gridsplit.paths import user_data_folder
from gridsplit.runs.hosting import LOOPBACK
from pages.server.cookies import is_for_a_page, set_cookie

_NAMES = [f"[{name}]" if ":" in name else name for name in LOOPBACK]
_PROXY_HEADERS = ("forwarded", "via", "x-forwarded-", "x-real-ip")
_PRIVATE = (
    "This dashboard is private to the computer that it runs on: open http://localhost:{port} "
    "there. To share it, also through a proxy or a tunnel, start it with `gridsplit --workshop`."
)
# A browser at a tunnel's far end cannot reach the second port, and sees only this address.
_KEY_PATH = "/behind-a-tunnel-start-gridsplit-with--workshop"


class ThisComputerOnly:
    def __init__(self, app: ASGIApp) -> None:
        self._app, self._key = app, _lasting_key()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        app = self._app if scope["type"] == "lifespan" else self._answer(HTTPConnection(scope))
        await app(scope, receive, send)

    def _answer(self, request: HTTPConnection) -> ASGIApp:
        address, port = request.scope["server"]
        is_direct = _is_direct(request.headers, port)
        cookie = f"gridsplit_key_{port}"
        given = request.cookies.get(cookie, "")
        has_key = secrets.compare_digest(given.encode(), self._key.encode())
        if request.scope["type"] == "websocket":
            return self._app if is_direct and has_key else WebSocketClose()
        if not is_direct:
            return PlainTextResponse(_PRIVATE.format(port=port), 403)
        # Scripts and the health check hold nothing private, and all else needs a session.
        if has_key or not is_for_a_page(request):
            return self._app
        key_port = _serve_key(address, port, set_cookie(cookie, self._key))
        path = _KEY_PATH + request.scope["raw_path"].decode("latin-1")
        return RedirectResponse(request.url.replace(port=key_port, path=path))


def _is_direct(headers: Mapping[str, str], port: int) -> bool:
    """Whether a request names this loopback port, by a page of its own and through no proxy."""
    own = [f"{name}:{port}" for name in _NAMES] + (_NAMES if port in (80, 443) else [])
    host = headers.get("host", "").lower()
    origin = headers.get("origin", host).lower().rpartition("://")[2]
    is_relayed = any(name.lower().startswith(_PROXY_HEADERS) for name in headers)
    return host in own and origin == host and not is_relayed


def _lasting_key() -> str:
    """Kept in the data folder if it can be, so that an open tab outlives a restart."""
    path, key = user_data_folder() / "browser.key", secrets.token_bytes(16)
    with suppress(OSError):
        if path.exists() and len(kept := path.read_bytes()) == len(key):
            return kept.hex()
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch(0o600)
        path.write_bytes(key)
    return key.hex()


@cache
def _serve_key(address: str, main_port: int, cookie: str) -> int:
    """Listen on a free port, which sets the cookie and sends the browser back."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            name = self.headers.get("host", "").rpartition(":")[0]
            path = self.path.removeprefix(_KEY_PATH)
            if name not in _NAMES or not path.startswith("/"):
                self.send_error(403)
                return
            self.send_response(307)
            self.send_header("Location", f"http://{name}:{main_port}{path}")
            self.send_header("Set-Cookie", cookie)
            self.end_headers()

        def log_message(self, *_: object) -> None:
            pass

    class Server(ThreadingTCPServer):
        address_family = AF_INET6 if ":" in address else AF_INET
        daemon_threads = True

    server = Server((address, 0), Handler)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    return server.server_address[1]
