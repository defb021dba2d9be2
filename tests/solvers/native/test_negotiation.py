"""Zones that overlap for a while, against networkx and the judge."""

from dataclasses import replace

import networkx as nx
import numba
import numpy as np
import pytest
from numba.core import event

from gridsplit import Surplus, evaluate
from gridsplit.solvers.native.candidate import judged
from gridsplit.solvers.native.evolution.breeding import Breeding
from gridsplit.solvers.native.evolution.negotiated_schedule import NegotiatedSchedule
from gridsplit.solvers.native.evolution.operators import Operators
from gridsplit.solvers.native.evolution.race import Leg
from gridsplit.solvers.native.evolution.schedule import Evolution
from gridsplit.solvers.native.graph import graph_of
from gridsplit.solvers.native.negotiation.claims import Claims, mark_strays, reroute
from gridsplit.solvers.native.negotiation.passes import negotiated, search_for
from gridsplit.solvers.native.negotiation.plan import Planner
from gridsplit.solvers.native.negotiation.presence import enter, is_needed, leave, nowhere
from gridsplit.solvers.native.negotiation.resampling import ranked, replicas_for
from gridsplit.solvers.native.search import prepare, search
from tests.support.generated import grid_like
from tests.support.hard_cases import shattered, tight_day, windy_north, with_margin

ZONES = 4


@numba.njit
def toggle(graph, presence, vertices, zone):
    for vertex in vertices:
        if presence.zones[vertex] >> zone & 1:
            leave(graph, presence, vertex, zone)
        else:
            enter(graph, presence, vertex, zone)


@numba.njit
def needed(presence, vertex, zone):
    return is_needed(presence, vertex, zone)


@numba.njit
def place_of(scores, rank):
    return ranked(scores, rank)


@numba.njit
def join_and_mark(graph, claims, presence, random, room):
    for zone in range(ZONES):
        reroute(graph, claims, presence, zone, 0.2, random, room)
    mark_strays(graph, claims, (1 << ZONES) - 1, room)


def generated(seed, lost_lines=0.0, hours=3, **parameters):
    grid = shattered(grid_like(120, seed), lost_lines)
    surplus = Surplus([windy_north(grid, seed + hour).values[0] for hour in range(hours)])
    return with_margin(grid, surplus, 0.3, zones=ZONES, connected=True, **parameters)


def graphs(problem):
    hours = np.arange(len(problem.overshoots))
    return graph_of(problem, hours), nx.Graph(problem.grid.pairs.tolist())


def joined(graph, owners, rng):
    size = len(owners)
    claims = Claims(owners.astype(np.uint32), np.ones(size), np.zeros(size), np.zeros(ZONES))
    presence = nowhere(size, ZONES)
    for zone in range(ZONES):
        toggle(graph, presence, np.flatnonzero(owners == zone), zone)
    join_and_mark(graph, claims, presence, rng.bit_generator.random_raw(1), search_for(size, ZONES))
    return claims, presence


def call_of(next_pass):
    return next_pass.make if isinstance(next_pass, Leg) else next_pass


@pytest.mark.parametrize("seed", range(5))
def test_a_vertex_is_needed_if_it_holds_its_zone_together_as_the_zone_grows_and_shrinks(seed):
    problem, rng = tight_day(), np.random.default_rng(seed)
    (graph, network), presence = graphs(problem), nowhere(problem.size, ZONES)
    toggle(graph, presence, np.arange(problem.size), 0)
    before = set()
    # On both sides of a word's 64 seats, and with seats that others have left.
    for size in (1, 2, 40, 64, 65, 300, 129, 63, 20):
        members = {int(rng.choice(np.flatnonzero(problem.grid.components == 0)))}
        while len(members) < size:
            members.add(int(rng.choice(sorted(nx.node_boundary(network, members)))))
        toggle(graph, presence, rng.permutation(sorted(before ^ members)), 2)
        assert set(np.flatnonzero(presence.zones == 0b101)) == members
        joints = set(nx.articulation_points(network.subgraph(members)))
        assert {v for v in members if needed(presence, v, 2)} == joints
        before = members


