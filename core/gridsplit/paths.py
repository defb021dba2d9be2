"""Where the bundled files and the user's own files live."""

import os
from pathlib import Path

import platformdirs

_PACKAGE = Path(__file__).resolve().parent
_IN_WHEEL = _PACKAGE / "dashboard"

# A wheel carries app.py, pages/ and data/ inside the package; a checkout has them at its root.
DASHBOARD = _IN_WHEEL if _IN_WHEEL.is_dir() else _PACKAGE.parents[1]
DATA = DASHBOARD / "data"


def user_data_folder() -> Path:
    """The folder that holds the store of runs."""
    return Path(os.environ.get("GRIDSPLIT_DATA_DIR") or platformdirs.user_data_dir("gridsplit"))


def user_cache_folder() -> Path:
    """The folder for what can be made again, such as compiled kernels."""
    return Path(os.environ.get("GRIDSPLIT_CACHE_DIR") or platformdirs.user_cache_dir("gridsplit"))
