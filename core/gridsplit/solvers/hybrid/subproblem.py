"""A small QUBO cut from a partition: bit i says whether cluster i goes to its target zone.

Every zone's sums are linear in the bits, so the change in cost is exactly quadratic, and no one-hot
rule is needed. The limit k needs no slack bits: the charge on a zone's overshoot, max(b, 0), is
smoothed to s·log(1 + exp(b/s)) and expanded to second order, where s is what one cluster typically
carries. That only guides the sampler; its reads are compared by the true overshoot.
"""

from collections.abc import Callable

import numpy as np

from gridsplit.arrays import Floats, Ints
from gridsplit.model.compile import form_of
from gridsplit.model.problem import TOLERANCE
from gridsplit.model.qubo.decode import Bits
from gridsplit.solvers.hybrid.connectivity import add_rules, home_supports, in_one_piece
from gridsplit.solvers.hybrid.network import Network, Partition, network_of
from gridsplit.solvers.hybrid.regions import coarsen, pick_moves
from gridsplit.solvers.hybrid.schedule import Weights
from gridsplit.solvers.jit import kernel, path_problem, warm

# In typical moves: the noise in the choice of clusters, the mean handicap of one that does not
# touch its target, and the least penalty for a broken rule of connectivity.
_NOISE = 2.0
_LEAP = 2.0
_RULE = 2.0


class Step:
    """Up to `most` clusters of up to `largest` vertices, which may move among `zones`.

    `variable` is each vertex's bit, or −1. For bits x, xᵀ·lines·x is the change in the cost of cut
    lines, and x·shifts the change in those zones' sums. `unit` is the cost of a typical move.
    """

    def __init__(
        self,
        partition: Partition,
        zones: Ints,
        largest: int,
        most: int,
        unit: float,
        rng: np.random.Generator,
    ) -> None:
        self._partition, self._zones, self._unit = partition, zones, unit
        network, place = partition.network, np.full(len(partition.sums), -1)
        place[zones] = np.arange(len(zones))
        self._places = places = place[partition.labels]
        kinds = np.where(network.free, places, -1)
        order = rng.permutation((kinds >= 0).nonzero()[0])
        clusters = coarsen(network, kinds, order, largest, rng.random(len(order) + 1))
        firsts = order[clusters[0][order] == order]
        noise = _NOISE * unit * rng.random((len(firsts), len(zones)))
        leap = _LEAP * unit * rng.exponential()
        self.variable, self._targets = pick_moves(
            network, places, clusters, firsts, noise, leap, most
        )
        self.size = len(self._targets)
        self._supports = None
        if network.bound.any():
            self._supports = home_supports(network, *self._shares(places), self.variable, self.size)
        self.lines = np.zeros((self.size, self.size))
        self.shifts = np.zeros((self.size, len(zones), network.amounts.shape[1]))
        _add_effects(network, places, self.variable, self._targets, self.lines, self.shifts)

    def qubo(self, weights: Weights) -> Floats:
        """The symmetric matrix of the QUBO."""
        network, sums = self._partition.network, self._partition.sums[self._zones]
        curves, limited = np.ones_like(sums), slice(network.squares, None)
        curves[:, 0] = weights.evenness
        slopes = 2 * curves * sums
        if sums.shape[1] > network.squares:
            carried = np.square(self.shifts[:, :, limited]).sum(axis=(0, 1)) / (2 * self.size)
            spread = np.sqrt(carried) + TOLERANCE
            share = (1 + np.tanh(sums[:, limited] / (2 * spread))) / 2
            slopes[:, limited] = weights.charge * share
            curves[:, limited] = weights.charge * share * (1 - share) / (2 * spread)
        shifts = self.shifts.reshape(self.size, -1)
        matrix: Floats = self.lines + (shifts * curves.ravel()) @ shifts.T
        matrix.flat[:: self.size + 1] += shifts @ slopes.ravel()
        if self._supports is not None:
            # A broken rule must outweigh the move's gain, alone or paired, and a typical term.
            alone = matrix.diagonal()
            penalties = np.maximum(-alone, 0) - matrix.min(axis=1).clip(max=0)
            penalties += _RULE * self._unit + np.abs(alone).mean()
            add_rules(
                matrix,
                network,
                self._places,
                self.variable,
                self._targets,
                self._supports,
                penalties,
            )
        return matrix

    def take_best(self, reads: Bits, weights: Weights, allowance: float) -> bool:
        """Make the moves of the best read that moves anything, and empties or splits no zone.

        Nothing changes if that read is worse than the partition by more than the allowance.
        """
        partition, network = self._partition, self._partition.network
        # The last row changes nothing.
        bits = np.zeros((len(reads) + 1, self.size))
        bits[:-1] = reads
        shifts = (bits @ self.shifts.reshape(self.size, -1)).reshape(-1, *self.shifts.shape[1:])
        sums = partition.sums[self._zones] + shifts
        lines = ((bits @ self.lines) * bits).sum(axis=1)
        squares = np.square(sums[:, :, : network.squares]).sum(axis=1)
        merits = lines + weights.evenness * squares[:, 0] + squares[:, 1:].sum(axis=1)
        balances = sums[:, :, network.squares :]
        overshoot = ((balances + weights.least_overshoot) * (balances > TOLERANCE)).sum(axis=(1, 2))
        merits += weights.charge * overshoot
        allowed = ((merits <= merits[-1] + allowance) & bits.any(axis=1)).nonzero()[0]
        for read in allowed[merits[allowed].argsort(kind="stable")]:
            goals = np.append(np.where(reads[read], self._targets, -1), -1)[self.variable]
            places = np.where(goals < 0, self._places, goals)
            if not np.bincount(places + 1, minlength=len(self._zones) + 1)[1:].all():
                continue
            if self._supports is None or in_one_piece(network, *self._shares(places)):
                partition.labels = np.where(goals < 0, partition.labels, self._zones[goals])
                partition.sums[self._zones] = sums[read]
                partition.cut_cost += lines[read]
                return True
        return False

    def _shares(self, places: Ints) -> tuple[Ints, int]:
        """Labels in which a zone's share of each component is a zone of its own, and how many."""
        components = self._partition.network.components
        count = int(components.max()) + 1
        return places * count + components, len(self._zones) * count


def compile_steps(status: Callable[[str], None]) -> None:
    form = form_of(path_problem(2, connected=True))
    partition = Partition(form, network_of(form, np.arange(1)), np.arange(2))

    def exercise() -> None:
        step = Step(partition, np.arange(2), 1, 2, 1.0, np.random.default_rng(0))
        step.qubo(weights := Weights(1.0, 1.0, 0.0))
        step.take_best(np.ones((1, step.size), dtype=np.int8), weights, np.inf)

    warm(exercise, status)


@kernel
def _add_effects(
    network: Network, places: Ints, variable: Ints, targets: Ints, lines: Floats, shifts: Floats
) -> None:
    for vertex in range(len(places)):
        i = variable[vertex]
        if i < 0:
            continue
        home, target = places[vertex], targets[i]
        for column in range(shifts.shape[2]):
            shifts[i, home, column] -= network.amounts[vertex, column]
            shifts[i, target, column] += network.amounts[vertex, column]
        for entry in range(network.starts[vertex], network.starts[vertex + 1]):
            other, cost = network.neighbours[entry], network.costs[entry]
            j = variable[other]
            if j == i:
                continue
            alone = int(target != places[other]) - int(home != places[other])
            lines[i, i] += cost * alone
            if j >= 0:
                after_j = int(target != targets[j]) - int(home != targets[j])
                lines[i, j] += cost / 2 * (after_j - alone)
