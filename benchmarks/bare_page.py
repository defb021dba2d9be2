"""The peer for the dashboard: the same substations in the least that Streamlit can draw."""

from urllib.parse import quote

import pydeck
import streamlit as st

from gridsplit import bundled_grid

st.button("Solve")
radius = st.number_input("Number of zones, P", value=6)
points = bundled_grid().vertices[["lon", "lat"]].to_numpy().tolist()
dots = pydeck.Layer("ScatterplotLayer", points, get_position="-", radius_min_pixels=radius)
style = "data:application/json," + quote('{"version":8,"sources":{},"layers":[]}')
view = pydeck.ViewState(longitude=10, latitude=51, zoom=4.5)
st.pydeck_chart(pydeck.Deck([dots], initial_view_state=view, map_style=style))
