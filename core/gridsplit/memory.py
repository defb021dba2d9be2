"""Garbage collection for gridsplit's own processes. The library never changes it."""

import atexit
import gc


def collect_less_often() -> None:
    """Importing pandas and Numba makes many objects that are never garbage.

    Looking through them again and again, and once more at exit, is nearly half of start-up.
    """
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
