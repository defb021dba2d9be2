"""One hour's power flow as map layers: lines by their loading, and arrows over the borders."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pydeck

from gridsplit.arrays import Bools, Floats
from gridsplit.language import N_, _
from gridsplit.language.words import count_of, power
from gridsplit.power.flow import FULL, ac_and_dc_flows
from gridsplit.power.network import network_of
from gridsplit.solvers.result import Result
from gridsplit.views.map.colours import OVERLOADED, rgb
from gridsplit.views.map.layers import zone_flows
from gridsplit.views.map.legend import line_key
from gridsplit.views.map.overlays import styled_lines, zone_arrows
from gridsplit.views.zones.cells import percent
from gridsplit.words import power_unit

# (name, colour, width in pixels). The width says it too, so nothing rests on colour.
_CLASSES = (
    (N_("Under 70% of its rating"), "#8A94A0", 1.0),
    (N_("70 to 100%"), "#F2A100", 2.5),
    (N_("Overloaded"), OVERLOADED, 4.5),
)
_STEPS = (0.7, FULL)
_MOST_ARROWS = 6


@dataclass(frozen=True, eq=False)
class HourFlow:
    """`flows` are MW from each line's u to its v, and `shares` NaN where no rating is known."""

    result: Result
    flows: Floats
    shares: Floats

    @classmethod
    def of(cls, result: Result, row: int) -> "HourFlow":
        grid = result.problem.grid
        ac, dc = ac_and_dc_flows(grid, result.problem.surplus, [row])
        return cls(result, ac[0] + dc[0], network_of(grid).loading(ac[0]))

    @property
    def borders(self) -> list[tuple[int, int, float]]:
        return zone_flows(self.result, self.flows)

    @property
    def sentence(self) -> str:
        cut = self.result.evaluation.cut
        sentence = _(
            "{power} cross the borders, on {lines}.",
            power=power(np.abs(self.flows[cut]).sum()),
            lines=count_of(int(cut.sum()), "line"),
        )
        if np.isnan(self.shares).all():
            return _(
                "{sentence} No line has a rating, so their loading is unknown.", sentence=sentence
            )
        over, most = int((self.shares > _STEPS[-1]).sum()), percent(np.nanmax(self.shares), 0)
        state = count_of(over, "line is", "lines are") if over else _("No line is")
        return _(
            "{sentence} {state} overloaded; the highest loading is {most}.",
            sentence=sentence,
            state=state,
            most=most,
        )

    def map_options(self, arrows: bool) -> dict[str, Any]:
        """For `zone_map`. Lines near or over their rating lie above the substations."""
        classes = np.searchsorted(_STEPS, np.nan_to_num(self.shares))
        calm, *busy = (self._layer(classes == rank, *look) for rank, look in enumerate(_CLASSES))
        keys = [line_key(colour, _(name), width) for name, colour, width in _CLASSES]
        if arrows:
            largest = self.borders[:_MOST_ARROWS]
            unit, factor = power_unit(largest[0][2] if largest else 0)
            busy += zone_arrows(self.result, [(a, b, mw * factor) for a, b, mw in largest], unit)
            keys.append(_("➜ Largest net flows between zones"))
        return {"plain_lines": False, "under": [calm], "over": busy, "keys": keys}

    def _layer(self, chosen: Bools, name: str, colour: str, width: float) -> pydeck.Layer:
        grid = self.result.problem.grid
        starts, ends = grid.names[grid.pairs.T]
        tips = [
            _(
                "Line {starts} – {ends}\n{power}\nLoading: {share}",
                starts=starts[line],
                ends=ends[line],
                power=power(abs(self.flows[line])),
                share=percent(self.shares[line], 0),
            )
            for line in np.flatnonzero(chosen).tolist()
        ]
        return styled_lines(grid, name, chosen, [colour] * len(tips), [width] * len(tips), tips)


def faded(colours: Sequence[str]) -> list[str]:
    """Zone colours moved towards grey, so that the lines' own stand out."""
    mixed = np.round(0.35 * np.array([rgb(each) for each in colours]) + 0.65 * 165).astype(np.uint8)
    return [f"#{row.tobytes().hex()}" for row in mixed]
