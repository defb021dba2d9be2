"""Open files as tables, telling their format by their content.

Each format's module is imported only when a file needs it, since most bring a large library.
"""

import json
import re
from collections.abc import Callable, Sequence
from functools import partial

from gridsplit.errors import InputError
from gridsplit.grid.files import limits
from gridsplit.grid.files.cells.text import Text
from gridsplit.grid.files.columns import chosen_names
from gridsplit.grid.files.formats.delimited import read_delimited
from gridsplit.grid.files.formats.foreign import foreign_format
from gridsplit.grid.files.formats.matpower_case import IS_CASE, read_matpower_case
from gridsplit.grid.files.formats.netcdf import read_netcdf
from gridsplit.grid.files.formats.pandapower_json import is_pandapower, read_pandapower_json
from gridsplit.grid.files.formats.powsybl import CGMES, powsybl_format, read_powsybl
from gridsplit.grid.files.options import ReadOptions
from gridsplit.grid.files.sources import SHAPEFILE_PARTS, SUFFIXES, TABLE_SUFFIXES, ZIP_MARK, File
from gridsplit.grid.files.table import Table, some_of
from gridsplit.messages import Message

_ADVICE = "Give tables, map layers, GraphML, or a network such as PyPSA's or a PSS/E case."
_XLS = b"\xd0\xcf\x11\xe0"
_NETCDF = (b"\x89HDF", b"CDF\x01", b"CDF\x02", b"CDF\x05")
_XML_CODE_PAGE = re.compile(
    rb"""<\?xml[^>]*encoding=["'](iso-8859-(?:[1-9]|1[3-6])|(?:windows-|cp)125[0-8])["']""", re.I
)
_MEANT_AS_DATA = (b"v_id", b"bus0", b'"features"', b"pandapowernet", b"mpc.", b"<graphml")


def open_tables(
    files: Sequence[File],
    options: ReadOptions,
    wanted: Callable[[str], bool] = lambda _: True,
    optional: Callable[[File], bool] = lambda _: False,
) -> tuple[list[Table], list[str]]:
    """The files' tables, and the names of the files that were passed over.

    A folder or zip may hold a README and the like. A file given by itself has to be readable.
    `wanted` goes by a table's stem. An `optional` file that fails gives a table with a `fault`.
    """
    opener = _Opener(files, options)
    tables, skipped = [], []
    for file in files:
        if file.suffix in SHAPEFILE_PARTS and opener.part_of(file, ".shp"):
            continue
        if not wanted(file.stem) or (file.inside and file.suffix not in SUFFIXES):
            skipped.append(file.name)
            continue
        try:
            found = [
                table
                for table in opener.open(file)
                if table.header or table.size or table.tool or table.fault
            ]
            if not found and not file.inside and file.name not in opener.cgmes:
                raise InputError(f"{file.name} is empty. Export it again.")
        except InputError as error:
            if (
                file.inside
                and file.suffix not in TABLE_SUFFIXES
                and not _meant_as_data(file, options)
            ):
                found = []
            elif optional(file):
                found = [Table(file.name, file.stem, [], [], [], options, fault=error.args[0])]
            else:
                raise
        tables += found
        skipped += [] if found or file.name in opener.cgmes else [file.name]
    if opener.cgmes:
        tables += read_powsybl(CGMES, opener.cgmes, options)
    if not tables:
        held = f" among {some_of(skipped)}" if skipped else ""
        raise InputError(f"Found no table{held}. {first_foreign(skipped) or _ADVICE}")
    return tables, skipped


def first_foreign(names: Sequence[str]) -> str:
    return next(filter(None, map(foreign_format, names)), "")


def _meant_as_data(file: File, options: ReadOptions) -> bool:
    """Whether a .txt, .json, .m or .xml file that failed is more than a note beside the data."""
    try:
        head = file.read()[:4000].replace(b"\0", b"")
    except InputError:
        return False
    if foreign_format(file.name, head) or powsybl_format(file.name, head):
        return True
    head = head.lower()
    names = [name for role in options.columns for name in chosen_names(options.columns, role)]
    marks = (*_MEANT_AS_DATA, *(name.lower().encode() for name in names))
    searched = head.split(b"\n")[0] if file.suffix == ".txt" else head
    return any(mark in searched for mark in marks)


