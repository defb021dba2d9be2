"""Set up, run and test gridsplit. Needs nothing but Python 3.11 or newer.

python tasks.py run [flags]    install if needed, and open the dashboard
python tasks.py test [flags]   install if needed, and run the tests; flags go to pytest
python tasks.py lint           install if needed, and check style, types and imports
python tasks.py setup          install into .venv
"""

import hashlib
import os
import platform
import re
import shutil
import signal
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
SCRIPTS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = SCRIPTS / ("python.exe" if os.name == "nt" else "python")
OLDEST_PYTHON = (3, 11)
FOR_USERS = ("requirements.txt",)
FOR_DEVELOPERS = (*FOR_USERS, "tests/requirements.txt")
LINTERS = (("ruff", "check", "."), ("ruff", "format", "--check", "."), ("mypy",), ("lint-imports",))
# They never run, and would take a third of the time to compile bytecode.
LIBRARY_TESTS = r"site-packages.*[\\/]tests[\\/]"


def install(*requirements: str) -> None:
    """Does nothing, and needs no network, if these requirements were installed before."""
    stamp = VENV / f"installed-{len(requirements)}"
    contents = [(ROOT / name).read_bytes() for name in ("pyproject.toml", *requirements)]
    digest = hashlib.sha256(b"".join([*contents, bytes(ROOT)])).hexdigest().encode()
    runs = has_python()
    if runs and stamp.is_file() and stamp.read_bytes() == digest:
        return
    if not (runs and is_in_place()):
        create_venv()
    print("Installing into .venv; the first time takes a few minutes.", flush=True)
    install_packages(requirements)
    # Where Python may not cache bytecode, as in many containers, every start would otherwise
    # compile the libraries again.
    if sys.dont_write_bytecode:
        compile_all = [str(PYTHON), "-W", "ignore", "-m", "compileall", "-qq", "-j", "0"]
        subprocess.call([*compile_all, "-x", LIBRARY_TESTS, VENV, "core", "pages"], cwd=ROOT)
    stamp.write_bytes(digest)


def has_python() -> bool:
    """False for a .venv whose Python has gone or changed."""
    program = "import pip, sys; assert sys.prefix != sys.base_prefix"
    try:
        return subprocess.call([PYTHON, "-I", "-c", program], stderr=subprocess.DEVNULL) == 0
    except OSError:
        return False


def is_in_place() -> bool:
    """False for a .venv whose scripts still point to where it was."""
    activate = SCRIPTS / "activate"
    return activate.is_file() and bytes(VENV) in activate.read_bytes()


def create_venv() -> None:
    if Path(sys.prefix).resolve() == VENV.resolve():
        sys.exit(".venv is broken, and this Python runs from it. Deactivate it, and try again.")
    if VENV.exists():
        print(".venv is broken or has moved; rebuilding it.", flush=True)
    try:
        if VENV.is_symlink():
            VENV.unlink()  # What a link points to is not ours to clear.
        venv.create(VENV, clear=True, with_pip=True, symlinks=os.name != "nt")
    except (OSError, SystemExit, subprocess.CalledProcessError) as error:
        sys.exit(
            f"Could not create .venv: {error}\nClose what uses it, or delete it yourself. "
            "On Debian and Ubuntu, install python3-venv."
        )


def install_packages(requirements: "tuple[str, ...]") -> None:
    """The pinned versions, or else any that pyproject.toml accepts. Nothing is compiled."""
    if pip_install(*(word for name in requirements for word in ("-r", name))):
        return
    print("The pinned versions could not be installed here; trying others that fit.", flush=True)
    # pyproject.toml has the ranges of the first file, and the other tools may be of any version.
    tools = "\n".join((ROOT / name).read_text(encoding="utf-8") for name in requirements[1:])
    if pip_install(*re.findall(r"^\w[\w.-]*", tools, re.MULTILINE)):
        print("Installed, though not in the versions that gridsplit is tested with.", flush=True)
        return
    sys.exit(
        "The installation failed; pip's message above says why. If it found no matching version "
        "and you are online, that package has no build for Python "
        f"{platform.python_version()} on {platform.system()} {platform.machine()}. Delete .venv, "
        "and try a 64-bit Python 3.11, 3.12 or 3.13 (on Apple Silicon, an arm64 one)."
    )


def pip_install(*arguments: str) -> bool:
    """With uv, which is several times as fast, if the user has it and it works here."""
    installers = [[str(PYTHON), "-m", "pip", "install", "--no-compile"]]
    if uv := shutil.which("uv"):
        installers.insert(0, [uv, "pip", "install", "--python", str(PYTHON)])
    wanted = ["-q", "--only-binary", ":all:", *arguments, "-e", "."]
    return any(subprocess.call([*each, *wanted], cwd=ROOT) == 0 for each in installers)


def lint() -> None:
    """Every linter runs, so that one failure does not hide the next."""
    failed = [name for name, *flags in LINTERS if subprocess.call([SCRIPTS / name, *flags])]
    if failed:
        sys.exit(f"Failed: {', '.join(failed)}.")


def hand_over(*arguments: str) -> None:
    command = [str(PYTHON), "-m", *arguments]
    if os.name == "posix":
        os.execv(PYTHON, command)
    signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl+C is for the child to answer.
    sys.exit(subprocess.call(command))


def main() -> None:
    task, *flags = sys.argv[1:] or [""]
    if task not in ("run", "test", "lint", "setup"):
        sys.exit(__doc__)
    if sys.version_info < OLDEST_PYTHON:
        sys.exit(f"gridsplit needs Python 3.11 or newer, and this is {sys.version.split()[0]}.")
    install(*(FOR_DEVELOPERS if task in ("test", "lint") else FOR_USERS))
    if task == "run":
        hand_over("gridsplit", "app", *flags)
    os.chdir(ROOT)
    if task == "test":
        # Two test processes already fill two cores, and idle BLAS threads spin.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        hand_over("pytest", *(flags or ["--numprocesses", "2", "--dist", "loadgroup"]))
    if task == "lint":
        lint()


if __name__ == "__main__":
    main()
