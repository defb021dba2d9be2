"""Cut off, would the lights stay on? If not, where, when and why, and what would help?"""

from dataclasses import replace

import streamlit as st

from gridsplit.language import N_, _
from gridsplit.studies.seasons import Seasons
from gridsplit.studies.sweep import Sweep
from gridsplit.views.map.names import with_names
from pages.parts.common.scene import current_scene
from pages.parts.common.service import runner
from pages.parts.common.shell import open_page
from pages.parts.zones.heading import heading
from pages.parts.zones.lines import lines_panel, switching_panel
from pages.parts.zones.over_time import over_time_panel
from pages.parts.zones.overview import overview_panel
from pages.parts.zones.seasons import seasons_panel
from pages.parts.zones.splits import splits_panel
from pages.parts.zones.sweep import sweep_panel

_OF_THE_PARTITION = {
    N_("Each zone"): overview_panel,
    N_("Normal operation"): over_time_panel,
    N_("Lines"): lines_panel,
    N_("Switching"): switching_panel,
}
# A stored study is drawn from its own runs, so it needs nothing on the map.
_STUDIES = {
    N_("How many zones?"): sweep_panel,
    N_("Seasons"): seasons_panel,
    N_("Known splits"): splits_panel,
}
_TAB_OF_KIND = {Sweep.kind: "How many zones?", Seasons.kind: "Seasons"}

visitor = open_page()
# A link to a study opens on its tab.
if "zones_tab" not in st.session_state and (job := runner().job(st.query_params.get("study", ""))):
    st.session_state["zones_tab"] = _(_TAB_OF_KIND[job.kind])
scene = current_scene(visitor)
scene = replace(scene, result=scene.result and with_names(scene.result, scene.names))
with st.container(gap="xsmall"):
    heading(visitor, scene)

titles = [*_OF_THE_PARTITION, *_STUDIES]
tabs = st.tabs([_(title) for title in titles], key="zones_tab", on_change="rerun")
title, tab = next(pair for pair in zip(titles, tabs, strict=True) if pair[1].open)
with tab:
    if title in _STUDIES:
        _STUDIES[title](visitor, scene)
    elif scene.result:
        _OF_THE_PARTITION[title](visitor, scene, scene.result)
    else:
        st.page_link(
            "pages/partition.py", label=_("There are no zones yet. Solve on the Partition page.")
        )
