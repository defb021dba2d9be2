"""The package as users install it, run outside the checkout."""

import json
import os
import subprocess
import sys
import sysconfig
import venv
import zipfile
from contextlib import closing
from urllib.parse import urlsplit

import psutil
import pytest

from gridsplit.runs.records import HOST, State
from gridsplit.runs.storage.store import FILE_NAME, Store
from gridsplit.workspace.opening import ROOM
from tests.support.browser import serve
from tests.support.jobs import eventually
from tests.support.problems import ROOT
from tests.support.session import Session

# Dependencies are borrowed from this environment, so that nothing is downloaded.
OFFLINE = ["--quiet", "--no-deps", "--no-index", "--no-build-isolation"]


def build(source, folder):
    command = [sys.executable, "-m", "pip", "wheel", *OFFLINE, "--wheel-dir", folder, source]
    subprocess.run(command, check=True)
    return next(folder.glob("*.whl"))


def names_in(wheel):
    with zipfile.ZipFile(wheel) as archive:
        return set(archive.namelist())


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    """In CI it is built from a git URL, as the README installs it."""
    source = f"git+{ROOT.as_uri()}" if os.environ.get("CI") else ROOT
    return build(source, tmp_path_factory.mktemp("wheel"))


def test_the_wheel_installs_one_top_level_name(wheel):
    assert {name.split("/")[0].split("-")[0] for name in names_in(wheel)} == {"gridsplit"}


@pytest.fixture(scope="module")
def scripts(wheel, tmp_path_factory):
    """Of an environment with the wheel installed, to which no test may write."""
    home = tmp_path_factory.mktemp("venv")
    venv.create(home)
    packages = next(home.glob("**/site-packages"))
    folder = home / ("Scripts" if os.name == "nt" else "bin")
    install = [sys.executable, "-m", "pip", "--python", folder / "python", "install"]
    subprocess.run([*install, *OFFLINE, wheel], check=True)
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    installed = set(packages.rglob("*"))
    yield folder
    assert set(packages.rglob("*")) == installed


def test_the_wheel_solves_with_its_own_data(scripts, tmp_path):
    where = [scripts / "python", "-c", "import gridsplit.paths as p; print(p.DATA)"]
    packages = next(scripts.parent.glob("**/site-packages"))
    assert str(packages) in subprocess.check_output(where, cwd=tmp_path, text=True)
    solved = subprocess.check_output([scripts / "gridsplit", "solve", "--json"], cwd=tmp_path)
    assert json.loads(solved)["feasible"]


def test_a_visitor_keeps_their_work_and_a_kill_loses_no_finished_run(scripts, tmp_path):
    with serve(tmp_path, "--workshop", command=[scripts / "gridsplit"]) as server:
        with closing(Session(server.url)) as visitor:
            with closing(Store(tmp_path / FILE_NAME)) as store:
                eventually(lambda: [row.state for row in store.summaries(ROOM)] == [State.DONE] * 3)
            assert "initialViewState" in visitor.await_text("splits into 4 zones").text
            visitor.enter("Zones, P", 7)
        with closing(Session(server.url, visitor.cookies)) as refreshed:
            assert refreshed.number("Zones, P") == 7

        hosts_query = urlsplit(server.hosts_link).query
        with closing(Session(server.url, visitor.cookies, hosts_query)) as host:
            assert "host=" not in host.address and host.number("Zones, P") == 4
            host.enter("Time limit", 3600).press("Solve").await_text("still searching")
            workers = psutil.Process(server.process.pid).children()
            server.process.kill()
    assert workers
    eventually(lambda: not any(w.is_running() and w.status() != "zombie" for w in workers))
    store = Store(tmp_path / FILE_NAME)
    states = [row.state for owner in (HOST, ROOM) for row in store.summaries(owner)]
    assert states == [State.INTERRUPTED] * 3 + [State.DONE] * 3
