"""Any file, database or frame to a `Table`: the one place where formats differ."""

import re
import warnings
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace

import shapely
from pyproj import CRS
from pyproj.exceptions import CRSError

from geopipe.database import Database
from geopipe.errors import InputError, Message, NoRecords, Setting, Warn, fault, ignore, listing
from geopipe.files.characters import with_plain_text
from geopipe.files.formats.delimited import read_delimited
from geopipe.files.formats.downloads import likely_shortfall, refuse_error_page
from geopipe.files.formats.parquet import read_parquet
from geopipe.files.formats.vector import list_layers, read_vector
from geopipe.files.formats.workbook import list_sheets, read_workbook
from geopipe.files.frames import read_frame
from geopipe.files.lookups import with_lookup
from geopipe.files.parts import joined
from geopipe.files.postgis import require_driver
from geopipe.files.request import GeometryKind, Request
from geopipe.files.shapes.column import with_geometry_from_text
from geopipe.files.table import Listed, Table, plain_name
from geopipe.project.fields import FileParts, Origin, as_list
from geopipe.project.frames import GivenFrame
from geopipe.project.sources import Breaks, Lookup, Pipes, Source

Reader = Callable[[Request], Table]

# By the file's ending. Any other file goes to GDAL.
READERS: dict[str, Reader] = {
    ".csv": read_delimited,
    ".tsv": read_delimited,
    ".txt": read_delimited,
    ".tab": read_delimited,
    ".xlsx": read_workbook,
    ".xlsm": read_workbook,
    ".xlsb": read_workbook,
    ".xls": read_workbook,
    ".ods": read_workbook,
    ".parquet": read_parquet,
    ".geoparquet": read_parquet,
}
EXPORT = "Export the layer as a GeoPackage."
MODEL = "Such models are not read, and hold no install years. Export the mains from your GIS."
# What a file is, by its ending, and the remedy, for when it has proved unreadable.
NOT_READ = {
    (".inp", ".net"): f"an EPANET or other hydraulic model. {MODEL}",
    (".dwg",): f"an AutoCAD drawing, which is not read. {EXPORT}",
    (".mdb", ".accdb"): f"an Access database or personal geodatabase, which is not read. {EXPORT}",
    (".lyr", ".lyrx", ".qlr", ".sde"): f"a link to data that lies elsewhere. {EXPORT}",
    (".mxd", ".aprx", ".qgs", ".qgz"): f"a map project, which only links to its data. {EXPORT}",
    (".lpk", ".lpkx", ".mpk", ".mpkx", ".ppkx"): f"an ArcGIS package, which is not read. {EXPORT}",
    (".7z", ".rar"): "an archive that is not read. Unpack it, and name the file inside.",
    (".prj", ".cpg", ".sbn", ".sbx"): "one part of a Shapefile. Name the .shp file.",
}


def read_table(
    source: Source,
    section: str,
    warn: Warn,
    *,
    kind: GeometryKind | None = None,
    wanted: Collection[str] = (),
    sheet_pattern: str = "",
) -> Table:
    """Read a file. The options help to find its layer or sheet and its header: see `Request`."""
    brought = {plain_name(name) for lookup in source.lookups.values() for name in lookup.columns}
    if wanted:
        wanted = [name for name in (*wanted, *source.lookups) if plain_name(name) not in brought]
    parts = {}
    for name, part in (named := _parts(source, section)).items():
        try:
            parts[name] = _read_one(part, section, warn, kind, wanted, sheet_pattern)
        except NoRecords:
            if len(named) == 1:
                raise
            warn(f"{_name(source)}: {name} has no records.")
    if not parts:
        raise NoRecords(f"{_name(source)} has no records. Export it again.")
    table = joined(parts, _name(source), wanted, warn) if len(named) > 1 else parts[name]
    for column, lookup in source.lookups.items():
        table = look_up(table, source, column, lookup, warn)
    return table


def _parts(source: Source, section: str) -> dict[str, Source]:
    """Each file and layer that the source names, by what sets it apart from the others."""
    paths = source.path.paths if isinstance(source.path, FileParts) else [source.path]
    names = [path.name for path in paths]
    if len(set(names)) < len(names):
        names = [str(path) for path in paths]
    parts = {}
    for name, path in zip(names, paths, strict=True):
        one = source.model_copy(update={"path": path})
        for layer in (layers := layers_named(one, section)):
            apart = [name] * (len(paths) > 1) + [str(layer)] * (len(layers) > 1)
            parts[", ".join(apart)] = one.model_copy(update={"layer": layer})
    return parts


def layers_named(source: Source, section: str) -> list[str | None]:
    """With those that fit in the place of each name with a `*`."""
    layers: list[str | None] = []
    for name in as_list(source.layer):
        if name is None or "*" not in name:
            layers.append(name)
            continue
        listed = [entry.layer for entry in list_tables(source)]
        pattern = re.compile(re.escape(name).replace(r"\*", ".*"), re.I)
        fitting = [layer for layer in listed if pattern.fullmatch(layer)]
        fitting = fitting or [n for n in listed if pattern.fullmatch(n.partition(".")[2] or n)]
        if not fitting:
            remedy = f"Choose from: {listing(listed, 40)}." if listed else "Remove it."
            problem = f" fits nothing in {_name(source)}. {remedy}"
            raise fault(Setting(section, "layer", value=f'"{name}"'), problem)
        layers += [name] if name in listed else fitting
    return list(dict.fromkeys(layers))


def _name(source: Source) -> str:
    if not isinstance(source.path, FileParts):
        return source.path.name
    if source.path.pattern:
        return source.path.pattern.name
    return listing((path.name for path in source.path.paths), 3)


