"""What can be done with the ticked runs: compare, name, reopen, repeat, download, delete."""

from collections.abc import Sequence

import streamlit as st

from gridsplit.errors import InputError, SolverError
from gridsplit.exports.subject import Subject
from gridsplit.runs.records import RunSummary
from gridsplit.solvers.registry import all_solvers
from gridsplit.solvers.solve import obstacle
from gridsplit.studies.batch import Batch
from gridsplit.views.comparison.entries import Entry
from gridsplit.views.comparison.rankings import (
    Ranking,
    comparison_table,
    leaders,
    problem_words,
    rankings,
)
from gridsplit.views.run_list import gather_runs, one_by_one
from gridsplit.words import count_of, listed
from pages.parts.common.binding import remembered
from pages.parts.common.display import as_text, show_text
from pages.parts.common.jobs import launch
from pages.parts.common.links import (
    HOME_PAGE,
    STUDY_PAGES,
    go_to,
    open_button,
    open_study_button,
    run_link,
    share_menu,
    show_link,
    study_link,
)
from pages.parts.common.results import results_chart, side_by_side
from pages.parts.common.service import runner
from pages.parts.common.visitor import Visitor
from pages.parts.runs.downloads import download_buttons

_COLUMNS = ("Problem", "P", "Result", "Best", "Excess", "Outcome", "Ran on", "Seconds", "Cut lines")


def selection_panel(visitor: Visitor, chosen: Sequence[RunSummary]) -> None:
    job = gather_runs(chosen, runner().job)
    found = rankings(job.runs)
    if job.kind in STUDY_PAGES:
        with st.container(horizontal=True):
            open_study_button(job, "open_study")
            share_menu(study_link(job))
    left, right = st.columns(2, gap="medium")
    with left, st.container(gap="xsmall"):
        ranking = _choose_ranking(found)
        chart = st.container()
    with right, st.container(gap="xsmall"):
        entry = _choose_entry(ranking)
        _actions(visitor, entry, chosen)
        show_text("Download", bold=True)
        download_buttons(Subject(job, entry.key), "runs")
        _name_and_link(visitor, entry, chosen)
    with chart:
        results_chart(leaders(ranking.rows, entry), "runs_chart", entry.key)
    rows = [row for each in found for row in each.rows]
    if len(rows) > 1:
        st.subheader("The ticked runs", anchor=False)
        table = comparison_table(found)[list(_COLUMNS[len(found) == 1 :])].round(2)
        st.dataframe(table, hide_index=True, placeholder="–", alt="The ticked runs, best first")
    if len(rows) == 2:
        _side_by_side(rows)


def _choose_ranking(found: Sequence[Ranking]) -> Ranking:
    ranking = found[0]
    if len(found) > 1:
        titles = [f"Problem {each.number}: {problem_words(each.problem)}" for each in found]
        label = f"These runs are on {len(found)} different problems, and are ranked within each"
        ranking = found[titles.index(st.selectbox(label, titles))]
    show_text(problem_words(ranking.problem), size=0.9, muted=True)
    return ranking


def _choose_entry(ranking: Ranking) -> Entry:
    rows = {row.key: row for row in ranking.rows}
    if len(rows) == 1:
        return ranking.rows[0]
    label = "The result to open, name or download"
    choice = remembered("runs_entry", rows, ranking.rows[0].key)
    return rows[choice.show(st.selectbox, label, list(rows), format_func=lambda k: rows[k].title)]


def _actions(visitor: Visitor, entry: Entry, chosen: Sequence[RunSummary]) -> None:
    repeatable = entry.run.task.solver in (solver.name for solver in all_solvers())
    with st.container(horizontal=True, gap="xsmall"):
        open_button(visitor, entry.key, "open_ticked")
        st.button(
            "Repeat",
            icon=":material/replay:",
            disabled=not repeatable,
            help="Solves it again with the same grid, parameters and seed."
            if repeatable
            else "No solver of this gridsplit made it, so none can repeat it.",
            on_click=visitor.guarded(_repeat),
            args=(visitor, entry),
        )
        _delete_button(visitor, chosen)


def _name_and_link(visitor: Visitor, entry: Entry, chosen: Sequence[RunSummary]) -> None:
    run = entry.run

    def rename(name: str) -> None:
        runner().store.rename(visitor.id, run.id, name.strip())

    name = next(each.name for each in chosen if each.id == run.id)
    with st.container(gap="xsmall"):
        visitor.mirror(f"name_{run.id}", name, rename).show(
            st.text_input, "Name", max_chars=200, placeholder="Give this run a name"
        )
        show_link(run_link(entry.key))


def _repeat(visitor: Visitor, entry: Entry) -> None:
    task = entry.run.task
    if reason := obstacle(task, visitor.credentials):
        raise SolverError(reason)
    visitor.adopt([task])
    launch(visitor, Batch([task]))
    go_to(HOME_PAGE)


def _delete_button(visitor: Visitor, chosen: Sequence[RunSummary]) -> None:
    ids = [run.id for run in chosen]

    def delete() -> None:
        if kept := len(ids) - runner().store.delete(visitor.id, ids):
            raise InputError(
                f"{count_of(kept, 'run')} could not be deleted while the job is under way. "
                "Cancel it, or wait for it to end."
            )
        # A study with runs missing would mislead on its own page.
        jobs = visitor.settings["jobs"]
        broken = {run.job_id for run in chosen if run.kind != Batch.kind}
        if broken & set(jobs.values()):
            visitor.update(jobs={kind: job for kind, job in jobs.items() if job not in broken})

    # A new key closes the popover once its runs are gone.
    with st.popover("Delete", icon=":material/delete:", key=f"delete_{hash(tuple(ids))}"):
        titles = list(dict.fromkeys(line.title for line in one_by_one(chosen)))
        names = listed([*titles[:5], *["others"] * (len(titles) > 5)])
        st.caption(as_text(f"Ticked: {names}.\nThis cannot be undone, and the links stop working."))
        st.button(f"Delete {count_of(len(ids), 'run')} for good", on_click=visitor.guarded(delete))


def _side_by_side(rows: Sequence[Entry]) -> None:
    results = [row.result for row in rows if row.result and row.drawable]
    if len(results) < 2 or results[0].problem.grid.ids != results[1].problem.grid.ids:
        return
    # Off at first, since two maps are slow to draw at every tick.
    if st.toggle("Show both on maps", key="runs_maps"):
        side_by_side(
            rows, [f"{r.title} · P = {r.run.task.problem.zones} · {r.place}" for r in rows]
        )
