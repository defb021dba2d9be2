"""The package as users install it, run outside the checkout."""

import json
import os
import subprocess
import sys
import sysconfig
import venv
import zipfile
from contextlib import closing

import pytest

from tests.support.browser import serve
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


def test_the_wheel_solves_and_serves_without_writing_to_itself(wheel, tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")  # Python's own files are not at issue.
    home = tmp_path / "venv"
    venv.create(home)
    packages = next(home.glob("**/site-packages"))
    scripts = home / ("Scripts" if os.name == "nt" else "bin")
    install = [sys.executable, "-m", "pip", "--python", scripts / "python", "install"]
    subprocess.run([*install, *OFFLINE, wheel], check=True)
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    installed = set(packages.rglob("*"))

    where = [scripts / "python", "-c", "import gridsplit.paths as p; print(p.DATA)"]
    assert str(packages) in subprocess.check_output(where, cwd=tmp_path, text=True)
    solved = subprocess.check_output([scripts / "gridsplit", "solve", "--json"], cwd=tmp_path)
    assert json.loads(solved)["feasible"]
    with (
        serve(tmp_path / "server", command=[scripts / "gridsplit"]) as server,
        closing(Session(server.url)) as page,
    ):
        assert "initialViewState" in page.await_text("splits into 4 zones").text
    assert set(packages.rglob("*")) == installed
