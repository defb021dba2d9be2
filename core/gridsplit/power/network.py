"""The grid as a linear power flow sees it: susceptances, limits and AC islands."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from gridsplit.arrays import Bools, Floats, Ints, filled
from gridsplit.errors import InputError
from gridsplit.grid.grid import Grid, pieces_of
from gridsplit.language import N_
from gridsplit.messages import Message, counted
from gridsplit.words import count_of

# kV and Ω/km of one overhead circuit, from PyPSA's standard line types.
_TYPICAL_KV, _TYPICAL_OHM_PER_KM = (110, 220, 380), (0.39, 0.301, 0.246)
# A few lines, such as transformers, may borrow the median. More would make the flows a guess.
_MOST_BORROWED = 0.1
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Network:
    """One value per line, between `size` substations. `notes` tell what was assumed.

    Susceptances are relative, and 0 where there is no AC circuit; the AC circuits carry
    susceptance · (θu − θv − shift). Limits are infinite where unknown. A DC link takes in up to
    `dc_forward_mw` at u, or `dc_backward_mw` at v, and `dc_flow_mw` if it `has_set_point`.
    A normally open line has no susceptance, and `if_closed` is what it would have.
    """

    size: int
    pairs: Ints
    susceptance: Floats
    if_closed: Floats
    shift: Floats
    ac_limit_mw: Floats
    limit_varies: Bools
    has_set_point: Bools
    dc_flow_mw: Floats
    dc_forward_mw: Floats
    dc_backward_mw: Floats
    dc_efficiency: Floats
    notes: tuple[str, ...] = ()

    @property
    def is_ac(self) -> Bools:
        return np.asarray(self.susceptance != 0)

    @property
    def has_link(self) -> Bools:
        return np.asarray(self.dc_forward_mw + self.dc_backward_mw > 0)

    @cached_property
    def ac_islands(self) -> Ints:
        return pieces_of(self.size, self.pairs[self.is_ac])

    @cached_property
    def references(self) -> Ints:
        """A substation in each AC island, whose voltage angle can be held at 0."""
        return np.unique(self.ac_islands, return_index=True)[1]

    def ends(self, at_u: Any = 1.0, at_v: Any = -1.0) -> Any:
        """Sparse, shape (E, N), with these values at each line's ends: by default the incidence."""
        from scipy.sparse import csr_array

        values = np.empty(self.pairs.shape)
        values[:, 0], values[:, 1] = at_u, at_v
        entries = np.repeat(np.arange(len(values)), 2), self.pairs.ravel()
        return csr_array((values.ravel(), entries), shape=(len(values), self.size))

    def with_lines(self, kept: Bools) -> "Network":
        names = [field.name for field in fields(self) if field.name not in ("size", "notes")]
        return replace(self, **{name: getattr(self, name)[kept] for name in names})

    def part(self, keep: Bools) -> "Network":
        """The kept substations and the lines among them, with the open ones that they need."""
        inside = self.with_lines(keep[self.pairs[:, 0]] & keep[self.pairs[:, 1]])
        closed = np.where(inside.to_close(), inside.if_closed, inside.susceptance)
        pairs = (np.cumsum(keep) - 1)[inside.pairs]
        return replace(inside, size=int(keep.sum()), pairs=pairs, susceptance=closed)

    def to_close(self) -> Bools:
        """The open lines that join up the pieces without making a loop, the strongest first.

        Kruskal's maximum spanning tree, so a radial grid stays radial.
        """
        from scipy.cluster.hierarchy import DisjointSet

        chosen, is_open = np.zeros(len(self.pairs), np.bool_), ~self.is_ac & (self.if_closed != 0)
        if is_open.any():
            lines = np.flatnonzero(is_open)
            lines = lines[np.argsort(-self.ac_limit_mw[lines], kind="stable")]
            ends = pieces_of(self.size, self.pairs[~is_open])[self.pairs[lines]]
            pieces = DisjointSet(np.unique(ends).tolist())
            chosen[lines] = [pieces.merge(*pair) for pair in ends.tolist()]
        return chosen

    def loading(self, ac_flows: Floats) -> Floats:
        """The flows' sizes over the limits; NaN where there is none, or it varies in time."""
        limit = np.where(
            np.isfinite(self.ac_limit_mw) & ~self.limit_varies, self.ac_limit_mw, np.nan
        )
        return np.asarray(np.abs(ac_flows) / limit.clip(min=1e-9))


