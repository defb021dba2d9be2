"""The paper's two-clique problem, and a listener that cancels on cue."""

from gridsplit.solvers.attempt import Listener
from gridsplit.studies import two_cliques

# The optimum cuts only the edge between the cliques.
CLIQUE_OPTIMUM = 10


def clique_problem(size=3, **parameters):
    return two_cliques.clique_problem(size, **parameters)


class CancelWhen(Listener):
    """Cancels once `cue(latest status)` holds."""

    def __init__(self, cue):
        self.cue, self.latest, self.fired = cue, "", False

    def status(self, text):
        self.latest = text

    def cancelled(self):
        self.fired = self.fired or bool(self.cue(self.latest))
        return self.fired
