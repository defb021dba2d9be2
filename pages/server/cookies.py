"""In a workshop, a cookie tells each visitor from the others and from the host."""

import secrets

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection, Request
from starlette.responses import RedirectResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from pages.parts.common.service import COOKIE, hosting

_A_YEAR = 365 * 24 * 3600


def is_for_a_page(request: HTTPConnection) -> bool:
    return "text/html" in request.headers.get("accept", "")


def set_cookie(name: str, value: str) -> str:
    """The value of a Set-Cookie header."""
    return f"{name}={value}; Max-Age={_A_YEAR}; Path=/; HttpOnly; SameSite=Lax"


class VisitorCookie:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = Request(scope) if scope["type"] == "http" else None
        if request is None or not is_for_a_page(request):
            await self._app(scope, receive, send)
            return
        app, cookie = self._app, request.cookies.get(COOKIE, "")
        if hosting().is_host_key(request.query_params.get("host", "")):
            # Redirected, so that the key is not left in an address bar on a projector.
            app, cookie = RedirectResponse("./"), hosting().host_key
        elif not cookie.replace("-", "").replace("_", "").isalnum():
            cookie = secrets.token_urlsafe(16)

        async def send_with_cookie(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).append("set-cookie", set_cookie(COOKIE, cookie))
            await send(message)

        await app(scope, receive, send_with_cookie)
