"""The dashboard, and the server that `streamlit run` starts around it."""

import streamlit as st

if __name__ == "__main__":
    from pages.parts.common.shell import run_app

    st.set_page_config(page_title="gridsplit", page_icon="⚡", layout="wide")
    run_app()
else:
    # Streamlit finds this assignment, imports the file once to serve it, and runs it for each page.
    from pages.server.asgi import lifespan, middleware

    app = st.App(__file__, lifespan=lifespan, middleware=middleware())
