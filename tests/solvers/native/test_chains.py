"""Series reduction keeps a partition's cost, its zones' pieces and the heavy substations."""

import networkx as nx
import numpy as np
import pytest

from gridsplit import Problem, Surplus
from gridsplit.solvers.native.coarsening.chains import without_chains
from gridsplit.solvers.native.graph import graph_of, owners
from gridsplit.solvers.native.initial.growing import grown
from tests.support.generated import grid_like
from tests.support.hard_cases import shattered

ZONES = 4


def partitioned(seed, lost_lines=0.0):
    grid, rng = shattered(grid_like(200, seed), lost_lines), np.random.default_rng(seed)
    surplus = Surplus(rng.normal(size=(2, grid.size)) ** 3, unit="MW")
    pins = {grid.ids[0]: 0, grid.ids[50]: 1}
    graph = graph_of(Problem(grid, surplus, zones=ZONES, threshold=1, pins=pins), np.arange(2))
    return graph, grown(graph, graph.pins, ZONES, rng).astype(np.int64), rng


def summary(graph, labels):
    near, far = owners(graph), graph.neighbours
    within = labels[near] == labels[far]
    network = nx.empty_graph(len(labels))
    network.add_edges_from(zip(near[within].tolist(), far[within].tolist(), strict=True))
    totals = np.eye(ZONES)[labels].T @ np.column_stack([graph.sizes, graph.overshoots])
    return [graph.costs[~within].sum(), nx.number_connected_components(network), *totals.flat]


@pytest.mark.parametrize("seed", range(6))
def test_the_partition_is_the_same_on_a_smaller_graph(seed):
    graph, labels, rng = partitioned(seed, lost_lines=0.1 * (seed % 2))
    reduced, kept, places = without_chains(graph, labels, 3.0, 5.0, rng)
    assert len(kept) < 0.7 * len(labels)
    assert reduced.sizes.max() <= 5
    np.testing.assert_array_equal(kept[places], labels)
    np.testing.assert_array_equal(reduced.pins[places[[0, 50]]], [0, 1])
    assert summary(reduced, kept) == pytest.approx(summary(graph, labels))


def test_nothing_joins_if_all_are_heavy_or_there_is_no_room():
    graph, labels, rng = partitioned(0)
    for heaviest, largest in [(0.0, 5.0), (np.inf, 1.0)]:
        places = without_chains(graph, labels, heaviest, largest, rng)[2]
        np.testing.assert_array_equal(places, np.arange(len(labels)))
