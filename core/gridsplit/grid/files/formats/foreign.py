"""Formats of the field that are not read, so that a message can name them."""

import re
from pathlib import PurePosixPath

_GIS = "Export its layers as a GeoPackage."
_SHEET = "Save it as xlsx or CSV."
_CASE = "Convert it to a MATPOWER case or a pandapower network."
_UNPACK = "Unpack it, or pack it as a zip."
# Name: suffixes, a pattern for the first bytes, and the way out.
_FORMATS = {
    "an Arrow table": ("feather arrow", rb"ARROW1", "Save it as Parquet or CSV."),
    "a Python pickle": ("p pkl pickle", rb"\x80[\x02-\x05]", "Save it as JSON, netCDF or CSV."),
    "a MATLAB data file": ("mat", rb"MATLAB \d", "Save the case as a .m file with savecase."),
    "an HDF5 file": ("h5 hdf5", None, "Save a PyPSA network with export_to_netcdf."),
    "a binary PSS/E case": ("sav", None, "Save it as a .raw file."),
    "an IEEE Common Data Format case": ("cdf", rb"[^\n]*\nBUS DATA FOLLOWS", _CASE),
    "a PowerFactory file": ("pfd dgs", rb"\$\$General", _CASE),
    "a PowerWorld or PSLF case": ("pwb aux epc", None, _CASE),
    "an OpenDSS script": ("dss", None, _CASE),
    "raw OpenStreetMap data": ("osm pbf o5m", rb".{0,200}(<osm[ >]|OSMHeader)", _GIS),
    "a KML file": ("kml kmz", rb".{0,200}<kml", _GIS),
    "a GML file": ("gml", rb".{0,500}opengis.net/gml", "Save it as GeoPackage or GraphML."),
    "a GIS or CAD file": ("gdb gdbtable fgb mif dxf dwg topojson", None, _GIS),
    "a GEXF or Graphviz graph": ("gexf dot gv", rb".{0,200}<gexf", "Save it as GraphML."),
    "an archive other than a zip": (
        "gz tgz bz2 xz 7z rar tar zst",
        rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!",
        _UNPACK,
    ),
    "a PDF document": ("pdf", rb"%PDF", _SHEET),
}


def foreign_format(name: str, start: bytes = b"") -> str:
    """A message if the file's suffix or first bytes show such a format, and else ""."""
    suffix = PurePosixPath(name).suffix.lower()[1:]
    for title, (suffixes, mark, advice) in _FORMATS.items():
        if suffix in suffixes.split() or (mark and re.match(mark, start, re.DOTALL)):
            return f"{name} is {title}, a format that cannot be read. {advice}"
    return ""
