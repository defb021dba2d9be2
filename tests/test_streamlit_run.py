"""A real server, started without the command line, and killed."""

from contextlib import closing

import psutil

from gridsplit.runs.hosting import Hosting
from gridsplit.runs.records import HOST, State
from gridsplit.runs.storage.store import FILE_NAME, Store
from gridsplit.workspace.opening import ROOM
from tests.support.browser import STREAMLIT_RUN, serve
from tests.support.jobs import eventually
from tests.support.session import Session


def test_a_visitor_keeps_their_work_and_a_kill_loses_no_finished_run(tmp_path):
    hosting = Hosting(workshop=True, host_key="key")
    with serve(tmp_path, command=STREAMLIT_RUN, env=hosting.environment()) as server:
        with closing(Session(server.url)) as visitor:
            visitor.enter("Zones, P", 7)
        with closing(Session(server.url, visitor.cookies)) as refreshed:
            assert refreshed.number("Zones, P") == 7

        with closing(Session(server.url, visitor.cookies, "host=key")) as host:
            assert "host=" not in host.address and host.number("Zones, P") == 4
            with closing(Store(tmp_path / FILE_NAME)) as store:
                eventually(lambda: [row.state for row in store.summaries(ROOM)] == [State.DONE] * 3)
            host.enter("Time limit", 3600).press("Solve").await_text("still searching")
            workers = psutil.Process(server.process.pid).children()
            server.process.kill()
    assert workers
    eventually(lambda: not any(w.is_running() and w.status() != "zombie" for w in workers))
    store = Store(tmp_path / FILE_NAME)
    states = [row.state for owner in (HOST, ROOM) for row in store.summaries(owner)]
    assert states == [State.INTERRUPTED] * 3 + [State.DONE] * 3
