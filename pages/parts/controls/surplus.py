"""The controls that choose the grid, its surplus and the hours."""

from collections.abc import Sequence
from typing import Any

import streamlit as st

from gridsplit.grid.bundled import BUNDLED, bundled_grid, bundled_name
from gridsplit.grid.surplus import Surplus
from gridsplit.language import N_, _, when
from gridsplit.studies.seasons import dates_of
from gridsplit.workspace.settings import SYNTHETIC, hours_setting, rows_of
from pages.parts.common.display import as_text
from pages.parts.common.visitor import Visitor

# With more hours than a week has, a list to pick from would be too long.
_MOST_LISTED = 168


def grid_control(visitor: Visitor) -> None:
    in_use = bundled_name(visitor.grid) or ""
    titles = BUNDLED if in_use else {"": visitor.grid.name, **BUNDLED}
    visitor.mirror("grid", in_use, lambda name: visitor.use_grid(bundled_grid(name))).show(
        st.selectbox,
        _("Grid"),
        list(titles),
        format_func=lambda name: _(titles[name]),
        help=_("SciGRID has one day, and SimBench a year. Load your own on the Data page."),
    )


def surplus_controls(visitor: Visitor) -> None:
    scenarios = visitor.grid.scenarios

    def label(name: str) -> str:
        if name == SYNTHETIC:
            return _("Synthetic (uniform random)")
        return _(scenarios[name].label) + (f", {unit}" if (unit := scenarios[name].unit) else "")

    def choose(name: str) -> None:
        visitor.save(visitor.setup.with_scenario(name))

    chosen = visitor.settings["scenario"]
    visitor.mirror("scenario", chosen if chosen in scenarios else SYNTHETIC, choose).show(
        st.selectbox,
        _("Surplus at each substation"),
        [*scenarios, SYNTHETIC],
        format_func=label,
        help=_("Generation minus demand."),
    )
    if chosen not in scenarios:
        st.button(
            _("Redraw"),
            icon=":material/casino:",
            type="tertiary",
            help=_("Draw new random surplus values, with a mean near 0.49 as in the paper."),
            on_click=visitor.guarded(lambda: visitor.update(draw=visitor.settings["draw"] + 1)),
        )
    elif len(scenarios[chosen].hours) > 1:
        _hour_controls(visitor, scenarios[chosen])


def _has_even_dates(scenario: Surplus) -> bool:
    dates = None if scenario.hours[0].isdigit() else dates_of(scenario.hours)
    return dates is not None and dates.diff()[1:].nunique() == 1 and bool(dates[1] > dates[0])


def _hour_controls(visitor: Visitor, scenario: Surplus) -> None:
    names, rows = scenario.hours, rows_of(visitor.settings, scenario)
    count, everything = len(names), _("All {count:,} hours", count=scenario.total_hours)
    mode = (
        everything
        if visitor.settings["hours"] is None
        else N_("One")
        if len(rows) == 1
        else N_("Some")
    )

    def choose(chosen: Sequence[int]) -> None:
        chosen = sorted(chosen) or rows[:1]
        setting = hours_setting(chosen, scenario)
        visitor.update(hours=setting or {"first": 0, "last": count - 1})

    def switch(wanted: str) -> None:
        first = min(rows[0], count - 2)
        some = range(first, min(count, first + (2 if count <= _MOST_LISTED else _MOST_LISTED)))
        if wanted == everything:
            visitor.update(hours=None)
        else:
            choose(rows[:1] if wanted == "One" else some)

    visitor.mirror("hours_mode", mode, switch).show(
        st.segmented_control,
        _("Hours"),
        [everything, "Some", "One"],
        format_func=_,
        required=True,
        label_visibility="collapsed",
    )
    if mode == everything:
        return
    if count > _MOST_LISTED and _has_even_dates(scenario):
        first, second = dates_of(names)[:2].to_pydatetime()
        step = second - first

        def choose_times(at: Any) -> None:
            start, end = ((time - first) // step for time in ((at, at) if mode == "One" else at))
            choose(range(start, end + 1))

        times = first + rows[0] * step, first + rows[-1] * step
        visitor.mirror(f"times_{mode}", times[0] if mode == "One" else times, choose_times).show(
            st.slider,
            _("Time"),
            min_value=first,
            max_value=first + (count - 1) * step,
            step=step,
            format=_("YYYY-MM-DD HH:mm"),
        )
    elif count > _MOST_LISTED:
        span = (rows[0] + 1, rows[-1] + 1)
        visitor.mirror(
            f"span_{mode}",
            span[0] if mode == "One" else span,
            lambda at: choose([at - 1] if mode == "One" else range(at[0] - 1, at[1])),
        ).show(st.slider, _("Time step"), min_value=1, max_value=count)
        st.caption(
            as_text(_(" to ").join(dict.fromkeys((when(names[rows[0]]), when(names[rows[-1]])))))
        )
    elif mode == "Some":
        visitor.mirror("hours", list(rows), choose).show(
            st.multiselect,
            _("Chosen hours"),
            range(count),
            format_func=names.__getitem__,
            wrap=False,
        )
    else:
        visitor.mirror("hour", rows[0], lambda hour: choose([hour])).show(
            st.select_slider, _("Hour"), range(count), format_func=lambda hour: as_text(names[hour])
        )
