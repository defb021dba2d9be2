"""Download buttons for every format. A file is built only when its button is clicked."""

import threading
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import streamlit as st

from gridsplit.exports.formats import FORMATS, Format
from gridsplit.exports.subject import Subject
from gridsplit.language import _, current, said
from gridsplit.runs.records import Job, Run, State
from gridsplit.solvers.result import Result
from gridsplit.solvers.task import Task
from pages.parts.common.checks import known_check
from pages.parts.common.display import as_text
from pages.parts.common.visitor import current_visitor

# A large QUBO takes 1 GB to build, so a roomful of clicks must not all be served at once.
_building = threading.Semaphore(2)


def download_menu(
    job: Job | None, entry_key: str, shown: Result | None = None, names: Sequence[str] = ()
) -> None:
    """A popover for one of the job's results; greyed out with no job.

    If `shown` has other zones than that entry, they are the user's edit, and are exported instead.
    """
    menu = st.popover(
        _("Download"),
        icon=":material/download:",
        key="download",
        on_change="rerun",
        disabled=not job,
    )
    if not job or not menu.open:
        return
    subject = Subject(job, entry_key, names=names)
    own = subject.entry.result
    if shown and own and shown.labels is not own.labels:
        edit = Run(Task(shown.problem, shown.solver), state=State.DONE, result=shown)
        subject = Subject(replace(job, runs=(*job.runs, edit)), edit.id, names=names)
    with menu, st.container(width=380):
        st.caption(
            as_text(
                _("{title}, at P = {zones}", title=subject.entry.title, zones=subject.problem.zones)
            )
        )
        download_buttons(subject, "menu")


def download_buttons(subject: Subject, key: str) -> None:
    """A format that cannot hold the result is greyed out, with the reason below."""
    if subject.entry.drawable:
        subject = replace(subject, check=known_check(current_visitor(), subject.result))
    subject = replace(subject, language=current())
    offered = [each for each in FORMATS if each.applies_to(subject.problem)]
    refusals = {each: each.refusal(subject) for each in offered}
    with st.container(horizontal=True, gap="xsmall"):
        for each, refusal in refusals.items():
            st.download_button(
                _(each.title),
                partial(_build, each, subject),
                file_name=each.file_name(subject),
                mime=each.mime,
                key=f"download_{key}_{each.suffix}",
                help=_(each.purpose),
                on_click="ignore",
                disabled=refusal is not None,
            )
    for reason in dict.fromkeys(filter(None, refusals.values())):
        st.caption(as_text(said(reason)))


def _build(chosen: Format, subject: Subject) -> bytes:
    with _building:
        return chosen.build(subject)
