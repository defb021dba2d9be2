"""The paper's QUBO formulas written out as loops, to check the arrays against."""

import itertools
from functools import cache

import numpy as np

from gridsplit.model.compile import form_of
from gridsplit.model.qubo.lambdas import lambdas
from gridsplit.model.qubo.layout import Layout

# Fixed work for each local QUBO solver, enough for grids of a dozen vertices.
SMALL_WORK = {
    "anneal": {"sweeps": 4000},
    "tabu": {"windows": 40},
    "path-integral": {"windows": 60},
    "tempering": {"sweeps": 500},
    "substochastic": {"sweeps": 500},
}


def energy(model, bits):
    return model.energies((np.atleast_2d(bits), range(model.num_variables)))[0]


def formula_energy(problem, bits):
    """Eqs. 15–19 plus γ·imbalance, with Eq. 20's cubic flow. It reads no auxiliary bit."""
    layout, penalty = Layout.of(form_of(problem)), lambdas(form_of(problem))
    bits = np.asarray(bits, dtype=int)
    v, x, f = bits[layout.member], bits[layout.slack], bits[layout.receives]
    zones, surplus = range(problem.zones), problem.surplus.values
    overshoots = surplus[0] - (problem.threshold or 0)
    depth = sum(max(-each, 0) for each in overshoots) + sum(problem.capacities)
    deviations = surplus - surplus.mean(axis=1, keepdims=True)
    total = penalty.one_hot * sum((v[:, n].sum() - 1) ** 2 for n in range(problem.size))
    for p in zones:
        total += problem.alpha * v[p].sum() ** 2
        total += problem.gamma * np.mean((deviations @ v[p]) ** 2) / np.mean(deviations**2)
        balance = v[p] @ overshoots
        for edge, (n, m) in enumerate(problem.grid.pairs):
            total += problem.edge_costs[edge] * (1 - v[p, n] * v[p, m])
            for q in zones if problem.sharing == "whole" else ():
                between = v[p, n] * v[q, m] + v[p, m] * v[q, n]
                balance += problem.capacities[edge] * (f[p, edge] - f[q, edge]) * between
        if problem.threshold is None:
            continue
        slack = sum(2**place * bit for place, bit in enumerate(x[p]))
        steps = (2**problem.slack_bits - 0.5) / depth * (depth + balance)
        total += penalty.balance * (steps - slack) ** 2
    return total


def with_true_products(problem, bits):
    """The same bits, with a, y and z set by Eqs. 24–26."""
    layout, bits = Layout.of(form_of(problem)), np.array(bits)
    v, f = bits[layout.member], bits[layout.receives]
    for row, (p, q) in enumerate(itertools.permutations(range(problem.zones), 2)):
        for edge, (n, m) in enumerate(problem.grid.pairs):
            forward, backward = v[p, n] * v[q, m], v[q, n] * v[p, m]
            bits[layout.products[:, row, edge]] = (
                forward,
                f[p, edge] * forward,
                f[p, edge] * backward,
            )
    return bits


def random_bits(problem, seed):
    return np.random.default_rng(seed).integers(0, 2, Layout.of(form_of(problem)).variables)


@cache
def all_bits(count):
    return (np.arange(2**count)[:, None] >> np.arange(count) & 1).astype(np.int8)
