"""Starting a job or a computation from a page, and following it."""

import time
from collections.abc import Callable, Hashable
from contextlib import nullcontext
from functools import partial
from typing import Any, NamedTuple, TypeVar

import streamlit as st

from gridsplit.language import _, said
from gridsplit.language.words import count_of
from gridsplit.runs.execution.computations import Key
from gridsplit.runs.execution.schedule import SHORT_SECONDS
from gridsplit.runs.execution.work import Call
from gridsplit.runs.records import HOST, Job, State
from gridsplit.solvers.registry import solver_title
from gridsplit.solvers.solve import is_remote
from gridsplit.studies.batch import Batch
from gridsplit.studies.study import Study
from gridsplit.views.charges import Charge, charges, describe_charge
from pages.parts.common.display import as_text, show_error, show_warning
from pages.parts.common.service import runner
from pages.parts.common.visitor import Visitor

T = TypeVar("T")

_PENDING = "awaiting_consent"
_QUICK_POLL, _SLOW_POLL, _QUEUE_POLL = 0.2, 1.0, 3.0
_FIRST_RESULT_SECONDS = 0.3
# Pause between redraws while results stream in, by the number of substations to draw.
_REDRAW_SECONDS = ((2_000, 0.6), (20_000, 2.5))


def launch(visitor: Visitor, study: Study) -> None:
    """Start a study, or first ask if it would be charged. Raises InputError or SolverError.

    From a button: `on_click=visitor.guarded(lambda: launch(visitor, study))`.
    """
    tasks = study.stage(0, [])
    asking = any(map(is_remote, tasks))
    with st.spinner(_("Asking Leap what this would cost")) if asking else nullcontext():
        due = charges(tasks, visitor.credentials)
    if due:
        st.session_state[_PENDING] = study, due
    else:
        visitor.start(study)
        if study.kind == Batch.kind:
            _await_first_result(visitor)


def _await_first_result(visitor: Visitor) -> None:
    """A first partition usually takes less time than drawing the page without it would."""
    deadline = time.monotonic() + _FIRST_RESULT_SECONDS
    while time.monotonic() < deadline and not _crowded():
        job = visitor.job(Batch.kind)
        if job is None or job.place or not job.active:
            return
        if any(run.result and run.result.evaluation.feasible for run in job.runs):
            return
        time.sleep(0.01)


def ask_consent(visitor: Visitor) -> None:
    if _PENDING in st.session_state:
        _consent_dialog(visitor, st.session_state[_PENDING][1])


def _withdraw() -> None:
    st.session_state.pop(_PENDING, None)


def _send(visitor: Visitor) -> None:
    # Taken out first, so that a double click cannot send it twice.
    if pending := st.session_state.pop(_PENDING, None):
        visitor.start(pending[0])


@st.dialog(_("Send this to D-Wave Leap?"), on_dismiss=_withdraw)
def _consent_dialog(visitor: Visitor, due: list[Charge]) -> None:
    if _PENDING not in st.session_state:
        st.rerun()  # It is answered, and only a run of the whole page closes it.
    for charge in due:
        st.markdown(as_text(describe_charge(charge)))
    payer = (
        _("your token's account") if visitor.token else _("the account configured on this server")
    )
    st.caption(
        _("The problem leaves this computer, and the time is charged to {payer}.", payer=payer)
    )
    with st.container(horizontal=True):
        st.button(_("Send"), type="primary", on_click=visitor.guarded(partial(_send, visitor)))
        st.button(_("Don't send"), on_click=_withdraw)


def follow(visitor: Visitor, job: Job | None) -> None:
    """While the job is active: a progress bar, Cancel, and a rerun of the page on any news.

    Afterwards, a warning if a study is incomplete or a Cancel is unconfirmed.
    """
    if job and not job.active:
        for run in job.runs:
            if run.state is State.CANCELLED and run.receipt:
                show_warning(run.message)
        if job.kind != Batch.kind and job.shortfall:
            show_warning(job.shortfall)
    if job and job.active:
        size = job.runs[0].task.problem.size
        pause = next((seconds for most, seconds in _REDRAW_SECONDS if size <= most), 10.0)
        has_result = any(run.result for run in job.runs)
        crowded, redraw_from = _crowded(), time.monotonic() + pause * has_result
        drawn = _Drawn(job.id, crowded, _news(job, crowded), redraw_from)
        if crowded and _is_far_back(job):
            st.fragment(_queueing, run_every=_QUEUE_POLL)(visitor, drawn)
        else:
            _polled(_progress)(visitor, drawn)


class _Drawn(NamedTuple):
    """What the page knew of a job when it was last drawn in full."""

    job_id: str
    crowded: bool
    news: Hashable
    redraw_from: float


def _is_far_back(job: Job) -> bool:
    """Whether it will outlast a poll of the queue, if the jobs ahead take as long as it does."""
    turns = (job.place or 0) / runner().pool.cores
    return turns > 0 and (turns + 1) * job.runs[0].task.time_limit > _QUEUE_POLL


def _is_nearly_over(job: Job) -> bool:
    """Only then may a poll wait, since a click on Cancel would have to wait with it."""
    left = sum(run.task.time_limit for run in job.runs if run.state.active)
    return job.kind == Batch.kind and left <= SHORT_SECONDS and not _is_far_back(job)


def _queueing(visitor: Visitor, drawn: _Drawn) -> None:
    """A poll costs a phone a third of a redraw, so they are rare until the job's turn is near."""
    job = runner().job(drawn.job_id)
    is_near = job and not _is_far_back(job)
    (st.fragment(_progress, run_every=_SLOW_POLL) if is_near else _progress)(visitor, drawn)


