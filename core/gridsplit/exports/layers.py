"""Substations, lines, zone areas and flows as map layers: GeoJSON and GeoPackage."""

import json
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import pandas as pd
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from gridsplit.errors import InputError
from gridsplit.exports.subject import Subject, flow_table, provenance, zone_numbers
from gridsplit.grid.grid import EDGE_MEASURES
from gridsplit.grid.places.coordinates import crosses_date_line, is_on_earth, positions, turned
from gridsplit.power.flow import FULL
from gridsplit.runs.storage.codec import plain
from gridsplit.views.map.areas import zone_areas
from gridsplit.views.map.legend import map_credit
from gridsplit.views.map.names import zone_names
from gridsplit.views.zones.table import zone_figures

_CRS = "EPSG:4326"
_WORLD = shapely.box(-180, -90, 180, 90)
_GEOMETRY_TYPES = {"zones": "MultiPolygon", "substations": "Point"}


def geojson(subject: Subject) -> bytes:
    """GeoJSON has no layers, so each feature names its own in the property `layer`."""
    features = [
        feature
        for name, layer in map_layers(subject).items()
        for feature in layer.assign(layer=name).iterfeatures(drop_id=True)
    ]
    whole = {"type": "FeatureCollection", "gridsplit": _about(subject), "features": features}
    return json.dumps(whole, default=plain, ensure_ascii=False, allow_nan=False).encode()


def geopackage(subject: Subject) -> bytes:
    try:
        return _through_a_file(subject)
    except (OSError, DataSourceError, DataLayerError) as error:
        raise InputError(
            "A GeoPackage needs a temporary file, which could not be written. Is the disk full? "
            "GeoJSON holds the same layers and needs none."
        ) from error


def _through_a_file(subject: Subject) -> bytes:
    about = {
        key: value if isinstance(value, str) else json.dumps(value, default=plain)
        for key, value in _about(subject).items()
    }
    line_type = "MultiLineString" if crosses_date_line(subject.problem.grid) else "LineString"
    # GDAL cannot add a second layer to a file in memory.
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "zones.gpkg"
        for name, layer in map_layers(subject).items():
            layer.to_file(
                path,
                layer=name,
                driver="GPKG",
                engine="pyogrio",
                geometry_type=_GEOMETRY_TYPES.get(name, line_type),
                layer_metadata=about,
                # The version that every GIS in use opens without a warning.
                dataset_options={"VERSION": "1.2"},
            )
        return path.read_bytes()


def map_layers(subject: Subject) -> dict[str, geopandas.GeoDataFrame]:
    """In drawing order, from the bottom."""
    layers, lines = {"zones": _zones(subject)}, _line_table(subject)
    cut = subject.result.evaluation.cut
    if subject.check:
        layers["lines"] = _lines(subject, lines.assign(cut=cut))
    layers["cut_lines"] = _lines(subject, lines[cut].reset_index(drop=True))
    if subject.result.flows is not None:
        layers["flows"] = _lines(subject, flow_table(subject.result))
    return layers | {"substations": _substations(subject)}


def _about(subject: Subject) -> dict[str, Any]:
    grid = subject.problem.grid
    coordinates = "WGS 84" if is_on_earth(grid) else "a drawn layout, not places"
    return provenance(subject) | {"coordinates": coordinates, "map_credit": map_credit(grid)}


def _substations(subject: Subject) -> geopandas.GeoDataFrame:
    surplus, labels = subject.problem.surplus, subject.labels
    mean = partial(np.dot, surplus.durations / surplus.durations.sum())
    table = subject.problem.grid.to_geodataframe().assign(
        surplus=mean(surplus.values),
        zone=zone_numbers(labels),
        zone_name=pd.Series(zone_names(subject.result)).reindex(labels).array,
    )
    if surplus.demand is not None and surplus.generation is not None:
        table["demand_mw"] = mean(surplus.demand)
        table["generation_mw"] = mean(surplus.generation)
    if subject.check and len(subject.check.substations):
        table["unserved_mwh"] = subject.check.substations["unserved_mwh"]
    return table


def _line_table(subject: Subject) -> pd.DataFrame:
    problem, result, (u, v) = subject.problem, subject.result, subject.problem.grid.pairs.T
    ids = problem.grid.vertices["v_id"].array
    table = pd.DataFrame(
        {
            "from": ids[u],
            "to": ids[v],
            "from_zone": subject.labels[u] + 1,
            "to_zone": subject.labels[v] + 1,
            **{name: problem.grid.edges[name].to_numpy() for name in EDGE_MEASURES},
            "cost": problem.edge_costs,
        }
    )
    if result.flows is not None:
        table = table.assign(capacity=problem.capacities, flow=result.flows.mean(axis=0))
    if subject.check:
        table = table.join(subject.check.lines.filter(regex="flow|loading|hours"))
        table["overloaded"] = table["peak_loading"] > FULL
    return table


def _lines(subject: Subject, table: pd.DataFrame) -> geopandas.GeoDataFrame:
    grid = subject.problem.grid
    ends = [pd.Index(grid.ids).get_indexer(table[end]) for end in ("from", "to")]
    shapes = shapely.linestrings(positions(grid)[np.column_stack(ends)])
    if crosses_date_line(grid):
        shapes = [shapely.MultiLineString(_split_at_date_line(shape)) for shape in shapes]
    return geopandas.GeoDataFrame(table, geometry=shapes, crs=_CRS)


def _split_at_date_line(shape: Any) -> list[Any]:
    """Its parts on either side, each within ±180°, as RFC 7946 asks in section 3.1.9."""
    sides = [turned(shape, turns).intersection(_WORLD) for turns in (-1, 0, 1)]
    parts = shapely.get_parts(sides)
    is_kept = shapely.get_dimensions(parts) == shapely.get_dimensions(shape)
    return list(parts[is_kept & ~shapely.is_empty(parts)])


def _zones(subject: Subject) -> geopandas.GeoDataFrame:
    problem, evaluation = subject.problem, subject.result.evaluation
    table = zone_figures(subject.result, subject.check)[evaluation.sizes > 0].reset_index(drop=True)
    areas = zone_areas(problem.grid, subject.labels)
    if is_on_earth(problem.grid):
        for zone, area in areas.items():
            if not _WORLD.covers(area.envelope):
                areas[zone] = shapely.MultiPolygon(_split_at_date_line(area))
    # A zone has no area if all its substations lie exactly on those of other zones.
    shapes = [shapely.orient_polygons(areas.get(zone - 1)) for zone in table["zone"]]
    return geopandas.GeoDataFrame(table, geometry=shapes, crs=_CRS)