@pytest.mark.parametrize("size", [25, 60, 100])
def test_a_joint_is_forgotten_once_a_loop_closes_or_its_branch_leaves(size):
    problem, rng = tight_day(), np.random.default_rng(size)
    (graph, network), presence = graphs(problem), nowhere(problem.size, ZONES)
    members, vertex = set(), max(network, key=network.degree)
    for _ in range(400):
        toggle(graph, presence, np.array([vertex]), 1)
        members ^= {vertex}
        joints = set(nx.articulation_points(network.subgraph(members)))
        assert {v for v in members if needed(presence, v, 1)} == joints
        grows = len(members) < size * rng.uniform(0.8, 1.2)
        options = nx.node_boundary(network, members) if grows else members - joints
        vertex = int(rng.choice(sorted(options)))


@pytest.mark.parametrize("seed", range(5))
def test_guests_join_each_zone_and_strays_lie_outside_its_largest_piece(seed):
    problem, rng = generated(seed), np.random.default_rng(seed)
    (graph, network), size = graphs(problem), problem.size
    owners = rng.integers(ZONES, size=size).astype(np.uint32)
    claims, presence = joined(graph, owners, rng)
    for zone in range(ZONES):
        owned = np.flatnonzero(owners == zone).tolist()
        visited = np.flatnonzero(presence.zones >> zone & 1).tolist()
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
    # As in a region whose zones touch only through others.
    torn = graph._replace(main=np.ones(problem.size, dtype=bool))
    np.testing.assert_array_equal(joined(torn, owners, rng)[1].zones, 1 << owners)


def test_scattered_zones_end_in_one_piece_if_the_limit_allows():
    problem, stop = replace(generated(0), threshold=10), np.zeros(1, dtype=bool)
    for seed in range(40):
        rng = np.random.default_rng(seed)
        start, graph = rng.integers(ZONES, size=problem.size), graphs(problem)[0]
        plan = Planner(graph, 1).plan(0, 1200, 10)
        labels = negotiated(graph, start[None], ZONES, plan, rng, stop).labels
        assert evaluate(problem, labels).sizes.all()
        assert evaluate(problem, labels).cut_edges < evaluate(problem, start).cut_edges / 2
        assert evaluate(problem, labels).feasible


def cooled(problem, seed, replicas, stopped=False):
    rng, graph = np.random.default_rng(seed), graphs(problem)[0]
    starts = rng.integers(ZONES, size=(replicas, problem.size))
    plan = Planner(graph, problem.alpha).plan(0, 1200, 10)
    return negotiated(graph, starts, ZONES, plan, rng, np.full(1, stopped)), plan


# With 40 hours a row of the ledger takes a second block.
@pytest.mark.parametrize(("gamma", "hours", "replicas"), [(0, 3, 1), (2, 3, 1), (2, 40, 4)])
def test_replicas_count_their_cost_as_the_judge_does(gamma, hours, replicas):
    problem, faults = generated(1, hours=hours, gamma=gamma, alpha=2), []
    # About half of these starts end with guests, and each guest has a fixed cost.
    for seed in range(12):
        fittest, plan = cooled(problem, seed, replicas)
        best = judged(problem, fittest.labels)
        guests, cost = divmod(fittest.cost, plan.guest_cost)
        assert (guests == 0) == (best.faults == 0) == (not fittest.has_guests)
        assert cost == pytest.approx(best.evaluation.excess + 10 * best.rank[1], rel=1e-3)
        faults.append(best.faults)
    assert faults.count(0) >= 3


def test_a_stopped_pass_vouches_for_nothing():
    fittest, _ = cooled(generated(0), 0, replicas=3, stopped=True)
    assert fittest.cost == np.inf
    assert fittest.has_guests


def test_replicas_are_ranked_by_score_and_ties_by_place():
    scores = np.array([5.0, np.inf, 2.0, 5.0, 9.0, np.inf, 2.0])
    assert [place_of(scores, rank) for rank in range(7)] == [2, 6, 0, 3, 4, 1, 5]


def test_resampling_clones_the_better_replicas_and_drops_the_worse():
    rng, starts, live = np.random.default_rng(0), np.zeros((8, 1)), np.zeros(1, dtype=np.uint64)
    replicas = replicas_for(starts, live, 10_001, rng)
    assert 0 <= len(replicas.ranks) * replicas.stage - 10_001 < replicas.stage
    copies = np.array([np.bincount(draw, minlength=8) for draw in replicas.ranks[1:]])
    assert (copies.sum(axis=1) == copies.shape[1]).all()
    assert copies[:, 0].min() >= 2
    assert 0 < copies[:, -1].mean() < 0.5