def _progress(visitor: Visitor, drawn: _Drawn) -> None:
    job_id, job = drawn.job_id, runner().job(drawn.job_id)
    is_poll = _is_poll(job_id, drawn.redraw_from)
    if is_poll and drawn.crowded and job and _is_nearly_over(job):
        # A long poll: it saves the phone three short ones, and hears of the end at once.
        runner().wait(job_id, _QUEUE_POLL)
        job = runner().job(job_id)
    if job is None:
        st.rerun()
    # A crowd that has gone is no reason to redraw.
    has_news = _news(job, drawn.crowded or _crowded()) != drawn.news
    is_due = has_news and time.monotonic() > drawn.redraw_from
    if is_poll and (is_due or not job.active):
        st.rerun()
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.progress(job.progress, as_text(_status(job)))
        if job.owner == visitor.id:
            st.button(_("Cancel"), on_click=runner().cancel, args=(job_id, visitor.id))


def computed(
    visitor: Visitor,
    name: str,
    key: Hashable,
    function: Callable[..., T],
    *arguments: Any,
    keep: Callable[[T], None] | None = None,
    is_shared: bool = False,
    is_short: bool = False,
) -> T | None:
    """`function(*arguments)`, from a worker process; None until it is there.

    Meanwhile this shows `name` on a progress bar with Cancel, and it reruns the page at the end.
    `key` stands for the arguments: a new one abandons the work under way with the same name.
    Work that `is_shared` is done once for all who ask with that key. `keep` is given the value.
    See `Call` for what the function must be, and how it reports progress.
    """
    computations, whole_key = runner().computations, work_key(visitor, name, key, is_shared)
    start = partial(computations.start, whole_key, Call(function, arguments, is_short), keep)
    if computations.get(whole_key) is None:
        start()
    found = computations.get(whole_key)
    if found is None or found.state.active:
        # A computation takes about a second, so this one will outlast a poll of the queue.
        is_far_back = bool(found and (found.place or 0) > _QUEUE_POLL * runner().pool.cores)
        _polled(_computing, is_far_back)(whole_key, time.monotonic())
    elif found.state is State.DONE:
        value: T = found.value
        return value
    else:
        if found.message:
            show_error(found.message)
        else:
            st.caption(as_text(_("{name}: cancelled.", name=_(name))))
        again = f"again_{name}"
        st.button(_("Try again"), key=again, on_click=start)
    return None


def work_key(visitor: Visitor, name: str, key: Hashable, is_shared: bool = False) -> Key:
    return f"all/{key}" if is_shared else visitor.id, name, key


def _computing(key: Key, drawn_at: float) -> None:
    found, name = runner().computations.get(key), key[1]
    if _is_poll(name, drawn_at) and not (found and found.state.active):
        st.rerun()
    waiting = (
        _(" · Waiting: number {place} in the queue", place=found.place)
        if found and found.place
        else ""
    )
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.progress(found.progress if found else 0.0, as_text(_(name) + waiting))
        st.button(
            _("Cancel"), key=f"stop_{name}", on_click=runner().computations.cancel, args=(key,)
        )


def warn_if_unsaved(visitor: Visitor) -> None:
    """Say so while the store cannot be written. Only the host is told where it lies."""
    store = runner().store
    if fault := store.fault:
        runs = sum(len(job.runs) for job in store.unsaved(visitor.id) if not job.active)
        cause = fault if visitor.id == HOST else _("This server cannot write its store of runs.")
        what = (
            _("Not saved: {runs}.", runs=count_of(runs, "run"))
            if runs
            else _("Runs are not being saved.")
        )
        show_warning(
            _(
                "{what} Solving works, but results last only until the server stops: "
                "download them on the Runs page. {cause}",
                what=what,
                cause=cause,
            )
        )


def _polled(draw: Callable[..., None], is_far_back: bool = False) -> Callable[..., None]:
    pause = _QUEUE_POLL if is_far_back else _SLOW_POLL if _crowded() else _QUICK_POLL
    return st.fragment(draw, run_every=pause)


def _is_poll(name: str, drawn_at: float) -> bool:
    """False on the page's own run, where a rerun would leave the rest of it undrawn."""
    before, st.session_state[f"polled_{name}"] = st.session_state.get(f"polled_{name}"), drawn_at
    return before == drawn_at


def _crowded() -> bool:
    """Polls and redraws for a whole room would take the cores that its solves are waiting for."""
    return runner().queue_length > 2


def _news(job: Job, crowded: bool) -> Hashable:
    """Changes whenever the page is worth redrawing: in a crowd, a short run only as it ends."""
    if job.kind != Batch.kind or (crowded and job.runs[0].task.time_limit <= SHORT_SECONDS):
        return crowded, sum(not run.state.active for run in job.runs), len(job.runs)
    return crowded, tuple(
        (run.state.active, run.result and (run.result.evaluation.rank, run.result.lower_bound))
        for run in job.runs
    )


def _status(job: Job) -> str:
    done = sum(not run.state.active for run in job.runs)
    count = (
        _("{done} of {count} done · ", done=done, count=len(job.runs)) if len(job.runs) > 1 else ""
    )
    if job.place:
        return _("{count}Waiting: number {place} in the queue", count=count, place=job.place)
    running = next((run for run in job.runs if run.state is State.RUNNING), None)
    if running is None:
        return count + _("Finishing")
    return count + (
        said(running.message)
        or _("Running {solver_title}", solver_title=_(solver_title(running.task.solver)))
    )
