"""The server around app.py: it starts the workers early, and tells the host from visitors."""

import logging
import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import streamlit as st
from starlette.middleware import Middleware

from gridsplit.grid.bundled import bundled_grid
from gridsplit.memory import collect_less_often
from pages.parts.common.service import hosting, runner
from pages.server.callbacks import let_callbacks_finish
from pages.server.cookies import VisitorCookie
from pages.server.private import ThisComputerOnly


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
