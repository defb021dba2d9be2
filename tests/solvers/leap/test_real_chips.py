"""Clique layouts on full-size chips with 3% of their qubits missing."""

import numpy as np
import pytest
from dwave.embedding import verify_embedding
from networkx import complete_graph

from gridsplit.model.compile import form_of
from gridsplit.model.qubo.bqm import build_qubo
from gridsplit.model.qubo.layout import Layout
from gridsplit.solvers.qpu import clique_cache, embeddings
from gridsplit.solvers.qpu.chips import chip_graph
from tests.support.cliques import clique_problem


@pytest.fixture(autouse=True)
def nothing_found_in_this_process(monkeypatch, tmp_path):
    monkeypatch.setenv("GRIDSPLIT_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(clique_cache, "_known", {})
    monkeypatch.setattr(embeddings, "busclique", None)


def real_chip(topology):
    graph = chip_graph(topology).copy()
    dead = np.random.default_rng(0).choice(list(graph), int(0.03 * len(graph)), replace=False)
    graph.remove_nodes_from(dead.tolist())
    return graph


@pytest.mark.parametrize("topology", ["pegasus", "zephyr"])
def test_one_search_serves_every_size_and_later_processes(topology, monkeypatch):
    graph = real_chip(topology)
    first = embeddings.clique_chains(graph, 32)
    monkeypatch.setattr(clique_cache, "search_cliques", None)
    clique_cache._known.clear()
    assert embeddings.clique_chains(graph, 32) == first
    for count in (1, 32, 110):
        chains = embeddings.clique_chains(graph, count)
        assert verify_embedding(dict(enumerate(chains)), complete_graph(count), graph)
    assert embeddings.clique_chains(graph, 185) is None


def test_a_qubo_fits_the_working_qubits_and_another_chip_gets_its_own_search(monkeypatch):
    problem, graph = clique_problem(20), real_chip("zephyr")
    chains = embeddings.ready_chains(graph, Layout.of(form_of(problem)))
    assert verify_embedding(
        dict(enumerate(chains)), list(build_qubo(form_of(problem)).quadratic), graph
    )
    graph.remove_node(chains[0][0])
    monkeypatch.setattr(clique_cache, "search_cliques", lambda graph, stop: [[[7]]])
    assert embeddings.clique_chains(graph, 1) == [[7]]


def test_a_stopped_search_leaves_nothing_behind(tmp_path):
    assert embeddings.clique_chains(real_chip("pegasus"), 32, stop=lambda: True) is None
    assert not clique_cache._known and not list(tmp_path.iterdir())
