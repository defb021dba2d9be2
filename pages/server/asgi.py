"""The server around app.py: it starts the workers early, and tells the host from visitors."""

import logging
import secrets
import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import streamlit as st
from starlette.datastructures import MutableHeaders
from starlette.middleware import Middleware
from starlette.requests import HTTPConnection, Request
from starlette.responses import PlainTextResponse, RedirectResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from starlette.websockets import WebSocketClose

from gridsplit.grid.bundled import bundled_grid
from gridsplit.memory import collect_less_often
from gridsplit.runs.hosting import is_from_this_computer
from pages.parts.common.service import COOKIE, hosting, runner
from pages.server.callbacks import let_callbacks_finish

_A_YEAR = 365 * 24 * 3600
_PRIVATE = (
    "This dashboard is private to the computer that it runs on: open http://localhost:{port} "
    "there. To share it, also through a proxy or a tunnel, start it with `gridsplit --workshop`."
)


class ThisComputerOnly:
    """Outside a workshop every session is the host, so nobody else may open one."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        app = self._app
        if scope["type"] != "lifespan":
            port = scope["server"][1]
            if not is_from_this_computer(HTTPConnection(scope).headers, port):
                refusal = PlainTextResponse(_PRIVATE.format(port=port), 403)
                app = refusal if scope["type"] == "http" else WebSocketClose()
        await app(scope, receive, send)


class VisitorCookie:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = Request(scope) if scope["type"] == "http" else None
        if request is None or "text/html" not in request.headers.get("accept", ""):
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
                MutableHeaders(scope=message).append(
                    "set-cookie",
                    f"{COOKIE}={cookie}; Max-Age={_A_YEAR}; Path=/; HttpOnly; SameSite=Lax",
                )
            await send(message)

        await app(scope, receive, send_with_cookie)


def _warm_up() -> None:
    """Solve, load and cache what the first page needs, while the browser is still opening."""
    from gridsplit.runs.records import HOST
    from gridsplit.views.map.deck import grid_map
    from gridsplit.workspace.settings import FIRST_SCREEN, problem_of
    from pages.parts.common.visitor import opening_of

    if hosting().workshop or not runner().store.workspace(HOST).settings:
        opening_of(runner()).job_id()
    problem = problem_of(FIRST_SCREEN, bundled_grid())
    grid_map(problem.grid, problem.surplus)


@asynccontextmanager
async def lifespan(_: st.App) -> AsyncIterator[None]:
    # A progress poll that arrives just after its job has ended is expected, not worth a line.
    logging.getLogger("streamlit.runtime.app_session").addFilter(
        lambda record: "does not exist anymore" not in record.getMessage()
    )
    collect_less_often()
    let_callbacks_finish()
    jobs = runner()
    threading.Thread(target=_warm_up, daemon=True).start()
    yield
    jobs.close()


def middleware() -> list[Middleware]:
    return [Middleware(VisitorCookie if hosting().workshop else ThisComputerOnly)]
