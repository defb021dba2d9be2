"""Set up, run and test gridsplit. Needs nothing but Python 3.11 or newer.

python tasks.py run [flags]    install if needed, and open the dashboard
python tasks.py test [flags]   install if needed, and run the tests; flags go to pytest
python tasks.py setup          install into .venv
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
OLDEST_PYTHON = (3, 11)


def install(*requirements: str) -> None:
    """Does nothing, and needs no network, if these requirements were installed before."""
    stamp = VENV / f"installed-{len(requirements)}"
    contents = [(ROOT / name).read_bytes() for name in ("pyproject.toml", *requirements)]
    digest = hashlib.sha256(b"".join([*contents, bytes(ROOT)])).hexdigest()
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == digest:
        return
    print("Installing into .venv; the first time takes a few minutes.", flush=True)
    if not PYTHON.exists():
        venv.create(VENV, with_pip=True)
    flags = [word for name in requirements for word in ("-r", name)]
    if subprocess.call(
        [PYTHON, "-m", "pip", "install", "-q", "--no-compile", *flags, "-e", "."], cwd=ROOT
    ):
        sys.exit("The installation failed; pip's message above says why.")
    # On all cores, unlike pip. Where Python may not cache bytecode, as in many containers, every
    # start would otherwise compile the libraries again.
    compile_all = [str(PYTHON), "-W", "ignore", "-m", "compileall", "-qq", "-j", "0"]
    subprocess.call([*compile_all, VENV, "core", "pages"], cwd=ROOT)
    stamp.write_text(digest)


def hand_over(*arguments: str) -> None:
    command = [str(PYTHON), "-m", *arguments]
    if os.name == "posix":
        os.execv(PYTHON, command)
    sys.exit(subprocess.call(command))


def main() -> None:
    task, *flags = sys.argv[1:] or [""]
    if task not in ("run", "test", "setup"):
        sys.exit(__doc__)
    if sys.version_info < OLDEST_PYTHON:
        sys.exit(f"gridsplit needs Python 3.11 or newer, and this is {sys.version.split()[0]}.")
    if task == "test":
        install("requirements.txt", "tests/requirements.txt")
        os.chdir(ROOT)
        hand_over("pytest", *(flags or ["--numprocesses", "2", "--dist", "loadgroup"]))
    install("requirements.txt")
    if task == "run":
        hand_over("gridsplit", "app", *flags)


if __name__ == "__main__":
    main()
