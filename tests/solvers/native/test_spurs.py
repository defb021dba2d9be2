"""Which vertices a relaxed pass folds into the rest of the grid."""

import networkx as nx
import numpy as np

from gridsplit import Problem, Surplus
from gridsplit.solvers.native.coarsening.spurs import roots_of_spurs
from gridsplit.solvers.native.graph import graph_of
from tests.support.problems import german_problem, small_grid

RING = [(vertex, (vertex + 1) % 40) for vertex in range(40)]
FORK = [(3, 40), (40, 41), (40, 42)]


def roots(problem):
    return roots_of_spurs(graph_of(problem, np.arange(1)), problem.zones)


def ring_with(edges, **parameters):
    size = 1 + max(map(max, edges))
    return Problem(small_grid(size, RING + edges), Surplus(np.zeros(size)), zones=2, **parameters)


def test_a_spur_goes_with_the_vertex_that_it_hangs_from():
    assert roots(ring_with(FORK)).tolist() == [*range(40), 3, 3, 3]


def test_a_pinned_vertex_and_its_way_to_the_grid_stay():
    assert roots(ring_with(FORK, pins={"41": 1}))[40:].tolist() == [40, 41, 40]


def test_a_tree_that_could_be_a_zone_is_not_folded_whole():
    found = roots(ring_with([(vertex, vertex + 1) for vertex in range(39, 79)]))
    assert found[40] == 40
    assert np.bincount(found).max() <= 11


def test_each_group_on_the_german_grid_is_connected_and_hangs_from_its_root_alone():
    problem = german_problem(4)
    found, graph = roots(problem), nx.Graph(problem.grid.pairs.tolist())
    assert len(set(found)) < 0.75 * problem.size
    for root in set(found[found != np.arange(problem.size)]):
        group = set(np.flatnonzero(found == root).tolist())
        assert nx.is_connected(graph.subgraph(group))
        assert {u for u, _ in nx.edge_boundary(graph, group)} <= {root}
