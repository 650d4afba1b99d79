"""A layer's shapes as a typed column, in a coordinate system that the database knows."""

from typing import NamedTuple

import geopandas as gpd
import pyarrow as pa
import shapely
from psycopg import sql
from pyproj import CRS

from geopipe.errors import Warn
from geopipe.files.postgis.catalogue import systems
from geopipe.files.postgis.connection import Connection
from geopipe.outputs.postgis.layers import ResultLayer

WGS84 = 4326
# The system of this code, and those that the database's owners have added.
CANDIDATES = sql.SQL(
    "upper(auth_name) || ':' || auth_srid = {} OR srid > 900000 "
    "OR coalesce(upper(auth_name), '') NOT IN ('EPSG', 'ESRI')"
)


class Shapes(NamedTuple):
    modifier: str  # of the type, as in geometry(Point,4326)
    values: pa.Array  # extended well-known binary, in hex


def shapes_of(layer: ResultLayer, srid: int | None, warn: Warn) -> Shapes:
    geometry = layer.geometry
    assert geometry is not None
    if srid is None:
        geometry, srid = gpd.GeoSeries(geometry, crs=layer.crs).to_crs(WGS84).to_numpy(), WGS84
        warn(
            "The database does not know the results' coordinate system, so they were published in "
            "longitude and latitude (EPSG:4326). To keep it, have it added to spatial_ref_sys."
        )
    present = geometry[~shapely.is_missing(geometry)]
    # A column cannot mix shapes with and without heights.
    raised = bool(len(present) and shapely.has_z(present).all())
    kind = (layer.geometry_type or "Unknown").split()[0].replace("Unknown", "Geometry")
    binary = shapely.to_wkb(
        shapely.set_srid(geometry, srid), include_srid=True, output_dimension=3 if raised else 2
    )
    values = pa.array([shape and shape.hex() for shape in binary], pa.large_string())
    return Shapes(f"({kind}{'Z' if raised else ''}{f',{srid}' if srid else ''})", values)


def srid_of(connection: Connection, postgis: sql.Identifier, crs: CRS | None) -> int | None:
    """0 for no system; None for one that the database lacks."""
    if crs is None or crs.is_engineering:
        return 0
    code = crs.to_authority()
    known = systems(connection, postgis, CANDIDATES.format(":".join(code or [])))
    same = [srid for srid, other in known.items() if crs.equals(other, ignore_axis_order=True)]
    return next((srid for srid in same if code and str(srid) == code[1]), next(iter(same), None))
