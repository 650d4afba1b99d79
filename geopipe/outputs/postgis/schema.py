"""All the layers and their styles into one schema, in one transaction."""

from typing import NamedTuple

import geopandas as gpd
import pyarrow as pa
import shapely
from psycopg import sql
from pyproj import CRS

from geopipe.database import Database
from geopipe.errors import InputError, Warn
from geopipe.files.postgis.catalogue import postgis_schema, systems
from geopipe.files.postgis.connection import Connection, transaction
from geopipe.outputs.postgis import tables
from geopipe.outputs.postgis.layers import GEOMETRY, ResultLayer
from geopipe.outputs.postgis.styles import write_styles

WGS84 = 4326
# The system of this code, and those that the database's owners have added.
CANDIDATES = sql.SQL(
    "upper(auth_name) || ':' || auth_srid = {} OR srid > 900000 "
    "OR coalesce(upper(auth_name), '') NOT IN ('EPSG', 'ESRI')"
)


def write_schema(database: Database, schema: str, layers: list[ResultLayer], warn: Warn) -> None:
    failure = f"Nothing was published to {database.name}, and any earlier tables are unchanged"
    with transaction(database, read_only=False, failure=failure) as connection:
        # Two who publish at once take turns.
        connection.execute("SELECT pg_advisory_xact_lock(hashtext('geopipe publish'))")
        postgis = postgis_schema(connection)
        if postgis is None and any(layer.geometry is not None for layer in layers):
            raise InputError(
                f"{database.name} lacks PostGIS. Ask its administrator to run CREATE EXTENSION "
                "postgis in it."
            )
        if not connection.execute("SELECT FROM pg_namespace WHERE nspname = %s", [schema]).rowcount:
            connection.execute(sql.SQL("CREATE SCHEMA {}").format(sql.Identifier(schema)))
        names = [layer.name for layer in layers]
        earlier = tables.earlier_tables(connection, schema, names)
        for layer in layers:
            _write_table(connection, postgis, schema, layer, earlier.get(layer.name), warn)
        for name in sorted(earlier.keys() - names):
            table = sql.Identifier(schema, name)
            if connection.execute(sql.SQL("SELECT FROM {} LIMIT 1").format(table)).rowcount:
                tables.prepare(connection, schema, name, earlier[name], earlier[name])
                warn(f"These results have no layer '{name}', so {schema}.{name} was emptied.")
        write_styles(connection, schema, layers, warn)


def _write_table(
    connection: Connection,
    postgis: sql.Identifier | None,
    schema: str,
    layer: ResultLayer,
    earlier: tables.Types | None,
    warn: Warn,
) -> None:
    values, types = layer.values, tables.column_types(layer.values)
    if postgis and layer.geometry is not None:
        shapes = _shapes_of(layer, _srid_of(connection, postgis, layer.crs), warn)
        # As the server spells it, to compare with the earlier type.
        ((type_name,),) = connection.execute(
            sql.SQL("SELECT pg_typeof(NULL::{}.geometry)::text").format(postgis)
        )
        values = values.append_column(GEOMETRY, shapes.values)
        types[GEOMETRY] = type_name + shapes.modifier
    table = sql.Identifier(schema, layer.name)
    tables.prepare(connection, schema, layer.name, types, earlier)
    tables.fill(connection, table, values)
    tables.index(connection, table, types, earlier)


class Shapes(NamedTuple):
    modifier: str  # of the type, as in geometry(Point,4326)
    values: pa.Array  # extended well-known binary, in hex


def _shapes_of(layer: ResultLayer, srid: int | None, warn: Warn) -> Shapes:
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


def _srid_of(connection: Connection, postgis: sql.Identifier, crs: CRS | None) -> int | None:
    """0 for no system; None for one that the database lacks."""
    if crs is None or crs.is_engineering:
        return 0
    code = crs.to_authority()
    known = systems(connection, postgis, CANDIDATES.format(":".join(code or [])))
    same = [srid for srid, other in known.items() if crs.equals(other, ignore_axis_order=True)]
    return next((srid for srid in same if code and str(srid) == code[1]), next(iter(same), None))
