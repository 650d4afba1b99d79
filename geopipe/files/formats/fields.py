"""Typed fields, whatever their types, as columns that every output can hold."""

from collections.abc import Callable, Iterable

import geopandas as gpd
import pandas as pd
import pyarrow as pa

from geopipe.files.request import Request
from geopipe.files.table import Table

EXACT_FLOATS_BELOW = 2**53


def as_table(frame: pd.DataFrame, request: Request) -> Table:
    if not frame.index.is_unique:
        frame = frame.set_axis(range(1, len(frame) + 1))
    frame = frame.rename_axis(None).rename(columns=str)
    if not isinstance(frame, gpd.GeoDataFrame):
        return Table(request.file, request.section, plain_columns(frame))
    columns = pd.DataFrame(frame.drop(columns=frame.geometry.name))
    geometry = frame.geometry.to_numpy()
    return Table(
        request.file, request.section, plain_columns(columns), geometry=geometry, crs=frame.crs
    )


def restore_whole_numbers(
    frame: pd.DataFrame, names: Iterable[str], read_again: Callable[[str], pa.ChunkedArray]
) -> None:
    """Whole numbers with gaps arrive as floats, which round the longest IDs."""
    for name in names:
        if name not in frame or frame[name].dtype.kind != "f":
            continue
        if (frame[name].abs() >= EXACT_FLOATS_BELOW).any():
            exact = pd.arrays.ArrowExtensionArray(read_again(name))
            frame[name] = exact.astype("Int64")
        else:
            frame[name] = frame[name].astype("Int64")


def check_text(frame: pd.DataFrame) -> None:
    """Raise for text that is not UTF-8, which Arrow takes on trust until it is used."""
    for _, column in frame.items():
        if isinstance(column.array, pd.arrays.ArrowExtensionArray):
            pa.array(column.array).validate(full=True)


def plain_columns(frame: pd.DataFrame) -> pd.DataFrame:
    """The table with lists, binary data and the like as text."""

    def text(value: object) -> str:
        return value.hex() if isinstance(value, bytes) else str(value)

    odd = {
        name: column.astype(object).map(text, na_action="ignore").astype("string")
        for name, column in frame.items()
        if _is_odd(column)
    }
    return frame.assign(**odd) if odd else frame


def _is_odd(column: pd.Series) -> bool:
    if column.dtype == object:
        return pd.api.types.infer_dtype(column) not in ("string", "date")
    is_text = isinstance(column.dtype, pd.StringDtype | pd.CategoricalDtype)
    return not is_text and column.dtype.kind not in "iufbM"
