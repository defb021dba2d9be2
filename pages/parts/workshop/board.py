"""The host's screen: setting the task, the ranking, any entry on the map, and the reveal."""

import streamlit as st

from gridsplit.language import N_, _
from gridsplit.language.words import count_of
from gridsplit.runs.records import HOST
from gridsplit.studies.assess import check_refusal, shares_alone
from gridsplit.studies.challenge import Challenge
from gridsplit.studies.futures import FUTURES, future_named, future_words, futures_for
from gridsplit.views.comparison.entries import Entry, entries_of
from gridsplit.views.comparison.rankings import grid_words
from gridsplit.views.game import ranked, ranking_table, winner_sentence
from gridsplit.views.map.colours import zone_colours
from gridsplit.views.zones.cells import html_table
from gridsplit.workspace.contest import Contest
from pages.parts.common.binding import remembered
from pages.parts.common.display import as_text, show_text
from pages.parts.common.jobs import computed
from pages.parts.common.service import runner
from pages.parts.common.visitor import Visitor
from pages.parts.controls.surplus import grid_control
from pages.parts.zones.maps import half_page_map

_POLL_SECONDS = 2


def task_words(contest: Contest) -> str:
    problem = contest.problem
    return _(
        "The task: {grid} in {zones}, with {future}.",
        grid=grid_words(problem),
        zones=count_of(problem.zones, "zone"),
        future=future_words(problem.surplus.scale),
    )


def task_form(visitor: Visitor) -> None:
    show_text(
        _(
            "Set a task. Visitors then draw their own zones by tapping regions, and hand them in. "
            "You show the ranking, and at the end reveal what the solvers found."
        )
    )
    futures = futures_for(visitor.surplus().unscaled.fleet)
    with st.container(width=480):
        grid_control(visitor)
        own = future_named(visitor.settings["scale"])
        future = remembered("task_future", futures, own if own in futures else futures[0]).show(
            st.pills, _("What if"), futures, format_func=_, required=True, wrap=True
        )
        zones = remembered("task_zones", range(2, 9), 4).show(
            st.segmented_control, _("Number of zones"), range(2, 9), required=True
        )

        def start() -> None:
            Contest.start(runner(), Challenge(visitor.problem(), zones, FUTURES[future]))

        st.button(_("Set the task"), type="primary", on_click=visitor.guarded(start))


def host_screen(visitor: Visitor, contest: Contest) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button(
            _("Reveal the solvers"),
            type="primary",
            disabled=contest.revealed or contest.job.active,
            help=_("This closes the task for entries."),
            on_click=contest.reveal,
        )
        st.button(_("End the task"), on_click=contest.end)
        show_text(task_words(contest))
    results(visitor, contest)
    st.fragment(_watch, run_every=_POLL_SECONDS)(contest, _news(contest))


def results(visitor: Visitor, contest: Contest) -> None:
    """The ranking, with the solvers once they are revealed."""
    people = ranked([Entry(run.id, run.name, run, run.result) for run in contest.entries()])
    solvers = ranked(entries_of(contest.job.runs)) if contest.revealed else []
    rows = {row.key: row for row in ranked([*people, *solvers])}
    show_text(winner_sentence(people, solvers), size=1.2, bold=True, kind="answer")
    if not rows:
        return
    left, right = st.columns(2, gap="medium")
    with right, st.container(gap="xsmall"):
        table = st.container()
        alone = _alone(visitor, contest, rows)
        table.html(
            html_table(ranking_table(list(rows.values()), alone), "ranking", words=["Found by"])
        )
        with st.container(horizontal=True, vertical_alignment="bottom"):
            shown = rows[
                remembered("entry_shown", rows, next(iter(rows))).show(
                    st.selectbox,
                    _("On the map"),
                    list(rows),
                    format_func=lambda key: rows[key].title,
                )
            ]
            if visitor.id == HOST and shown in people:
                st.button(_("Remove this entry"), on_click=contest.remove, args=(shown.key,))
        st.caption(as_text(f"{shown.title}: {shown.verdict}"))
    with left:
        assert shown.result is not None and shown.result.labels is not None
        colours = zone_colours(contest.problem.grid, shown.result.labels, contest.problem.zones)
        half_page_map(shown.result, colours, "entry_map")


def _alone(visitor: Visitor, contest: Contest, rows: dict[str, Entry]) -> dict[str, float]:
    """By key. Each row's figure is kept, so that a new entry does not blank the others'."""
    known: dict[str, float] = st.session_state.setdefault("entries_alone", {})
    waiting = {
        key: row.result.labels
        for key, row in rows.items()
        if key not in known and row.result and not check_refusal(row.result)
    }
    if waiting and contest.problem.surplus.demand is not None:
        name, labels = N_("Checking the zones alone"), list(waiting.values())
        found = computed(
            visitor, name, tuple(waiting), shares_alone, contest.problem, labels, is_shared=True
        )
        known |= dict(zip(waiting, found or (), strict=False))
    return known


def _news(contest: Contest) -> tuple[bool, tuple[str, ...]]:
    job = runner().job(contest.job.id)
    return bool(job and job.active), tuple(run.id for run in contest.handed_in())


def _watch(contest: Contest, drawn: tuple[bool, tuple[str, ...]]) -> None:
    if _news(contest) != drawn:
        st.rerun()
