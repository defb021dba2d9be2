"""Letting a page, and a browser on the same computer, go before the solvers."""

import os
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil

GIVE_WAY = "--give-way"
NICENESS = 10
_TRIES = 3


def give_way() -> None:
    """Lower the priority of this process and of the threads that it starts, where it may."""
    with suppress(OSError, psutil.Error):
        if sys.platform == "win32":
            psutil.Process().nice(psutil.BELOW_NORMAL_PRIORITY_CLASS)
        else:
            os.nice(NICENESS)
        if sys.platform == "linux":
            _lower_own_session()


def _lower_own_session() -> None:
    """Linux may share out the cores by session first: see "The autogroup feature" in sched(7)."""
    os.setsid()
    for _ in range(_TRIES):
        try:
            Path("/proc/self/autogroup").write_text(str(NICENESS))
        except BlockingIOError:
            # It takes one such change in a tenth of a second, and workers start together.
            time.sleep(0.11)
        else:
            return
