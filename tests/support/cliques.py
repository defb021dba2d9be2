"""The paper's two-clique problem, and a listener that cancels on cue."""

import gridsplit
from gridsplit.grid.synthetic import two_cliques
from gridsplit.solvers.attempt import Listener

# The optimum cuts only the edge between the cliques.
CLIQUE_OPTIMUM = 10


def clique_problem(size=3, **parameters):
    grid = two_cliques(size)
    return gridsplit.Problem(grid, grid.scenarios["paper"], **{"zones": 2, **parameters})


class CancelWhen(Listener):
    """Cancels once `cue(latest status)` holds."""

    def __init__(self, cue):
        self.cue, self.latest, self.fired = cue, "", False

    def status(self, text):
        self.latest = text

    def cancelled(self):
        self.fired = self.fired or bool(self.cue(self.latest))
        return self.fired
