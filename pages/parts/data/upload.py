"""An upload with its reading options, its Load button and what went wrong the last time."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import streamlit as st

from gridsplit.errors import InputError, SolverError
from gridsplit.grid.files.columns import ROLES
from gridsplit.grid.files.options import settings_for
from gridsplit.grid.read import MissingSurplusError, ReadOptions, Upload, list_columns
from gridsplit.messages import codes_in
from pages.parts.common.display import show_error

_MAIN_ROLES = ("id", "surplus", "lon", "lat", "from", "to")
_DECIMALS = {"": "Detect", ".": "Point: 1.5", ",": "Comma: 1,5"}


@dataclass(frozen=True)
class UploadForm:
    """`load` raises InputError, having changed nothing, if the files cannot be used.

    With a `second` label there are two fields, and `load` gets one file from each.
    `load_without_power` is offered if `load` finds power that cannot be used.
    """

    key: str
    label: str
    button: str
    roles: Sequence[str]
    load: Callable[[list[Upload], ReadOptions], None]
    several: bool = False
    second: str = ""
    load_without_power: Callable[[list[Upload], ReadOptions], None] | None = None

    def show(self) -> None:
        for name, label in self._fields().items():
            st.file_uploader(
                label,
                accept_multiple_files=self.several,
                key=self._name(name),
                on_change=self._forget,
            )
        if not all(map(self._get, self._fields())):
            return
        error = self._get("error")
        with st.container():
            if error:
                show_error(f"{error}\nThe grid and surplus in use are unchanged.")
        with st.container(horizontal=True):
            st.button(self.button, type="primary", on_click=self._submit)
            if self._get("offer_zero"):
                st.button(
                    f"Count missing {'values' if self.second else 'surplus'} as 0",
                    key=self._name("zero"),
                    on_click=self._submit,
                    args=(True,),
                )
            if self._get("offer_grid"):
                st.button(
                    "Load it with synthetic surplus", on_click=self._submit, args=(False, True)
                )
        if "surplus" in self.roles:
            st.checkbox(
                "The surplus values are in MW",
                key=self._name("in_mw"),
                help="Then k is in MW too, and sharing can use the lines' ratings.",
                on_change=self._load_again,
            )
        if "from" in self.roles:
            st.checkbox(
                "Keep inactive lines",
                key=self._name("inactive"),
                help="Those that the files mark as out of service or not yet built.",
                on_change=self._load_again,
            )
        if st.toggle("Map columns and set the format", key=self._name("mapping")):
            main = [role for role in self.roles if role in _MAIN_ROLES or len(self.roles) < 5]
            self._column_fields(main)
            self._format_fields()
            if others := [role for role in self.roles if role not in main]:
                with st.expander("Optional columns"):
                    self._column_fields(others)

    def _fields(self) -> dict[str, str]:
        return {"files": self.label} | ({"second": self.second} if self.second else {})

    def _load_again(self) -> None:
        """A tick after Load applies at once."""
        if choices := self._get("loaded"):
            self._submit(*choices)

    def _format_fields(self) -> None:
        first, second = st.columns(2)
        first.selectbox(
            "Decimal mark",
            list(_DECIMALS),
            format_func=_DECIMALS.__getitem__,
            key=self._name("decimal"),
            help="Decides whether 1,234 is a little over one or over a thousand.",
        )
        second.text_input(
            "Encoding",
            placeholder="Detect",
            key=self._name("encoding"),
            help="For text that is neither Unicode nor Western European, such as cp1250 or gbk.",
        )
        if "lon" in self.roles:
            st.text_input(
                "Coordinate system",
                placeholder="As declared, or else degrees",
                key=self._name("crs"),
                help="For projected coordinates that do not declare it, such as EPSG:25832.",
            )

    def _column_fields(self, roles: Sequence[str]) -> None:
        names = ["", *self._column_names()]
        for start in range(0, len(roles), 2):
            for column, role in zip(st.columns(2), roles[start : start + 2], strict=False):
                column.selectbox(
                    ROLES[role].meaning,
                    names,
                    format_func=lambda name: name or "Detect",
                    key=self._name(f"role_{role}"),
                )

    def _column_names(self) -> list[str]:
        """Listing them reads the files, so it is done once."""
        if not self._get("columns"):
            with suppress(InputError):
                tables = list_columns(self._uploads(), replace(self._options(), columns={}))
                names = (name for header in tables.values() for name in header[:200])
                st.session_state[self._name("columns")] = list(dict.fromkeys(names))
        return list(self._get("columns") or ())

    def _submit(self, missing_as_zero: bool = False, without_power: bool = False) -> None:
        problem = None
        load = self.load_without_power if without_power and self.load_without_power else self.load
        try:
            load(self._uploads(), replace(self._options(), missing_as_zero=missing_as_zero))
        except (InputError, SolverError) as error:
            problem = error
        st.session_state[self._name("loaded")] = not problem and (missing_as_zero, without_power)
        st.session_state[self._name("offer_grid")] = "power-unread" in codes_in(problem)
        st.session_state[self._name("error")] = problem and str(problem)
        st.session_state[self._name("offer_zero")] = isinstance(problem, MissingSurplusError)
        if problem and settings_for(problem):
            st.session_state[self._name("mapping")] = True

    def _options(self) -> ReadOptions:
        chosen = {role: self._get(f"role_{role}") for role in self.roles}
        return ReadOptions(
            {role: name for role, name in chosen.items() if name},
            encoding=(self._get("encoding") or "").strip() or None,
            decimal=self._get("decimal") or None,
            crs=(self._get("crs") or "").strip() or None,
            surplus_in_mw=bool(self._get("in_mw")),
            keep_inactive=bool(self._get("inactive")),
        )

    def _forget(self) -> None:
        for name in ("error", "offer_zero", "offer_grid", "columns", "loaded"):
            st.session_state.pop(self._name(name), None)

    def _uploads(self) -> list[Upload]:
        files = self._get("files") if self.several else map(self._get, self._fields())
        return [Upload(file.name, file.getvalue()) for file in files]

    def _get(self, name: str) -> Any:
        return st.session_state.get(self._name(name))

    def _name(self, name: str) -> str:
        return f"data_{self.key}_{name}"
