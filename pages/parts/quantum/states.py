"""Germany in whole states, which fits a chip with no decomposition."""

import streamlit as st

from gridsplit.model.identity import same_problem
from gridsplit.studies.batch import Batch
from gridsplit.views.sentences import result_title, supply_words
from gridsplit.words import figure
from pages.parts.common.display import as_text, show_text
from pages.parts.common.visitor import Visitor
from pages.parts.map.panel import zone_map
from pages.parts.partition.actions import run_example


def whole_states(visitor: Visitor) -> None:
    st.subheader("All of Germany on one chip", anchor=False)
    st.caption(
        "If each state stays whole, 16 states in 3 zones are 48 choices, and one QUBO holds them "
        "all. This becomes the problem to solve on every page."
    )
    st.button(
        "Solve whole states on the emulation",
        on_click=visitor.guarded(lambda: run_example(visitor, "states")),
    )
    job = visitor.job(Batch.kind)
    runs = job.runs if job and not job.active else ()
    results = {run.task.solver: run.result for run in runs}
    sampled, best = results.get("qpu-emulated"), results.get("exact")
    if not (sampled and best and best.problem.keep_whole and best.gap == 0):
        return
    if not sampled.feasible and sampled.polished:
        sampled = sampled.polished
    if not (sampled.feasible and same_problem(sampled.problem, best.problem)):
        return
    shown = {"chip": (sampled, result_title(sampled)), "best": (best, "The proven best")}
    for column, (key, (result, title)) in zip(st.columns(2), shown.items(), strict=True):
        with column:
            judged, problem = result.evaluation, result.problem
            show_text(f"{title}: excess {figure(judged.excess)}", bold=True)
            facts = f"{judged.cut_edges:,} lines cut", supply_words(result), result.runs_on
            zone_map(problem.grid, problem.surplus, result, size=(480, 400), key=key, taps=False)
            st.caption(as_text(" · ".join(filter(None, facts))))
