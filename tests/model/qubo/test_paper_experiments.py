"""The paper's first two experiments, and its two statements about the balance penalty."""

import itertools
from dataclasses import replace

import dimod
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridsplit import Problem, Surplus, evaluate
from gridsplit.model.compile import form_of
from gridsplit.model.cqm import build_cqm
from gridsplit.model.qubo.bqm import build_qubo
from gridsplit.model.qubo.decode import decode, encode
from gridsplit.model.qubo.layout import Layout
from tests.support.enumeration import keeps_the_papers_rules
from tests.support.problems import RING, random_problem, simple_grid, worked_example
from tests.support.qubo import all_bits

SQUARE = {"beta": 10, "slack_bits": 2, "lambda_oh": 50, "lambda_bc": 64}


def pairs_of(model):
    return {tuple(sorted(pair)): bias for pair, bias in model.quadratic.items()}


def test_the_square_graphs_qubo_term_by_term():
    # w − k = (0.4, 0.3, −0.4, −0.4), C = 0.8 and s = 3.5/0.8, so each zone's balance penalty is
    # 64·(3.5 + 1.75 v₀ + 1.3125 v₁ − 1.75 v₂ − 1.75 v₃ − x₀ − 2 x₁)²
    # = (28 + 14 v₀ + 10.5 v₁ − 14 v₂ − 14 v₃ − 8 x₀ − 16 x₁)².
    linear = [1 - 50 + 980, 1 - 50 + 698.25, 1 - 50 - 588, 1 - 50 - 588, -384, -640]
    within_a_zone = {
        **{(0, 1): 2 - 10 + 294, (0, 2): 2 - 392, (0, 3): 2 - 10 - 392},
        **{(1, 2): 2 - 10 - 294, (1, 3): 2 - 294, (2, 3): 2 - 10 + 392},
        **{(0, 4): -224, (1, 4): -168, (2, 4): 224, (3, 4): 224},
        **{(0, 5): -448, (1, 5): -336, (2, 5): 448, (3, 5): 448, (4, 5): 256},
    }
    quadratic = {(vertex, vertex + 4): 2 * 50 for vertex in range(4)}
    model = build_qubo(form_of(worked_example(RING, **SQUARE)))
    for zone in ([0, 1, 2, 3, 8, 9], [4, 5, 6, 7, 10, 11]):
        assert [model.linear[variable] for variable in zone] == pytest.approx(linear)
        quadratic |= {(zone[i], zone[j]): bias for (i, j), bias in within_a_zone.items()}
    assert pairs_of(model) == pytest.approx(quadratic)
    assert model.offset == pytest.approx(2 * 10 * 4 + 4 * 50 + 2 * 784)


def test_the_square_graphs_cqm_term_by_term():
    model = build_cqm(form_of(worked_example(RING, **SQUARE)))
    within_a_zone = {(0, 1): -8, (0, 2): 2, (0, 3): -8, (1, 2): -8, (1, 3): 2, (2, 3): -8}
    assert dict(model.objective.linear) == dict.fromkeys(range(8), 1)
    assert pairs_of(model.objective) == {
        (i + first, j + first): bias for first in (0, 4) for (i, j), bias in within_a_zone.items()
    }
    assert model.objective.offset == 80
    rules = {
        (
            tuple((int(v), round(bias, 9)) for v, bias in sorted(rule.lhs.linear.items())),
            rule.sense.value,
            rule.rhs - rule.lhs.offset,
        )
        for rule in model.constraints.values()
    }
    one_hot = {(((n, 1), (n + 4, 1)), "==", 1) for n in range(4)}
    loads = [0.4, 0.3, -0.4, -0.4]
    assert rules == one_hot | {(tuple(enumerate(loads, first)), "<=", 0) for first in (0, 4)}


def random_graph_problem(size, seed):
    """P = 2, α = 1, β = 10 or 1, k = 0.5, and uniform surplus with a mean of at most k."""
    rng = np.random.default_rng([size, seed])
    edges = [pair for pair in itertools.combinations(range(size), 2) if rng.random() < 0.5]
    while (surplus := rng.random(size)).mean() > 0.5:
        pass
    return Problem(simple_grid(size, edges), Surplus(surplus), zones=2, beta=(10, 1)[seed % 2])


