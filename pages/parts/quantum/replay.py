"""The hybrid's steps, replayed on two maps."""

import time

import streamlit as st

from gridsplit.runs.records import Run
from gridsplit.solvers.hybrid.replay import Frame, replay_of
from gridsplit.solvers.result import Result
from gridsplit.studies.batch import Batch
from gridsplit.views.map.colours import zone_colours
from gridsplit.views.map.layers import MARK_COLOUR
from gridsplit.views.map.legend import dot_key
from gridsplit.views.quantum.replay import replay_sentence, step_pictures
from gridsplit.views.quantum.words import ran_in_steps
from pages.parts.common.display import as_text, show_text
from pages.parts.common.screen import screen
from pages.parts.common.visitor import Visitor
from pages.parts.map.panel import zone_map

_FRAME_SECONDS = 1.5
# The run that is playing, and when its frame was last advanced.
_PLAYING = "replay_playing"


def replay_panel(visitor: Visitor) -> None:
    job = visitor.job(Batch.kind)
    runs = [run for run in (job.runs if job else ()) if ran_in_steps(run)]
    if not runs or (result := (run := runs[-1]).result) is None:
        return
    st.subheader("Step by step: what went to the chip, and what came back?", anchor=False)
    if not (frames := replay_of(result)):
        st.caption(
            "No step improved on the start, so there is nothing to replay."
            if result.details["improving_steps"] == 0
            else "This run has no record of its steps. Solve it again to replay them."
        )
        return
    st.caption(as_text(replay_sentence(result, len(frames))))
    is_playing = _is_playing(run)
    player = st.fragment(_player, run_every=_FRAME_SECONDS if is_playing else None)
    player(run, result, frames, is_playing)


def _is_playing(run: Run) -> bool:
    return bool(st.session_state.get(_PLAYING, (None,))[0] == run.id)


def _play(run: Run | None) -> None:
    st.session_state[_PLAYING] = run and run.id, time.monotonic()


def _player(run: Run, result: Result, frames: list[Frame], is_playing: bool) -> None:
    state, key, last = st.session_state, f"replay_{run.id}", len(frames) - 1
    place = state.get(key, 0)
    if _is_playing(run) and time.monotonic() - state[_PLAYING][1] > _FRAME_SECONDS / 2:
        _play(run if place < last else None)
        place = min(place + 1, last)
    if _is_playing(run) != is_playing:
        st.rerun()  # Only a run of the whole page starts or stops the fragment's timer.
    state[key] = place

    def play_or_pause() -> None:
        if not is_playing and state[key] == last:
            state[key] = 0
        _play(None if is_playing else run)

    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        label, icon = ("Pause", "pause") if is_playing else ("Play", "play_arrow")
        st.button(label, icon=f":material/{icon}:", disabled=not last, on_click=play_or_pause)
        if last:
            st.select_slider(
                "Step",
                range(len(frames)),
                format_func=lambda number: f"Step {frames[number].step:,}",
                key=key,
                label_visibility="collapsed",
            )
    _maps(result, frames[place], frames[-1])


def _maps(result: Result, frame: Frame, final: Frame) -> None:
    problem, window = result.problem, screen()
    colours = zone_colours(problem.grid, final.after, problem.zones)
    size = (window.width - 40, 400) if window.phone else (window.width // 2 - 200, 460)
    pictures = step_pictures(result, frame)
    for side, (column, picture) in enumerate(zip(st.columns(2), pictures, strict=True)):
        with column:
            show_text(picture.title, bold=True)
            zone_map(
                problem.grid,
                problem.surplus,
                picture.result,
                colours,
                [f"Zone {zone + 1}" for zone in range(problem.zones)],
                size=size,
                key=f"replay_map_{side}",
                taps=False,
                under=[picture.glow()],
                keys=[dot_key(MARK_COLOUR, picture.meaning)],
            )
            show_text(picture.sentence)
