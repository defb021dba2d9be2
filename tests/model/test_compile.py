"""Weights and merged substations, in the plain form and in each model, against brute force."""

import numpy as np
import pytest

from gridsplit import evaluate
from gridsplit.model.compile import form_of
from gridsplit.model.cqm import build_cqm
from gridsplit.model.dqm import build_dqm
from gridsplit.model.evaluate import judge
from gridsplit.model.identity import same_problem
from gridsplit.model.qubo.bqm import build_qubo
from gridsplit.model.qubo.decode import encode
from gridsplit.model.sharing.flows import find_flows
from tests.support.problems import worked_example
from tests.support.qubo import all_bits
from tests.support.rules import (
    best_ruled_cost,
    cost_of,
    is_allowed,
    partitions_of,
    ruled_problem,
    with_rules,
)


@pytest.mark.parametrize(
    "options",
    [
        {"hours": 3, "gamma": 2, "line_weight": "length"},
        {"hours": 12, "gamma": 1, "threshold": None, "connected": True},
        {"sharing": "whole", "pins": {"3": 1}},
        {"sharing": "partial", "hours": 2},
    ],
    ids=str,
)
def test_a_partition_of_the_form_is_judged_as_on_the_substations(options):
    problem = ruled_problem(1, **options)
    form = form_of(problem)
    assert form.size == 5 and len({frozenset(pair) for pair in form.pairs}) < len(form.pairs)
    for zones, labels in partitions_of(problem):
        flows = find_flows(form, zones, seconds=60)
        merged = judge(form, zones, flows)
        real = evaluate(problem, *form.to_substations(zones, flows))
        assert merged.cost == pytest.approx(cost_of(problem, labels)) == real.cost
        assert merged.excess == pytest.approx(real.excess) and real.excess >= 0
        assert merged.feasible == real.feasible == is_allowed(problem, labels)


def test_every_model_has_the_weighted_objective():
    problem = ruled_problem(2, zones=3, hours=2, gamma=1, threshold=None)
    form = form_of(problem)
    qubo, cqm, dqm = build_qubo(form), build_cqm(form), build_dqm(form)
    for zones, labels in partitions_of(problem):
        bits = dict(enumerate(encode(form, zones)))
        energies = qubo.energy(bits), cqm.objective.energy(bits), dqm.energy(dict(enumerate(zones)))
        assert energies == pytest.approx([cost_of(problem, labels) + problem.objective_offset] * 3)


@pytest.mark.parametrize("seed", range(6))
def test_default_lambdas_hold_heavy_and_light_vertices_in_one_zone(seed):
    problem = ruled_problem(seed, zones=3, gamma=seed % 2, threshold=None, pins={"1": 2})
    lowest = build_qubo(form_of(problem)).energies((all_bits(15), range(15))).min()
    assert lowest == pytest.approx(best_ruled_cost(problem) + problem.objective_offset)


def test_a_parted_group_is_not_feasible():
    problem = with_rules(worked_example(), np.ones(4), [0, 0, 1, 2])
    assert evaluate(problem, [0, 1, 1, 0]).violations == (
        "1 group of substations in several zones",
    )


def test_weights_and_groups_make_another_problem():
    plain = worked_example()
    assert same_problem(plain, with_rules(plain, [1, 1, 1, 1], [0, 1, 2, 3]))
    assert not same_problem(plain, with_rules(plain, [1, 2, 1, 1], [0, 1, 2, 3]))
    assert not same_problem(plain, with_rules(plain, [1, 1, 1, 1], [0, 0, 2, 3]))
