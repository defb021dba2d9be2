"""What a page shows of a job that is still under way."""

import threading
import time

from pages.parts.common import jobs
from tests.support.pages import InstantPool, Tab, dashboard


class LingeringPool(InstantPool):
    """Offers its answer after a moment, and ends only once `released` is set."""

    def __init__(self):
        super().__init__()
        self.released = threading.Event()

    def run(self, task, listener, credentials, threads):
        result = super().run(task, listener, credentials, threads)
        if not self.released.is_set():
            time.sleep(0.5)
            listener.improved(result)
            self.released.wait(60)
        return result


def test_the_page_that_answers_solve_already_shows_the_first_partition(monkeypatch):
    monkeypatch.setattr(jobs, "_FIRST_RESULT_SECONDS", 60)
    pool = LingeringPool()
    pool.released.set()
    with dashboard(pool=pool):
        tab = Tab().set("Zones, P", 3)
        pool.released.clear()
        tab.buttons["Solve"].click().run()
        text, progress = tab.text, tab.app.get("progress")
        pool.released.set()
    assert progress
    assert "into 3 zones" in text
