import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from gridsplit import InputError, Problem, Surplus, bundled_grid, evaluate, random_surplus
from gridsplit.model.compile import form_of
from gridsplit.model.evaluate import MANY_ZONES, NO_ZONE
from gridsplit.model.qubo.bqm import build_qubo, qubo_size, too_large
from gridsplit.model.qubo.decode import best_sample, decode, encode
from gridsplit.model.qubo.lambdas import default_lambdas, lambda_details, lambdas
from gridsplit.model.qubo.layout import Layout
from gridsplit.model.qubo.terms import qubo_terms
from tests.support.enumeration import best_cost
from tests.support.problems import (
    PATH,
    german_problem,
    random_problem,
    small_grid,
    worked_example,
)
from tests.support.qubo import all_bits, energy, formula_energy, random_bits, with_true_products

seeds = st.integers(0, 10**6)


def problems(**fixed):
    return st.builds(
        random_problem,
        seeds,
        size=st.integers(4, 7),
        zones=st.integers(1, 4),
        alpha=st.sampled_from([0, 1, 2.5]),
        beta=st.sampled_from([0, 1, 10]),
        gamma=st.sampled_from([0, 0.5, 7]),
        slack_bits=st.integers(1, 10),
        lambda_oh=st.none() | st.floats(0, 500),
        lambda_bc=st.none() | st.floats(0, 2),
        density=st.just(0.6),
        **{name: st.just(value) for name, value in fixed.items()},
    )


def close(value):
    return pytest.approx(value, rel=1e-9, abs=1e-6)


@given(
    problems() | problems(threshold=None, hours=3) | problems(threshold=None, hours=30),
    seeds,
    st.booleans(),
)
def test_energy_is_the_formula(problem, seed, by_length):
    if by_length and len(problem.grid.pairs):
        problem = replace(problem, line_weight="length")
    bits = random_bits(problem, seed)
    assert energy(build_qubo(form_of(problem)), bits) == close(formula_energy(problem, bits))
    assert qubo_terms(form_of(problem)).energy(bits) == close(formula_energy(problem, bits))


@given(problems(sharing="whole", capacity=0.3), seeds)
def test_sharing_energy_is_the_cubic_formula_when_auxiliary_bits_are_true(problem, seed):
    assume(len(problem.grid.pairs))
    bits = with_true_products(problem, random_bits(problem, seed))
    assert energy(build_qubo(form_of(problem)), bits) == close(formula_energy(problem, bits))


@given(problems(sharing="whole", capacity=0.3), seeds, st.integers(1, 4))
def test_any_false_auxiliary_bit_costs_at_least_lambda_aux(problem, seed, lies):
    products = Layout.of(form_of(problem)).products.ravel()
    assume(len(products))
    bits = with_true_products(problem, random_bits(problem, seed))
    bits[np.random.default_rng(seed).permutation(products)[:lies]] ^= 1
    free, charged = (build_qubo(form_of(replace(problem, lambda_aux=weight))) for weight in (0, 7))
    assert energy(charged, bits) - energy(free, bits) >= 7 - 1e-6


@pytest.mark.parametrize("sharing", ["none", "whole"])
@pytest.mark.parametrize("zones", [1, 2, 3, 4])
def test_size_is_known_without_building(zones, sharing):
    problem = random_problem(3, zones=zones, sharing=sharing, slack_bits=4)
    edges = len(problem.grid.pairs) if sharing == "whole" else 0
    size = qubo_size(form_of(problem))
    assert size.variables == zones * (7 + 4) + zones * edges + 3 * edges * zones * (zones - 1)
    assert build_qubo(form_of(problem)).shape == (size.variables, size.couplers)


def test_with_no_k_there_are_no_slack_bits_and_gamma_adds_no_coupler():
    problem = random_problem(3, zones=3, hours=24, threshold=None, gamma=2)
    size = qubo_size(form_of(problem))
    assert size == qubo_size(form_of(replace(problem, gamma=0))) and size.variables == 3 * 7
    assert build_qubo(form_of(problem)).shape == (size.variables, size.couplers)
    assert lambda_details(form_of(problem)).keys() == {"lambda_oh"}


@pytest.mark.parametrize("gamma", [0.3, 3, 100])
@pytest.mark.parametrize("seed", range(4))
def test_with_default_lambdas_the_lowest_energy_is_the_best_partition(seed, gamma):
    problem = random_problem(seed, size=5, zones=3, hours=4, threshold=None, gamma=gamma)
    lowest = build_qubo(form_of(problem)).energies((all_bits(15), range(15))).min()
    assert lowest == close(best_cost(problem, may_be_empty=True) + problem.objective_offset)


def test_a_large_qubo_is_refused_with_a_way_out():
    assert too_large(form_of(german_problem(9))) is None
    with pytest.raises(InputError, match=r"too large.*119,\d{3},\d{3} couplers.*fewer zones"):
        build_qubo(form_of(german_problem(489)))


