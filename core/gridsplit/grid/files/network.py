"""What every reader hands over: substations and lines, before any are merged or dropped."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gridsplit.arrays import Bools, Floats, Ints
from gridsplit.errors import InputError
from gridsplit.grid.build import build_grid
from gridsplit.grid.files.cells.geometry import distance_km
from gridsplit.grid.files.table import Table, quoted, some_of
from gridsplit.grid.grid import Grid
from gridsplit.grid.layout import drawn_layout, fit_drawing, place_beside_neighbours
from gridsplit.grid.surplus import Surplus
from gridsplit.messages import Message
from gridsplit.words import count_of, listed

INACTIVE = "out of service or not yet built"
UNCONNECTED = "not between two of the substations"
_LOOP = "from a substation to itself"
# Reading may drop this share of the substations or lines without a warning.
_TOLERATED_LOSS = 0.1
# Open sea lies this far around 0°, 0°, so coordinates that all fall there are a sketch.
_SKETCH_DEGREES = 3


@dataclass
class Network:
    """`substations` has the columns of `Grid.vertices`, with NaN for no place, and voltage_kv.

    `lines` has a row per line in the files, as `build_grid` takes it, with -1 for an unknown end
    and with `left_out`, the reason if there is one. `lost` counts left-out substations by reason.
    A line's optional `withholds` is a warning from `flows_withheld`, should the line be kept.
    """

    substations: pd.DataFrame
    lines: pd.DataFrame
    substation_table: Table
    line_tables: list[Table]
    name: str = ""
    is_drawing: bool = False
    scenarios: dict[str, Surplus] = field(default_factory=dict)
    lost: dict[str, int] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def ids(self) -> list[str]:
        return list(self.substations["v_id"].tolist())

    def leave_out(self, gone: Bools, reason: str) -> Ints:
        """Take substations and their lines out. Returns each old row's new position, or -1."""
        position = np.where(gone, -1, np.cumsum(~gone) - 1)
        if gone.all():
            raise InputError(f"Every bus in {self.substation_table.name} is {reason}.")
        if gone.any():
            names = some_of(
                [quoted(name) for name in self.substations["v_id"][gone][:8]], gone.sum()
            )
            self.notes.append(
                f"Left out {count_of(gone.sum(), 'bus', 'buses')} as {reason}: {names}."
            )
            self.lost[reason] = int(gone.sum())
            ends = self.lines[["u", "v"]].to_numpy()
            touching = (gone[ends] & (ends >= 0)).any(axis=1)
            self.lines[["u", "v"]] = np.where(ends >= 0, position[ends], -1)
            self.lines.loc[touching, "left_out"] = "at a bus that was left out"
            self.substations = self.substations[~gone].reset_index(drop=True)
        return position

    @contextmanager
    def optional(self, what: str) -> Iterator[None]:
        """A flaw in a table of power is a warning, since the grid can do without it."""
        try:
            yield
        except InputError as error:
            wording = "Read without {what}. {cause}"
            self.warnings.append(Message("power-unread", wording, what=what, cause=error.args[0]))

    @cached_property
    def merged(self) -> Grid:
        """The bare grid, for when no more is left out."""
        return build_grid("", self.substations, self.lines[self.lines["left_out"] == ""])

    def grid(self) -> Grid:
        """The grid, with notes on what was merged and a warning if much was lost."""
        lines = self.lines
        reasons = lines["left_out"].mask(
            (lines["left_out"] == "") & (lines["u"] == lines["v"]), _LOOP
        )
        if (reasons == UNCONNECTED).any() and reasons.isin((UNCONNECTED, _LOOP)).all():
            raise InputError(
                Message(
                    "columns",
                    "No line in {tables} joins two of the substations, whose ids look like {ids}. "
                    "Check that the files belong together, or map the columns id, from and to.",
                    tables=some_of([table.name for table in self.line_tables]),
                    ids=", ".join(map(quoted, self.ids[:3])),
                )
            )
        kept = lines[reasons == ""]
        grid = self._placed(replace(self.merged, name=self.name or "Your grid"))
        if merged := len(kept) - len(grid.edges):
            self.notes.append(
                f"Merged {count_of(merged, 'parallel line')} into others with the same ends."
            )
        if loops := int((reasons == _LOOP).sum()):
            self.notes.append(
                Message("dropped", "Dropped {loops}.", loops=count_of(loops, "self-loop"))
            )
        if unrated := int(kept["rating_mw"].isna().sum()):
            self.notes.append(f"The files give no rating for {count_of(unrated, 'line')}.")
        if unlimited := int(np.isinf(kept["rating_mw"]).sum()):
            self.notes.append(f"No limit, and so no rating, for {count_of(unlimited, 'line')}.")
        self._warn_of_loss("substations", grid.size, self.lost)
        self._warn_of_loss("lines", len(kept), reasons[reasons != ""].value_counts().to_dict())
        if kept.empty:
            self.warnings.append("The grid has no line, so any split of it cuts nothing.")
        self.warnings += list(kept.reindex(columns=["withholds"])["withholds"].dropna().unique())
        return replace(grid, scenarios=self.scenarios)

    def _warn_of_loss(self, things: str, kept: int, lost: dict[str, int]) -> None:
        total = kept + sum(lost.values())
        if total - kept > _TOLERATED_LOSS * total:
            causes = listed([f"{count:,} {reason}" for reason, count in lost.items()])
            self.warnings.append(
                f"Reading dropped {total - kept:,} of {total:,} {things} "
                f"({(total - kept) / total:.0%}): {causes}. Check that this is the grid you meant."
            )

    def _placed(self, grid: Grid) -> Grid:
        places = grid.vertices[["lon", "lat"]].to_numpy(copy=True)
        # Many tools write 0°, 0° for an unknown place.
        zero = ~places.any(axis=1)
        is_drawing = self.is_drawing or (np.abs(places) > (180, 90)).any()
        if not (is_drawing or (np.abs(places[~zero]) < 2 * _SKETCH_DEGREES).all(axis=1).any()):
            places[zero] = np.nan
        unplaced = np.isnan(places).any(axis=1)
        drawn = True
        if unplaced.all():
            places = drawn_layout(grid)
            self.notes.append(
                f"{self.substation_table.name} gives no coordinates, so the map is a drawn layout, "
                "not places."
            )
        elif is_drawing:
            places = fit_drawing(places)
            wording = (
                "The coordinates in {table} are not places in degrees, so the map is a drawn "
                "layout. If they are projected, set their coordinate system."
            )
            self.notes.append(Message("projected", wording, table=self.substation_table.name))
        else:
            drawn = bool(np.nanmax(np.abs(places)) <= _SKETCH_DEGREES)
        if unplaced.any() and not unplaced.all():
            places = place_beside_neighbours(grid, places)
            names = [quoted(grid.ids[row]) for row in np.flatnonzero(unplaced)[:8]]
            self.notes.append(
                f"Put {count_of(unplaced.sum(), 'substation')} with no place beside a neighbour, "
                f"or beside the grid if no line leads there: {some_of(names, unplaced.sum())}."
            )
        vertices = grid.vertices.assign(lon=places[:, 0], lat=places[:, 1])
        return replace(grid, vertices=vertices, drawn_layout=drawn)


