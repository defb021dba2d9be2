"""Numba, set up once: kernels are cached in the user's folder and release the GIL."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from gridsplit.paths import user_cache_folder

COMPILING = "Compiling the solver (first run only; not counted in its time)"

Function = TypeVar("Function", bound=Callable[..., Any])


def _sources_digest() -> str:
    """Numba notices edits to a kernel's own file only, so key the cache on all it may use."""
    digest = hashlib.sha256()
    solvers = Path(__file__).parent
    for path in [*sorted(solvers.rglob("*.py")), solvers.parent / "model" / "problem.py"]:
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def _kernel_folder() -> str:
    """Outside the install folder, which may be read-only."""
    folder = user_cache_folder() / "kernels" / _sources_digest()
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    return str(folder) if os.access(folder, os.W_OK) else tempfile.mkdtemp(prefix="gridsplit-")


os.environ.setdefault("NUMBA_CACHE_DIR", _kernel_folder())
numba.core.config.reload_config()


def kernel(function: Function) -> Function:
    """Compile on first use. Numba's cache sees edits to the kernel's own file only."""
    return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))


def inline(function: Function) -> Function:
    """A small helper that is pasted into the kernels that call it."""
    return cast(Function, numba.njit(inline="always", error_model="numpy")(function))


class _Announcer(event.Listener):
    def __init__(self, status: Callable[[str], None]) -> None:
        self._status = status
        self._announced = False

    def on_start(self, _: object) -> None:
        if not self._announced:
            self._announced = True
            self._status(COMPILING)

    def on_end(self, _: object) -> None:
        pass


def warm(exercise: Callable[[], object], status: Callable[[str], None]) -> None:
    """Call kernels on a tiny input, and say so if they must be compiled rather than loaded."""
    with event.install_listener("numba:compile", _Announcer(status)):
        exercise()
