"""What the check of a partition found, as tables."""

from dataclasses import dataclass, field, fields
from typing import Any

import pandas as pd


@dataclass(frozen=True, eq=False)
class Assessment:
    """Would each zone keep the lights on if it were cut off; if not, why; and what would help?

    `assess` makes it. Zones count from 1. A table that the data cannot fill is empty.
    docs/power.md lists the columns.

    Attributes
    ----------
    totals : dict
        Figures for all zones together, such as `self_supply_alone` and `unserved_mwh`.
    notes : tuple of str
        What was assumed, and which days were solved.
    is_complete : bool
        Whether it includes the uncut grid, the redispatch, remedies and single points of failure.
    zones : pandas.DataFrame
        A row per zone: the share served alone, unserved MWh by cause, when, and its margin.
    supply : pandas.DataFrame
        A row per zone and solved time step: MW of demand, each technology, storage and the gap.
    substations, lines : pandas.DataFrame
        In the grid's order: where demand goes unserved; each line's flow, and when it is full.
    switching : pandas.DataFrame
        The circuits to open, with their flow in normal operation, and the open ones to close.
    single_points_of_failure, remedies : pandas.DataFrame
        By zone: the worst first, and the best first.

    Examples
    --------
    >>> grid = gridsplit.bundled_grid()
    >>> problem = gridsplit.Problem(grid, grid.scenarios["dispatch"].at([12]), threshold=None)
    >>> found = gridsplit.assess(problem, [0] * grid.size, complete=False)
    >>> found.totals["self_supply_alone"], len(found.switching)
    (1.0, 0)
    """

    totals: dict[str, Any]
    notes: tuple[str, ...]
    is_complete: bool
    zones: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    supply: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    substations: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    lines: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    switching: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    single_points_of_failure: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    remedies: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """All the tables by name."""
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        return {name: value for name, value in values.items() if isinstance(value, pd.DataFrame)}

    @property
    def short_zones(self) -> list[int]:
        """The zones that cannot serve all their demand alone, the weakest first."""
        if self.zones.empty:
            return []
        return list(self.zones.query("unserved_mwh > 0").sort_values("alone")["zone"])

    @property
    def closings(self) -> int:
        """How many normally open circuits the zones need closed."""
        return list(self.switching.get("action", ())).count("close")

    def to_dict(self) -> dict[str, Any]:
        """The object `power_flow` of the command line's JSON."""
        zones = records(self.zones)
        listed = ("switching", "single_points_of_failure", "remedies")
        return self.totals | {
            "zone_self_supply_alone": [zone["alone"] for zone in zones] or None,
            "zone_unserved_mwh": [zone["unserved_mwh"] for zone in zones] or None,
            "zones": zones,
            **{name: records(getattr(self, name)) for name in listed},
            "notes": list(self.notes),
        }


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """The rows as JSON takes them, with None for what is missing."""
    return list(table.astype(object).where(table.notna(), None).to_dict("records"))
