"""The errors of a visitor's last action, each kept for the control that caused it."""

from collections.abc import Hashable

import streamlit as st

from pages.parts.common.display import show_error


class Errors:
    """Callbacks run before the page, so an error waits until its control is drawn.

    It stays there, through any redraws, until it is cleared.
    """

    def __init__(self) -> None:
        self._waiting: dict[Hashable, list[str]] = {}
        self._shown: dict[Hashable, list[str]] = {}
        self._drawn: set[Hashable] = set()

    def __bool__(self) -> bool:
        return bool(self._waiting or self._shown)

    def add(self, control: Hashable, message: str) -> None:
        self._waiting.setdefault(control, []).append(message)

    def clear_shown(self) -> None:
        self._shown = {}

    def start_page(self) -> None:
        self._drawn = set()

    def show(self, control: Hashable) -> None:
        """Once a page, however many buttons the control has."""
        if control in self._waiting:
            self._shown[control] = self._waiting.pop(control)
        if control in self._shown and control not in self._drawn:
            self._drawn.add(control)
            with st.container(key=f"control_error_{abs(hash(control))}"):
                show_error(" ".join(self._shown[control]))

    def end_page(self) -> None:
        """Show here, this once, those whose control is not on the page."""
        waiting, self._waiting = self._waiting, {}
        self._shown = {key: each for key, each in self._shown.items() if key in self._drawn}
        for messages in waiting.values():
            for message in messages:
                show_error(message)
