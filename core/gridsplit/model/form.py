"""The one plain form that every solver and model takes: a weighted graph with rows of numbers.

It knows nothing of substations, units or a planner's rules. `compile.py` makes it from a `Problem`.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gridsplit.arrays import Bools, Floats, Ints
from gridsplit.errors import InputError
from gridsplit.model.imbalance import Imbalance
from gridsplit.model.parameters import Sharing
from gridsplit.model.problem import Feature
from gridsplit.words import listed

# What the form holds as plain numbers, so that any solver of it takes them.
PLAIN_FEATURES = frozenset({Feature.LINE_WEIGHTS, Feature.IMBALANCE, Feature.PINS})
# The share of the imbalance that compiled searches keep track of; a year then takes about 40 rows.
KEPT_IMBALANCE = 0.9999
_FEW_REGIONS = 18


@dataclass(frozen=True, eq=False, kw_only=True)
class Form:
    """Put each vertex in a zone, with indicator vector zₚ, so as to minimise

        α·Σₚ (weights·zₚ)² + Σ edge_costs of cut edges + Σₚ ‖factors·zₚ‖²

    subject to overshoots·zₚ + inflowₚ ≤ 0 in every row, and to the pins. No zone is empty, and a
    `connected` one is in one piece within each component that it touches.

    Attributes
    ----------
    weights, pinned, positions
        Per vertex: what it adds to its zone's size; its zone, or −1; its longitude and latitude.
    pairs, edge_costs, capacities
        Per edge. Edges may be parallel, since each shares by itself, but none is a loop.
    overshoots : array
        The limit rows, shape (hours, vertices). With no k there are none.
    beta : float
        The cost of a typical edge, which sets the scale of penalties and temperatures.
    floor : float
        What the excess is counted from.
    objective_offset : float
        What the paper's objective adds to the cost.
    vertex_of, is_edge : array
        The way back: each substation's vertex, and whether each line is an edge.
    """

    zones: int
    alpha: float
    beta: float
    gamma: float
    weights: Floats
    pinned: Ints
    positions: Floats
    pairs: Ints
    edge_costs: Floats
    capacities: Floats
    overshoots: Floats
    imbalance: Imbalance | None
    sharing: Sharing
    connected: bool
    features: frozenset[Feature]
    floor: float
    objective_offset: float
    slack_bits: int
    lambda_oh: float | None
    lambda_bc: float | None
    lambda_aux: float | None
    vertex_of: Ints
    is_edge: Bools

    @property
    def size(self) -> int:
        """The number of vertices."""
        return len(self.weights)

    @cached_property
    def total_weight(self) -> float:
        return float(self.weights.sum())

    @property
    def has_limit(self) -> bool:
        return len(self.overshoots) > 0

    @property
    def has_pins(self) -> bool:
        return bool((self.pinned >= 0).any())

    @property
    def has_few_regions(self) -> bool:
        """Whether rules have merged the substations into so few that every subset can be tried."""
        return self.size <= _FEW_REGIONS and self.size < len(self.vertex_of)

    def factors(self, share: float = 1.0) -> Floats:
        """The imbalance's rows times √γ, as many as keep this share of it. None if γ = 0."""
        if self.imbalance is None:
            return np.zeros((0, self.size))
        return math.sqrt(self.gamma) * self.imbalance.factors(share)

    @cached_property
    def adjacency(self) -> tuple[Ints, Ints, Ints]:
        """(starts, neighbours, edges): vertex n's arcs lie at starts[n]:starts[n + 1]."""
        tails = self.pairs.ravel()
        arcs = np.argsort(tails, kind="stable")
        return np.searchsorted(tails[arcs], np.arange(self.size + 1)), tails[arcs ^ 1], arcs // 2

    def pieces(self, labels: Ints) -> Ints:
        """Each vertex's connected piece of its zone, numbered from 0."""
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import connected_components

        tails, heads = self.pairs[np.equal(*labels[self.pairs].T)].T
        uncut = csr_array((np.ones(len(tails)), (tails, heads)), shape=(self.size, self.size))
        return np.asarray(connected_components(uncut, directed=False)[1], dtype=np.int64)

    @cached_property
    def components(self) -> Ints:
        """Each vertex's component, from 0 for the largest; −1 for a vertex with no edge."""
        piece = self.pieces(np.zeros(self.size, dtype=np.int64))
        sizes = np.bincount(piece)
        place = np.argsort(np.argsort(-sizes, kind="stable"))
        return np.where(sizes[piece] > 1, place[piece], -1)

    @cached_property
    def component_count(self) -> int:
        """The columns of a table by component, of which the last is for vertices with no edge."""
        return int(self.components.max()) + 2

    def shares(self, labels: Ints) -> Ints:
        """A number for each zone's share of each component; −1 for no zone or no edge."""
        counts = (labels >= 0) & (self.components >= 0)
        return np.where(counts, labels * self.component_count + self.components, -1)

    def strays(self, labels: Ints, weights: Floats) -> Bools:
        """The vertices outside their zone's heaviest piece in their component."""
        piece, shares = self.pieces(labels), self.shares(labels)
        order = np.lexsort((-np.bincount(piece, weights)[piece], shares))
        kept = piece[order[np.unique(shares[order], return_index=True)[1]]]
        return np.asarray((shares >= 0) & ~np.isin(piece, kept))

    @cached_property
    def unconnected(self) -> "Form":
        """The same, with zones that may be in pieces."""
        return replace(self, connected=False, features=self.features - {Feature.CONNECTED})

    def to_substations(self, labels: Ints, flows: Floats | None) -> tuple[Ints, Floats | None]:
        """A partition of the vertices, as one of the substations."""
        if flows is None:
            return labels[self.vertex_of], None
        on_lines = np.zeros((len(flows), len(self.is_edge)))
        on_lines[:, self.is_edge] = flows
        return labels[self.vertex_of], on_lines

    def from_substations(self, labels: Ints, flows: Floats | None) -> tuple[Ints, Floats | None]:
        """The reverse. A vertex takes the zone of its first substation."""
        firsts = np.unique(self.vertex_of, return_index=True)[1]
        return labels[firsts], None if flows is None else flows[:, self.is_edge]


def require_features(model: str, form: Form, features: frozenset[Feature]) -> None:
    """Raises InputError if the form needs more than the `features` of the named model."""
    if missing := form.features - features:
        names = listed(sorted(feature.value for feature in missing))
        raise InputError(f"The {model} cannot express {names}. Switch that off.")
