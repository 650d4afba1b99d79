"""Users' geometry made safe to compute with, and checked against its coordinate system."""

from dataclasses import replace

import numpy as np
import shapely
from pyproj import CRS, Transformer
from scipy import sparse

from geopipe.arrays import Floats, Geometries
from geopipe.errors import InputError, Message, Warn, fault
from geopipe.files.reader import read_table
from geopipe.files.request import DIMENSIONS, GeometryKind
from geopipe.files.table import Table
from geopipe.project.sources import Source
from geopipe.records.audit import Audit, Reason
from geopipe.spatial.frame import WGS84, Frame, centres, reproject

MAX_VERTICES = 200_000_000
JOIN = {0: shapely.multipoints, 1: shapely.multilinestrings, 2: shapely.multipolygons}


def read_polygons(source: Source, section: str, audit: Audit, *, wanted: list[str]) -> Table:
    table = read_table(source, section, audit.warn, kind="polygons", wanted=wanted)
    return require_geometry(table, "polygons", audit)


def require_geometry(table: Table, kind: GeometryKind, audit: Audit) -> Table:
    """The table with clean geometry of `kind` and a believable coordinate system."""
    table = clean_geometry(table, kind, audit)
    if table.unread_geometry:
        raise InputError(table.unread_geometry)
    if table.geometry is None:
        raise fault(f"{table.file} has no geometry. ", table.setting("path"), f" must hold {kind}.")
    check_crs(table, audit.warn)
    return table


def clean_geometry(table: Table, kind: GeometryKind, audit: Audit) -> Table:
    """Flat, valid geometry of `kind`, missing where there is none; None if all is missing."""
    if table.geometry is None:
        return table
    if shapely.get_num_coordinates(table.geometry).sum() > MAX_VERTICES:
        raise InputError(f"{table.file} has over {MAX_VERTICES:,} vertices. Clip it to your area.")
    geometry = table.geometry.copy()
    geometry[~np.isfinite(shapely.bounds(geometry)).all(axis=1)] = None
    if shapely.is_missing(geometry).all():
        return replace(table, geometry=None, crs=None)
    raised = shapely.has_z(geometry) | shapely.has_m(geometry)
    geometry[raised] = shapely.force_2d(geometry[raised])
    found = shapely.get_dimensions(geometry)
    if not (found == DIMENSIONS[kind]).any():
        raise InputError(
            f"{table.file} holds {list(DIMENSIONS)[found.max()]}, but {table.section} needs "
            f"{kind}. Name another file or layer."
        )
    if kind == "polygons":
        invalid = ~shapely.is_valid(geometry) & (found == 2)
        geometry[invalid] = shapely.make_valid(geometry[invalid], method="structure")
        audit.record(Reason.invalid_geometry, table, invalid)
    geometry = _only(geometry, DIMENSIONS[kind])
    if kind == "lines":
        geometry[~(shapely.length(geometry) > 0)] = None
    audit.record(Reason.no_geometry, table, shapely.is_missing(geometry))
    return replace(table, geometry=None if shapely.is_missing(geometry).all() else geometry)


def _only(geometry: Geometries, dimension: int) -> Geometries:
    """Geometry of one dimension, taken out of collections where need be."""
    mixed = np.flatnonzero(shapely.get_type_id(geometry) == shapely.GeometryType.GEOMETRYCOLLECTION)
    members, owner = shapely.get_parts(geometry[mixed], return_index=True)
    parts, member = shapely.get_parts(members, return_index=True)
    fitting = shapely.get_dimensions(parts) == dimension
    geometry[mixed] = None
    if fitting.any():
        JOIN[dimension](parts[fitting], indices=mixed[owner[member[fitting]]], out=geometry)
    geometry[(shapely.get_dimensions(geometry) != dimension) | shapely.is_empty(geometry)] = None
    return geometry


def middle_of(geometry: Geometries) -> Floats:
    """The median x and y."""
    return np.nanmedian(centres(_sample(geometry)), axis=0)


def _sample(geometry: Geometries) -> Geometries:
    return geometry[~shapely.is_missing(geometry)][:: 1 + len(geometry) // 5000]


def looks_like_degrees(geometry: Geometries) -> bool:
    """Within the range of longitude and latitude, and too small to be in metres or feet."""
    sample = _sample(geometry)
    x, y = middle_of(sample)
    size = np.median(shapely.length(sample))
    if size == 0:
        # Points have no length, so their spread stands in for it.
        size = np.median(np.abs(centres(sample) - [x, y])) / 10
    return bool(abs(x) <= 180 and abs(y) <= 90 and size < 0.5)


def check_crs(table: Table, warn: Warn) -> CRS:
    """The table's coordinate system, unless it has none or the coordinates contradict it."""
    assert table.geometry is not None
    x, y = middle_of(table.geometry)
    crs, degrees = table.crs, looks_like_degrees(table.geometry)
    remedy = table.setting("crs", value='"EPSG:4326"' if degrees else '"EPSG:..."')
    if crs is None:
        raise fault(f"{table.file} has no coordinate system. Set ", remedy, ".")
    contradicted = (abs(x) > 360 or abs(y) > 90) if crs.is_geographic else degrees
    if contradicted:
        are = "are" if degrees else "are not"
        raise fault(
            f"{table.file} is said to be in {crs.name}, but its coordinates (near {x:.4f}, "
            f"{y:.4f}) {are} longitude and latitude. Set ",
            remedy,
            " to the true system.",
        )
    if crs.is_projected and (area := crs.area_of_use) and area.west < area.east:
        lon, lat = Transformer.from_crs(crs, WGS84, always_xy=True).transform(x, y)
        if not (area.west - 6 < lon < area.east + 6 and area.south - 6 < lat < area.north + 6):
            problem = (
                f"{table.file} lies outside the area of {crs.name}, at longitude {lon:.1f} and "
                f"latitude {lat:.1f}."
            )
            warn(Message(problem, " If that is the wrong place, set ", table.setting("crs"), "."))
    return crs


def without_strays(table: Table, audit: Audit) -> Table:
    """The table without the geometry of a few records far from the rest, such as at 0,0."""
    assert table.geometry is not None and table.crs is not None
    bounds = shapely.bounds(table.geometry)
    reach = np.abs(bounds - np.tile(middle_of(table.geometry), 2)).max(axis=1)
    if table.crs.is_geographic:
        hundred_km = 1.0
    else:
        hundred_km = 1e5 / table.crs.axis_info[0].unit_conversion_factor
    stray = reach > max(hundred_km, 50 * np.nanquantile(reach, 0.75, method="lower"))
    corners = np.abs(bounds).reshape(-1, 2, 2)  # record, corner, axis
    at_origin = (corners.max(axis=2) < 1).any(axis=1)
    if stray.sum() > max(5, 0.01 * len(table)):
        # So many are a second district, not slips.
        stray &= at_origin
    audit.record(Reason.stray_geometry, table, stray)
    return replace(table, geometry=np.where(stray, np.array(None), table.geometry))


def in_frame(table: Table, frame: Frame) -> Geometries:
    assert table.geometry is not None and table.crs is not None
    return reproject(table.geometry, table.crs, frame.crs)


def require_overlap(covered: sparse.csr_array, layer: str, pipes: Table) -> None:
    if not covered.nnz:
        raise no_overlap(layer, pipes)


def no_overlap(layer: str, pipes: Table) -> InputError:
    return InputError(
        f"{layer} does not overlap any pipe of {pipes.file}. Check that it covers your area, "
        "and that the crs of both is right."
    )
