"""A planner's rules: their section among the controls, and their part of a substation's card."""

from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache, partial
from typing import Any

import numpy as np
import streamlit as st

from gridsplit.errors import InputError
from gridsplit.grid.grid import Grid
from gridsplit.grid.places.splits import SPLITS
from gridsplit.grid.read import Upload
from gridsplit.grid.rules import known_regions, no_rules, read_regions, read_rules
from gridsplit.language import N_, _
from gridsplit.model.identity import judging_key
from gridsplit.model.parameters import PARAMETERS, rules_in
from gridsplit.studies.prices import rule_prices
from gridsplit.views.rules import price_table, rule_words
from gridsplit.views.sentences import substation_names
from pages.parts.common.display import as_text, show_text
from pages.parts.common.jobs import computed
from pages.parts.common.scene import Scene
from pages.parts.common.visitor import Visitor
from pages.parts.controls.problem import control

_NONE, _OWN = N_("No regions"), N_("Your regions")
_PARTNER = "rule_partner"
_MOST_MEGABYTES = 50


def rule_controls(visitor: Visitor, scene: Scene) -> None:
    control(visitor, "balance")
    _regions_control(visitor)
    st.caption(_("Click a substation on the map to keep it together with another, or apart."))
    for name in no_rules():
        if visitor.settings[name]:
            _listing(visitor, name)
    with st.popover(_("From a file"), icon=":material/upload:"):
        _file(
            visitor,
            N_("Regions: polygons, or a table of substation and region"),
            lambda file: {"keep_whole": read_regions(file, visitor.grid)},
        )
        _file(
            visitor,
            N_("Rules: a table of rule, substation, other and zone"),
            lambda file: read_rules(file, visitor.grid) | {"anchors": {}},
        )
    _prices(visitor, scene)


def substation_rules(visitor: Visitor, vertex: int) -> None:
    """Together takes two clicks on the map, so the first substation waits in the session."""
    grid, settings, own = visitor.grid, visitor.settings, visitor.grid.ids[vertex]

    def set_apart(wanted: bool) -> None:
        visitor.update(apart=[each for each in settings["apart"] if each != own] + [own] * wanted)

    def keep_closed(others: list[str]) -> None:
        rest = [line for line in settings["never_cut"] if own not in line]
        visitor.update(never_cut=rest + [[own, other] for other in others])

    def join() -> None:
        visitor.update(together=[*settings["together"], [st.session_state.pop(_PARTNER), own]])

    with st.container(horizontal=True, vertical_alignment="center"):
        partner = st.session_state.get(_PARTNER)
        if partner == own:
            st.button(_("Now click the other one, or cancel"), on_click=_wait_with, args=(None,))
        elif partner in grid.ids:
            label = _("Together with {name}", name=substation_names(grid, [partner]))
            st.button(as_text(label), type="primary", on_click=visitor.guarded(join))
        else:
            st.button(_("Together with…"), on_click=_wait_with, args=(own,))
        visitor.mirror("is_apart", own in settings["apart"], set_apart).show(
            st.toggle, _("Apart"), help=_(PARAMETERS["apart"].help)
        )
        starts, neighbours, _edges = grid.adjacency
        ends = [grid.ids[end] for end in neighbours[starts[vertex] : starts[vertex + 1]]]
        closed = [end for line in settings["never_cut"] if own in line for end in line]
        visitor.mirror("closed", [end for end in closed if end in ends], keep_closed).show(
            st.multiselect,
            _("Never cut the line to"),
            ends,
            format_func=lambda end: substation_names(grid, [end]),
            placeholder=_("Never cut the line to"),
            label_visibility="collapsed",
        )


def _wait_with(vertex: str | None) -> None:
    st.session_state[_PARTNER] = vertex


def _regions_control(visitor: Visitor) -> None:
    choices, now = {_NONE: {}, **_known(visitor.grid)}, visitor.settings["keep_whole"]
    chosen = next((title for title, regions in choices.items() if regions == now), _OWN)
    choices[chosen] = now
    visitor.mirror("regions", chosen, lambda title: visitor.update(keep_whole=choices[title])).show(
        st.selectbox,
        _(PARAMETERS["keep_whole"].label),
        list(choices),
        format_func=_,
        help=_("Each region then lies in one zone."),
    )


@lru_cache(maxsize=4)
def _known(grid: Grid) -> dict[str, dict[str, str]]:
    fitting = {}
    for name, split in SPLITS.items():
        with suppress(InputError):
            fitting[split.title] = known_regions(name, grid)
    return fitting


def _listing(visitor: Visitor, name: str) -> None:
    words = rule_words(visitor.grid, name, visitor.settings)
    with st.container(horizontal=True, wrap=False, vertical_alignment="center"):
        show_text(f"{_(PARAMETERS[name].label)}: {words}", size=0.9)
        clear = visitor.guarded(partial(visitor.update, **{name: no_rules()[name]}), name)
        st.button(_("Drop"), key=f"drop_{name}", type="tertiary", on_click=clear)


def _file(visitor: Visitor, label: str, read: Callable[[Upload], dict[str, Any]]) -> None:
    def load() -> None:
        if file := st.session_state[label]:
            visitor.update(**read(Upload(file.name, file.getvalue())))

    on_change = visitor.guarded(load, label)
    st.file_uploader(_(label), key=label, max_upload_size=_MOST_MEGABYTES, on_change=on_change)


def _prices(visitor: Visitor, scene: Scene) -> None:
    result = scene.result
    if not (result and result.feasible and rules_in(result.problem.parameters)):
        return
    if scene.stale or (scene.job and scene.job.active):
        st.caption(_("Solve to see what each rule costs."))
        return
    key = judging_key(result.problem), np.asarray(result.labels).tobytes()
    prices = computed(visitor, N_("Pricing the rules"), key, rule_prices, result)
    if prices is not None:
        # The sidebar is too narrow for a table.
        for title, row in price_table(prices).iterrows():
            with st.container(gap=None):
                show_text(title, size=0.9, bold=True)
                show_text(" · ".join(f"{name}: {each}" for name, each in row.items()), size=0.9)
        st.caption(_("Without a rule, the native search solved the same problem again."))
