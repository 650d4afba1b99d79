"""Vector formats: all that GDAL reads."""

import json
import re
from collections.abc import Collection
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path, PurePath
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple
from unicodedata import normalize
from xml.etree.ElementTree import ParseError
from zipfile import BadZipFile, ZipFile

import pyogrio
from pyogrio.errors import DataLayerError
from pyproj import CRS
from pyproj.exceptions import CRSError

from geopipe.errors import InputError, Message, listing, suggest
from geopipe.files.characters import stray_nul
from geopipe.files.formats.domains import read_domains, with_labels
from geopipe.files.formats.downloads import stated_shortfall
from geopipe.files.formats.encodings import decode, is_utf8
from geopipe.files.formats.features import read_features, read_info
from geopipe.files.formats.fields import as_table
from geopipe.files.formats.popups import with_popup_columns
from geopipe.files.request import Request
from geopipe.files.table import Listed, Table, plain_name

MAX_ARCHIVE_BYTES = 50 * 2**30
MAX_ARCHIVE_FILES = 100_000
# What is looked for in a ZIP file. The rarer endings count only where it has none of the usual.
USUAL_ENDINGS = (".shp", ".gpkg", ".geojson")
RARER_ENDINGS = (".tab", ".mif", ".kml", ".gml", ".json", ".fgb", ".sqlite")
JSON_ENDINGS = (".geojson", ".json", ".geojsonl", ".geojsons", ".esrijson", ".topojson")
SERVED_ENDINGS = (*JSON_ENDINGS, ".gml", ".xml")
TYPE_WORDS = {
    "lines": ("LineString", "Curve", "Unknown"),
    "points": ("Point", "None", "Unknown"),
    "polygons": ("Polygon", "Surface", "Unknown"),
}
# Those of one column. One that names no column there means the primary key.
FOREIGN_KEYS = """SELECT "from", "table",
  coalesce("to", (SELECT name FROM pragma_table_info("table") WHERE pk)) AS "to"
FROM pragma_foreign_key_list('{}') GROUP BY id HAVING count(*) = 1"""


class _Layer(NamedTuple):
    source: str  # for GDAL
    name: str
    geometry_type: str


def open_archive(path: Path) -> ZipFile:
    """A ZIP file, unless it would unpack to more than any real data set."""
    try:
        archive = ZipFile(path)
    except BadZipFile:
        raise InputError(
            f"{path.name}: not a readable ZIP file. Download or pack it again."
        ) from None
    members = archive.infolist()
    if len(members) > MAX_ARCHIVE_FILES or sum(m.file_size for m in members) > MAX_ARCHIVE_BYTES:
        archive.close()
        raise InputError(
            f"{path.name} unpacks to over {MAX_ARCHIVE_BYTES >> 30} GB or {MAX_ARCHIVE_FILES:,} "
            "files. Unpack the part that you need, and name that."
        )
    return archive


def gdal_path(path: Path) -> str:
    """The path as text, unless pyogrio would read it as a URL and open another file."""
    if "!" in str(path) or ";" in path.name:
        raise InputError(
            f"{path}: GIS files cannot be opened with ! in their path, or ; in their name. Rename "
            "it."
        )
    return str(path)


def gdal_sources(path: Path) -> list[str]:
    """What GDAL is to open: the path itself, or each data set in a ZIP file."""
    if path.suffix.lower() != ".zip":
        return [gdal_path(path)]
    with open_archive(path) as archive:
        names = [name for name in archive.namelist() if "__MACOSX" not in name]
    found = {name[: name.lower().index(".gdb/") + 4] for name in names if ".gdb/" in name.lower()}
    found |= {name for name in names if name.lower().endswith(USUAL_ENDINGS)}
    found = found or {name for name in names if name.lower().endswith(RARER_ENDINGS)}
    return [f"/vsizip/{path.resolve().as_posix()}/{name}" for name in sorted(found)]


