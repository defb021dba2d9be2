"""CP-SAT's search, which takes any grid and every option, and ends in a proof given the time."""

import math
import threading
from collections.abc import Iterator

import numpy as np
from ortools.sat.python import cp_model

from gridsplit.arrays import Floats, Ints
from gridsplit.errors import SolverError
from gridsplit.model.cp_sat import new_solver
from gridsplit.model.evaluate import Evaluation
from gridsplit.model.form import Form
from gridsplit.model.problem import TOLERANCE
from gridsplit.model.sharing.flows import find_flows
from gridsplit.solvers.exact.cp_sat.formulation import Formulation
from gridsplit.solvers.exact.gap import Gap, has_whole_sizes

METHOD = "CP-SAT"
POLL_SECONDS = 0.02
# On larger models CP-SAT proves nothing in the time, and beyond the last it is slow to stop.
FEW_CONSTRAINTS, CONSTRAINTS_PER_SECOND, MAX_CONSTRAINTS = 3_000, 500, 150_000


def is_worth_branching(form: Form, seconds: float) -> bool:
    """By a rough count of constraints, in which ten terms of a long sum are one."""
    vertices, edges, hours = form.size, len(form.pairs), len(form.overshoots)
    per_zone = vertices + 3 * edges + hours * vertices // 10
    if form.sharing != "none":
        per_zone += 2 * edges + hours * edges // 10
    if form.sharing == "whole":
        per_zone += 2 * hours * edges
    if form.connected:
        per_zone += vertices
    if form.gamma or not has_whole_sizes(form):
        per_zone += 3 * vertices**2 // 2
    # Pins make its search far shorter, and only CP-SAT can show that they leave nothing feasible.
    most = CONSTRAINTS_PER_SECOND * seconds * (10 if form.has_pins else 1)
    return form.zones * per_zone <= min(MAX_CONSTRAINTS, max(FEW_CONSTRAINTS, most))


class _Judge(cp_model.CpSolverSolutionCallback):
    """Offers each solution, and stops at one that shows a group of zones to need its own limit.

    CP-SAT calls it on threads of its own, so an error is kept in `fault`, to be raised later.
    """

    def __init__(self, formulation: Formulation) -> None:
        super().__init__()
        self.formulation = formulation
        self.over_limit: list[int] = []
        self.fault: SolverError | None = None

    def on_bound(self, bound: float) -> None:
        # The model leaves out every partition from the cutoff up, and says nothing of those.
        excess = min(bound * self.formulation.cost_unit, self.formulation.cutoff)
        try:
            self.formulation.gap.prove(excess, METHOD)
        except SolverError as fault:
            self.fault = fault

    def on_solution_callback(self) -> None:
        try:
            self._offer_solution()
        except SolverError as fault:
            self.fault = fault

    def _offer_solution(self) -> None:
        form, attempt = self.formulation.form, self.formulation.gap.attempt
        labels, own_flows = self.formulation.read(np.array(list(self.response_proto.solution)))
        flows = find_flows(form, labels, min(0.1, attempt.remaining()))
        evaluation = attempt.offer(labels, flows)
        if evaluation.feasible or flows is None:
            return
        if form.sharing == "whole":
            attempt.offer(labels, own_flows)
            return
        group = _group_over_limit(form, labels, flows, evaluation)
        if group and not self.formulation.has_limit(group):
            self.over_limit = group
            self.stop_search()


def branch(gap: Gap) -> None:
    """Search until the gap closes, the time is up or the run is cancelled."""
    formulation = Formulation(gap)
    additions = formulation.build()
    while _add_in_time(additions, gap):
        judge = _Judge(formulation)
        _search(formulation, judge)
        if not judge.over_limit:
            return
        additions = formulation.limit_group(judge.over_limit)


def _add_in_time(additions: Iterator[None], gap: Gap) -> bool:
    return not gap.closed and not any(gap.attempt.should_stop() for _ in additions)


def _search(formulation: Formulation, judge: _Judge) -> None:
    gap, attempt = formulation.gap, formulation.gap.attempt
    solver = new_solver(attempt.threads)
    parameters = solver.parameters
    parameters.max_time_in_seconds = attempt.remaining()
    parameters.random_seed = attempt.seed
    # The cut's clauses bound the cost only once they are in the LP, for one worker or for several.
    parameters.linearization_level = 2
    parameters.extra_subsolvers.append("max_lp")
    solver.best_bound_callback = judge.on_bound

    finished = threading.Event()

    def watch() -> None:
        while not finished.wait(POLL_SECONDS):
            if gap.closed or judge.fault or attempt.should_stop():
                solver.stop_search()

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        status = solver.solve(formulation.model, judge)
    finally:
        finished.set()
        watcher.join()
    if status == cp_model.MODEL_INVALID:
        raise SolverError(f"CP-SAT refused the model: {solver.solution_info()}")
    judge.on_bound(math.inf if status == cp_model.INFEASIBLE else solver.best_objective_bound)
    if judge.fault:
        raise judge.fault


def _group_over_limit(form: Form, labels: Ints, flows: Floats, evaluation: Evaluation) -> list[int]:
    """The zones that stranded surplus can still reach: the near side of a minimum cut."""
    hour = int(evaluation.overshoot.sum(axis=1).argmax())
    tails, heads = labels[form.pairs].T
    forward = flows[hour] < form.capacities - TOLERANCE
    backward = -flows[hour] < form.capacities - TOLERANCE
    reached = evaluation.overshoot[hour] > 0
    for _ in range(form.zones):
        reached[heads[forward & reached[tails]]] = True
        reached[tails[backward & reached[heads]]] = True
    return [int(zone) for zone in np.flatnonzero(reached)]
