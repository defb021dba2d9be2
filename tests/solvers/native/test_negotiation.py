"""Zones that overlap for a while, against networkx and the judge."""

from dataclasses import replace

import networkx as nx
import numba
import numpy as np
import pytest
from numba.core import event

import gridsplit
from gridsplit import Problem, Surplus, evaluate
from gridsplit.solvers.native.candidate import judged
from gridsplit.solvers.native.evolution.breeding import Breeding
from gridsplit.solvers.native.evolution.negotiated_schedule import NegotiatedSchedule
from gridsplit.solvers.native.evolution.operators import Operators
from gridsplit.solvers.native.evolution.schedule import Evolution
from gridsplit.solvers.native.graph import graph_of
from gridsplit.solvers.native.negotiation.claims import Claims, is_needed, mark_strays, reroute
from gridsplit.solvers.native.negotiation.passes import negotiated, search_for
from gridsplit.solvers.native.negotiation.plan import Planner
from gridsplit.solvers.native.search import prepare, search
from tests.support.generated import grid_like
from tests.support.hard_cases import shattered, windy_north, with_margin

ZONES = 4


@numba.njit
def needed(graph, claims, vertex, limit, room):
    return is_needed(graph, claims, vertex, 1, limit, room)


@numba.njit
def join_and_mark(graph, claims, random, room):
    for zone in range(ZONES):
        reroute(graph, claims, zone, 0.2, random, room)
    mark_strays(graph, claims, (1 << ZONES) - 1, room)


def generated(seed, lost_lines=0.0, **parameters):
    grid = shattered(grid_like(120, seed), lost_lines)
    surplus = Surplus([windy_north(grid, seed + hour).values[0] for hour in range(3)])
    return with_margin(grid, surplus, 0.3, zones=ZONES, connected=True, **parameters)


def graphs(problem):
    return graph_of(problem, np.arange(3)), nx.Graph(problem.grid.pairs.tolist())


def claims_of(owners, present):
    size = len(owners)
    joints, strays, rents = np.zeros(size, np.int64), np.zeros(size), np.zeros(ZONES)
    return Claims(owners.astype(np.uint32), present, joints, np.ones(size), strays, rents)


def german(threshold=10, zones=6, **parameters):
    grid = gridsplit.bundled_grid()
    day = grid.scenarios["dispatch"]
    return Problem(grid, day, zones=zones, threshold=threshold, connected=True, **parameters)


@pytest.mark.parametrize("seed", range(5))
def test_a_vertex_is_needed_if_it_holds_its_zone_together(seed):
    problem = generated(seed)
    graph, network = graphs(problem)
    some = np.flatnonzero(np.random.default_rng(seed).random(problem.size) < 0.85).tolist()
    zone = network.subgraph(max(nx.connected_components(network.subgraph(some)), key=len))
    present = np.isin(np.arange(problem.size), list(zone)).astype(np.int64)
    room, joints = search_for(problem.size, 1), set(nx.articulation_points(zone))
    claims = claims_of(1 - present, present)
    assert {v for v in zone if needed(graph, claims, v, problem.size, room)} == joints
    assert set(np.flatnonzero(claims.joints)) <= joints
    assert {v for v in zone if needed(graph, claims, v, problem.size, room)} == joints
    assert {v for v in zone if needed(graph, claims, v, 3, room)} > joints


@pytest.mark.parametrize("seed", range(5))
def test_guests_join_each_zone_and_strays_lie_outside_its_largest_piece(seed):
    problem, rng = generated(seed), np.random.default_rng(seed)
    (graph, network), size = graphs(problem), problem.size
    owners = rng.integers(ZONES, size=size).astype(np.uint32)
    claims = claims_of(owners, np.zeros(size, np.int64))
    join_and_mark(graph, claims, rng.bit_generator.random_raw(1), search_for(size, ZONES))
    for zone in range(ZONES):
        owned = np.flatnonzero(owners == zone).tolist()
        visited = np.flatnonzero(claims.present >> zone & 1).tolist()
        assert set(owned) < set(visited)
        assert nx.is_connected(network.subgraph(visited))
        pieces = list(nx.connected_components(network.subgraph(owned)))
        settled = {vertex for vertex in owned if not claims.strays[vertex]}
        assert settled in pieces
        assert len(settled) == max(map(len, pieces))


