"""What a database holds. A name that the user gave is only ever compared with those listed."""

from contextlib import suppress
from typing import NamedTuple

from psycopg import sql
from pyproj import CRS
from pyproj.exceptions import CRSError

from geopipe.files.postgis.connection import Connection

RELATIONS = """
SELECT c.oid, n.nspname, c.relname, pg_table_is_visible(c.oid)
FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
WHERE c.relkind IN ('r', 'p', 'v', 'm', 'f') AND n.nspname !~ '^(pg_|information_schema$)'
  AND NOT EXISTS (
    SELECT FROM pg_depend WHERE classid = 'pg_class'::regclass AND objid = c.oid AND deptype = 'e'
  )
ORDER BY 2, 3
"""
# A domain counts as the type that it rests on.
COLUMNS = """
WITH RECURSIVE typed AS (
  SELECT attnum, attname, atttypid AS type FROM pg_attribute
  WHERE attrelid = %(table)s AND attnum > 0 AND NOT attisdropped
  UNION ALL
  SELECT attnum, attname, typbasetype FROM typed JOIN pg_type t ON t.oid = type AND typtype = 'd'
)
SELECT attname, typname, array_position(conkey, attnum)
FROM typed JOIN pg_type t ON t.oid = type AND typtype <> 'd'
LEFT JOIN pg_constraint ON conrelid = %(table)s AND contype = 'p'
ORDER BY attnum
"""
POSTGIS_SCHEMA = """
SELECT nspname FROM pg_extension JOIN pg_namespace n ON n.oid = extnamespace
WHERE extname = 'postgis'
"""


class Relation(NamedTuple):
    oid: int
    schema: str
    name: str
    on_search_path: bool

    def __str__(self) -> str:
        return f"{self.schema}.{self.name}"

    @property
    def identifier(self) -> sql.Identifier:
        return sql.Identifier(self.schema, self.name)


class Attribute(NamedTuple):
    name: str
    type: str
    place_in_key: int | None  # the primary key

    @property
    def is_spatial(self) -> bool:
        return self.type in ("geometry", "geography")


def relations(connection: Connection) -> list[Relation]:
    return [Relation(*row) for row in connection.execute(RELATIONS)]


def columns_of(connection: Connection, relation: Relation) -> list[Attribute]:
    return [Attribute(*row) for row in connection.execute(COLUMNS, {"table": relation.oid})]


def postgis_schema(connection: Connection) -> sql.Identifier | None:
    """Where PostGIS's types and functions are, which need not be on the search path."""
    found = connection.execute(POSTGIS_SCHEMA).fetchone()
    return sql.Identifier(found[0]) if found else None


def systems(
    connection: Connection, postgis: sql.Identifier, where: sql.Composable
) -> dict[int, CRS]:
    """The rows of spatial_ref_sys that meet the condition and can be understood, by SRID."""
    query = sql.SQL(
        "SELECT srid, auth_name || ':' || auth_srid, srtext, proj4text FROM {}.spatial_ref_sys "
        "WHERE {} ORDER BY srid"
    )
    found = {}
    for srid, *definitions in connection.execute(query.format(postgis, where)):
        # In the order in which PostGIS tries them.
        for definition in filter(None, definitions):
            with suppress(CRSError):
                found[srid] = CRS.from_user_input(definition)
                break
    return found
