import itertools
import math

import dimod
import numpy as np
import pytest
from scipy.optimize import linprog

import gridsplit
from gridsplit.errors import InputError
from gridsplit.model.compile import form_of
from gridsplit.model.cqm import CQM_FEATURES, build_cqm, cqm_biases, decode_cqm
from gridsplit.model.dqm import DQM_FEATURES, build_dqm, decode_dqm, dqm_biases
from gridsplit.model.evaluate import MANY_ZONES, NO_ZONE, evaluate
from gridsplit.model.problem import Feature
from gridsplit.model.qubo.bqm import build_qubo
from gridsplit.model.qubo.decode import encode
from tests.support.enumeration import (
    FEATURE_SETS,
    best_cost,
    can_be_feasible,
    feature_id,
    keeps_the_papers_rules,
    problem_with,
)
from tests.support.problems import random_problem, small_grid, worked_example

CQM_SETS = [features for features in FEATURE_SETS if features <= CQM_FEATURES]
DQM_SETS = [features for features in FEATURE_SETS if features <= DQM_FEATURES]


def one_hot(problem, labels):
    bits = np.equal(labels, np.arange(problem.zones)[:, None])
    return dict(enumerate(bits.ravel().astype(int).tolist()))


def complete(model, fixed):
    """Values for the flow variables that meet every constraint, or None."""
    rest = model.fix_variables(fixed, inplace=False)
    names = list(rest.variables)
    if not names:
        return fixed if model.check_feasible(fixed) else None
    rows, limits = [], []
    for constraint in rest.constraints.values():
        assert constraint.lhs.is_linear()
        row = np.array([constraint.lhs.linear.get(name, 0) for name in names])
        for sign in {"<=": [1], ">=": [-1], "==": [1, -1]}[constraint.sense.value]:
            rows.append(sign * row)
            limits.append(sign * (constraint.rhs - constraint.lhs.offset))
    found = linprog(
        np.zeros(len(names)),
        rows,
        limits,
        bounds=[(rest.lower_bound(name), rest.upper_bound(name)) for name in names],
        integrality=[rest.vartype(name) is dimod.INTEGER for name in names],
    )
    return fixed | dict(zip(names, found.x, strict=True)) if found.success else None


@pytest.mark.parametrize("features", CQM_SETS, ids=feature_id)
def test_the_cqm_admits_exactly_the_feasible_partitions_at_their_objective(features):
    problem = problem_with(features, seed=3, size=4, density=0.8)
    model = build_cqm(form_of(problem))
    lowest = math.inf
    for labels in itertools.product(range(2), repeat=4):
        sample = complete(model, one_hot(problem, labels))
        on_pins = all(labels[int(vertex)] == zone for vertex, zone in problem.pins.items())
        assert (sample is not None) == (on_pins and can_be_feasible(problem, labels, True))
        if sample:
            judged = evaluate(problem, *decode_cqm(form_of(problem), sample))
            assert keeps_the_papers_rules(judged)
            assert model.objective.energy(sample) == pytest.approx(judged.objective)
            lowest = min(lowest, judged.cost)
    assert lowest == pytest.approx(best_cost(problem, may_be_empty=True))


@pytest.mark.parametrize("features", CQM_SETS, ids=feature_id)
def test_the_cqm_has_its_counted_size_and_a_form_that_leap_accepts(features):
    problem = problem_with(features, seed=1, zones=3)
    with build_cqm(form_of(problem)).to_file() as file:
        model = dimod.ConstrainedQuadraticModel.from_file(file)
    assert cqm_biases(form_of(problem)) == model.num_biases()
    assert len(model.discrete) == problem.size
    assert model.num_quadratic_variables(dimod.REAL, include_objective=True) == 0


@pytest.mark.parametrize(("capacity", "objective"), [(0.75, 12), (0.5, 13), (2, 13)])
def test_the_cqm_solves_the_worked_sharing_example(capacity, objective):
    model = build_cqm(form_of(worked_example(sharing="whole", capacity=capacity)))
    samples = dimod.ExactCQMSolver().sample_cqm(model).filter(lambda row: row.is_feasible)
    assert samples.first.energy == pytest.approx(objective)


def test_decoding_repairs_no_label():
    sample = dict(enumerate([1, 1, 0, 0, 0, 1, 0, 1]))
    assert decode_cqm(form_of(worked_example()), sample)[0].tolist() == [0, MANY_ZONES, NO_ZONE, 1]
    with pytest.raises(InputError, match="no value"):
        decode_cqm(form_of(worked_example()), {0: 1})


@pytest.mark.parametrize("features", DQM_SETS, ids=feature_id)
def test_the_dqm_has_the_energy_of_the_qubo(features):
    problem = problem_with(features, seed=2, zones=3, slack_bits=4)
    unpinned = problem_with(features - {Feature.PINS}, seed=2, zones=3, slack_bits=4)
    model, qubo = build_dqm(form_of(problem)), build_qubo(form_of(unpinned))
    rng = np.random.default_rng(0)
    for _ in range(20):
        sample = {name: int(rng.integers(model.num_cases(name))) for name in model.variables}
        labels = decode_dqm(form_of(problem), sample)
        bits = encode(form_of(unpinned), labels)
        bits[3 * problem.size :] = list(sample.values())[problem.size :]
        assert model.energy(sample) == pytest.approx(qubo.energy(dict(enumerate(bits))))
        assert all(labels[int(vertex)] == zone for vertex, zone in problem.pins.items())
    assert dqm_biases(form_of(problem)) == model.num_cases() + model.num_case_interactions()


@pytest.mark.parametrize("hours", [1, 3, 30])
@pytest.mark.parametrize("pins", [{}, {"1": 2}])
def test_with_no_limit_both_models_have_the_objective_over_any_hours(hours, pins):
    problem = random_problem(hours, hours=hours, zones=3, gamma=1.5, threshold=None, pins=pins)
    cqm, dqm = build_cqm(form_of(problem)), build_dqm(form_of(problem))
    assert len(cqm.constraints) == problem.size + len(pins)
    assert cqm_biases(form_of(problem)) == cqm.num_biases()
    assert dqm.num_variables() == problem.size
    assert dqm_biases(form_of(problem)) == dqm.num_cases() + dqm.num_case_interactions()
    rng = np.random.default_rng(0)
    for _ in range(20):
        sample = {name: int(rng.integers(dqm.num_cases(name))) for name in dqm.variables}
        bits = one_hot(problem, decode_dqm(form_of(problem), sample))
        judged = evaluate(problem, *decode_cqm(form_of(problem), bits))
        assert keeps_the_papers_rules(judged) and cqm.check_feasible(bits)
        assert dqm.energy(sample) == pytest.approx(judged.objective)
        assert cqm.objective.energy(bits) == pytest.approx(judged.objective)


@pytest.mark.parametrize("build", [build_cqm, build_dqm])
def test_what_a_model_cannot_hold_is_refused(build):
    with pytest.raises(InputError, match="connected zones"):
        build(form_of(worked_example(connected=True)))
    large = gridsplit.Problem(small_grid(5000, [(0, 1)]), gridsplit.Surplus(np.zeros(5000)))
    with pytest.raises(InputError, match="coefficients"):
        build(form_of(large))