def read_vector(request: Request) -> Table:
    with ExitStack() as scratch:
        sources = {_in_utf8(found, request, scratch): found for found in gdal_sources(request.path)}
        layer = _choose_layer(sources, request)
        info = read_info(layer.source, layer.name)
        table = as_table(read_features(layer.source, layer.name, info, request), request)
    source, table = sources[layer.source], replace(table, layer=layer.name)
    try:
        table = with_labels(table, read_domains(source, layer.name, info["driver"]))
    except (DataLayerError, ParseError, UnicodeDecodeError):
        request.warn(
            f"{request.file}: its list of domains cannot be read, so any codes were left as they "
            "are. Export it again to have their labels."
        )
    if info["driver"] == "GPKG" and info["fid_column"]:
        _warn_of_nuls(_rows_with_nuls(source, layer.name, info), request)
    # GDAL stops without a fault at the end of a table that was cut short.
    if len(table) < info["features"]:
        shortfall = (
            f"{request.file} may be damaged: it lists {info['features']:,} records, but only "
            f"{len(table):,} could be read. Unless the rest were deleted, copy or export it again."
        )
        table = replace(table, shortfall=shortfall)
    elif source.lower().endswith(SERVED_ENDINGS):
        document = _contents(source, request)
        if info["driver"] == "GeoJSON":
            _refuse_skipped_features(document, request.file, len(table))
            _warn_of_nuls(table.frame.index[_features_with_nuls(document)], request)
        table = replace(table, shortfall=stated_shortfall(document, request.file, len(table)))
    if source.lower().endswith(".shp"):
        table = _in_unit_of_prj(table, _contents(f"{source[:-4]}.prj", request), request)
    return with_popup_columns(table)


def list_layers(request: Request) -> list[Listed]:
    layers = [
        _Layer(source, str(name), str(geometry_type))
        for source in gdal_sources(request.path)
        if not source.lower().endswith(SERVED_ENDINGS)
        for name, geometry_type in pyogrio.list_layers(source)
        if name != "layer_styles"
    ]
    return [_listed(layer) for layer in layers]


def _listed(layer: _Layer) -> Listed:
    info = read_info(layer.source, layer.name)
    columns = [*info["fields"], *filter(None, [info["fid_column"]])]
    references = {}
    if info["driver"] in ("GPKG", "SQLite"):
        name = layer.name.replace("'", "''")
        keys = pyogrio.read_dataframe(layer.source, sql=FOREIGN_KEYS.format(name))
        references = {row[0]: (row[1], row[2]) for row in keys.itertuples(index=False)}
    return Listed(layer.name, columns, layer.geometry_type != "None", references)


def _rows_with_nuls(source: str, layer: str, info: dict[str, Any]) -> list[int]:
    def quoted(name: str) -> str:
        return '"' + name.replace('"', '""') + '"'

    types = zip(info["fields"], info["dtypes"], strict=True)
    tests = [f"instr({quoted(name)}, char(0))" for name, dtype in types if dtype == "object"]
    if not tests:
        return []
    query = (
        f"SELECT {quoted(info['fid_column'])} + 0 AS n FROM {quoted(layer)} "
        f"WHERE CASE {' '.join(f'WHEN {test} THEN 1' for test in tests)} END"
    )
    found = pyogrio.read_dataframe(source, sql=query, read_geometry=False)
    return found["n"].tolist() if len(found) else []


def _features_with_nuls(document: bytes) -> list[int]:
    if rb"\u0000" not in document:
        return []
    features = json.loads(document, strict=False).get("features", [])
    values = ((feature.get("properties") or {}).values() for feature in features)
    return [n for n, row in enumerate(values) if any("\0" in str(value) for value in row)]


def _warn_of_nuls(rows: Collection[object], request: Request) -> None:
    """GDAL ends a text at its first NUL, and says nothing."""
    if len(rows):
        request.warn(stray_nul(request.file, rows, also=" with any text after it"))


def _refuse_skipped_features(document: bytes, file: str, n_read: int) -> None:
    """GDAL passes over any member of `features` that does not call itself a Feature."""
    if len(re.findall(rb'"geometry"\s*:', document)) <= n_read:
        return
    try:
        features = json.loads(document)["features"]
    except (ValueError, KeyError):
        return
    if len(features) > n_read:
        raise InputError(
            f"{file} lists {len(features):,} features, but only {n_read:,} can be read. Each "
            'needs "type": "Feature". Mend the others, or export it again.'
        )


