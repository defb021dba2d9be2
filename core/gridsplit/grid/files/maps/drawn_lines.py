"""Find the substations that drawn lines join.

A line is cut at each substation that it passes through, and where another line ends on it.
Pieces that meet away from any substation, as at a pylon or a tee, belong to the substation that
is nearest along the lines (a multi-source Dijkstra search). What then lies between two
substations is a line of the grid.
"""

from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from gridsplit.arrays import Bools, Floats, Ints
from gridsplit.grid.files.cells.geometry import distance_km

# How near a line must end to a substation, or pass one, or end to another line, to join it.
END_KM, PASS_KM, TOUCH_KM = 0.25, 0.05, 0.001
_KM_PER_DEGREE = 111.0
_ADDED = ["length_km", "reactance_pu"]
_WEAKEST = ["rating_mw", "current_ka"]


def join_drawn(lines: pd.DataFrame, substations: pd.DataFrame) -> tuple[pd.DataFrame, Bools, Bools]:
    """The lines between substations, which rows are part of one, and which rows were cut.

    Both tables have a column "shape" in degrees.
    """
    sites, shapes = _across_the_date_line(substations["shape"], lines["shape"])
    parts, rows = shapely.get_parts(shapely.line_merge(shapes), return_index=True)
    tips = np.concatenate([shapely.get_point(parts, end) for end in (0, -1)])
    voltage = np.tile(lines["voltage_kv"].to_numpy()[rows], 2)
    stops = _substation_at(tips, voltage, sites, substations["voltage_kv"].to_numpy())
    loose = stops < 0
    spots, which = np.unique(
        shapely.get_coordinates(tips[loose]).round(6), axis=0, return_inverse=True
    )
    stops[loose] = len(sites) + which
    pieces = _cut(parts, stops.reshape(2, -1).T, sites, shapely.points(spots))
    part, part_km = pieces.pop("part"), _lengths_km(parts)
    source, own_km = rows[part], part_km[part] * pieces.pop("share")
    drawn_km = np.bincount(rows, part_km, len(lines))[source]
    share = np.divide(own_km, drawn_km, out=np.ones(len(source)), where=drawn_km > 0)
    table = lines.iloc[source].assign(**pieces, km=own_km).reset_index(drop=True)
    table[_ADDED] = table[_ADDED].mul(share, axis=0)
    table["length_km"] = table["length_km"].fillna(table["km"])
    between, used = _between_substations(table, len(sites), len(sites) + len(spots))
    was_cut = np.bincount(source, minlength=len(lines)) > np.bincount(rows, minlength=len(lines))
    return between, np.isin(np.arange(len(lines)), source[used]), was_cut


def ends_near(lines: Any, sites: Any) -> list[int]:
    """Which of the lines' ends lie at one of the sites."""
    parts = shapely.get_parts(shapely.line_merge(lines))
    tips = np.concatenate([shapely.get_point(parts, end) for end in (0, -1)])
    return list(_near(tips, sites, END_KM)[0].tolist())


def _across_the_date_line(*columns: pd.Series) -> list[Any]:
    """The shapes, with longitudes from 0 to 360 if that keeps them closer together."""
    shapes = [column.to_numpy() for column in columns]
    lon = shapely.get_coordinates(np.concatenate(shapes))[:, 0]
    if not len(lon) or np.ptp(lon % 360) >= np.ptp(lon) - 1:
        return shapes
    return [shapely.transform(part, lambda xy: xy + (xy < 0) * (360, 0)) for part in shapes]


def _near(first: Any, second: Any, km: float) -> tuple[Ints, Ints, Floats]:
    """The pairs of shapes that are within a distance, with that distance."""
    latitude = np.nan_to_num(np.abs(shapely.bounds(first)[:, 1::2]).max(axis=1, initial=0))
    reach = km / _KM_PER_DEGREE / np.cos(np.radians(latitude.clip(max=89)))
    one, other = shapely.STRtree(second).query(first, "dwithin", reach)
    gaps = shapely.get_coordinates(shapely.shortest_line(first[one], second[other]))
    distance = distance_km(gaps[::2], gaps[1::2])
    return one[distance <= km], other[distance <= km], distance[distance <= km]


