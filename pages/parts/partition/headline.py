"""Above the map: what zones are for, the result in one sentence, and what it was made from."""

import streamlit as st

from gridsplit.language import N_, _, said
from gridsplit.language.words import count_of
from gridsplit.studies.assess import check_refusal
from gridsplit.views.comparison.rankings import grid_words, surplus_words
from gridsplit.views.islands.words import QUESTION, alone_sentence
from gridsplit.views.sentences import summary
from pages.parts.common.checks import known_check
from pages.parts.common.display import show_text
from pages.parts.common.scene import Scene, stale_words
from pages.parts.common.visitor import Visitor
from pages.parts.partition.layout import Layout

_PURPOSE = N_(
    "A zone that makes its own power can keep the lights on when the rest of the "
    "grid fails, and needs less sent across the country."
)


def headline(visitor: Visitor, scene: Scene, sizes: Layout) -> None:
    result, scale = scene.result, sizes.text_scale
    grid = result.problem.grid if result else visitor.grid
    surplus = result.problem.surplus if result else visitor.surplus()
    if result:
        answer = summary(result, scene.names)
    elif scene.entry:
        answer = _(
            "{title} has no partition to show. {verdict}",
            title=scene.entry.title,
            verdict=scene.entry.verdict,
        )
    else:
        lines = count_of(grid.line_count, "line")
        answer = _(
            "{substations} and {lines}, not yet split into zones.",
            substations=count_of(grid.size, "substation"),
            lines=lines,
        )
    has_demand = result and surplus.demand is not None and not check_refusal(result)
    with st.container(gap=None, key="headline"):
        if scene.stale:
            show_text(f"⚠ {stale_words(scene)}", size=scale, kind="stale-banner")
        elif not has_demand:
            show_text(_(_PURPOSE), size=0.95 * scale)
        show_text(answer, size=1.1 * scale, bold=True, kind="answer")
        if has_demand and not scene.stale:
            alone = alone_sentence(known_check(visitor, result), scene.names)
            # The question holds the answer's place, so that the map does not move when it comes.
            show_text(alone or _(QUESTION), size=1.1 * scale, bold=bool(alone), kind="alone")
        facts = [grid_words(grid), surplus_words(surplus), said(surplus.note)]
        show_text(" · ".join(filter(None, facts)), size=0.82 * scale, muted=True)
