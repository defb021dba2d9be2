"""Which λ work?"""

import streamlit as st

from gridsplit.model.compile import form_of
from gridsplit.model.qubo.lambdas import lambda_details
from gridsplit.studies.tune import LambdaSearch
from gridsplit.views.tuning import STAGE_TITLES, heat_map, lambda_words, search_table
from pages.parts.common.display import show_chart, show_text
from pages.parts.common.jobs import follow
from pages.parts.common.notices import checked_problem, grid_warnings
from pages.parts.common.screen import screen
from pages.parts.common.shell import open_page
from pages.parts.tune.search import search_controls, verdict

visitor = open_page()
st.title("Which penalties work?", anchor=False)
show_text(
    "Annealers know the rules only as penalties, λ. Too weak, and they break the rules; too "
    "strong, and they get stuck. This search tries a few dozen values, with a short run each.",
    muted=True,
)
with st.container(gap="xsmall"):
    grid_warnings(visitor.grid)
    problem = checked_problem(visitor)
job = visitor.job(LambdaSearch.kind)
search_controls(visitor, problem, job)
with st.container():
    follow(visitor, job)

if job is None and problem:
    show_text(
        f"In use for {problem.grid.name} at P = {problem.zones}: "
        f"{lambda_words(lambda_details(form_of(problem)))}. Press Search to look for better."
    )
elif job:
    with st.container(gap="xsmall"):
        verdict(visitor, job, problem)
    height = 320 if screen().phone else min(max(screen().height - 480, 280), 520)
    for stage, column in enumerate(st.columns(len(STAGE_TITLES))):
        with column, st.container(gap="xsmall"):
            show_text(STAGE_TITLES[stage], bold=True)
            if stage <= job.runs[-1].stage:
                description = f"Excess for each choice of penalties. {STAGE_TITLES[stage]}"
                show_chart(heat_map(job, stage, height), f"stage_{stage}", description)
            else:
                st.caption("Follows once stage 1 has ended with a feasible point.")
    st.caption(
        "A number is the excess cost of a feasible partition: lower and bluer is better, and ★ is "
        "the winner. ✕ is not feasible, with the count of rules broken. Each point is one short "
        "run, so small differences are luck: the best three, and the λ in use, then run again on "
        "fresh seeds for a solve's time limit. No penalty keeps zones in one piece, so the search "
        "leaves that rule out."
    )
    with st.expander("All points"):
        st.dataframe(search_table(job), hide_index=True)
