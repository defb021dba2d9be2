"""The whole dashboard under Streamlit's AppTest: no browser, no workers, and no waiting."""

import json
import re
import threading
import time
from contextlib import closing, contextmanager
from html import unescape
from unittest.mock import patch

from streamlit.components.v2.component_manager import BidiComponentManager
from streamlit.components.v2.component_registry import BidiComponentDefinition
from streamlit.runtime.context import ContextProxy
from streamlit.testing.v1 import AppTest, local_script_runner
from streamlit.testing.v1.element_tree import Widget

from gridsplit.runs.execution.pool import ThisProcess
from gridsplit.runs.execution.runner import Runner
from gridsplit.runs.hosting import Hosting
from gridsplit.runs.limits import ALONE, WORKSHOP
from gridsplit.runs.storage.store import Store
from gridsplit.solvers.result import Result
from gridsplit.studies.assess import assess
from pages.parts.common import service
from pages.parts.common import visitor as visitors
from tests.support.problems import ROOT, connected_regions


class InstantPool(ThisProcess):
    """Answers every task at once, with `labels(task)`: by default, connected regions.

    Checking a real grid's zones alone takes seconds, so it is cancelled unless `checks_real_grids`.
    """

    checks_real_grids = False

    def __init__(self):
        self.cores, self.tasks, self.computing = 2, [], threading.Lock()
        self.labels = lambda task: connected_regions(task.problem.grid, task.problem.zones)

    def run(self, task, listener, credentials, threads):
        self.tasks.append(task)
        return Result(task.problem, task.solver, "a test", 0.5, self.labels(task))

    def perform(self, work, listener):
        with self.computing:
            is_check = getattr(work.function, "func", None) is assess
            if is_check and work.arguments[0].size > 50 and not self.checks_real_grids:
                return None
            return super().perform(work, listener)


def _await_script(script, timeout):
    """AppTest's own wait wakes every millisecond, and takes the GIL from the page each time."""
    script._script_thread.join(timeout)
    assert script.script_stopped()


@contextmanager
def dashboard(workshop=False, pool=None):
    """The runner that every `Tab` uses meanwhile. In a workshop, each tab is a new visitor."""
    runner = Runner(Store(None), pool or InstantPool(), WORKSHOP if workshop else ALONE)
    with (
        closing(runner),
        patch.object(service, "_open_runner", lambda: runner),
        patch.object(visitors, "hosting", lambda: Hosting(workshop=workshop)),
        patch.object(ContextProxy, "cookies", {}),
        # Components register themselves on import, and each AppTest starts with none.
        patch.object(BidiComponentManager, "get", lambda _, n: BidiComponentDefinition(n, js=" ")),
        patch.object(BidiComponentManager, "discover_and_register_components"),
        patch.object(local_script_runner, "require_widgets_deltas", _await_script),
    ):
        yield runner


class Tab:
    """One browser tab on a page, with that query. Each action waits for the jobs that it starts.

    It asks for the full view, unless `view` is given.
    """

    def __init__(self, page="partition", **query):
        self.app = AppTest.from_file(ROOT / "app.py", default_timeout=300)
        self.app.query_params.update({"view": "full"} | query)
        if page == "partition":
            self.run()
        else:
            self.go(page)

    @property
    def visitor(self):
        return self.app.session_state["visitor"]

    @property
    def text(self):
        """All the words on the page, with no markup."""
        parts = []
        for element in self.app.main:
            proto = getattr(element, "proto", None)
            if element.type == "bidi_component" and isinstance(
                data := json.loads(proto.json or "0"), dict
            ):
                parts.append(data.get("html", ""))
            parts.append(getattr(proto, "body", ""))
        plain = re.sub(r"<style>.*?</style>|(?<!\\)<[^>]+>", " ", " ".join(parts), flags=re.DOTALL)
        return " ".join(unescaped(unescape(plain)).split())

    @property
    def buttons(self):
        return {unescaped(button.label): button for button in self.app.button}

    def run(self):
        self.app.run()
        jobs = [service.runner().job(job) for job in self.visitor.settings["jobs"].values() if job]
        if self.app.get("progress") or any(job and job.active for job in jobs):
            assert all(service.runner().wait(job.id, 300) for job in jobs if job)
            self.app.run()
        assert not self.app.exception, self.app.exception[0].stack_trace
        return self

    def go(self, page):
        self.app.switch_page(f"pages/{page}.py")
        return self.run()

    def press(self, label):
        self.buttons[label].click()
        return self.run()

    def widget(self, label):
        """The control whose label starts so."""
        controls = (each for each in self.app if isinstance(each, Widget))
        return next(each for each in controls if unescaped(each.label).startswith(label))

    def set(self, label, value):
        self.widget(label).set_value(value)
        return self.run()


def settled(tab):
    """Once the checks in the worker have ended."""
    while tab.app.get("progress"):
        time.sleep(0.05)
        with service.runner().pool.computing:
            pass  # A rerun meanwhile would only slow the check.
        tab.run()
    return tab


def unescaped(markdown):
    return re.sub(r"\\(.)", r"\1", markdown).replace("\u2060", "")
