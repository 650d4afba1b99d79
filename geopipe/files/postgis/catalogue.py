"""What a database holds, and which table and column of geometry the user means.

A name that the user gave is only ever compared with those listed.
"""

import re
from contextlib import suppress
from itertools import groupby
from typing import NamedTuple

from psycopg import sql
from pyproj import CRS
from pyproj.exceptions import CRSError

from geopipe.database import Database, without_passwords
from geopipe.errors import InputError, Setting, SeveralTables, Warn, listing, suggest
from geopipe.files.postgis.connection import Connection
from geopipe.files.request import DIMENSIONS, GeometryKind
from geopipe.files.table import Listed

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
# Each column that may be read, with what it refers to if it is a foreign key by itself.
ALL_COLUMNS = """
SELECT a.attrelid, a.attname, t.typname IN ('geometry', 'geography'), k.confrelid, theirs.attname
FROM pg_attribute a JOIN pg_type t ON t.oid = a.atttypid
LEFT JOIN pg_constraint k
  ON k.conrelid = a.attrelid AND k.contype = 'f' AND k.conkey = ARRAY[a.attnum]
LEFT JOIN pg_attribute theirs ON theirs.attrelid = k.confrelid AND theirs.attnum = k.confkey[1]
WHERE a.attrelid = ANY(%s::oid[]) AND a.attnum > 0 AND NOT a.attisdropped
  AND has_table_privilege(a.attrelid, 'SELECT')
ORDER BY a.attrelid, a.attnum
"""
POSTGIS_SCHEMA = """
SELECT nspname FROM pg_extension JOIN pg_namespace n ON n.oid = extnamespace
WHERE extname = 'postgis'
"""
FIRST_DIMENSION = sql.SQL(
    "SELECT {postgis}.ST_Dimension({column}::{postgis}.geometry) FROM {table} "
    "WHERE NOT {postgis}.ST_IsEmpty({column}::{postgis}.geometry) LIMIT 1"
)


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


def contents(connection: Connection) -> list[Listed]:
    names = {relation.oid: str(relation) for relation in relations(connection)}
    rows = connection.execute(ALL_COLUMNS, [list(names)]).fetchall()
    listed = []
    for oid, group in groupby(rows, key=lambda row: row[0]):
        _, columns, spatial, targets, keys = zip(*group, strict=True)
        references = {
            column: (names[target], key)
            for column, target, key in zip(columns, targets, keys, strict=True)
            if target in names
        }
        listed.append(Listed(names[oid], list(columns), any(spatial), references))
    return listed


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


def choose_table(
    listed: list[Relation], name: str | None, database: Database, setting: Setting
) -> tuple[Relation, str | None]:
    """The table, and the column of geometry if it is named as in `schema.table(column)`."""
    if not listed:
        raise InputError(f"{database.name} holds no tables. Check the name of the database.")
    if name is None:
        raise SeveralTables(
            f"{database.name} holds {listing(listed, 20)}.",
            " Set ",
            setting,
            " to one, or end the address with ?table=schema.table.",
        )
    found, column = _called(name, listed), None
    if not found and (parts := re.fullmatch(r"(.+?) ?\(([^()]+)\)", name)):
        found, column = _called(parts[1], listed), parts[2]
    if not found:
        remedy = suggest(name, map(str, listed))
        raise InputError(
            f"{database.name}: there is no table or view '{without_passwords(name)}'. {remedy}"
        )
    if len(found) > 1:
        raise InputError(
            f"{database.name}: '{name}' could be {listing(found)}. Name one in full, in its own "
            "upper and lower case."
        )
    return found[0], column


def choose_geometry(
    connection: Connection,
    postgis: sql.Identifier,
    relation: Relation,
    columns: list[Attribute],
    *,
    named: str | None,
    kind: GeometryKind | None,
    warn: Warn,
) -> str | None:
    """The column that was named, else the first that holds the right kind."""
    names = [column.name for column in columns if column.is_spatial]
    if named:
        if named not in names:
            remedy = suggest(named, names) if names else "It has none."
            raise InputError(f"{relation}: there is no column of geometry '{named}'. {remedy}")
        return named
    if len(names) < 2:
        return next(iter(names), None)
    held = {}
    for name in names:
        query = FIRST_DIMENSION.format(
            postgis=postgis, column=sql.Identifier(name), table=relation.identifier
        )
        if row := connection.execute(query).fetchone():
            held[name] = row[0]
    fitting = [name for name in held if kind and held[name] == DIMENSIONS[kind]]
    first, *others = fitting or list(held) or names[:1]
    if others:
        warn(
            f"{relation} has several columns of geometry, and '{first}' was used. For another, "
            f"name the table as {relation}({others[0]})."
        )
    return first


def _called(name: str, listed: list[Relation]) -> list[Relation]:
    """By the first spelling that fits: in full, on the search path, anywhere; then in any case."""
    for fold in (str, str.casefold):
        wanted = fold(name)
        in_full = [found for found in listed if wanted in map(fold, _full_names(found))]
        bare = [found for found in listed if wanted in map(fold, _spellings(found.name))]
        if fitting := in_full or [found for found in bare if found.on_search_path] or bare:
            return fitting
    return []


def _full_names(relation: Relation) -> list[str]:
    schemas, names = _spellings(relation.schema), _spellings(relation.name)
    return [f"{schema}.{name}" for schema in schemas for name in names]


def _spellings(name: str) -> list[str]:
    return [name, '"' + name.replace('"', '""') + '"']
