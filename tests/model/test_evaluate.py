import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridsplit import InputError, Problem, Surplus, evaluate
from gridsplit.model.evaluate import MANY_ZONES, NO_ZONE
from tests.support.problems import PATH, RING, random_problem, small_grid, worked_example


@pytest.mark.parametrize(
    ("edges", "beta", "cost", "objective", "zones"),
    [
        (RING, 1, 10, 14, {(0, 1, 1, 0)}),
        (RING, 10, 28, 68, {(0, 1, 1, 0)}),
        (PATH, 1, 10, 13, {(0, 1, 1, 0)}),
    ],
)
def test_worked_examples(edges, beta, cost, objective, zones):
    problem = worked_example(edges, beta=beta)
    splits = [(0, *rest) for rest in itertools.product((0, 1), repeat=3)]
    judged = {split: evaluate(problem, split) for split in splits}
    feasible = {split: verdict for split, verdict in judged.items() if verdict.feasible}
    best = min(feasible.values(), key=lambda verdict: verdict.cost)
    assert (best.cost, best.objective, best.excess) == (cost, objective, cost - 8)
    assert {split for split, verdict in feasible.items() if verdict.cost == cost} == zones


@given(st.integers(0, 10_000), st.integers(1, 5), st.sampled_from(["equal", "length", "rating"]))
def test_figures_follow_the_papers_equation(seed, zones, weight):
    problem = random_problem(seed, size=9, zones=zones, alpha=1.5, line_weight=weight)
    labels = np.random.default_rng(seed).integers(0, zones, 9)
    members = [set(np.flatnonzero(labels == zone)) for zone in range(zones)]
    edges = list(zip(problem.grid.pairs, problem.edge_costs, strict=True))
    objective = sum(
        1.5 * len(zone) ** 2 + sum(beta for pair, beta in edges if not set(pair) <= zone)
        for zone in members
    )
    within = all(sum(problem.overshoots[0, n] for n in zone) <= 1e-9 for zone in members)
    verdict = evaluate(problem, labels)
    assert verdict.objective == pytest.approx(objective)
    assert verdict.feasible == within
    assert verdict.excess >= -1e-9


@pytest.mark.parametrize(("above", "feasible"), [(5e-10, True), (5e-9, False)])
def test_tolerance(above, feasible):
    problem = Problem(small_grid(2, []), Surplus([0.5 + above, 0.1]), zones=2)
    assert evaluate(problem, [0, 1]).feasible == feasible


def test_leaving_vertices_out_is_never_cheap():
    verdict = evaluate(worked_example(), [NO_ZONE, MANY_ZONES, 0, 1])
    assert verdict.violations == ("1 substation in no zone", "1 substation in several zones")
    assert verdict.cost == math.inf


@pytest.mark.parametrize(
    ("sharing", "flows", "violation"),
    [
        ("whole", [0, 0.75, 0], None),
        ("partial", [0, 0.7, 0], None),
        ("whole", [0, 0.7, 0], "1 line with a flow that is not allowed"),
        ("partial", [0, 0.78, 0], "1 line with a flow that is not allowed"),
        ("partial", [0.1, 0.7, 0], "1 line with a flow that is not allowed"),
        ("none", [0, 0.7, 0], "1 line with a flow that is not allowed"),
        ("partial", [0, -0.7, 0], "zone 1 over the surplus limit"),
        ("partial", None, "zone 1 over the surplus limit"),
    ],
)
def test_flows_are_checked(sharing, flows, violation):
    verdict = evaluate(worked_example(sharing=sharing, capacity=0.75), [0, 0, 1, 1], flows)
    assert verdict.violations == ((violation,) if violation else ())


def test_islands_may_join_any_connected_zone():
    problem = Problem(small_grid(5, PATH), Surplus([0.1] * 5), zones=2, connected=True)
    assert evaluate(problem, [0, 0, 1, 1, 0]).feasible
    assert evaluate(problem, [0, 1, 1, 0, 0]).violations == ("zone 1 not in one piece",)


def test_every_hour_and_every_pin_counts():
    surplus = Surplus([[0.9, 0.1, 0.1, 0.1], [0.9, 0.8, 0.1, 0.1]])
    problem = Problem(small_grid(4, PATH), surplus, zones=2, pins={"3": 0})
    assert evaluate(problem, [0, 0, 1, 1]).violations == (
        "zone 1 over the surplus limit",
        "1 pinned substation in another zone",
    )


@pytest.mark.parametrize("labels", [[0, 1], [0, 1, 2, 0], [0.0, 1.0, 0.5, 0.0]])
def test_malformed_labels_are_refused(labels):
    with pytest.raises(InputError):
        evaluate(worked_example(), labels)
