"""tasks.py on a toy project, with real virtual environments and a pip that needs no network."""

import importlib.util
import shutil
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from tests.support.problems import ROOT

# Records its arguments, fails as `refuses` says, and otherwise installs an empty gridsplit.
PIP = """
import pathlib, sys
site, asked = pathlib.Path(__file__).parents[1], " ".join(sys.argv[1:])
with open("asked", "a") as log:
    print(asked, file=log)
if any(word in asked.split() for word in pathlib.Path("refuses").read_text().split()):
    sys.exit("No matching distribution found")
(site / "gridsplit.py").write_text("")
"""


def site_packages(folder):
    return Path(sysconfig.get_path("purelib", "venv", {"base": str(folder)}))


def load(folder):
    spec = importlib.util.spec_from_file_location("toy_tasks", folder / "tasks.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def asked(tasks):
    return (tasks.ROOT / "asked").read_text().splitlines()


@pytest.fixture
def tasks(tmp_path, monkeypatch):
    project = tmp_path / "project"
    (project / "tests").mkdir(parents=True)
    shutil.copy(ROOT / "tasks.py", project)
    files = {"requirements.txt": "numpy==2.0", "tests/requirements.txt": "# Tools\nruff==1.0"}
    for name, text in {**files, "pyproject.toml": "", "refuses": ""}.items():
        (project / name).write_text(text)

    def create(folder, with_pip, **settings):
        venv.EnvBuilder(**settings).create(folder)
        pip = site_packages(folder) / "pip"
        pip.mkdir()
        (pip / "__main__.py").write_text(PIP)

    monkeypatch.setattr(venv, "create", create)
    monkeypatch.setattr(shutil, "which", lambda name: None)
    monkeypatch.setattr(sys, "dont_write_bytecode", False)
    monkeypatch.chdir(project)
    return load(project)


def test_a_sound_venv_is_reused_without_pip(tasks):
    tasks.install(*tasks.FOR_USERS)
    tasks.install(*tasks.FOR_USERS)
    [command] = asked(tasks)
    assert "-r requirements.txt" in command and "--only-binary :all:" in command


def test_a_venv_is_reused_however_its_scripts_quote_the_path(tasks):
    tasks.install(*tasks.FOR_USERS)
    (tasks.SCRIPTS / "activate").write_text("""VIRTUAL_ENV='/home/o'"'"'brien/.venv'""")
    tasks.install(*tasks.FOR_USERS)
    assert len(asked(tasks)) == 1


def test_pip_takes_over_if_uv_fails(tasks, monkeypatch):
    # This stands for uv, and fails because the project has no script called pip.
    monkeypatch.setattr(shutil, "which", lambda name: sys.executable)
    tasks.install(*tasks.FOR_USERS)
    [command] = asked(tasks)
    assert "-r requirements.txt" in command


def test_bytecode_is_compiled_ahead_where_python_would_not_keep_it(tasks, monkeypatch):
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    tasks.install(*tasks.FOR_USERS)
    assert list(site_packages(tasks.VENV).glob("__pycache__/gridsplit.*.pyc"))


def lose_python(tasks):
    tasks.PYTHON.unlink()


def garble_python(tasks):
    tasks.PYTHON.unlink()
    tasks.PYTHON.write_bytes(b"\0 from another system")


def lose_settings(tasks):
    (tasks.VENV / "pyvenv.cfg").unlink()


def lose_pip_halfway(tasks):
    shutil.rmtree(site_packages(tasks.VENV) / "pip")
    (tasks.VENV / "installed-1").unlink()


@pytest.mark.parametrize("damage", [lose_python, garble_python, lose_settings, lose_pip_halfway])
def test_a_broken_venv_is_rebuilt(tasks, damage, capsys):
    tasks.install(*tasks.FOR_USERS)
    (leftover := tasks.VENV / "leftover").touch()
    damage(tasks)
    tasks.install(*tasks.FOR_USERS)
    assert "rebuilding" in capsys.readouterr().out
    assert not leftover.exists()
    assert (site_packages(tasks.VENV) / "gridsplit.py").exists()


def test_a_copied_project_gets_a_venv_of_its_own(tasks, tmp_path, capsys):
    tasks.install(*tasks.FOR_USERS)
    copied = load(shutil.copytree(tasks.ROOT, tmp_path / "copy", symlinks=True))
    copied.install(*copied.FOR_USERS)
    assert "rebuilding" in capsys.readouterr().out
    assert copied.has_python() and copied.is_in_place()


def test_pins_with_no_wheel_give_way_to_the_declared_ranges(tasks, capsys):
    (tasks.ROOT / "refuses").write_text("-r")
    tasks.install(*tasks.FOR_DEVELOPERS)
    assert asked(tasks)[1].endswith(":all: ruff -e .")
    assert "not in the versions that gridsplit is tested with" in capsys.readouterr().out


def test_with_no_wheel_at_all_it_says_which_python_to_use_and_tries_again_later(tasks):
    (tasks.ROOT / "refuses").write_text("install")
    with pytest.raises(SystemExit, match=r"Python 3\.11, 3\.12 or 3\.13"):
        tasks.install(*tasks.FOR_USERS)
    (tasks.ROOT / "refuses").write_text("")
    tasks.install(*tasks.FOR_USERS)
    assert len(asked(tasks)) == 3


def test_lint_runs_every_linter_and_names_those_that_fail(tasks, monkeypatch):
    called = []

    def call(command):
        called.append(command[0].name)
        return int(command[0].name == "mypy")

    monkeypatch.setattr(tasks, "install", lambda *requirements: None)
    monkeypatch.setattr(tasks.subprocess, "call", call)
    monkeypatch.setattr(sys, "argv", ["tasks.py", "lint"])
    with pytest.raises(SystemExit, match=r"Failed: mypy\."):
        tasks.main()
    assert called == ["ruff", "ruff", "mypy", "lint-imports"]
