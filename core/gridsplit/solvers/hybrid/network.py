"""The problem as the arrays that the hybrid's steps work on."""

from typing import NamedTuple

import numpy as np

from gridsplit.arrays import Bools, Floats, Ints
from gridsplit.model.form import KEPT_IMBALANCE, Form
from gridsplit.model.problem import TOLERANCE


class Network(NamedTuple):
    """The grid's adjacency, with `amounts`, what each vertex adds to its zone's sums.

    Its first `squares` columns are √α·weight and the imbalance's factors, whose sums are squared
    in the cost. The others are w − k in the watched hours, whose sums must not be positive.
    `free` marks the vertices with no pin, and `bound` those that must stay joined to their zone
    within their `components`.
    """

    starts: Ints
    neighbours: Ints
    costs: Floats
    amounts: Floats
    squares: int
    free: Bools
    bound: Bools
    components: Ints


def network_of(form: Form, hours: Ints) -> Network:
    starts, neighbours, edges = form.adjacency
    sizes = np.sqrt(form.alpha) * form.weights
    squared = np.vstack((sizes, form.factors(KEPT_IMBALANCE)))
    return Network(
        starts.copy(),
        neighbours.copy(),
        costs=form.edge_costs[edges],
        amounts=np.vstack((squared, form.overshoots[hours])).T.copy(),
        squares=len(squared),
        free=form.pinned < 0,
        bound=(form.components >= 0) & form.connected,
        components=form.components.clip(min=0) * form.connected,
    )


class Partition:
    """Labels, with each zone's sums and the cost of the cut lines."""

    def __init__(self, form: Form, network: Network, labels: Ints) -> None:
        self.network, self.labels = network, labels
        self._mean_amount = float(network.amounts[:, 0].mean())
        self.sums = np.zeros((form.zones, network.amounts.shape[1]))
        np.add.at(self.sums, labels, network.amounts)
        self.cut_cost = float(form.edge_costs @ np.not_equal(*labels[form.pairs].T))

    @property
    def cost(self) -> float:
        return self.cut_cost + float(np.square(self.sums[:, : self.network.squares]).sum())

    @property
    def pull(self) -> float:
        """What a mean vertex gains by going from the largest zone to the smallest."""
        sizes = self.sums[:, 0]
        return float(2 * self._mean_amount * (sizes.max() - sizes.min()))

    @property
    def within_limit(self) -> bool:
        return bool(self.sums[:, self.network.squares :].max(initial=0) <= TOLERANCE)