def _contents(source: str, request: Request) -> bytes:
    """A file in the request's ZIP file or folder, whatever its case; nothing if it is absent."""
    if request.path.suffix.lower() == ".zip":
        wanted = source.removeprefix(f"/vsizip/{request.path.resolve().as_posix()}/").lower()
        with open_archive(request.path) as archive:
            names = [name for name in archive.namelist() if name.lower() == wanted]
            return archive.read(names[0]) if names else b""
    path = Path(source)
    paths = [found for found in (path, path.with_suffix(path.suffix.upper())) if found.is_file()]
    return paths[0].read_bytes() if paths else b""


def _in_utf8(source: str, request: Request, scratch: ExitStack) -> str:
    """The source, or a copy in UTF-8 if it is JSON in another encoding, which GDAL cannot read."""
    if not source.lower().endswith(JSON_ENDINGS) or is_utf8(data := _contents(source, request)):
        return source
    copy = Path(scratch.enter_context(TemporaryDirectory())) / PurePath(source).name
    copy.write_bytes(decode(data, request).encode())
    return str(copy)


def _in_unit_of_prj(table: Table, prj: bytes, request: Request) -> Table:
    """pyogrio goes by the code that ends a .prj file, even where the unit before it differs."""
    wkt = prj.decode(errors="replace").strip()
    without_code = re.sub(r",\s*(AUTHORITY|ID)\[[^][]*]\s*]$", "]", wkt)
    if without_code == wkt or table.crs is None or not table.crs.is_projected:
        return table
    try:
        described = CRS.from_wkt(without_code)
    except CRSError:
        return table
    unit, unit_of_code = described.axis_info[0], table.crs.axis_info[0]
    if abs(unit.unit_conversion_factor / unit_of_code.unit_conversion_factor - 1) < 1e-7:
        return table
    problem = (
        f"{request.file}: its .prj file gives the unit as {unit.unit_name}, but ends with the code "
        f"{table.crs.to_string()}, whose unit is {unit_of_code.unit_name}. The first was believed. "
        "If lengths or places look wrong, set "
    )
    request.warn(Message(problem, request.setting("crs"), "."))
    return replace(table, crs=described)


def _choose_layer(sources: Collection[str], request: Request) -> _Layer:
    """The layer that was named, else the only one of the right kind with the wanted columns."""
    layers = [
        _Layer(source, str(name), str(geometry_type))
        for source in sources
        for name, geometry_type in pyogrio.list_layers(source)
        if name != "layer_styles"
    ]
    if not layers:
        raise InputError(
            f"{request.file} holds no layer. Name a Shapefile, GeoPackage or geodatabase."
        )
    names = [layer.name for layer in layers]
    if request.layer is not None:
        meant = normalize("NFC", request.layer).lower()
        layers = [layer for layer in layers if normalize("NFC", layer.name).lower() == meant]
        if not layers:
            remedy = suggest(request.layer, names)
            raise InputError(f"{request.file}: there is no layer '{request.layer}'. {remedy}")
    if len(layers) > 1 and request.kind:
        of_kind = [layer for layer in layers if _may_hold(layer, request.kind)]
        layers = of_kind or layers
    if len(layers) > 1:
        with_columns = [layer for layer in layers if _has_columns(layer, request.wanted)]
        layers = with_columns or layers
    if len(layers) > 1:
        raise request.several_tables(f"{request.file} has several layers: {listing(names, 20)}.")
    return layers[0]


def _may_hold(layer: _Layer, kind: str) -> bool:
    return any(word in layer.geometry_type for word in TYPE_WORDS[kind])


def _has_columns(layer: _Layer, wanted: Collection[str]) -> bool:
    fields = read_info(layer.source, layer.name)["fields"]
    return set(map(plain_name, wanted)) <= set(map(plain_name, fields))
