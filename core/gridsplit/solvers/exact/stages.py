"""The exact solver's stages, each of which runs only while the gap is open.

A stage that a problem is too large for is left out, and the native search gets its time.
"""

import math
from collections.abc import Callable
from importlib import import_module

from gridsplit.model.form import Form
from gridsplit.solvers.attempt import Attempt, Listener
from gridsplit.solvers.exact.column_generation import generate_columns
from gridsplit.solvers.exact.cp_sat.branching import branch, is_worth_branching
from gridsplit.solvers.exact.enumeration.candidates import Candidates
from gridsplit.solvers.exact.enumeration.exact_cover import close_gap
from gridsplit.solvers.exact.enumeration.subsets import compile_subsets, try_all_subsets
from gridsplit.solvers.exact.enumeration.underestimates import Underestimates
from gridsplit.solvers.exact.enumeration.zone_costs import ZoneCosts
from gridsplit.solvers.exact.gap import Gap
from gridsplit.solvers.exact.lagrangian import maximise_dual
from gridsplit.solvers.exact.tree_dp.programme import build_programme
from gridsplit.solvers.jit import path_problem, warm
from gridsplit.solvers.native import search as native
from gridsplit.solvers.result import NEEDS_MORE_TIME
from gridsplit.solvers.task import MAX_SEED, Credentials, Task

# Each stage's share of the time that is left when it starts.
START_SHARE, DUAL_SHARE, COLUMNS_SHARE, LISTING_SHARE = 0.25, 0.5, 0.6, 0.85
# A small problem needs only a moment's start: seconds per vertex and zone.
START_SECONDS = 0.0005
# Many problems are settled by a listing this short, and need no column generation.
QUICK_LISTING_SECONDS = 0.15


def prepare(form: Form, status: Callable[[str], None]) -> None:
    native.prepare(form, status)
    if form.sharing != "none":
        import_module("networkx" if form.sharing == "partial" else "gridsplit.model.sharing.whole")
    warm(_exercise_kernels, status)
    if form.has_few_regions:
        compile_subsets(status)


def run_stages(attempt: Attempt) -> None:
    gap, form = Gap(attempt), attempt.form
    if form.has_few_regions:
        try_all_subsets(gap, gap.stop_after(LISTING_SHARE))
        if gap.closed:
            gap.conclude()
            return
    even_counts = range(math.ceil(form.size / form.zones) + 1)
    can_list = build_programme(form, even_counts, gap.stop_after(START_SHARE)) is not None
    can_branch = is_worth_branching(form, attempt.time_limit)
    seconds = attempt.remaining()
    if can_list or can_branch:
        seconds = min(START_SHARE * seconds, START_SECONDS * form.size * form.zones)
    attempt.details["started_from"] = "native search"
    attempt.status("Finding a start with the native search")
    native.search(attempt, seconds, attempt.seed)
    if can_list or can_branch:
        attempt.details.pop(NEEDS_MORE_TIME, None)  # It was only given a share of the time.
    attempt.details["start_excess"] = gap.upper if math.isfinite(gap.upper) else None
    attempt.details["start_seconds"] = round(attempt.elapsed(), 3)

    def goes_on() -> bool:
        return not gap.closed and not attempt.should_stop()

    if can_list and goes_on():
        bound_by_zones(gap)
    if can_branch and goes_on():
        attempt.status("Searching with CP-SAT")
        branch(gap)
    elif goes_on():
        attempt.status("Looking for a better partition with the native search")
        native.search(attempt, attempt.remaining(), (attempt.seed + 1) % MAX_SEED)
    gap.conclude()


def bound_by_zones(gap: Gap) -> None:
    """The stages that need a grid that is near enough to a tree."""
    gap.attempt.status("Working out a lower bound")
    programme = build_programme(gap.form, gap.counts(), gap.stop_after(DUAL_SHARE))
    if programme is None:
        return
    dual = maximise_dual(gap, programme, gap.stop_after(DUAL_SHARE))
    if gap.closed or math.isinf(gap.upper) or gap.attempt.should_stop():
        return
    estimates = Underestimates(ZoneCosts(gap.form))
    if gap.form.zones > 2:
        close_gap(gap, Candidates(estimates, dual), gap.stop_after(0.05, QUICK_LISTING_SECONDS))
        candidates = generate_columns(
            gap, Candidates(estimates, dual), gap.stop_after(COLUMNS_SHARE)
        )
    else:
        candidates = Candidates(estimates, dual)
    close_gap(gap, candidates, gap.stop_after(LISTING_SHARE))


def _exercise_kernels() -> None:
    """Three zones on a path of five, from a start that has to be improved."""
    problem = path_problem(5, zones=3, beta=1, connected=True)
    gap = Gap(Attempt(Task(problem, "exact", 3600), "", {}, 1, Credentials(), Listener()))
    gap.attempt.offer([0, 0, 0, 1, 2])
    bound_by_zones(gap)
