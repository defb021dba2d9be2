"""How a run ended, in the one wording that every page, table and file uses."""

from gridsplit.language import N_, _, said
from gridsplit.language.words import figure, listed
from gridsplit.runs.records import Run, State
from gridsplit.solvers.result import Result

FEASIBLE, NOT_FEASIBLE = N_("✓ Feasible"), N_("✕ Not feasible")
_STATES = {
    State.QUEUED: N_("Waiting"),
    State.RUNNING: N_("Still searching"),
    State.DONE: "",
    State.FAILED: N_("✕ Failed"),
    State.CANCELLED: N_("Cancelled"),
    State.INTERRUPTED: N_("Interrupted"),
}


def verdict(feasible: bool) -> str:
    return _(FEASIBLE) if feasible else _(NOT_FEASIBLE)


def outcome(state: State, feasible: bool | None) -> str:
    """The short form. `feasible` is None if the run has no result."""
    if feasible is None or not _has_verdict(state, feasible):
        return _(_STATES[state]) or _("No result")
    return _joined(verdict(feasible), _(_STATES[state]).lower())


def _has_verdict(state: State, feasible: bool) -> bool:
    """A search that has nothing feasible yet has not failed to find it."""
    return state is not State.FAILED and (feasible or not state.active)


def full_outcome(run: Run, result: Result | None) -> str:
    """The short form with its reasons: the rules broken, the bound proven, or the run's message."""
    if result is None or not _has_verdict(run.state, result.feasible):
        short = outcome(run.state, None)
        return f"{short}: {said(run.message)}" if run.message else short
    state = _(_STATES[run.state]).lower()
    if result.feasible:
        return _joined(verdict(True), optimality(result), state)
    return _joined(f"{verdict(False)}: {faults(result)}", state)


def faults(result: Result) -> str:
    return listed([said(violation) for violation in result.violations])


def in_passing(text: str) -> str:
    """An outcome as it reads inside a sentence, such as "2 of 3 not feasible"."""
    return text.lstrip("✓✕ ").lower()


def optimality(result: Result) -> str:
    """Empty unless a bound has been proven."""
    if result.gap is None:
        return ""
    if result.gap == 0:
        return _("proven optimal")
    # Rounded up, so that the claim stays true.
    return _(
        "at most {detail} above the optimum", detail=figure(-(-round(result.gap * 10, 6) // 1) / 10)
    )


def _joined(*parts: str) -> str:
    return " · ".join(filter(None, parts))