class _Opener:
    def __init__(self, files: Sequence[File], options: ReadOptions) -> None:
        self.by_name = {file.name.lower(): file for file in files}
        self.options = options
        self.text_bytes = self.all_bytes = 0
        # A CGMES model is several files, which are read together at the end.
        self.cgmes: dict[str, bytes] = {}

    def part_of(self, file: File, suffix: str) -> File | None:
        return self.by_name.get(file.name.lower().removesuffix(file.suffix) + suffix)

    def open(self, file: File) -> list[Table]:
        name, stem, options, data = file.name, file.stem, self.options, file.read()
        self.all_bytes += len(data)
        limits.check_unzipped_size(name, self.all_bytes, 2 * limits.SERIES_BYTES)
        if data.startswith(_NETCDF):
            return read_netcdf(name, data, options)
        if message := foreign_format(name, data[:2000]):
            raise InputError(message)
        if (kind := powsybl_format(name, data[:2000])) == CGMES:
            self.cgmes[name] = self._count(name, data)
            return []
        if kind:
            return read_powsybl(kind, {name: self._count(name, data)}, options)
        if data.startswith(b"PAR1"):
            from gridsplit.grid.files.formats.parquet import read_parquet

            return read_parquet(name, stem, data, options)
        if data.startswith((ZIP_MARK, _XLS)):
            from gridsplit.grid.files.formats.workbook import read_workbook

            return read_workbook(name, stem, self._count(name, data), options)
        if data.startswith(b"SQLite format 3\0"):
            from gridsplit.grid.files.formats.geopackage import read_geopackage

            return read_geopackage(name, self._count(name, data), options)
        if file.suffix in SHAPEFILE_PARTS:
            raise InputError(f"{name} is one part of a shapefile. Give its .shp file with it.")
        if data.startswith(b"\0\0\x27\x0a"):
            from gridsplit.grid.files.formats.shapefile import read_shapefile

            beside = {suffix: self.part_of(file, suffix) for suffix in (".dbf", ".prj", ".cpg")}
            parts = {key: self._count(name, part.read()) for key, part in beside.items() if part}
            return read_shapefile(name, stem, parts | {".shp": self._count(name, data)}, options)
        declared = _XML_CODE_PAGE.match(data)
        text = Text(name, data, options.encoding or (declared and declared[1].decode()))
        try:
            tables = _open_text(file, text, options, partial(self._count, name, data))
        except UnicodeError as error:
            wording = "{name} is not text that can be read. Save it as UTF-8, or set its encoding."
            raise InputError(Message("encoding", wording, name=name)) from error
        tables[0].notes[:0] = text.notes
        return tables

    def _count(self, name: str, data: bytes) -> bytes:
        limits.check_file_size(name, len(data), limits.FILE_BYTES)
        limits.check_unzipped_size(name, self.text_bytes + len(data), limits.UNZIPPED_BYTES)
        self.text_bytes += len(data)
        return data


def _open_text(
    file: File, text: Text, options: ReadOptions, admit: Callable[[], object]
) -> list[Table]:
    def whole() -> str:
        admit()
        return text.read()

    name, head = file.name, text.read(100_000)
    start = head[:4000].lstrip()
    if start.startswith("{") or (start and file.suffix in (".json", ".geojson")):
        document = _parse_json(name, whole())
        if is_pandapower(document):
            return read_pandapower_json(name, document, options)
        from gridsplit.grid.files.formats.geojson import read_geojson

        return read_geojson(name, file.stem, document, options)
    if start.startswith("<") and "<graphml" in start:
        from gridsplit.grid.files.formats.graphml import read_graphml

        return read_graphml(name, file.stem, whole(), options)
    if start.lower().startswith(("<?xml", "<!doctype", "<html", "<ogr")):
        raise InputError(f"{name} holds XML or a web page, and is not GraphML. {_ADVICE}")
    if file.suffix == ".m" or (file.suffix != ".csv" and IS_CASE.search(head)):
        return read_matpower_case(name, whole(), options)
    return [read_delimited(text, file.stem, options, admit)]


def _parse_json(name: str, text: str) -> object:
    limits.check_count(name, text.count('"Point"'), limits.VERTICES, "substations")
    limits.check_count(name, text.count("{"), 4 * limits.ROWS, "objects")
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{name}, line {error.lineno}, column {error.colno}: not valid JSON ({error.msg}). "
            "Export it again."
        ) from error
    except (RecursionError, ValueError) as error:
        raise InputError(f"{name} is not valid JSON. Export it again.") from error
