"""The layers of a results file, with names and types that PostgreSQL takes."""

import sqlite3
from contextlib import closing
from dataclasses import dataclass
from itertools import chain, count
from pathlib import Path

import pyarrow as pa
import pyogrio
import shapely
from pyproj import CRS

from geopipe.arrays import Geometries
from geopipe.errors import InputError, Warn, listing
from geopipe.files.formats.vector import gdal_path
from geopipe.outputs.qgis.contents import OUR_STYLE, contents_of

KEY, GEOMETRY = "fid", "geom"
LONGEST_NAME = 63  # bytes
# Every table has these already.
SYSTEM_COLUMNS = {"tableoid", "xmin", "cmin", "xmax", "cmax", "ctid"}


@dataclass(frozen=True, kw_only=True)
class ResultLayer:
    name: str
    values: pa.Table  # with the key
    geometry: Geometries | None
    geometry_type: str | None  # as the file declares it
    crs: CRS | None
    styles: dict[str, str]  # QML by title, the default first
    renamed: dict[str, str]  # columns, by their names in the file


def read_layers(path: Path, warn: Warn) -> list[ResultLayer]:
    """Those that geopipe wrote."""
    try:
        found = contents_of(path)
    except InputError:
        raise InputError(f"{path} cannot be read as a GeoPackage. Run the project again.") from None
    if not found.ours:
        raise InputError(f"{path} holds no layer that geopipe wrote. Run the project first.")
    if found.theirs:
        warn(f"Your own layers in {path.name} were not published: {listing(sorted(found.theirs))}.")
    if found.has_their_styles:
        warn(f"Your own styles in {path.name} were not published. Save them there from QGIS.")
    # The atlas holds only the text of the QGIS project's sheets.
    return [_read_layer(path, name, warn) for name in sorted(found.ours - {"atlas"})]


def shortened(name: str, n_bytes: int) -> str:
    return name.encode()[:n_bytes].decode(errors="ignore")


def _read_layer(path: Path, name: str, warn: Warn) -> ResultLayer:
    info, values = pyogrio.read_arrow(gdal_path(path), layer=name, return_fids=True)
    geometry = None
    if info["geometry_type"]:
        geometry = shapely.from_wkb(values[info["geometry_name"]].to_numpy())
        values = values.drop_columns(info["geometry_name"])
    renamed = _new_names(values.column_names)
    if renamed:
        changes = listing((f"'{old}' is '{new}'" for old, new in renamed.items()), most=20)
        warn(f"PostgreSQL cannot take some names of columns, so in {name} {changes}.")
    return ResultLayer(
        name=name,
        values=values.rename_columns([renamed.get(old, old) for old in values.column_names]),
        geometry=geometry,
        geometry_type=info["geometry_type"],
        crs=CRS(info["crs"]) if info["crs"] else None,
        styles=_styles(path, name),
        renamed=renamed,
    )


def _new_names(names: list[str]) -> dict[str, str]:
    taken, renamed = {*names, *SYSTEM_COLUMNS}, {}
    for name in names:
        if name and name not in SYSTEM_COLUMNS and len(name.encode()) <= LONGEST_NAME:
            continue
        endings = chain([""], (f"_{number}" for number in count(1)))
        options = (shortened(name, LONGEST_NAME - len(ending)) + ending for ending in endings)
        renamed[name] = next(option for option in options if option and option not in taken)
        taken.add(renamed[name])
    return renamed


def _styles(path: Path, layer: str) -> dict[str, str]:
    with closing(sqlite3.connect(path)) as database:
        if not database.execute("PRAGMA table_info(layer_styles)").fetchall():
            return {}
        query = (
            f"SELECT styleName, styleQML FROM layer_styles WHERE f_table_name = ? AND {OUR_STYLE} "
            "ORDER BY useAsDefault DESC, id"
        )
        return dict(database.execute(query, [layer]))
