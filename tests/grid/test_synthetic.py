import itertools

import numpy as np
import pytest

import gridsplit
from gridsplit.grid.synthetic import region, two_cliques
from tests.support.problems import small_grid


@pytest.mark.parametrize("size", [3, 4, 10, 25, 53, 100])
def test_two_cliques_have_the_papers_shape_and_surplus(size):
    grid = two_cliques(size, seed=size)
    surplus = grid.scenarios["paper"]
    assert grid.synthetic and surplus.synthetic
    assert len(grid.pairs) == size * (size - 1) + 1
    assert ((grid.pairs < size).sum(axis=1) == 1).sum() == 1
    assert surplus.values.reshape(2, size).mean(axis=1) == pytest.approx([0.45, 0.45])

    loads = surplus.values[0] - 0.5
    first = np.random.default_rng(0).integers(0, 2, (40_000, 2 * size)) @ loads
    infeasible = (first > 1e-9) | (loads.sum() - first > 1e-9)
    assert infeasible.mean() > 1 / 3 - 0.008  # three standard errors of the sample


@pytest.mark.parametrize(("size", "seed"), [(3, 0), (3, 1), (4, 0), (5, 2)])
def test_by_enumeration_the_cliques_win_and_over_a_third_is_infeasible(size, seed):
    grid = two_cliques(size, seed)
    problem = gridsplit.Problem(grid, grid.scenarios["paper"], zones=2)
    judged = {
        labels: gridsplit.evaluate(problem, labels)
        for labels in itertools.product((0, 1), repeat=2 * size)
    }
    assert sum(not each.feasible for each in judged.values()) > len(judged) / 3
    assert min(judged, key=lambda labels: judged[labels].rank) == (0,) * size + (1,) * size


def test_a_region_is_the_nearest_connected_vertices():
    grid = small_grid(9, [(0, 1), (1, 2), (2, 3), (3, 4), (2, 5), (5, 6), (7, 8)])
    assert np.flatnonzero(region(grid, 4)).tolist() == [1, 2, 3, 5]
    assert np.flatnonzero(region(grid, 3, centre=0)).tolist() == [0, 1, 2]
    with pytest.raises(gridsplit.InputError, match="Only 2 substations are connected to 7"):
        region(grid, 3, centre=7)


def test_a_clique_too_small_to_be_a_zone_is_refused():
    with pytest.raises(gridsplit.InputError, match="Use 3 or more"):
        two_cliques(2)
