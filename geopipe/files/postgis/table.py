"""A table or view to a `Table`, in one read-only transaction."""

from collections.abc import Collection

import numpy as np
import pandas as pd
import pyarrow as pa
import shapely
from psycopg import sql
from pyproj import CRS

from geopipe.arrays import Geometries
from geopipe.database import Database
from geopipe.errors import InputError, Setting, Warn, listing
from geopipe.files.postgis.catalogue import (
    Attribute,
    Relation,
    columns_of,
    postgis_schema,
    relations,
    systems,
)
from geopipe.files.postgis.choice import choose_geometry, choose_table
from geopipe.files.postgis.connection import Connection, transaction
from geopipe.files.postgis.values import fetch, selected, typed
from geopipe.files.request import GeometryKind
from geopipe.files.table import Table, plain_name

SHAPE = sql.SQL(
    "encode({postgis}.ST_AsBinary({postgis}.ST_CurveToLine({postgis}.ST_Force2D({geometry}))), "
    "'hex') COLLATE \"C\""
)
SRID = sql.SQL("{postgis}.ST_SRID({geometry})")
# What loaders call the key that they add.
ADDED_KEYS = ("fid", "ogc_fid")


def read_postgis(
    database: Database,
    layer: str | None,
    section: str,
    warn: Warn,
    *,
    kind: GeometryKind | None,
    wanted: Collection[str],
) -> Table:
    failure = f"{database.name} cannot be read"
    with transaction(database, read_only=True, failure=failure) as connection:
        relation, named = choose_table(
            relations(connection), layer or database.table, database, Setting(section, "layer")
        )
        _warn_of_hidden_rows(connection, relation, warn)
        columns = columns_of(connection, relation)
        fields = [column for column in columns if not column.is_spatial]
        parts = [selected(column) for column in fields]
        postgis = postgis_schema(connection) or sql.Identifier("public")
        spatial = choose_geometry(
            connection, postgis, relation, columns, named=named, kind=kind, warn=warn
        )
        if spatial:
            value = sql.SQL("{}::{}.geometry").format(sql.Identifier(spatial), postgis)
            parts += [part.format(postgis=postgis, geometry=value) for part in (SHAPE, SRID)]
        text = fetch(connection, _query(relation, parts, fields), len(parts)) if parts else []
        if not text or not len(text[0]):
            raise InputError(f"{relation} in {database.name} has no records. Name another table.")
        crs = _crs(connection, postgis, text[-1], relation, warn) if spatial else None
    frame = pd.DataFrame(
        {
            column.name: typed(values, column, str(relation), warn)
            for column, values in zip(fields, text, strict=False)
        },
        index=range(len(text[0])),
    )
    return Table(
        str(relation),
        section,
        _numbered(frame, _key(fields), wanted, is_side_table=kind is None),
        geometry=_geometry(text[-2]) if spatial else None,
        crs=crs,
    )


def _warn_of_hidden_rows(connection: Connection, relation: Relation, warn: Warn) -> None:
    if connection.execute("SELECT WHERE row_security_active(%s::oid)", [relation.oid]).rowcount:
        warn(
            f"{relation} has row-level security, so only the rows that you may see were read. "
            "Check the counts."
        )


def _key(fields: list[Attribute]) -> list[Attribute]:
    return sorted((c for c in fields if c.place_in_key), key=lambda c: c.place_in_key or 0)


def _query(relation: Relation, parts: list[sql.Composed], fields: list[Attribute]) -> sql.Composed:
    """In the order of the primary key or, without one, of all the values."""
    order = [fields.index(column) for column in _key(fields)] or range(len(parts))
    return sql.SQL("SELECT {} FROM {} ORDER BY {}").format(
        sql.SQL(", ").join(parts),
        relation.identifier,
        sql.SQL(", ").join(sql.Literal(place + 1) for place in order),
    )


def _numbered(
    frame: pd.DataFrame, key: list[Attribute], wanted: Collection[str], *, is_side_table: bool
) -> pd.DataFrame:
    """Rows go by their key if that is a whole number, as in QGIS."""
    counted = np.arange(1, len(frame) + 1)
    if len(key) != 1 or not key[0].type.startswith("int") or not frame[key[0].name].is_unique:
        return frame.set_axis(counted)
    name = key[0].name
    numbers = frame[name].to_numpy()
    # A key that only counts the rows is no data: in a yearly table it would become a covariate.
    only_counts = (is_side_table or name in ADDED_KEYS) and np.array_equal(numbers, counted)
    if only_counts and plain_name(name) not in map(plain_name, wanted):
        frame = frame.drop(columns=name)
    return frame.set_axis(numbers)


def _geometry(hexadecimal: pa.ChunkedArray) -> Geometries:
    # GEOS reads bytes several times as fast as it reads their hex.
    binary = [text and bytes.fromhex(text) for text in hexadecimal.to_pylist()]
    return shapely.from_wkb(np.array(binary, dtype=object), on_invalid="fix")


def _crs(
    connection: Connection,
    postgis: sql.Identifier,
    of_each_row: pa.ChunkedArray,
    relation: Relation,
    warn: Warn,
) -> CRS | None:
    srids = {int(text) for text in of_each_row.unique().drop_null().to_pylist()}
    stated = sorted(srids - {0})
    if not stated:
        return None
    if len(stated) > 1:
        raise InputError(
            f"{relation} mixes coordinate systems: the SRIDs {listing(stated)}. Name a view that "
            "brings them into one with ST_Transform."
        )
    (srid,) = stated
    if 0 in srids:
        warn(f"{relation}: some shapes have no SRID, and were taken to be in {srid} like the rest.")
    return systems(connection, postgis, sql.SQL("srid = {}").format(srid)).get(srid)