def look_up(table: Table, source: Source, column: str, lookup: Lookup, warn: Warn) -> Table:
    """The table that was read from `source`, with what this column's codes stand for."""
    section = f"{table.section.rstrip(']')}.lookups.{column}]"
    if lookup.path is None and isinstance(source.path, GivenFrame):
        raise fault(f"{source.path.name} is a frame. Set ", Setting(section, "data"), ".")
    wanted = [lookup.key, *filter(None, [lookup.label]), *lookup.columns.values()]
    other = read_beside(source, lookup.layer, section, warn, wanted=wanted, path=lookup.path)
    return with_lookup(table, column, other, lookup, warn)


def read_beside(
    source: Source,
    layer: str | None,
    section: str,
    warn: Warn,
    *,
    wanted: Collection[str],
    path: Origin | None = None,
) -> Table:
    """Another table, by default of the same file or database."""
    beside = Source(path=path or _first(source), layer=layer, encoding=source.encoding)
    table = read_table(beside, section, warn, wanted=wanted)
    if layer and layer not in table.file:
        return replace(table, file=f"{table.file}, layer '{layer}'")
    return table


def list_tables(source: Source) -> list[Listed]:
    """Those of a file or database that may hold several."""
    path = _first(source)
    if isinstance(path, GivenFrame):
        return []
    if isinstance(path, Database):
        require_driver()
        from geopipe.files.postgis.table import list_relations

        return list_relations(path)
    request = Request(path=path, section="", encoding=source.encoding, warn=ignore)
    read = READERS.get(path.suffix.lower())
    with _guarded(request):
        if read is read_workbook:
            return list_sheets(request)
        return [] if read else list_layers(request)


def _first(source: Source) -> Origin:
    return source.path.paths[0] if isinstance(source.path, FileParts) else source.path


def _read_one(
    source: Source,
    section: str,
    warn: Warn,
    kind: GeometryKind | None,
    wanted: Collection[str],
    sheet_pattern: str,
) -> Table:
    given = parse_crs(source.crs, section)
    path, layer = _first(source), as_list(source.layer)[0]
    if isinstance(path, GivenFrame):
        if layer:
            raise fault(f"{path.name} is a frame. Remove ", Setting(section, "layer"), ".")
        return _placed(read_frame(path, section), source, kind, given, warn)
    if isinstance(path, Database):
        require_driver()
        from geopipe.files.postgis.table import read_postgis

        table = read_postgis(path, layer, section, warn, kind=kind, wanted=wanted)
        return _placed(table, source, kind, given, warn)
    request = Request(
        path=path,
        section=section,
        layer=layer,
        encoding=source.encoding,
        kind=kind,
        wanted=wanted,
        sheet_pattern=sheet_pattern,
        warn=warn,
    )
    with _guarded(request):
        table = _read(request)
        if not len(table):
            raise NoRecords(f"{request.file} has no records. Export it again.")
        if shortfall := table.shortfall or likely_shortfall(table):
            warn(shortfall)
        return _placed(table, source, kind, given, warn)


def parse_crs(text: str | int | None, section: str) -> CRS | None:
    if text is None:
        return None
    try:
        return CRS.from_user_input(text)
    except CRSError:
        raise fault(
            Setting(section, "crs"),
            f": '{text}' is not a known coordinate system. Write it like \"EPSG:26917\".",
        ) from None


def _read(request: Request) -> Table:
    ending = request.path.suffix.lower()
    read, start = READERS.get(ending, read_vector), request.first_bytes().lower()
    # Some programs export a table in HTML under a workbook's ending.
    if read is not read_workbook or not (b"<table" in start or b"office:excel" in start):
        refuse_error_page(request)
    # MapInfo's tables share their ending with tab-separated text.
    if ending == ".tab" and b"!table" in start[:20]:
        read = read_vector
    return read(request)


@contextmanager
def _guarded(request: Request) -> Iterator[None]:
    """Word whatever a library raises. On a damaged file, that can be an error of any class."""
    try:
        # Their remarks on measures and the like would only puzzle; real faults are raised.
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except MemoryError:
        raise InputError(
            f"{request.file} is damaged, or too large for this computer's memory. Export it again, "
            "with only the area and columns that you need."
        ) from None
    except Exception as error:
        for endings, what in NOT_READ.items():
            if request.path.suffix.lower() in endings:
                raise InputError(f"{request.file} is {what}") from error
        problem = " ".join(str(error).split(";")[0].split())[:300].rstrip(".")
        raise InputError(
            f"{request.file} cannot be read: {problem or 'it is damaged'}. Check that it is whole, "
            "or export it again."
        ) from error


def _placed(
    table: Table, source: Source, kind: GeometryKind | None, given: CRS | None, warn: Warn
) -> Table:
    """The table with any geometry that it holds as text, and what the settings say of it."""
    table = with_plain_text(table, warn)
    if table.geometry is None or shapely.is_missing(table.geometry).all():
        table = with_geometry_from_text(
            table, kind, warn, crs_given=given is not None, optional=_needs_no_geometry(source)
        )
    crs = _crs_to_use(table, given, warn)
    return replace(table, crs=crs, decimal=source.decimal or table.decimal)


def _needs_no_geometry(source: Source) -> bool:
    if isinstance(source, Breaks):
        return bool(source.pipe_id or source.x)
    return isinstance(source, Pipes) and source.length is not None


def _crs_to_use(table: Table, given: CRS | None, warn: Warn) -> CRS | None:
    """The system that the user gave, else the file's own; without heights."""
    if given and table.crs and not given.equals(table.crs, ignore_axis_order=True):
        stated = f"{table.file} says {table.crs.name}, but "
        warn(Message(stated, table.setting("crs"), f" was used: {given.name}."))
    crs = given or table.crs
    if crs is None or crs.name.lower().startswith("undefined"):
        return None
    return crs.to_2d()
