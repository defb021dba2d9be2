"""A widget that mirrors a value held elsewhere."""

import inspect
from collections import Counter
from collections.abc import Callable, Iterable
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
        # Setting a widget through st.session_state is lost if the next rerun overtakes it, and the
        # browser then sends the old value back. So a change from elsewhere makes a new widget.
        # So do new labels, because the browser names a choice by the label that it last saw.
        labels = _labels(options[0], look.get("format_func", str)) if options else {}
        if options:
            look["format_func"] = labels.__getitem__
        editions = st.session_state.setdefault("widget_editions", {})
        edition, shown, shown_labels = editions.get(self.key, (0, self.value, labels))
        edition += shown != self.value or shown_labels != labels
        editions[self.key] = edition, self.value, labels
        key = f"{self.key}-{edition}" if edition else self.key

        def changed() -> None:
            # A widget that has been replaced may still report in, with its old value.
            if editions[self.key][0] == edition and st.session_state[key] != editions[self.key][1]:
                editions[self.key] = edition, st.session_state[key], labels
                self.keep(st.session_state[key])

        keyword, start = _default_keyword(widget), self.value
        if isinstance(look.get("step"), float) and isinstance(start, int):
            start = float(start)
        if keyword == "index" and start not in labels:
            start = None
        if widget.__name__ in ("number_input", "selectbox") and "placeholder" in look:
            # Only a field that starts empty can be emptied again, so its value goes in every run.
            st.session_state[key], start = start, None
        elif keyword == "index" and start in labels:
            start = list(labels).index(start)
        return widget(label, *options, key=key, on_change=changed, **{keyword: start}, **look)


def remembered(key: str, choices: Iterable[Any], default: Any = None) -> Binding:
    """For a choice that lasts as long as the tab, and while it is among the `choices`."""
    chosen = st.session_state.setdefault("choices", {})
    value = chosen[key] if key in chosen and chosen[key] in choices else default
    return Binding(key, value, lambda new: chosen.update({key: new}))


def _labels(choices: Iterable[Any], label_of: Callable[[Any], str]) -> dict[Any, str]:
    """No two alike, or the browser could not say which was chosen."""
    labels, seen = {}, Counter[str]()
    for choice in choices:
        label = label_of(choice)
        seen[label] += 1
        labels[choice] = label if seen[label] == 1 else f"{label} ({seen[label]})"
    return labels


@cache
def _default_keyword(widget: Callable[..., Any]) -> str:
    parameters = inspect.signature(widget).parameters
    return next(name for name in ("value", "index", "default") if name in parameters)
