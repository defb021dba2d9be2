"""Linear (DC) power flow on the whole grid, in normal operation.

With A the lines' incidence matrix, b their susceptances and φ their phase shifts, the injections p
give voltage angles by (Aᵀ b A) θ = p + Aᵀ b φ, and flows f = b (A θ − φ). The angle is held at 0 at
each external grid, and else at one substation of each AC island.
Source: PyPSA's `Network.lpf`, which the tests compare with.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from gridsplit.arrays import Bools, Floats, Ints
from gridsplit.errors import InputError
from gridsplit.grid.grid import Grid
from gridsplit.grid.surplus import Surplus
from gridsplit.language import N_
from gridsplit.messages import Digits, Message
from gridsplit.power.network import Network, network_of
from gridsplit.power.schedule import schedule_of, slacks_of
from gridsplit.words import energy

# An optimiser leaves a full line this little over its rating.
FULL = 1 + 1e-6
# Less than this share of the power is rounding, and not worth a note.
_ROUNDING = 1e-4
_VALUES_AT_ONCE = 250_000
_KNOWN: "WeakKeyDictionary[Surplus, WeakKeyDictionary[Grid, Loading]]" = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Loading:
    """Each line over all time steps, whatever the zones: the mean and the peak size of its flow.

    The AC circuits' and the DC links' parts are given apart. `peak_share` is the AC peak over its
    limit, NaN where that is unknown, and `peak_row` is when. `excess_mw` is by time step: the flow
    over the limits, and the demand that is not covered.
    """

    mean_mw: Floats
    peak_mw: Floats
    ac_mean_mw: Floats
    ac_peak_mw: Floats
    dc_mean_mw: Floats
    dc_peak_mw: Floats
    peak_share: Floats
    peak_row: Ints
    excess_mw: Floats
    uncovered_mwh: float
    notes: tuple[str, ...]

    @property
    def overloaded(self) -> Bools:
        return self.peak_share > FULL


def flow_refusal(grid: Grid, surplus: Surplus) -> str | None:
    """Why no power flow can be run; None if it can. Quick."""
    if surplus.unit != "MW":
        return N_(
            "Power flow needs surplus in MW, and this surplus has no unit. Choose a scenario in "
            "MW, or say that your values are in MW."
        )
    try:
        network_of(grid)
    except InputError as error:
        return str(error)
    return None


def line_flows(grid: Grid, surplus: Surplus, rows: Sequence[int]) -> Floats:
    """MW from each line's end u to its end v in the chosen time steps, shape (steps, E)."""
    return np.add(*ac_and_dc_flows(grid, surplus, rows))


def ac_and_dc_flows(grid: Grid, surplus: Surplus, rows: Sequence[int]) -> tuple[Floats, Floats]:
    """The two parts of `line_flows`."""
    network = _checked_network(grid, surplus)
    schedule = schedule_of(network, surplus, np.asarray(rows))
    return flow_solver(network, slacks_of(surplus))(schedule.injected), schedule.link_flows


def line_loading(grid: Grid, surplus: Surplus) -> Loading:
    """Covers every time step, and is worked out once for each grid and surplus."""
    known = _KNOWN.setdefault(surplus, WeakKeyDictionary())
    if grid not in known:
        known[grid] = _loading(_checked_network(grid, surplus), surplus)
    return known[grid]


def flow_solver(network: Network, slacks: Sequence[int] | Ints = ()) -> Callable[[Floats], Floats]:
    """From injections, shape (steps, N), to AC flows. Each island balances or has a slack."""
    from scipy.sparse import diags_array
    from scipy.sparse.linalg import splu

    free = np.ones(network.size, dtype=np.bool_)
    free[np.delete(network.references, network.ac_islands[list(slacks)])] = False
    free[list(slacks)] = False
    if not free.any():
        return lambda injected: np.tile(-network.susceptance * network.shift, (len(injected), 1))
    ends, shifted = network.ends()[:, free], network.susceptance * network.shift
    to_flows = diags_array(network.susceptance) @ ends
    try:
        angles = splu((ends.T @ to_flows).tocsc()).solve
    except RuntimeError as error:
        raise InputError(
            "The power flow has no solution, because positive and negative reactances cancel "
            "each other. Check the lines' reactances."
        ) from error
    return lambda injected: (to_flows @ angles((injected[:, free] + shifted @ ends).T)).T - shifted


def blocks_of(surplus: Surplus) -> Iterator[Ints]:
    """All the rows, a few at a time, so that a year needs no further table of its size."""
    steps, size = surplus.values.shape
    at_once = max(1, _VALUES_AT_ONCE // size)
    return (np.arange(start, min(steps, start + at_once)) for start in range(0, steps, at_once))


def _checked_network(grid: Grid, surplus: Surplus) -> Network:
    if reason := flow_refusal(grid, surplus):
        raise InputError(reason)
    return network_of(grid)


def _loading(network: Network, surplus: Surplus) -> Loading:
    solve = flow_solver(network, slacks_of(surplus))
    # Each in all, on AC circuits and on DC links.
    totals, peaks = np.zeros((2, 3, len(network.pairs)))
    peak_row = np.zeros(len(network.pairs), dtype=np.int64)
    excess = np.zeros(len(surplus.hours))
    made = mismatch = uncovered = 0.0
    for rows in blocks_of(surplus):
        schedule, hours = schedule_of(network, surplus, rows), surplus.durations[rows]
        ac, dc = solve(schedule.injected), schedule.link_flows
        sizes = np.abs([ac + dc, ac, dc])
        highest = sizes.max(axis=1)
        peak_row = np.where(highest[1] > peaks[1], rows[sizes[1].argmax(axis=0)], peak_row)
        totals, peaks = totals + hours @ sizes, np.maximum(peaks, highest)
        over = (sizes[1] - FULL * network.ac_limit_mw).clip(min=0)
        excess[rows] = over.sum(axis=1) + schedule.uncovered.sum(axis=1)
        made += float(hours @ np.abs(schedule.generation).sum(axis=1))
        mismatch += float(hours @ schedule.adjusted)
        uncovered += float(hours @ schedule.uncovered.sum(axis=1))
    notes = network.notes
    if mismatch > _ROUNDING * made:
        wording = N_(
            "Generation and demand do not balance, so for the flows the plants' output was "
            "changed by {energy}."
        )
        notes += (Message("rebalanced", wording, energy=Digits(energy(mismatch))),)
    if uncovered := uncovered * (uncovered > _ROUNDING * made):
        wording = N_(
            "In normal operation the plants cannot cover {energy} of demand, which the flows "
            "leave out evenly."
        )
        notes += (Message("uncovered", wording, energy=Digits(energy(uncovered))),)
    (mean, ac_mean, dc_mean), (peak, ac_peak, dc_peak) = totals / surplus.durations.sum(), peaks
    by_line = mean, peak, ac_mean, ac_peak, dc_mean, dc_peak
    return Loading(*by_line, network.loading(ac_peak), peak_row, excess, uncovered, notes)
