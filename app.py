"""The page list, and the server that `streamlit run` starts around it."""

import streamlit as st

if __name__ == "__main__":
    from pages.parts.common.shell import apply_style, run_page

    st.set_page_config(page_title="gridsplit", page_icon="⚡", layout="wide")
    apply_style()
    run_page(
        st.navigation(
            [
                st.Page(
                    "pages/partition.py", title="Partition", icon=":material/map:", default=True
                ),
                st.Page("pages/zones.py", title="Zones", icon=":material/bolt:"),
                st.Page("pages/compare.py", title="Compare", icon=":material/leaderboard:"),
                st.Page("pages/tune.py", title="Tune", icon=":material/tune:"),
                st.Page("pages/quantum.py", title="Quantum", icon=":material/memory:"),
                st.Page("pages/data.py", title="Data", icon=":material/database:"),
                st.Page("pages/runs.py", title="Runs", icon=":material/history:"),
            ],
            position="top",
        )
    )
else:
    # Streamlit finds this assignment, imports the file once to serve it, and runs it for each page.
    from pages.server.asgi import lifespan, middleware

    app = st.App(__file__, lifespan=lifespan, middleware=middleware())
