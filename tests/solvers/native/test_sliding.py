"""Folded substations slide along their chains, and the books still agree with the judge's."""

from dataclasses import replace

import numpy as np
import pytest

from gridsplit.solvers.native.candidate import judged
from gridsplit.solvers.native.coarsening.chains import without_chains
from gridsplit.solvers.native.graph import graph_of
from gridsplit.solvers.native.initial.growing import grown
from gridsplit.solvers.native.negotiation.passes import negotiated
from gridsplit.solvers.native.negotiation.plan import Planner
from tests.support.hard_cases import tight_day

MULTIPLIER = 0.5


def cooled(problem, seed, replicas=1, **settings):
    """The fittest state on a reduced grid, and how many substations left the zone of their fold."""
    graph, rng = graph_of(problem, np.arange(24)), np.random.default_rng(seed)
    reduced, pins, places = without_chains(graph, graph.pins, np.inf, 20.0, rng)
    starts = np.array([grown(reduced, pins, problem.zones, rng) for _ in range(replicas)])
    plan = Planner(graph, problem.alpha).plan(0, 900, MULTIPLIER)._replace(**settings)
    stop = np.zeros(1, dtype=bool)
    fittest = negotiated(reduced, starts, problem.zones, plan, rng, stop, (graph, places))
    return fittest, len(set(zip(places, fittest.labels, strict=True))) - len(pins)


@pytest.mark.parametrize(
    ("weight", "gamma", "replicas"), [("equal", 0, 1), ("length", 0, 3), ("rating", 1e-6, 1)]
)
def test_slides_keep_zones_connected_and_costs_as_the_judge_counts(weight, gamma, replicas):
    # Three zones share 489 substations evenly, so the excess is the whole cost of their sizes.
    problem = tight_day(threshold=40, zones=3, gamma=gamma, line_weight=weight)
    for seed in range(5):
        fittest, slid = cooled(problem, seed, replicas)
        best = judged(problem, fittest.labels)
        assert slid > 0
        assert not fittest.has_guests and best.faults == 0
        expected = best.evaluation.excess + MULTIPLIER * best.rank[1]
        assert fittest.cost == pytest.approx(expected, rel=1e-3)


def test_without_slides_each_fold_stays_in_one_zone():
    assert cooled(tight_day(threshold=40, zones=4), 0, slide_share=0.0)[1] == 0


def test_a_pinned_substation_does_not_slide():
    problem = tight_day(threshold=40, zones=4)
    chained = np.flatnonzero(np.diff(problem.grid.adjacency[0]) == 2)[::6]
    labels = cooled(problem, 0)[0].labels
    pinned = replace(problem, pins={problem.grid.ids[v]: int(labels[v]) for v in chained})
    for seed in range(3):
        fittest, slid = cooled(pinned, seed)
        assert slid > 0
        np.testing.assert_array_equal(fittest.labels[chained], labels[chained])