def flows_withheld(cause: str) -> Message:
    """A warning that also stops every power flow of the grid, since it would be wrong."""
    wording = "{cause} So flows, and what zones could serve alone, are not worked out."
    return Message("flows-withheld", wording, cause=cause)


def line_rows(
    table: Table, u: Ints, v: Ints, inactive: Bools, **measures: ArrayLike
) -> pd.DataFrame:
    """A table's rows for `Network.lines`, with notes on those that are left out."""
    advice = Message(
        "inactive-lines",
        "out of service or not yet built, so left out. You can keep inactive lines.",
    )
    table.remark(
        inactive, None, f"{INACTIVE}, but kept." if table.options.keep_inactive else advice
    )
    inactive = inactive & (not table.options.keep_inactive)
    table.remark(
        np.asarray(measures.get("normally_open", False)) & ~inactive,
        None,
        "an open switch, so it carries nothing. It may be closed to form a zone.",
    )
    loose = ((u < 0) | (v < 0)) & ~inactive
    note_dropped(table, loose)
    left_out = np.where(inactive, INACTIVE, np.where(loose, UNCONNECTED, ""))
    return pd.DataFrame({"u": u, "v": v, "left_out": left_out, **measures})


def note_dropped(table: Table, loose: Bools) -> None:
    if loose.any():
        dropped = count_of(int(loose.sum()), "line")
        wording = "Dropped {lines} to missing substations: {rows}."
        table.notes.append(Message("dropped", wording, lines=dropped, rows=table.where(loose)))


def all_lines(parts: Sequence[pd.DataFrame]) -> pd.DataFrame:
    none = np.zeros(0, dtype=np.int64)
    empty = pd.DataFrame({"u": none, "v": none, "left_out": "", "rating_mw": np.nan})
    return pd.concat([part for part in parts if len(part)] or [empty], ignore_index=True)


def straight_km(substations: pd.DataFrame, u: Ints, v: Ints) -> Floats:
    places = substations[["lon", "lat"]].to_numpy()
    return np.where((u >= 0) & (v >= 0), distance_km(places[u], places[v]), np.nan)
