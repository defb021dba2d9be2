"""Gather files from paths, folders, zips and uploads. Nothing is ever unpacked to disk."""

import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path, PurePosixPath

from gridsplit.errors import InputError
from gridsplit.grid.files import limits

_WORKBOOKS = (".xlsx", ".ods", ".xls")
_OPERATORS = (".raw", ".rawx", ".uct", ".ucte", ".xiidm", ".iidm", ".jiidm")
TABLE_SUFFIXES = (
    ".csv",
    ".csvdata",
    ".tsv",
    *_WORKBOOKS,
    ".parquet",
    ".geojson",
    ".gpkg",
    ".shp",
    ".graphml",
    ".nc",
    *_OPERATORS,
)
SUFFIXES = (*TABLE_SUFFIXES, ".txt", ".json", ".zip", ".m", ".xml", ".nc4", ".rdf", ".cim")
SHAPEFILE_PARTS = (".dbf", ".shx", ".prj", ".cpg")
ZIP_MARK = b"PK\x03\x04"
_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, NotImplementedError)
_CLUTTER = re.compile(r"(^|/)(__MACOSX/|\.[^./]|~\$)")
_paths_read: ContextVar[list[Path]] = ContextVar("paths_read")


@dataclass(frozen=True)
class Upload:
    """A file held in memory. Its name is only ever a label, never a path."""

    name: str
    data: bytes = field(repr=False)


Source = str | Path | Upload


@dataclass(frozen=True)
class File:
    """`inside` is the folder or zip it was found in, and empty for a file given by itself."""

    name: str
    read: Callable[[], bytes]
    inside: str = ""

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.name).suffix.lower()

    @property
    def stem(self) -> str:
        """The bare name, without the "(1)" that a browser adds to a second download."""
        return re.sub(r" ?\(\d+\)$", "", PurePosixPath(self.name).stem)


def gather(sources: Iterable[Source]) -> list[File]:
    """Every file in the sources. Those in folders and zips are read only when asked for."""
    gatherer = _Gatherer()
    for source in sources:
        if isinstance(source, Upload):
            gatherer.add(source.name, source.data)
        else:
            gatherer.add_path(Path(source))
    return gatherer.files


@contextmanager
def paths_read() -> Iterator[list[Path]]:
    """A list that gains every file read from disk meanwhile, so that no output replaces one."""
    token = _paths_read.set([])
    try:
        yield _paths_read.get()
    finally:
        _paths_read.reset(token)


@contextmanager
def _zip_faults(name: str) -> Iterator[None]:
    try:
        yield
    except _ZIP_FAULTS as error:
        raise InputError(f"{name} is damaged or cut short. Save or download it again.") from error


class _Gatherer:
    def __init__(self) -> None:
        self.files: list[File] = []
        self.held = 0

    def add_path(self, path: Path) -> None:
        try:
            if not path.is_dir():
                self.add(path.name, _read_path(path))
                if path.suffix.lower() == ".shp":
                    for part in path.parent.iterdir():
                        if part.stem == path.stem and part.suffix.lower() in SHAPEFILE_PARTS:
                            self.add_unread(part)
                return
            entries = sorted(entry for entry in path.iterdir() if not _CLUTTER.match(entry.name))
            limits.check_count(str(path), len(entries), limits.FILES, "files")
            folder = path.resolve().name or "folder"
            for entry in entries:
                if entry.suffix.lower() == ".zip":
                    self.add(entry.name, _read_path(entry), folder)
                else:
                    self.add_unread(entry, folder)
        except OSError as error:
            raise _unreadable(path, error) from error

    def add_unread(self, path: Path, folder: str = "") -> None:
        # A reader may pass over part of a data set, such as a shapefile's index.
        if path.suffix.lower() in (*SUFFIXES, *SHAPEFILE_PARTS):
            _paths_read.get([]).append(path)
        self.files.append(File(path.name, partial(_read_path, path), folder))

    def add(self, name: str, data: bytes, inside: str = "", depth: int = 0) -> None:
        limits.check_file_size(name, len(data), limits.SERIES_BYTES)
        if not data.startswith(ZIP_MARK):
            self.files.append(File(name, lambda: data, inside))
            return
        with _zip_faults(name):
            archive = zipfile.ZipFile(io.BytesIO(data))
        members = [member for member in archive.infolist() if not member.filename.endswith("/")]
        limits.check_count(name, len(self.files) + len(members), limits.FILES, "files")
        if "xl/workbook.xml" in archive.namelist() or "mimetype" in archive.namelist():
            self.files.append(File(name, lambda: data, inside))
            return
        for member in members:
            path = member.filename.replace("\\", "/")
            if _CLUTTER.search(path):
                continue
            read = partial(_read_member, archive, member, f"{path} in {name}")
            if path.lower().endswith(_WORKBOOKS) or (path.lower().endswith(".zip") and not depth):
                self.held += member.file_size
                limits.check_unzipped_size(name, self.held, limits.UNZIPPED_BYTES)
                self.add(path, read(), PurePosixPath(name).stem, depth + 1)
            else:
                self.files.append(File(path, read, PurePosixPath(name).stem or "zip"))


def _read_path(path: Path) -> bytes:
    _paths_read.get([]).append(path)
    try:
        limits.check_file_size(path.name, path.stat().st_size, limits.SERIES_BYTES)
        with path.open("rb") as file:
            # A pipe has no size to check beforehand.
            data = file.read() if path.is_file() else file.read(limits.FILE_BYTES + 1)
    except OSError as error:
        raise _unreadable(path, error) from error
    if not path.is_file():
        limits.check_file_size(path.name, len(data), limits.FILE_BYTES)
    return data


def _unreadable(path: Path, error: OSError) -> InputError:
    return InputError(f"{path} cannot be opened: {error.strerror}. Check the path.")


def _read_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo, name: str) -> bytes:
    limits.check_file_size(name, member.file_size, limits.SERIES_BYTES)
    check_member(member, name)
    with _zip_faults(name), archive.open(member) as file:
        # Asking for the declared size keeps a false declaration from unpacking more.
        return file.read(member.file_size + 1)


def check_member(member: zipfile.ZipInfo, name: str) -> None:
    if member.flag_bits & 1:
        raise InputError(f"{name} is protected by a password. Zip it again without one.")
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError(f"{name} uses an unusual compression. Zip it again with Deflate.")
