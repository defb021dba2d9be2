"""The what-if: a short list of futures, with a slider for each factor behind it."""

from functools import partial

import streamlit as st

from gridsplit.grid.surplus import SCALABLE
from gridsplit.language import N_, _
from gridsplit.studies.futures import FUTURES, future_named, futures_for
from pages.parts.common.edits import try_future
from pages.parts.common.scene import Scene
from pages.parts.common.visitor import Visitor
from pages.parts.partition.actions import solve

_HELP = N_("The zones on the map are tested against it at once. Solve to draw zones for it.")
_NO_PLANTS = N_("A what-if needs plants by technology, and this data names none.")
_HIGHEST_FACTOR = 3.0


def future_controls(visitor: Visitor, scene: Scene) -> None:
    """In a column."""
    if future_list(visitor, scene):
        future_sliders(visitor, scene)


def future_list(visitor: Visitor, scene: Scene, is_labelled: bool = False) -> bool:
    """Returns whether the data allows any what-if."""
    fleet = visitor.surplus().unscaled.fleet
    if fleet is None or not fleet.names_technologies:
        st.caption(_(_NO_PLANTS), width="content")
        return fleet is not None

    def choose(name: str | None) -> None:
        try_future(visitor, scene, FUTURES.get(name or "", {}))
        # With no finished zones to test, the simple view has no Solve to press.
        if visitor.is_simple and (scene.stale or (scene.job and scene.job.active)):
            solve(visitor)

    offered, own = futures_for(fleet), future_named(visitor.settings["scale"])
    visitor.mirror("future", own if own in offered else None, choose).show(
        st.pills,
        _("What if"),
        offered,
        format_func=_,
        help=None if is_labelled else _(_HELP),
        label_visibility="visible" if is_labelled else "collapsed",
        wrap=True,
    )
    return True


def future_sliders(visitor: Visitor, scene: Scene) -> None:
    """For what the data has."""
    fleet, scale = visitor.surplus().unscaled.fleet, visitor.settings["scale"]
    assert fleet is not None
    present = {*fleet.plants["technology"], "demand", *["storage"] * (len(fleet.storage) > 0)}

    def choose(name: str, factor: float) -> None:
        factors = {each: (scale | {name: round(factor, 2)}).get(each, 1) for each in SCALABLE}
        try_future(visitor, scene, {each: x for each, x in factors.items() if x != 1})

    for name in (name for name in SCALABLE if name in present):
        factor = float(scale.get(name, 1))
        visitor.mirror(f"scale_{name}", factor, partial(choose, name)).show(
            st.slider,
            _(name).capitalize(),
            min_value=0.0,
            max_value=max(_HIGHEST_FACTOR, factor),
            step=0.05,
            format="× %g",
        )
    st.caption(_(_HELP))
