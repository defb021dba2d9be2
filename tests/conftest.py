import os

import pytest
from hypothesis import HealthCheck, settings

from gridsplit.memory import collect_less_often
from gridsplit.runs.execution.priority import give_way

# Fixtures import what else they need, since this file loads before any process starts to collect.
WORKER = os.environ.get("PYTEST_XDIST_WORKER")

collect_less_often()
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


# The order of the suite, by how a test's path starts; "" is the rest. While one process compiles
# the kernels, the other runs tests that need few. The browser comes late, since beside busy tests
# the dashboard's workers, which give way, would get no time. Tests in which nothing runs against
# the clock then take its idle moments, at a low priority.
BROWSER = "browser/"
UNHURRIED = ("grid/", "power/test_against", "pages/", "exports/", "views/")
FEW_KERNELS = ("model/qubo/", "runs/storage/", "solvers/leap/")
SLOW = ("test_", "compatibility/", "runs/")
TURNS = ("solvers/test_kernels", *FEW_KERNELS, *SLOW, "", BROWSER, *UNHURRIED)


def turn(item):
    path = item.nodeid.removeprefix("tests/")
    return max((start for start in TURNS if path.startswith(start)), key=len)


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    """Two processes collect from opposite ends, so that each library is compiled by only one."""
    report = yield
    if WORKER == "gw1" and isinstance(collector, pytest.Directory):
        report.result.reverse()
    return report


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """In parallel, a group's tests stay in one process: a file's, or the browser's."""
    items.sort(key=lambda item: (TURNS.index(turn(item)), item.path))
    for item in items:
        group = "browser" if turn(item) == BROWSER else f"{item.path.parent.name}-{item.path.stem}"
        item.add_marker(pytest.mark.xdist_group(group))


def pytest_runtest_setup(item):
    if turn(item) in UNHURRIED and WORKER:
        give_way()


@pytest.fixture(scope="session", autouse=True)
def private_home(tmp_path_factory):
    """Keep every test away from the developer's own runs and Leap account."""
    home = tmp_path_factory.mktemp("home")
    (home / "dwave.conf").write_text("")
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("DWAVE_")]:
            patch.delenv(name)
        patch.setenv("DWAVE_CONFIG_FILE", str(home / "dwave.conf"))
        patch.setenv("GRIDSPLIT_DATA_DIR", str(home / "data"))
        yield home


@pytest.fixture
def no_workers(monkeypatch):
    """A command's study runs in this process, which saves starting two others."""
    from gridsplit.cli import running

    monkeypatch.setattr(running, "ProcessPool", running.ThisProcess)


@pytest.fixture
def leap():
    """Ocean pointed at a loopback stand-in for Leap."""
    from tests.support.sapi import leap_service

    with leap_service() as service:
        yield service