def _substation_at(tips: Any, voltage: Floats, sites: Any, site_voltage: Floats) -> Ints:
    """The nearest substation, or -1. Of several in one place, that of the line's voltage."""
    tip, site, distance = _near(tips, sites, END_KM)
    from_centre = shapely.distance(tips[tip], shapely.centroid(sites[site]))
    order = np.lexsort((-site, -from_centre, voltage[tip] == site_voltage[site], -distance))
    found = np.full(len(tips), -1, dtype=np.int64)
    found[tip[order]] = site[order]
    return found


def _cut(parts: Any, ends: Ints, sites: Any, spots: Any) -> dict[str, Any]:
    """The pieces between the stops along each part. Spots are numbered after the sites."""
    part, stop, _ = _near(parts, sites, PASS_KM)
    # A second bus in the yard where the line ends is not on its way.
    centres = shapely.centroid(sites)
    xy = shapely.bounds(np.concatenate((centres, spots)))[:, :2]
    at_end = np.zeros(len(part), dtype=np.bool_)
    for end in ends[part].T:
        at_end |= (end < len(sites)) & (distance_km(xy[stop], xy[end]) <= PASS_KM)
    touched, spot, _ = _near(parts, spots, TOUCH_KM)
    part = np.concatenate((part[~at_end], touched))
    stop = np.concatenate((stop[~at_end], spot + len(sites)))
    inner = (stop[:, None] != ends[part]).all(axis=1)
    part, stop = part[inner], stop[inner]
    along = shapely.line_locate_point(parts[part], shapely.points(xy[stop]), normalized=True)
    every = np.arange(len(parts))
    part, stop = np.concatenate((every, part, every)), np.r_[ends[:, 0], stop, ends[:, 1]]
    along = np.r_[np.zeros(len(parts)), np.nan_to_num(along), np.ones(len(parts))]
    order = np.lexsort((along, part))
    part, stop, along = part[order], stop[order], along[order]
    same = part[:-1] == part[1:]
    pieces = {"part": part[:-1], "share": np.diff(along), "u": stop[:-1], "v": stop[1:]}
    return {name: values[same] for name, values in pieces.items()}


def _lengths_km(parts: Any) -> Floats:
    points, part = shapely.get_coordinates(parts, return_index=True)
    steps = distance_km(points[:-1], points[1:]) * (part[:-1] == part[1:])
    return np.asarray(np.bincount(part[:-1], steps, len(parts)), dtype=np.float64)


def _between_substations(
    pieces: pd.DataFrame, sites: int, stops: int
) -> tuple[pd.DataFrame, Bools]:
    """Each piece whose ends belong to two substations, extended to both, and the pieces used."""
    ends = np.sort(pieces[["u", "v"]].to_numpy(dtype=np.int64), axis=1)
    km = pieces["km"].to_numpy() + 1e-9
    shortest = {(int(ends[n, 0]), int(ends[n, 1])): int(n) for n in np.argsort(-km)}
    steps = list(shortest.values())
    graph = coo_array((km[steps], tuple(ends[steps].T.astype(np.int32))), shape=(stops, stops))
    _, before, home = dijkstra(
        graph, directed=False, indices=np.arange(sites), min_only=True, return_predecessors=True
    )
    used = (home[ends] >= 0).all(axis=1) & (home[ends[:, 0]] != home[ends[:, 1]])
    crossing = np.flatnonzero(used)
    routes = []
    for piece in crossing.tolist():
        routes.append((piece, piece))
        for stop in ends[piece].tolist():
            path = [stop]
            while path[-1] >= sites:
                path.append(int(before[path[-1]]))
            routes += [(piece, shortest[min(step), max(step)]) for step in pairwise(path)]
    line, member = np.array(routes, dtype=np.int64).reshape(-1, 2).T
    used[member] = True
    # A second circuit on the same pylons is no loss, even where only one is followed.
    used |= np.isin(ends @ (stops, 1), ends[used] @ (stops, 1))
    route = pieces.iloc[member].groupby(line)
    between = pieces.iloc[crossing].assign(u=home[ends[crossing, 0]], v=home[ends[crossing, 1]])
    between[_ADDED] = route[_ADDED].sum(skipna=False)
    between[_WEAKEST] = route[_WEAKEST].min()
    between["normally_open"] = route["normally_open"].max()
    return between.drop(columns="km"), used
