"""A widget that mirrors a value held elsewhere."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import streamlit as st


@dataclass(frozen=True)
class Binding:
    key: str
    value: Any
    keep: Callable[[Any], None]

    def show(self, widget: Callable[..., Any], label: str, *options: Any, **look: Any) -> Any:
        """For example `visitor.bind("zones").show(st.number_input, "Zones", step=1)`."""
        if st.session_state.get(self.key, self.value) != self.value:
            st.session_state[self.key] = self.value
        # Also given as the default: a browser that missed the update above starts from that.
        keyword, start = _default_keyword(widget), self.value
        if keyword == "index":
            choices = list(options[0])
            start = choices.index(start) if start in choices else None
        elif isinstance(look.get("step"), float) and isinstance(start, int):
            start = float(start)
        return widget(
            label,
            *options,
            key=self.key,
            on_change=lambda: self.keep(st.session_state[self.key]),
            **{keyword: start},
            **look,
        )


@cache
def _default_keyword(widget: Callable[..., Any]) -> str:
    parameters = inspect.signature(widget).parameters
    return next(name for name in ("value", "index", "default") if name in parameters)
