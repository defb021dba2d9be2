"""A grid from clean tables, with the parallel lines between two substations made one edge."""

import numpy as np
import pandas as pd

from gridsplit.arrays import Bools, Floats, Ints, filled
from gridsplit.checks import LARGEST
from gridsplit.grid.grid import EDGE_MEASURES, FLOW_MEASURES, TEXT_COLUMNS, Grid

_Columns = dict[str, Floats]


def build_grid(name: str, vertices: pd.DataFrame, links: pd.DataFrame) -> Grid:
    """Self-loops are dropped, and so is a normally open line beside a closed one.

    `vertices` needs v_id, lon and lat; `links` needs u and v, as row positions in `vertices`.
    The other columns that `Grid` describes are optional, and a line is one circuit by default.
    A link's `name`, and its directions, are those of the row as given.
    """
    texts = {column: _texts(vertices, column) for column in TEXT_COLUMNS}
    places = {column: _numbers(vertices, column) for column in ("lon", "lat")}
    vertices = pd.DataFrame({"v_id": _texts(vertices, "v_id"), **places, **texts})
    ends = links[["u", "v"]].to_numpy(dtype=np.int64)
    is_open, parallel = _numbers(links, "normally_open") == 1, _Parallel(ends)
    links = links[(ends[:, 0] != ends[:, 1]) & (~is_open | parallel.all(is_open))]

    ends = links[["u", "v"]].to_numpy(dtype=np.int64)
    lines, parallel = _from_lower_end(links, ends[:, 0] > ends[:, 1]), _Parallel(ends)
    with np.errstate(all="ignore"):
        share = _flow_shares(lines, parallel)
        edges = {"u": parallel.u, "v": parallel.v, **_merged(lines, share, parallel)}
    circuits = {"u": ends.min(axis=1), "v": ends.max(axis=1), "name": _texts(links, "name")}
    circuits |= {column: lines[column] for column in ("voltage_kv", "circuits")}
    return Grid(
        name, vertices, pd.DataFrame(edges), circuits=pd.DataFrame(circuits | {"flow_share": share})
    )


class _Parallel:
    """Lines by their pair of ends. Each figure skips NaN, and is NaN where a pair has no other."""

    def __init__(self, ends: Ints) -> None:
        size = ends.max(initial=0) + 1
        keys = ends.min(axis=1) * size + ends.max(axis=1)
        pairs, self.edge = np.unique(keys, return_inverse=True)
        self.u, self.v = np.divmod(pairs, size)

    def count(self, holds: Bools) -> Ints:
        return np.bincount(self.edge[holds], minlength=len(self.u))

    def all(self, holds: Bools) -> Bools:
        """For each line, whether it holds for that line and all those beside it."""
        return np.asarray(self.count(~holds) == 0)[self.edge]

    def sum(self, values: Floats) -> Floats:
        known = ~np.isnan(values)
        total = np.bincount(self.edge[known], values[known], len(self.u))
        return np.where(self.count(known) > 0, total, np.nan)

    def max(self, values: Floats) -> Floats:
        largest = np.full(len(self.u), np.nan)
        np.fmax.at(largest, self.edge, values)
        return largest

    def mean(self, values: Floats, weights: Floats, default: float) -> Floats:
        """A line with no value counts as `default`, beside one that has a value."""
        total = self.sum(filled(values, default) * weights)
        return np.where(self.count(~np.isnan(values)) > 0, total / self.sum(weights), np.nan)


def _numbers(table: pd.DataFrame, column: str) -> Floats:
    if column not in table:
        return np.full(len(table), np.nan)
    return np.array(table[column].astype(float))


def _texts(table: pd.DataFrame, column: str) -> pd.Series:
    if column not in table:
        return pd.Series([""] * len(table), dtype="str")
    return table[column].astype("str").fillna("").reset_index(drop=True)


def _from_lower_end(links: pd.DataFrame, turned: Bools) -> _Columns:
    """The lines' measures, with the `turned` ones run the other way."""
    lines = {column: _numbers(links, column) for column in (*EDGE_MEASURES, *FLOW_MEASURES)}
    lines["circuits"] = filled(lines["circuits"], 1)
    lines["normally_open"] = np.where(lines["normally_open"] == 1, 1.0, np.nan)
    for column in ("dc_flow_mw", "shift_degrees"):
        lines[column][turned] *= -1
    forward, backward = lines["dc_forward_share"], lines["dc_backward_share"]
    forward[turned], backward[turned] = backward[turned], forward[turned]
    return lines


def _flow_shares(lines: _Columns, parallel: _Parallel) -> Floats:
    """Each line's share of the AC flow between its ends; NaN for a DC link.

    With a reactance unknown, circuits are taken to share by rating, or else evenly.
    """
    is_ac = np.isnan(lines["dc_rating_mw"])
    weight = lines["circuits"]
    for better in (lines["rating_mw"], np.minimum(1 / lines["reactance_pu"], LARGEST)):
        weight = np.where(parallel.all(np.isfinite(better) | ~is_ac), better, weight)
    weight = np.where(is_ac, weight, np.nan)
    return np.asarray(weight / parallel.sum(weight)[parallel.edge])


def _merged(lines: _Columns, share: Floats, parallel: _Parallel) -> _Columns:
    """One edge for each pair of ends.

    Parallel circuits share a flow by their susceptances b, so together they carry at most
    min(ratingᵢ / bᵢ) · Σ b.
    """
    by_line = np.where(np.isnan(lines["dc_rating_mw"]), 1 / lines["reactance_pu"], 0)
    susceptance = np.bincount(parallel.edge, by_line, len(parallel.u))
    ac_rating = np.where(np.isnan(share), np.nan, lines["rating_mw"])
    ac_limit = -parallel.max(-ac_rating / np.abs(share))
    # An unlimited circuit beside a rated one carries its share until that one is full.
    carried = np.abs(share) * ac_limit[parallel.edge]
    is_bounded = np.isinf(ac_rating) & np.isfinite(ac_limit)[parallel.edge]
    ratings = np.where(is_bounded, carried, lines["rating_mw"])
    usable = (ac_limit / parallel.sum(np.where(np.isnan(ac_rating), np.nan, ratings))).round(12)
    rating, dc_rating = parallel.sum(ratings), parallel.sum(lines["dc_rating_mw"])
    length, link_weights = lines["length_km"], lines["dc_rating_mw"].clip(1e-9, LARGEST)
    return {
        "voltage_kv": parallel.max(lines["voltage_kv"]),
        "circuits": parallel.sum(lines["circuits"]),
        "length_km": parallel.sum(length) / parallel.count(~np.isnan(length)),
        # With no limit on its circuits, an edge has no rating.
        "rating_mw": np.where(rating > LARGEST, np.nan, rating),
        "reactance_pu": np.where(susceptance != 0, 1 / susceptance, np.nan),
        "shift_degrees": parallel.mean(lines["shift_degrees"], share, 0),
        "usable_share": np.where(np.isfinite(usable), usable, np.nan),
        "normally_open": parallel.max(lines["normally_open"]),
        "rating_varies": parallel.max(lines["rating_varies"]),
        "dc_rating_mw": np.where(dc_rating > LARGEST, 0.0, dc_rating),
        "dc_flow_mw": parallel.sum(lines["dc_flow_mw"]),
        **{
            column: parallel.mean(lines[column], link_weights, 1)
            for column in ("dc_forward_share", "dc_backward_share", "dc_efficiency")
        },
    }
