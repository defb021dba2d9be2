"""Read an ESRI shapefile with pyshp, which unlike GDAL opens nothing that it is not handed."""

import codecs
import io
import re
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import shapefile
import shapely

from gridsplit.errors import InputError
from gridsplit.grid.files import limits
from gridsplit.grid.files.cells.text import assumed_code_page
from gridsplit.grid.files.columns import uncut
from gridsplit.grid.files.maps.layers import layer_tables
from gridsplit.grid.files.options import ReadOptions
from gridsplit.grid.files.table import Table
from gridsplit.messages import Message


def read_shapefile(
    name: str, stem: str, parts: Mapping[str, bytes], options: ReadOptions
) -> list[Table]:
    """`parts` holds the content of the .shp file and of those beside it, by suffix."""
    if ".dbf" not in parts:
        raise InputError(
            f"{name} is one part of a shapefile. Give its .dbf and .prj files with it, or a zip."
        )
    texts = {
        part: parts.get(part, b"").decode("utf-8-sig", "replace").strip()
        for part in (".prj", ".cpg")
    }
    declared = options.encoding or _code_page(texts[".cpg"])
    notes: list[str] = []
    try:
        try:
            records, shapes = _features(name, parts, declared or "utf-8")
        except (UnicodeError, shapefile.dbfFileException):
            records, shapes = _features(name, parts, "utf-8" if declared else "cp1252")
            if not declared:
                notes.append(assumed_code_page(name))
    except InputError:
        raise
    # pyshp lets a damaged file raise nearly anything.
    except Exception as error:
        wording = "{name} is not a readable shapefile. Export it again, or set its encoding."
        raise InputError(Message("encoding", wording, name=name)) from error
    tables = layer_tables(name, stem, records, shapes, texts[".prj"] or None, options)
    tables[0].notes += notes
    return tables


def _code_page(text: str) -> str | None:
    """A .cpg file says "UTF-8", "1252", "ANSI 1252" or "88591"."""
    text = re.sub(r"^8859-?", "iso8859-", re.sub(r"(?i)^(ansi|oem) ", "", text))
    try:
        return codecs.lookup(f"cp{text}" if text.isdigit() else text).name
    except (LookupError, ValueError):
        return None


def _features(
    name: str, parts: Mapping[str, bytes], encoding: str
) -> tuple[list[dict[str, Any]], Any]:
    files: Any = {part[1:]: io.BytesIO(parts[part]) for part in (".shp", ".dbf")}
    records, shapes = [], []
    with warnings.catch_warnings(action="ignore"):
        reader = shapefile.Reader(**files, encoding=encoding)
        header = [uncut(field[0]) for field in reader.fields[1:]]
        limits.check_count(name, len(reader), limits.ROWS, "features")
        limits.check_count(name, len(reader) * len(header), limits.CELLS, "cells")
        rows = reader.iterRecords(deleted_as_None=True)
        for row, shape in zip(rows, reader.iterShapes(), strict=True):
            if row is not None:
                records.append(dict(zip(header, row, strict=True)))
                shapes.append(shapely.geometry.shape(shape) if shape and shape.points else None)
    return records, np.array(shapes, dtype=object)
