"""A player's screen: tap regions into zones, watch the figures, and hand in."""

from typing import Any

import numpy as np
import streamlit as st

from gridsplit.arrays import Ints
from gridsplit.language import N_, _
from gridsplit.solvers.result import Result
from gridsplit.studies.assess import check_refusal, shares_alone
from gridsplit.studies.challenge import regions_of
from gridsplit.views.game import draft_figures, objection
from gridsplit.views.map.colours import zone_colours
from gridsplit.views.map.deck import region_map
from gridsplit.views.map.layers import AREAS
from gridsplit.views.map.legend import map_credit
from gridsplit.views.zones.figures import figures_html
from gridsplit.workspace.contest import LONGEST_NAME, Contest
from pages.parts.common.binding import remembered
from pages.parts.common.checks import is_quick_to_check
from pages.parts.common.display import as_text, show_text
from pages.parts.common.jobs import computed
from pages.parts.common.screen import screen
from pages.parts.common.visitor import Visitor
from pages.parts.map.panel import map_key, tappable_map
from pages.parts.workshop.board import results, task_words

_STYLE = """<style>
.key-figures { grid-template-columns: repeat(auto-fit, minmax(8em, 1fr)) !important; }
.key-figures b { font-size: 1.15em !important; }
@media (max-width: 640px) {
  .key-figures > div { padding: .2em .6em !important; }
  .key-figures > div > div:last-child { display: none; }
}
</style>"""


def draft_screen(visitor: Visitor, contest: Contest) -> None:
    """The draft is the visitor's own until it is handed in."""
    problem, window = contest.problem, screen()
    if contest.revealed:
        results(visitor, contest)
        return
    names, region = regions_of(problem)
    saved = visitor.settings.get("draft", {})
    draft: dict[str, Any] = (
        saved if saved.get("task") == contest.job.id else {"task": contest.job.id}
    )
    zone_of: list[int] = draft.get("zones", [0] * len(names))
    labels = np.array(zone_of, dtype=np.int64)[region]
    result, colours = contest.judged(labels), zone_colours(problem.grid, labels, problem.zones)
    brush = remembered("brush", range(problem.zones), 1)

    def paint(chosen: int | None) -> None:
        if chosen is not None:
            zone = remembered("brush", range(problem.zones), 1).value
            zones = [zone if each == chosen else own for each, own in enumerate(zone_of)]
            visitor.update(draft=draft | {"zones": zones})

    left, right = (st.container(gap="xsmall"),) * 2 if window.phone else st.columns([0.55, 0.45])
    with left, st.container(gap="xsmall"):
        show_text(f"{task_words(contest)} " + _("Pick a zone, then tap its regions."), size=0.95)
        brush.show(
            st.segmented_control,
            _("Zone"),
            range(problem.zones),
            format_func=lambda zone: f"Zone {zone + 1}",
            required=True,
            label_visibility="collapsed",
        )
        size = (
            (window.width - 20, 400) if window.phone else (window.width // 2, window.height - 260)
        )
        deck = region_map(problem.grid, region, names, zone_of, colours, size, window.phone)
        key = map_key("regions", problem.grid, size)
        tappable_map(deck, size[1], key, {AREAS: lambda _row, area: paint(area["zone"])})
    with right, st.container(gap="xsmall"):
        figures, waiting = st.container(), st.container()
        with waiting:
            alone = _alone(visitor, result)
        figures.html(_STYLE + figures_html(draft_figures(result, alone)))
        st.caption(
            _(
                "The score adds up lines cut, uneven zones, and power that a zone lacks or has "
                "to spare."
            )
        )
        visitor.mirror("region", None, paint).show(
            st.selectbox,
            _("Or choose a region for this zone"),
            range(len(names)),
            format_func=lambda each: _(names[each]),
            placeholder="",
        )
        _hand_in(visitor, contest, result, draft, labels)
        st.caption(as_text(map_credit(problem.grid)))


def _alone(visitor: Visitor, result: Result) -> float | None:
    if result.problem.surplus.demand is None or check_refusal(result):
        return None
    key = result.problem.surplus.digest, np.asarray(result.labels).tobytes()
    name, is_short = N_("Checking the zones alone"), is_quick_to_check(result)
    found = computed(
        visitor, name, key, shares_alone, result.problem, [result.labels], is_short=is_short
    )
    return found[0] if found else None


def _hand_in(
    visitor: Visitor, contest: Contest, result: Result, draft: dict[str, str], labels: Ints
) -> None:
    def hand_in() -> None:
        # Read again, since the host may have ended the task meanwhile.
        now = Contest.current(contest.runner)
        if now and now.job.id == contest.job.id:
            entry = now.hand_in(st.session_state["player"], labels, draft.get("entry"))
            visitor.update(draft=draft | {"entry": entry, "name": st.session_state["player"]})

    reason = objection(result)
    with (
        st.form("hand_in", border=False),
        st.container(horizontal=True, vertical_alignment="bottom"),
    ):
        st.text_input(_("Your name"), draft.get("name", ""), LONGEST_NAME, key="player")
        st.form_submit_button(
            _("Hand in"), type="primary", disabled=bool(reason), on_click=visitor.guarded(hand_in)
        )
    if reason:
        show_text(reason, size=0.95)
    elif contest.runner.store.job_of(draft.get("entry", "")):
        show_text(_("Handed in. You can improve it and hand in again."), bold=True)