def test_a_child_is_connected_though_unchecked_and_one_with_guests_is_dropped():
    problem, rng = tight_day(threshold=20, zones=9), np.random.default_rng(0)
    negotiator = Operators(problem).negotiator
    parent = negotiator.draft(None, rng, 10.0)
    drafts = [negotiator.draft(parent, rng, 10.0) for _ in range(60)]
    assert 0 < drafts.count(parent) < 50
    assert all(draft.rank == judged(problem, draft.labels).rank for draft in drafts)
    assert not any(draft.faults for draft in drafts)


@pytest.mark.parametrize(
    ("threshold", "multiplier", "lowers"), [(10, 100.0, True), (10, 1.0, False), (1e3, 1e3, False)]
)
def test_fine_passes_lower_k_only_for_a_parent_over_the_limit_under_a_high_multiplier(
    monkeypatch, threshold, multiplier, lowers
):
    problem, rng, totals = tight_day(threshold, zones=2), np.random.default_rng(0), []
    parent = judged(problem, (problem.grid.vertices["lat"].to_numpy() > 52).astype(int))
    assert parent.violations.any() == (threshold == 10)

    def watched(graph, starts, zones, plan, *rest):
        if plan.multiplier == multiplier:
            totals.append(graph.overshoots.sum())
        return negotiated(graph, starts, zones, plan, *rest)

    monkeypatch.setattr("gridsplit.solvers.native.evolution.negotiator.negotiated", watched)
    negotiator = Operators(problem).negotiator
    for _ in range(12):
        negotiator.draft(parent, rng, multiplier)
    assert min(totals) == pytest.approx(problem.overshoots.sum())
    assert (max(totals) > min(totals) + 1) == lowers


@pytest.mark.parametrize("seed", range(8))
def test_drafts_keep_pins_and_one_piece_with_islands_and_empty_zones(seed):
    problem, rng = generated(seed, 0.1, gamma=seed % 2), np.random.default_rng(seed)
    main = np.flatnonzero(problem.grid.components == 0)
    pins = {problem.grid.ids[main[3]]: 0, problem.grid.ids[main[-1]]: 2}
    problem = replace(problem, pins=pins)
    negotiator = Operators(problem).negotiator
    for parent in (None, judged(problem, np.maximum(problem.pinned, 0))):
        for _ in range(4):
            parent = negotiator.draft(parent, rng, 10.0, replicas=1 + seed % 3)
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
    operators = Operators(tight_day(**changes))
    evolution = Evolution(operators, 0)
    for done in range(5):
        evolution.add(evolution.next_pass(done / work)())
    assert (call_of(evolution.next_pass(5 / work)).func == operators.negotiated) == negotiates


def test_a_short_run_has_smaller_founders_and_turns_to_breeding_sooner():
    problem, rng = tight_day(), np.random.default_rng(0)

    def schedule(progress):
        breeding = Breeding(Operators(problem))
        breeding.add(judged(problem, np.zeros(problem.size, dtype=int)))
        return NegotiatedSchedule(breeding, progress)

    long, short = schedule(0.02), schedule(0.14)
    replicas = [each.next_pass(0.2, rng).make.keywords["replicas"] for each in (long, short)]
    assert replicas[0] > 3 * replicas[1] > 0
    parents = [each.next_pass(0.45, rng).make.args[0] for each in (long, short)]
    assert [each is None for each in parents] == [True, False]


def test_passes_insist_on_the_limit_when_no_member_keeps_it_by_half_time():
    problem, rng = tight_day(), np.random.default_rng(0)
    breeding = Breeding(Operators(problem))
    schedule = NegotiatedSchedule(breeding, 0.0)
    breeding.add(judged(problem, (problem.grid.vertices["lat"].to_numpy() > 51).astype(int)))
    assert not breeding.population.members[0].feasible

    def multipliers(progress):
        passes = [call_of(schedule.next_pass(progress, rng)) for _ in range(30)]
        return {each.args[-1] for each in passes if each.func == breeding.operators.negotiated}

    assert len(multipliers(0.4)) == 1
    usual, insistent = sorted(multipliers(0.6))
    assert insistent > 10 * usual


def test_a_tight_day_gets_even_zones_whatever_the_threads_and_compiles_nothing():
    problem = tight_day()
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