def network_of(grid: Grid) -> Network:
    """Raises InputError if too few lines have a reactance, or enough data to assume one."""
    if grid.flows_withheld:
        raise InputError(grid.flows_withheld)

    def column(name: str, default: float = np.nan) -> Floats:
        return filled(grid.edges[name].to_numpy(np.float64), default)

    reactance, dc_rating, kv = column("reactance_pu"), column("dc_rating_mw"), column("voltage_kv")
    limit = column("rating_mw") - np.nan_to_num(dc_rating)
    has_link = ~np.isnan(dc_rating)
    is_ac = ~has_link | ~np.isnan(reactance) | (limit > _ROUNDING * np.nan_to_num(dc_rating))

    with np.errstate(divide="ignore", invalid="ignore"):
        ohms = np.interp(kv, _TYPICAL_KV, _TYPICAL_OHM_PER_KM) * column("length_km")
        typical = ohms / column("circuits") / kv**2
    assumed = is_ac & np.isnan(reactance) & np.isfinite(typical)
    reactance[assumed] = typical[assumed]
    lacking = is_ac & np.isnan(reactance)
    if lacking.sum() > _MOST_BORROWED * is_ac.sum():
        raise InputError(
            f"Power flow needs each line's reactance, and {lacking.sum():,} of this grid's "
            f"{count_of(int(is_ac.sum()), 'AC line')} have none, nor a length and a voltage to "
            "assume one from. Add a column x_ohm, or lengths and voltages, to the table of lines."
        )
    sizes = np.abs(reactance[is_ac & ~lacking & (reactance != 0)])
    median = float(np.median(sizes)) if len(sizes) else 1.0
    reactance[lacking] = median
    # A bus coupler has none at all, which the equations cannot take.
    reactance[np.abs(reactance) < 1e-6 * median] = 1e-6 * median

    dc_flow, limit = column("dc_flow_mw", 0), limit * column("usable_share", 1)
    has_set_point = ~np.isnan(column("dc_flow_mw"))
    is_unrated = has_link & (dc_rating == 0) & np.isnan(limit) & (dc_flow == 0)
    # A link of unknown rating is known to carry its set point.
    dc_limit = np.where(dc_rating > 0, dc_rating, np.where(is_unrated, np.inf, np.abs(dc_flow)))

    def one_way(share: str) -> Floats:
        return np.where(column(share, 1) > 0, dc_limit, 0) * column(share, 1)

    susceptance = np.where(is_ac, median / reactance, 0.0)
    remarks = (
        (
            assumed,
            N_("Reactance assumed from length and voltage, as for an overhead line: {lines}."),
        ),
        (lacking, N_("Reactance assumed to be the grid's median: {lines}.")),
        (is_ac & np.isnan(limit) | is_unrated, N_("No rating, so taken to be unlimited: {lines}.")),
    )
    return Network(
        size=grid.size,
        pairs=grid.pairs,
        susceptance=np.where(grid.is_open, 0.0, susceptance),
        if_closed=susceptance,
        shift=np.radians(column("shift_degrees", 0)) / median,
        ac_limit_mw=np.where(is_ac & ~np.isnan(limit), limit.clip(min=0), np.inf),
        limit_varies=column("rating_varies") == 1,
        has_set_point=has_set_point,
        dc_flow_mw=dc_flow,
        dc_forward_mw=one_way("dc_forward_share"),
        dc_backward_mw=one_way("dc_backward_share"),
        dc_efficiency=column("dc_efficiency", 1),
        notes=tuple(
            Message("assumed", text, lines=counted(int(lines.sum()), "line"))
            for lines, text in remarks
            if lines.any()
        ),
    )
