"""All the layers and their styles into one schema, in one transaction."""

from psycopg import sql

from geopipe.database import Database
from geopipe.errors import InputError, Warn
from geopipe.files.postgis.catalogue import postgis_schema
from geopipe.files.postgis.connection import Connection, transaction
from geopipe.outputs.postgis import tables
from geopipe.outputs.postgis.geometry import shapes_of, srid_of
from geopipe.outputs.postgis.layers import GEOMETRY, ResultLayer
from geopipe.outputs.postgis.styles import write_styles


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
        shapes = shapes_of(layer, srid_of(connection, postgis, layer.crs), warn)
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
