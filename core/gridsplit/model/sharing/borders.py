"""The edges between each pair of zones."""

from collections import defaultdict

import numpy as np

from gridsplit.arrays import Bools, Ints
from gridsplit.model.form import Form

# For each pair of zones (lower, higher), its edges as (edge, +1 if u is in the lower zone else −1).
Borders = dict[tuple[int, int], list[tuple[int, int]]]


def borders_of(form: Form, labels: Ints, cut: Bools) -> Borders:
    """The edges of each border that can carry anything, strongest first."""
    usable = np.flatnonzero(cut & (form.capacities > 0))
    usable = usable[np.argsort(-form.capacities[usable], kind="stable")]
    borders: Borders = defaultdict(list)
    ends = labels[form.pairs[usable]].tolist()
    for edge, (tail, head) in zip(usable.tolist(), ends, strict=True):
        borders[min(tail, head), max(tail, head)].append((edge, 1 if tail < head else -1))
    return borders