def cqm_optimum(problem):
    model = build_cqm(form_of(problem))
    samples, variables = all_bits(2 * problem.size), range(2 * problem.size)
    for rule in model.constraints.values():
        over = rule.lhs.energies((samples, variables)) - rule.rhs
        samples = samples[(over if rule.sense is dimod.sym.Sense.Le else abs(over)) <= 1e-9]
    return model.objective.energies((samples, variables)).min()


def qubo_ground_state(problem):
    """Tries every v, one-hot or not, reading nothing but the built model's coefficients.

    With P = 2 the energy is one part per zone plus couplers between the zones' v. Within a part,
    it is a parabola in the slack's value, so the best slack is the nearest to the vertex.
    """
    model, layout = build_qubo(form_of(problem)), Layout.of(form_of(problem))
    linear, (rows, columns, biases), _ = model.to_numpy_vectors(range(layout.variables))
    matrix = np.zeros((layout.variables,) * 2)
    matrix[rows, columns] = matrix[columns, rows] = biases
    subsets, parts = all_bits(problem.size), []
    for member, slack in zip(layout.member, layout.slack, strict=True):
        curvature = matrix[slack[0], slack[1]] / 4
        slope = subsets @ matrix[member, slack[0]] + linear[slack[0]] - curvature
        value = np.rint(-slope / (2 * curvature)).clip(0, 2 ** len(slack) - 1).astype(int)
        bits = np.zeros((len(subsets), layout.variables))
        bits[:, member], bits[:, slack] = subsets, value[:, None] >> np.arange(len(slack)) & 1
        parts.append((bits, ((bits @ matrix / 2 + linear) * bits).sum(axis=1)))
    (first, first_energy), (second, second_energy) = parts
    between = subsets @ matrix[np.ix_(*layout.member)] @ subsets.T
    total = first_energy[:, None] + second_energy + between
    row, column = np.unravel_index(total.argmin(), total.shape)
    return first[row] + second[column]


def test_the_ground_state_search_agrees_with_trying_every_bit():
    for seed in range(5):
        problem = replace(random_graph_problem(3, seed), slack_bits=4, lambda_oh=3, lambda_bc=0.2)
        model, variables = build_qubo(form_of(problem)), range(14)
        lowest = model.energies((all_bits(14), variables)).min()
        assert model.energy((qubo_ground_state(problem), variables)) == pytest.approx(lowest)


@pytest.mark.parametrize("size", range(2, 9))
def test_cqm_and_qubo_optima_agree_on_100_random_graphs(size):
    # Costs are whole, so the λ_bc/4 that each feasible zone may pay must add up to less than 1.
    # K = 20 then makes the slightest overshoot in these draws dearer than any saving.
    for seed in range(100):
        problem = random_graph_problem(size, seed)
        problem = replace(problem, slack_bits=20, lambda_oh=1000, lambda_bc=1)
        ground = evaluate(problem, *decode(form_of(problem), qubo_ground_state(problem)))
        assert keeps_the_papers_rules(ground), seed
        assert ground.objective == pytest.approx(cqm_optimum(problem)), seed


def least_balance_penalty(seed, slack_bits, subset, over=False):
    """One zone's penalty at its best slack, by trying every slack; its load; and s."""
    weights = {"alpha": 0, "beta": 0, "lambda_oh": 0, "lambda_bc": 1}
    problem = random_problem(seed, zones=1, slack_bits=slack_bits, **weights)
    loads = problem.surplus.values[0] - problem.threshold
    if over and loads @ subset <= 0:
        subset = loads > 0
    samples = np.tile(encode(form_of(problem), [0] * 7), (2**slack_bits, 1))
    samples[:, :7], samples[:, 7:] = subset, all_bits(slack_bits)
    penalty = build_qubo(form_of(problem)).energies((samples, range(7 + slack_bits))).min()
    return penalty, loads @ subset, (2**slack_bits - 0.5) / -loads[loads < 0].sum()


zones = st.tuples(
    st.integers(0, 10**6), st.integers(1, 10), st.lists(st.booleans(), min_size=7, max_size=7)
)


@given(zones)
def test_theorem_1_a_zone_pays_at_most_a_quarter_exactly_when_it_is_feasible(zone):
    penalty, load, _ = least_balance_penalty(*zone)
    assert (penalty <= 0.25 + 1e-7) == (load <= 0)


@given(zones)
def test_proposition_3_the_price_of_an_overshoot(zone):
    penalty, overshoot, scale = least_balance_penalty(*zone, over=True)
    assert overshoot > 0
    assert penalty == pytest.approx(0.25 + scale * overshoot + (scale * overshoot) ** 2)