@pytest.mark.parametrize(
    "option", [{"connected": True}, {"sharing": "partial"}, {"hours": 2}], ids=str
)
def test_options_it_cannot_express_are_refused(option):
    with pytest.raises(InputError, match="cannot express"):
        build_qubo(form_of(random_problem(0, **option)))


def test_no_balance_penalty_when_every_vertex_is_at_the_limit():
    problem = Problem(small_grid(4, PATH), Surplus([0.5] * 4), zones=2, lambda_bc=3)
    bits = encode(form_of(problem), [0, 0, 1, 1])
    assert energy(build_qubo(form_of(problem)), bits) == close(
        evaluate(problem, [0, 0, 1, 1]).objective
    )


@given(problems(sharing="whole", capacity=0.3), seeds)
def test_a_partition_with_flows_survives_encoding(problem, seed):
    assume(len(problem.grid.pairs))
    rng = np.random.default_rng(seed)
    labels = rng.integers(problem.zones, size=problem.size)
    cut = evaluate(problem, labels).cut
    flows = [0.3 * rng.integers(-1, 2, len(cut)) * cut]
    bits = encode(form_of(problem), labels, flows)
    decoded_labels, decoded_flows = decode(form_of(problem), bits)
    assert decoded_labels.tolist() == labels.tolist()
    assert decoded_flows == pytest.approx(np.array(flows))
    evaluation = evaluate(problem, labels, flows)
    penalty = qubo_terms(form_of(problem)).energy(bits) - evaluation.objective
    if evaluation.feasible:
        assert -1e-6 <= penalty <= problem.zones * lambdas(form_of(problem)).balance / 4 + 1e-6
    else:
        assert penalty >= lambdas(form_of(problem)).balance / 4 - 1e-6


def test_decoding_repairs_nothing():
    problem = worked_example()
    bits, member = encode(form_of(problem), [0, 0, 1, 1]), Layout.of(form_of(problem)).member
    bits[member[0, 0]], bits[member[0, 3]] = 0, 1
    assert decode(form_of(problem), bits)[0].tolist() == [NO_ZONE, 0, 1, MANY_ZONES]
    with pytest.raises(InputError, match="28 bits"):
        decode(form_of(problem), bits[1:])


def test_the_best_sample_is_judged_by_the_problem_and_not_by_energy():
    problem = worked_example(lambda_oh=0, lambda_bc=0)
    partitions = [[-1] * 4, [0, 0, 1, 1], [0, 0, 0, 0], [0, 1, 1, 0], [0, 1, 0, 1]]
    samples = np.array([encode(form_of(problem), labels) for labels in partitions])
    assert np.argmin([qubo_terms(form_of(problem)).energy(bits) for bits in samples]) == 0
    assert best_sample(form_of(problem), samples)[0].tolist() == [0, 1, 1, 0]


@given(problems(), seeds)
def test_a_pin_costs_nothing_when_kept_and_no_flip_against_it_pays(problem, seed):
    labels = np.random.default_rng(seed).integers(problem.zones, size=problem.size)
    terms = qubo_terms(form_of(replace(problem, pins={"2": int(labels[2])})))
    bits = encode(form_of(problem), labels)
    assert terms.energy(bits) == close(qubo_terms(form_of(problem)).energy(bits))
    for variable in Layout.of(form_of(problem)).member[:, 2]:
        flipped = bits.copy()
        flipped[variable] ^= 1
        assert terms.energy(flipped) >= terms.energy(bits) - 1e-6


@given(problems(sharing="whole", capacity=0.3), seeds)
def test_a_window_has_the_energy_of_the_whole(problem, seed):
    terms, bits = qubo_terms(form_of(problem)), random_bits(problem, seed)
    window = np.random.default_rng(seed).permutation(len(bits))[:9]
    linear, couplings, offset = terms.restricted(bits, window)
    bits[window] = inside = random_bits(problem, seed + 1)[window]
    assert offset + inside @ (linear + couplings @ inside / 2) == close(terms.energy(bits))


def test_default_lambdas_follow_the_costs_and_ignore_the_unit_of_surplus():
    grid = bundled_grid()
    problem = Problem(grid, random_surplus(grid.size), zones=3)
    default = default_lambdas(form_of(problem))
    assert 2 * grid.size / 3 - 1 < default.one_hot < 2 * grid.size / 3 + 3
    in_megawatts = Problem(grid, Surplus(problem.surplus.values * 800), zones=3, threshold=400)
    assert default_lambdas(form_of(in_megawatts)) == default
    dearer = default_lambdas(form_of(replace(problem, alpha=100, beta=1000)))
    assert (dearer.one_hot, dearer.balance) == close((100 * default.one_hot, 100 * default.balance))
    assert lambdas(form_of(replace(problem, lambda_oh=0))) == replace(default, one_hot=0)


def test_lambdas_and_sizes_need_no_heavy_library():
    code = "import sys, gridsplit.model.qubo.bqm, gridsplit.model.qubo.lambdas; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout
    assert not {b"dimod", b"numba", b"scipy.sparse"} & set(loaded.split())
