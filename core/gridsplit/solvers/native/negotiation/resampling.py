"""Population annealing (Hukushima and Iba, AIP Conf. Proc. 690, 2003).

Replicas cool side by side, and after each stage they are drawn anew, with weights
exp(−s · rank / n). They are ranked by their mean cost over the stage, which tells layouts of
corridors apart long before any one state does.
"""

from typing import NamedTuple

import numpy as np

from gridsplit.arrays import Floats, Ints
from gridsplit.solvers.native.negotiation.annealing import Room, negotiate
from gridsplit.solvers.native.negotiation.claims import Claims, Search
from gridsplit.solvers.native.negotiation.ledger import Ledger
from gridsplit.solvers.native.negotiation.plan import Plan
from gridsplit.solvers.native.negotiation.presence import Presence, Words
from gridsplit.solvers.native.state import Graph, Indices, lean_kernel, step

_STAGE = 100
_SELECTION = 2.8


class Replicas(NamedTuple):
    """They take turns in `live`, the memory behind every array that a sweep changes.

    For each stage of `stage` sweeps, a row of `ranks` lists who goes on. In the first, all go on
    from the blank state with their row of `starts`. `saved` and `scores` hold the last stage and
    this one, by turns.
    """

    starts: Indices
    stage: int
    ranks: Ints
    live: Words
    saved: Words
    scores: Floats


def replicas_for(starts: Ints, live: Words, sweeps: int, rng: np.random.Generator) -> Replicas:
    """Systematic resampling: evenly spaced draws, so that luck adds or drops one copy at most."""
    count = len(starts)
    stage = _STAGE if count > 1 else sweeps
    totals = np.exp(-_SELECTION * np.arange(count) / count).cumsum()
    draws = np.arange(count) + rng.random((-(-sweeps // stage), 1))
    ranks = totals.searchsorted(draws / count * totals[-1])
    ranks[0] = 0
    saved = np.empty((2, count, len(live) * (count > 1)), dtype=np.uint64)
    return Replicas(starts.astype(np.uint32), stage, ranks, live, saved, np.zeros((2, count)))


@lean_kernel
def cool(
    graph: Graph,
    claims: Claims,
    presence: Presence,
    ledger: Ledger,
    plan: Plan,
    room: Room,
    search: Search,
    replicas: Replicas,
) -> None:
    """Take the replicas through the plan. The fittest labels that any meets go to `room.best`."""
    live, saved, scores = replicas.live, replicas.saved, replicas.scores
    _copy(live, saved[1, 0])
    for number in range(len(replicas.ranks)):
        now, first = number % 2, number * replicas.stage
        last = min(first + replicas.stage, len(plan.prices))
        for slot in range(len(replicas.starts)):
            _copy(saved[1 - now, ranked(scores[1 - now], replicas.ranks[number, slot])], live)
            if number == 0:
                for vertex in range(len(claims.owners)):
                    claims.owners[vertex] = replicas.starts[slot, vertex]
            score = negotiate(graph, claims, presence, ledger, plan, room, search, first, last)
            scores[now, slot] = score
            _copy(live, saved[now, slot])


@step
def ranked(scores: Floats, rank: int) -> int:
    """The place of the score that so many others beat. Of equal ones the first is ahead."""
    for place in range(len(scores)):
        ahead = 0
        for other in range(len(scores)):
            ahead += (scores[other], other) < (scores[place], place)
        if ahead == rank:
            return place
    return 0


@step
def _copy(source: Words, target: Words) -> None:
    """A lone replica has no room to be saved in, and needs none."""
    for index in range(min(len(source), len(target))):
        target[index] = source[index]
