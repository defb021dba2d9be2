"""Numba, set up once: kernels are cached outside the install folder, and release the GIL."""

import hashlib
import os
import stat
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
import pandas as pd
from numba.core import event
from numba.core.caching import CompileResultCacheImpl, FunctionCache

from gridsplit.grid.grid import Grid
from gridsplit.grid.surplus import Surplus
from gridsplit.model.problem import Problem
from gridsplit.paths import user_cache_folder

COMPILING = "Compiling the solver (first run only; not counted in its time)"
COMPILING_UNCACHED = (
    "Compiling the solver (not counted in its time). It cannot be kept for the next run: "
    "set GRIDSPLIT_CACHE_DIR to a folder that can be written"
)

Function = TypeVar("Function", bound=Callable[..., Any])
_NumbaCache: Any = FunctionCache
_NumbaCacheImpl: Any = CompileResultCacheImpl


def _private_temporary_folder() -> Path:
    """Cached kernels are run as code, so nobody else may be able to write here."""
    user = os.getuid() if hasattr(os, "getuid") else None
    folder = Path(tempfile.gettempdir()) / f"gridsplit-cache-{user or 0}"
    folder.mkdir(mode=0o700, exist_ok=True)
    found = folder.lstat()
    # On Windows each user has a temporary folder of their own.
    if user is not None and (found.st_uid != user or found.st_mode != stat.S_IFDIR | 0o700):
        raise PermissionError(folder)
    return folder


@cache
def _cache_folder() -> Path | None:
    """The user's cache folder or, if that cannot be written, a temporary one that lasts."""
    for place in (user_cache_folder, _private_temporary_folder):
        with suppress(OSError):
            folder = place() / "kernels"
            folder.mkdir(parents=True, exist_ok=True)
            # On Windows, only writing tells whether a folder is writable.
            (probe := folder / f"probe-{os.getpid()}").write_text("writable")
            probe.unlink()
            return folder
    return None


@cache
def _source_digest(family: str) -> str:
    """Numba notices edits to a kernel's own file only, so this covers its whole family's source."""
    digest = hashlib.sha256(Path(__file__).read_bytes())
    for path in sorted(Path(__file__).with_name(family).rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


class _Locator:
    """Numba's cache locator. By source, not by path, so that all installs share their kernels."""

    def __init__(self, module: str) -> None:
        self._digest = _source_digest(module.split(".")[2])
        self._folder = Path(str(_cache_folder()), self._digest, module)

    @classmethod
    def from_function(cls, function: Callable[..., Any], _: str) -> "_Locator":
        return cls(function.__module__)

    def ensure_cache_path(self) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)

    def get_cache_path(self) -> str:
        return str(self._folder)

    def get_source_stamp(self) -> str:
        return self._digest

    def get_disambiguator(self) -> str:
        return ""


class _Located(_NumbaCacheImpl):  # type: ignore[misc]
    _locator_classes = (_Locator,)


class _ForgivingCache(_NumbaCache):  # type: ignore[misc]
    """A damaged file or a full disk costs only the time to compile again."""

    _impl_class = _Located

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # Unpickling a damaged file can raise anything.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(sig, data)


def kernel(function: Function, **options: Any) -> Function:
    """Compile on first use, with Numba's `options`."""
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, **options}
    compiled = numba.njit(**options)(function)
    if _cache_folder():
        # The caller may have given Numba other locators, of which none may fit.
        with suppress(RuntimeError):
            compiled._cache = _ForgivingCache(function)
    return cast(Function, compiled)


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
            self._status(COMPILING if _cache_folder() else COMPILING_UNCACHED)

    def on_end(self, _: object) -> None:
        pass


def warm(exercise: Callable[[], object], status: Callable[[str], None]) -> None:
    """Call kernels on a tiny input, and say so if they must be compiled rather than loaded."""
    with event.install_listener("numba:compile", _Announcer(status)):
        exercise()


def path_problem(size: int, zones: int = 2, **parameters: Any) -> Problem:
    """Substations in a row with no surplus: the tiny input on which kernels are compiled."""
    return Problem(_path(size), Surplus(np.zeros(size)), zones=zones, **parameters)


@cache
def _path(size: int) -> Grid:
    vertices = pd.DataFrame({"v_id": map(str, range(size)), "lon": 0.0, "lat": 0.0})
    return Grid("", vertices, pd.DataFrame({"u": range(size - 1), "v": range(1, size)}))
