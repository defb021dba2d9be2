"""Putting text and figures on a page. Text from users' files always stays text."""

import re
from collections.abc import Callable
from html import escape
from typing import Any

import plotly.graph_objects as go
import streamlit as st

from gridsplit.language import _, said, separators


def as_text(text: object) -> str:
    """For anything that Streamlit reads as Markdown: labels, captions, messages."""
    escaped = re.sub(r"[!-/:-@\[-`{-~]", r"\\\g<0>", str(text))
    # Links, icons and emoji are found after escapes are undone; a word joiner stops that.
    escaped = re.sub(r"(?<=\\[:@])(?=\S)|(?<=www)(?=\\\.)", "\u2060", escaped)
    return escaped.replace("\n", "  \n")


def as_message(text: object) -> str:
    """As `as_text`, but what the library's messages put in backticks is set as code."""
    parts = re.split(r"`([\w .=-]+)`", said(text))
    return "".join(f"`{part}`" if place % 2 else as_text(part) for place, part in enumerate(parts))


def show_error(error: object) -> None:
    st.error(as_message(error), icon=":material/error:")


def show_warning(text: str) -> None:
    st.warning(as_message(text), icon=":material/warning:")


def show_text(
    text: str, *, size: float = 1.0, bold: bool = False, muted: bool = False, kind: str = ""
) -> None:
    """`kind` is a CSS class."""
    style = f"font-size:{size:.2f}rem;line-height:1.35" + ";font-weight:600" * bold
    st.html(f'<div class="{kind}" style="{style}{";opacity:.8" * muted}">{escape(text)}</div>')


def show_chart(figure: go.Figure, key: str, description: str, **options: Any) -> None:
    """`description` is read out by screen readers."""
    figure.update_layout(separators=separators())
    st.plotly_chart(figure, key=key, alt=description, config={"displayModeBar": False}, **options)


def fold(title: str, fill: Callable[[], None]) -> None:
    """An expander whose content is built, and its widgets loaded, only while it is open."""
    section = st.expander(_(title), key=f"fold_{title}", on_change="rerun")
    if section.open:
        with section:
            fill()
