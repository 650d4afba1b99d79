"""A table or view to a `Table`, in one read-only transaction.

Its rows are fetched in bulk as text, and given the types that a file's columns have.
"""

from collections.abc import Collection
from contextlib import suppress

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import shapely
from psycopg import sql
from pyarrow import csv
from pyproj import CRS

from geopipe.arrays import Geometries
from geopipe.database import Database
from geopipe.errors import InputError, NoRecords, Setting, Warn, listing
from geopipe.files.postgis.catalogue import (
    Attribute,
    Relation,
    choose_geometry,
    choose_table,
    columns_of,
    contents,
    postgis_schema,
    relations,
    systems,
)
from geopipe.files.postgis.connection import Connection, transaction
from geopipe.files.request import GeometryKind
from geopipe.files.table import Listed, Table, plain_name

SHAPE = sql.SQL(
    "encode({postgis}.ST_AsBinary({postgis}.ST_CurveToLine({postgis}.ST_Force2D({geometry}))), "
    "'hex') COLLATE \"C\""
)
SRID = sql.SQL("{postgis}.ST_SRID({geometry})")
# What loaders call the key that they add.
ADDED_KEYS = ("fid", "ogc_fid")
# For each type, what the server sends it as, and the Arrow types to try. Any other stays text.
TYPES = {
    "bool": ("integer", [pa.bool_()]),
    "int2": ("bigint", [pa.int64()]),
    "int4": ("bigint", [pa.int64()]),
    "int8": ("bigint", [pa.int64()]),
    "float4": ("real", [pa.float64()]),
    "float8": ("double precision", [pa.float64()]),
    "numeric": ("numeric", [pa.int64(), pa.float64()]),
    "money": ("numeric", [pa.float64()]),
    "date": ("date", [pa.date32()]),
    "timestamp": ("timestamp", [pa.timestamp("us")]),
    # The day that counts is the one in the session's time zone, as QGIS and psql show it.
    "timestamptz": ("timestamp", [pa.timestamp("us")]),
}
# The same order on every server.
AS_TEXT = 'text COLLATE "C"'
ENDLESS = pa.array(["infinity", "-infinity", "Infinity", "-Infinity"])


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
        parts = [_selected(column) for column in fields]
        postgis = postgis_schema(connection) or sql.Identifier("public")
        spatial = choose_geometry(
            connection, postgis, relation, columns, named=named, kind=kind, warn=warn
        )
        if spatial:
            value = sql.SQL("{}::{}.geometry").format(sql.Identifier(spatial), postgis)
            parts += [part.format(postgis=postgis, geometry=value) for part in (SHAPE, SRID)]
        text = _fetch(connection, _query(relation, parts, fields), len(parts)) if parts else []
        if not text or not len(text[0]):
            raise NoRecords(f"{relation} in {database.name} has no records. Name another table.")
        crs = _crs(connection, postgis, text[-1], relation, warn) if spatial else None
    frame = pd.DataFrame(
        {
            column.name: _typed(values, column, str(relation), warn)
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
        layer=str(relation),
    )


def list_relations(database: Database) -> list[Listed]:
    failure = f"{database.name} cannot be read"
    with transaction(database, read_only=True, failure=failure) as connection:
        return contents(connection)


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


def _selected(column: Attribute) -> sql.Composed:
    cast = TYPES[column.type][0] if column.type in TYPES else AS_TEXT
    return sql.SQL("{}::{}").format(sql.Identifier(column.name), sql.SQL(cast))


def _fetch(connection: Connection, query: sql.Composable, n_columns: int) -> list[pa.ChunkedArray]:
    """Each column as text."""
    data, longest = bytearray(), 0
    with connection.cursor().copy(
        sql.SQL("COPY ({}) TO STDOUT (FORMAT csv)").format(query)
    ) as copy:
        while row := copy.read():
            data += row
            longest = max(longest, len(row))
    names = [str(number) for number in range(n_columns)]
    if not data:
        return [pa.chunked_array([], pa.string()) for _ in names]
    return csv.read_csv(
        pa.BufferReader(pa.py_buffer(data)),
        csv.ReadOptions(column_names=names, block_size=2**22 + longest),
        csv.ParseOptions(newlines_in_values=True, ignore_empty_lines=False),
        csv.ConvertOptions(
            column_types=dict.fromkeys(names, pa.string()),
            null_values=[""],
            strings_can_be_null=True,
            quoted_strings_can_be_null=False,
        ),
    ).columns


def _typed(text: pa.ChunkedArray, column: Attribute, table: str, warn: Warn) -> pd.Series:
    """What fits no type, such as a date BC or a very long number, is left as text."""
    if column.type not in TYPES:
        return text.to_pandas()
    endless = pc.is_in(text, ENDLESS)
    if count := pc.sum(endless).as_py():
        warn(
            f"{table}, column '{column.name}': infinity was read as empty in {count:,} of the rows."
        )
        text = pc.if_else(endless, None, text)
    kinds = TYPES[column.type][1]
    if column.type == "numeric" and _has_long_whole_numbers(text):
        kinds = [pa.int64()]
    for kind in kinds:
        with suppress(pa.ArrowInvalid):
            gaps = {pa.int64(): pd.Int64Dtype(), pa.bool_(): pd.BooleanDtype()}
            return text.cast(kind).to_pandas(types_mapper=gaps.get if text.null_count else None)
    return text.to_pandas()


def _has_long_whole_numbers(text: pa.ChunkedArray) -> bool:
    """They are likely to be IDs, which a float would round."""
    return bool(pc.any(pc.match_substring_regex(text, r"^-?\d{16,}(\.0*)?$")).as_py())
