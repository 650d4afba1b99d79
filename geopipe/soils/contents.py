"""What lies in a folder or ZIP file, however deeply it is packed: its files and their layers."""

import re
import shutil
import warnings
import zlib
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from tempfile import mkdtemp
from typing import IO, Any
from zipfile import BadZipFile

import pandas as pd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError
from shapely.errors import ShapelyError

from geopipe.errors import Faults, InputError
from geopipe.files.formats.vector import gdal_path, open_archive

MAX_ZIP_DEPTH = 3
SQLITE = {".gpkg", ".sqlite", ".sqlite3", ".spatialite", ".db"}
DATABASES = {".gdb", *SQLITE}
ONE_LAYER = {".shp", ".geojson", ".fgb"}
LITTER = ("._", "thumbs.db")
# pyogrio's faults of fields, geometry and coordinate systems are all kinds of DataLayerError.
GDAL_ERRORS = (DataSourceError, DataLayerError, ShapelyError, UnicodeDecodeError, OSError)
# zipfile raises RuntimeError for a password, and for a compression that it lacks.
ZIP_ERRORS = (BadZipFile, zlib.error, EOFError, RuntimeError)


@dataclass(frozen=True)
class File:
    place: PurePosixPath  # in lower case
    label: str  # for messages
    source: str  # for GDAL
    read: Callable[[], bytes]


@dataclass(frozen=True)
class SurveyLayer:
    file: File
    name: str | None = None  # in a database

    @property
    def title(self) -> str:
        """Its name in lower case, without the schema that ArcGIS puts first."""
        return self.name.lower().rpartition(".")[2] if self.name else self.file.place.stem

    @property
    def label(self) -> str:
        return f"{self.file.label} ({self.name})" if self.name else self.file.label

    def info(self) -> dict[str, Any]:
        with _reading(self.file):
            return dict(pyogrio.read_info(self.file.source, **self._options()))

    def columns(self) -> set[str]:
        info = self.info()
        return {name.lower() for name in [*info["fields"], info["fid_column"]]}

    def read(self, *, key_names: list[str], **options: Any) -> pd.DataFrame:
        """Its rows. The primary key, which GDAL keeps apart, is a column if in `key_names`."""
        key = self.info()["fid_column"]
        with _reading(self.file):
            rows = pyogrio.read_dataframe(
                self.file.source, fid_as_index=True, on_invalid="fix", **self._options(), **options
            )
        if key.lower() in key_names and key not in rows:
            rows[key] = rows.index
        return rows.reset_index(drop=True)

    def _options(self) -> dict[str, Any]:
        if self.file.place.suffix in SQLITE:
            return {"layer": self.name, "LIST_ALL_TABLES": "YES"}
        return {"layer": self.name}


def files_in(path: Path, scratch: Path, unreadable: Faults) -> Iterator[File]:
    """Each file and geodatabase at `path`. ZIP files within ZIP files are copied to `scratch`."""
    for found in [path, *sorted(path.rglob("*"))] if path.is_dir() else [path]:
        label = found.relative_to(path.parent).as_posix()
        is_data = found.is_file() or found.suffix.lower() == ".gdb"
        if not is_data or found.name.lower().startswith(LITTER):
            continue
        if found.suffix.lower() == ".zip":
            yield from _files_in_zip(found, label, scratch, unreadable, depth=1)
        else:
            yield File(PurePosixPath(label.lower()), label, str(found), found.read_bytes)


def layers_in(file: File, *, also: Collection[str]) -> list[SurveyLayer]:
    """A file's layers, and any plain tables of a database that are named in `also`."""
    if file.place.suffix in ONE_LAYER:
        return [SurveyLayer(file)]
    if file.place.suffix not in DATABASES:
        return []
    with _reading(file):
        names = list(pyogrio.list_layers(file.source)[:, 0])
        if file.place.suffix in SQLITE:
            # GDAL lists only the tables that are registered as layers; a survey's may not be.
            query = "SELECT name FROM sqlite_master WHERE type IN ('table', 'view')"
            tables = pyogrio.read_dataframe(file.source, sql=query, read_geometry=False)["name"]
            names += [name for name in tables if name.lower() in also and name not in names]
    return [SurveyLayer(file, name) for name in names]


def _files_in_zip(
    path: Path, label: str, scratch: Path, unreadable: Faults, *, depth: int
) -> Iterator[File]:
    with open_archive(path) as archive:
        members = {_data_set(name): name for name in archive.namelist()}
    for name, member in sorted(members.items()):
        inner_label = f"{label}/{name}"
        place = PurePosixPath(inner_label.lower())
        if name.endswith("/") or place.name.startswith(LITTER) or "__macosx" in place.parts:
            continue
        if place.suffix != ".zip":
            source = f"/vsizip/{path.resolve().as_posix()}/{name}"
            yield File(place, inner_label, source, partial(_unzip, path, member))
            continue
        with unreadable.gather():
            if depth == MAX_ZIP_DEPTH:
                raise InputError(f"{inner_label} lies within {depth} other ZIP files. Unpack it.")
            copy = Path(mkdtemp(dir=scratch)) / re.sub(r"[^\w.-]", "_", place.name)
            with _member(path, member) as packed, copy.open("wb") as unpacked:
                shutil.copyfileobj(packed, unpacked)
            yield from _files_in_zip(copy, inner_label, scratch, unreadable, depth=depth + 1)


def _data_set(member: str) -> str:
    """A member's name, or that of the geodatabase of which it is a part."""
    return re.sub(r"(?i)(\.gdb)/.*", r"\1", member.replace("\\", "/"))


def _unzip(path: Path, name: str) -> bytes:
    with _member(path, name) as packed:
        return packed.read()


@contextmanager
def _member(path: Path, name: str) -> Iterator[IO[bytes]]:
    try:
        with open_archive(path) as archive, archive.open(name) as packed:
            yield packed
    except ZIP_ERRORS as error:
        raise InputError(
            f"{path.name}: {name} cannot be unpacked ({error}). Unpack the ZIP file yourself, or "
            "download it again."
        ) from None


@contextmanager
def _reading(file: File) -> Iterator[None]:
    if not file.source.startswith("/vsizip/"):
        gdal_path(Path(file.source))
    try:
        # GDAL's remarks on a database's version and the like would only puzzle.
        with warnings.catch_warnings(action="ignore"):
            yield
    except GDAL_ERRORS as error:
        problem = str(error).split(";")[0].rstrip(".")
        raise InputError(
            f"{file.label} cannot be read: {problem}. Download or export it again."
        ) from None
