import os

import pytest
from hypothesis import HealthCheck, settings

from gridsplit.memory import collect_less_often
from tests.support.sapi import leap_service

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


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """In parallel, a file's tests stay together, and all browser tests share one browser.

    Those come last. Beside other tests the dashboard's workers, which give way, would get no time.
    """
    items.sort(key=lambda item: item.path.parent.name == "browser")
    for item in items:
        in_browser = item.path.parent.name == "browser"
        group = "browser" if in_browser else f"{item.path.parent.name}-{item.path.stem}"
        item.add_marker(pytest.mark.xdist_group(group))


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
def leap():
    """Ocean pointed at a loopback stand-in for Leap."""
    with leap_service() as service:
        yield service
