"""A query's rows, fetched in bulk as text and given the types that a file's columns have."""

from contextlib import suppress

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from psycopg import sql
from pyarrow import csv

from geopipe.errors import Warn
from geopipe.files.postgis.catalogue import Attribute
from geopipe.files.postgis.connection import Connection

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


def selected(column: Attribute) -> sql.Composed:
    cast = TYPES[column.type][0] if column.type in TYPES else AS_TEXT
    return sql.SQL("{}::{}").format(sql.Identifier(column.name), sql.SQL(cast))


def fetch(connection: Connection, query: sql.Composable, n_columns: int) -> list[pa.ChunkedArray]:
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


def typed(text: pa.ChunkedArray, column: Attribute, table: str, warn: Warn) -> pd.Series:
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