def test_pieces_that_no_path_joins_keep_their_vertices_and_get_no_guests():
    problem = generated(0, lost_lines=0.3)
    graph, rng = graphs(problem)[0], np.random.default_rng(0)
    owners = problem.grid.components % ZONES
    assert problem.grid.components.max() >= ZONES
    claims = claims_of(owners, np.zeros(problem.size, np.int64))
    # As in a region whose zones touch only through others.
    torn = graph._replace(main=np.ones(problem.size, dtype=bool))
    join_and_mark(torn, claims, rng.bit_generator.random_raw(1), search_for(problem.size, ZONES))
    np.testing.assert_array_equal(claims.present, 1 << owners)


def test_scattered_zones_end_in_one_piece_if_the_limit_allows():
    problem, stop = replace(generated(0), threshold=10), np.zeros(1, dtype=bool)
    for seed in range(40):
        rng = np.random.default_rng(seed)
        start, graph = rng.integers(ZONES, size=problem.size), graphs(problem)[0]
        labels = negotiated(graph, start, ZONES, Planner(graph, 1).plan(0, 1200, 10), rng, stop)
        assert evaluate(problem, labels).sizes.all()
        assert evaluate(problem, labels).cut_edges < evaluate(problem, start).cut_edges / 2
        assert evaluate(problem, labels).feasible


@pytest.mark.parametrize("seed", range(8))
def test_drafts_keep_pins_and_one_piece_with_islands_and_empty_zones(seed):
    problem, rng = generated(seed, 0.1, gamma=seed % 2), np.random.default_rng(seed)
    main = np.flatnonzero(problem.grid.components == 0)
    pins = {problem.grid.ids[main[3]]: 0, problem.grid.ids[main[-1]]: 2}
    problem = replace(problem, pins=pins)
    negotiator = Operators(problem).negotiator
    for parent in (None, judged(problem, np.maximum(problem.pinned, 0))):
        for _ in range(4):
            parent = negotiator.draft(parent, rng, 10.0)
            assert all("limit" in text for text in parent.evaluation.violations)


@pytest.mark.parametrize(
    ("changes", "work", "negotiates"),
    [
        ({}, 250, True),
        ({}, 20, True),
        ({}, 6, False),
        ({"threshold": None, "gamma": 3}, 250, False),
        ({"sharing": "partial"}, 250, False),
        ({"zones": 64}, 250, False),
    ],
)
def test_only_a_tight_problem_with_time_to_spare_is_negotiated(changes, work, negotiates):
    operators = Operators(german(**changes))
    evolution = Evolution(operators, 0)
    for done in range(5):
        evolution.add(evolution.next_pass(done / work)())
    assert (evolution.next_pass(5 / work).func == operators.negotiated) == negotiates


def test_passes_insist_on_the_limit_when_no_member_keeps_it_by_half_time():
    problem, rng = german(), np.random.default_rng(0)
    breeding = Breeding(Operators(problem))
    schedule = NegotiatedSchedule(breeding, 0.0)
    breeding.add(judged(problem, (problem.grid.vertices["lat"].to_numpy() > 51).astype(int)))
    assert not breeding.population.members[0].feasible

    def multipliers(progress):
        passes = [schedule.next_pass(progress, rng) for _ in range(30)]
        return {each.args[-1] for each in passes if each.func == breeding.operators.negotiated}

    assert len(multipliers(0.4)) == 1
    usual, insistent = sorted(multipliers(0.6))
    assert insistent > 10 * usual


def test_a_tight_day_gets_even_zones_whatever_the_threads_and_compiles_nothing():
    problem = german()
    prepare(problem, lambda _: None)
    with event.install_recorder("numba:compile") as compiles:
        first, second = (
            search(problem, seconds=0, seed=0, threads=threads, should_stop=bool, work=250)[0]
            for threads in (2, 3)
        )
    assert not compiles.buffer
    np.testing.assert_array_equal(first, second)
    assert evaluate(problem, first).feasible
    assert evaluate(problem, first).excess < 3000
