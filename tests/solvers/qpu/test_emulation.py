import json

import dimod
import numpy as np
import psutil
import pytest
from dwave.embedding import embed_bqm
from minorminer.utils import verify_embedding
from scipy.sparse import csr_array

import gridsplit
from gridsplit.model.compile import form_of
from gridsplit.model.qubo.bqm import build_qubo
from gridsplit.model.qubo.layout import Layout
from gridsplit.solvers.qpu.chips import CHIPS, chip_graph
from gridsplit.solvers.qpu.device import ChainedSampler
from gridsplit.solvers.qpu.direct import DirectSampler, Wiring
from gridsplit.solvers.qpu.embeddings import clique_chains, ready_chains
from gridsplit.solvers.qpu.emulator import Emulator
from gridsplit.solvers.qpu.minorminer_process import search_chains
from gridsplit.solvers.registry import get_solver
from gridsplit.solvers.solve import obstacle, run_task
from gridsplit.solvers.task import Task
from tests.support.cliques import CLIQUE_OPTIMUM, CancelWhen, clique_problem
from tests.support.problems import worked_example
from tests.support.qubo import all_bits


def emulate(problem, **settings):
    return gridsplit.solve(problem, "qpu-emulated", time_limit=600, **settings)


@pytest.mark.parametrize("topology", CHIPS)
def test_the_chips_are_as_large_as_stated(topology):
    graph, chip = chip_graph(topology), CHIPS[topology]
    assert (len(graph), graph.number_of_edges()) == (chip.qubits, chip.couplers)


@pytest.mark.parametrize("topology", CHIPS)
@pytest.mark.parametrize(("size", "zones"), [(3, 2), (53, 2), (5, 4)])
def test_ready_layouts_are_valid_embeddings(topology, size, zones):
    problem, graph = clique_problem(size, zones=zones), chip_graph(topology)
    chains = ready_chains(graph, Layout.of(form_of(problem)))
    assert verify_embedding(
        dict(enumerate(chains)), list(build_qubo(form_of(problem)).quadratic), graph
    )


def test_the_search_embeds_a_graph_with_a_variable_that_has_no_coupler():
    couplers = [(u, v) for v in range(6) for u in range(v)]
    chains = search_chains(7, couplers, chip_graph("pegasus").edges, seed=0, seconds=300, stop=bool)
    assert len(chains) == 7 and chains[6]
    assert verify_embedding(dict(enumerate(chains[:6])), couplers, chip_graph("pegasus"))


def test_embedding_on_arrays_is_oceans():
    graph, rng = chip_graph("pegasus"), np.random.default_rng(0)
    chains, couplings = clique_chains(graph, 20), np.triu(rng.normal(size=(20, 20)), 1)
    fields, strengths = rng.normal(size=20), rng.uniform(1, 2, 20)
    biases, *parts = Wiring(graph, chains).embed(fields, couplings + couplings.T, strengths)
    ours = sum(csr_array(part[::-1], shape=(len(biases),) * 2).toarray() for part in parts)

    model = dimod.BinaryQuadraticModel(fields, couplings, 0, dimod.SPIN)
    oceans = embed_bqm(model, dict(enumerate(chains)), graph, strengths.tolist())
    linear, (u, v, weights), _ = oceans.to_numpy_vectors([q for chain in chains for q in chain])
    assert biases == pytest.approx(linear)
    assert ours[u, v] == pytest.approx(weights) and np.count_nonzero(ours) == 2 * len(weights)


def test_sampling_on_arrays_finds_the_ground_state():
    matrix = np.random.default_rng(0).normal(size=(10, 10))
    matrix += matrix.T
    emulator = Emulator("pegasus", sweeps=50, resolution=1.0, seed=0)
    [reads] = DirectSampler(emulator, clique_chains(emulator.graph, 12)).sample_matrix(matrix, 20)
    lowest, found = (((bits @ matrix) * bits).sum(axis=1).min() for bits in (all_bits(10), reads))
    assert found == pytest.approx(lowest)


def test_the_emulator_finds_the_ground_state_through_its_chains():
    model = dimod.generators.uniform(12, dimod.BINARY, low=-1, high=1, seed=0)
    emulator = Emulator("pegasus", sweeps=100, resolution=0.1, seed=0)
    sampler = ChainedSampler(emulator, clique_chains(emulator.graph, 12))
    bits = np.vstack(list(sampler.sample(model, reads=40)))
    lowest = dimod.ExactSolver().sample(model).first.energy
    assert np.median(model.energies((bits, range(12)))) == pytest.approx(lowest)


@pytest.mark.parametrize(("size", "topology"), [(3, "pegasus"), (5, "zephyr")])
def test_it_reaches_the_two_clique_optimum(size, topology):
    result = emulate(clique_problem(size), topology=topology)
    assert result.feasible and result.evaluation.excess == CLIQUE_OPTIMUM
    lengths = {int(length): count for length, count in result.details["chain_lengths"].items()}
    assert sum(lengths.values()) == 2 * (2 * size + 10)
    assert sum(length * count for length, count in lengths.items()) == result.details["qubits"]


def test_it_shares_surplus():
    result = emulate(worked_example(sharing="whole", capacity=0.75, slack_bits=5))
    assert result.feasible and result.evaluation.cost == 9


def test_weak_chains_break_and_a_seed_repeats():
    loose, firm, again = (
        emulate(clique_problem(), reads=20, seed=3, chain_strength=strength)
        for strength in (0.01, None, None)
    )
    assert loose.details["chain_break_fraction"] > 0.3 > 0.05 > firm.details["chain_break_fraction"]
    assert firm.labels.tolist() == again.labels.tolist()


@pytest.mark.parametrize(("name", "settings"), [("qpu-emulated", "reads"), ("hybrid", "steps")])
def test_it_is_called_an_emulation_and_never_quantum(name, settings):
    solver, result = get_solver(name), gridsplit.solve(clique_problem(), name, **{settings: 2})
    assert "emulation" in result.runs_on and "emulation" in result.details["chip"]
    assert "quantum" not in (solver.title + solver.summary + json.dumps(result.to_dict())).lower()


@pytest.mark.parametrize("name", ["qpu-emulated", "qpu"])
def test_germany_is_refused_with_a_way_out(name, leap):
    grid = gridsplit.bundled_grid()
    reason = obstacle(Task(gridsplit.Problem(grid, gridsplit.random_surplus(grid.size)), name))
    assert "cannot fit" in reason and "hybrid" in reason


def test_cancel_ends_the_search_and_its_process():
    before = set(psutil.Process().children())
    listener = CancelWhen(lambda status: "Searching" in status)
    result = run_task(Task(clique_problem(40, zones=5), "qpu-emulated", 3600), listener)
    assert listener.fired and result.labels is None
    assert set(psutil.Process().children()) <= before
