"""Memory in gridsplit's own processes. The library never calls these."""

import atexit
import ctypes
import gc
import platform


def collect_less_often() -> None:
    """Importing pandas and Numba makes many objects that are never garbage.

    Looking through them again and again, and once more at exit, is nearly half of start-up.
    """
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)


def release_freed_memory() -> None:
    """glibc would keep the thousands of columns that a large series was read into."""
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).malloc_trim(0)
