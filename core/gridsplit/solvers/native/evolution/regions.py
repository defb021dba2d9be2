"""Large neighbourhood search: a few zones are reworked alone, so a gain is not lost elsewhere."""

import numpy as np

from gridsplit.arrays import Ints
from gridsplit.model.form import Form
from gridsplit.solvers.native.candidate import Candidate

_MOST_ZONES = 5


def draw_region(form: Form, parent: Candidate, rng: np.random.Generator) -> Ints:
    """A few zones, but not all. A large zone is the likelier start."""
    ends = parent.labels[form.pairs[parent.evaluation.cut]]
    chosen = np.zeros(form.zones, dtype=np.bool_)
    chosen[parent.labels[rng.integers(form.size)]] = True
    for _ in range(rng.integers(1, min(form.zones - 1, _MOST_ZONES))):
        within = chosen[ends]
        options = ends[within[:, ::-1] & ~within]
        if len(options) == 0 or (not form.connected and rng.random() < 0.05):
            options = np.flatnonzero(~chosen)
        chosen[options[rng.integers(len(options))]] = True
    return np.flatnonzero(chosen)
