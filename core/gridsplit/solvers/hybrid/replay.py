"""A small record of the steps that led to the hybrid's result, kept in the result's details."""

import base64
import zlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gridsplit.arrays import Bools, Ints
from gridsplit.solvers.result import Result

_MOST_FRAMES = 24
# Frames times substations, which keeps a large grid's record small too.
_MOST_CELLS = 100_000


class Frame(NamedTuple):
    """One step: its number and variables, the substations sent, and the zones before and after."""

    step: int
    variables: int
    sent: Bools
    before: Ints
    after: Ints


def thinned(frames: Sequence[Frame]) -> list[Frame]:
    """Few enough frames, evenly spread, with the first and the last among them."""
    if not frames:
        return []
    most = min(max(_MOST_CELLS // len(frames[0].sent), 2), _MOST_FRAMES, len(frames))
    return [frames[round(place)] for place in np.linspace(0, len(frames) - 1, most)]


def encode_replay(frames: Sequence[Frame], vertex_of: Ints) -> str:
    """Frames of a form's vertices, kept as those of the substations."""
    on_substations = [
        Frame(step, variables, sent[vertex_of], before[vertex_of], after[vertex_of])
        for step, variables, sent, before, after in frames
    ]
    rows = [
        np.hstack((*frame[:4], frame.after - frame.before)) for frame in thinned(on_substations)
    ]
    return base64.b64encode(zlib.compress(np.array(rows, dtype="<i4").tobytes(), 6)).decode()


def replay_of(result: Result) -> list[Frame]:
    """The frames, in the result's own zone numbers; none if it has no sound record."""
    size, zones = result.problem.size, result.problem.zones
    try:
        packed = base64.b64decode(result.details["replay"])
        plain = zlib.decompressobj().decompress(packed, 4 * _MOST_FRAMES * (2 + 3 * size))
        rows = np.frombuffer(plain, dtype="<i4").reshape(-1, 2 + 3 * size).astype(np.int64)
    except (KeyError, TypeError, ValueError, zlib.error):
        return []
    sent, before, change = np.hsplit(rows[:, 2:], 3)
    after = before + change
    if result.labels is None or not len(rows) or not np.isin((before, after), range(zones)).all():
        return []
    number = np.full(zones, -1)
    number[after[-1]] = result.labels
    number[number < 0] = np.setdiff1d(np.arange(zones), number)[: (number < 0).sum()]
    return [
        Frame(int(row[0]), int(row[1]), sent[n] > 0, number[before[n]], number[after[n]])
        for n, row in enumerate(rows)
    ]
